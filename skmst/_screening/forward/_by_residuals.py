"""Steps of a forward search by residuals: what the picks leave of y and of a candidate."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from math import comb

import numpy as np

from skmst._columns import MISSING, Ranked, has_enough_rows, take_rows
from skmst._measures._normal import normal_information
from skmst._measures.residuals._confounding import N_FOLLOWED, fit_both
from skmst._measures.residuals._sides import Side
from skmst._measures.residuals._span import Span
from skmst._nulls._outcomes import in_deviations
from skmst._nulls._residuals import modulators, residual_evidence, view_evidence
from skmst._screening._conditional import start_fit, units_of
from skmst._screening._screening import Screening
from skmst._screening.forward._scouting import MOST_IN_GROUPS, Scout
from skmst._screening.forward._steps import Pick, Steps

N_TESTED = 3
# The share of a step's level that goes to products of two and of three candidates.
PRODUCT_SHARES = {2: 0.2, 3: 0.1}


class ResidualSteps(Steps):
    """Takes any columns, and rows in groups or with weights."""

    def best_addition(
        self, picked: list[int], candidates: list[int], level: float
    ) -> list[Pick]:
        guesses, fits = dict.fromkeys(candidates, 1.0), {}
        for rows, columns in self._by_rows(picked, candidates):
            fit = _Fit(self.screening, self.x, self.y, picked, rows)
            tasks = ((j,) for j in columns)
            found = self.screening.runner.map(
                fit.guess, tasks, len(columns), "features"
            )
            guesses |= zip(columns, found, strict=True)
            # Only the likeliest fits are kept, since each column may have its own.
            order = sorted(candidates, key=guesses.__getitem__)
            fits |= dict.fromkeys(columns, fit)
            fits = {j: fits[j] for j in order[:N_TESTED] if j in fits}
        best = Pick(candidates[0], 0.0, 1.0)
        for k, (j, fit) in enumerate(fits.items()):
            pick = fit.test(j)
            best = pick if k == 0 or pick.pvalue < best.pvalue else best
            if pick.pvalue <= level:
                return [best]
        for fit in list(fits.values())[:1]:
            full = [j for j in order if fit.is_complete(j)]
            for size, share in PRODUCT_SHARES.items():
                picks = fit.test_product(full, size, len(candidates) * share)
                if picks and picks[0].pvalue <= level:
                    return picks
        return [best]

    def needless(self, picked: list[int], level: float) -> int | None:
        if len(picked) < 2:
            return None
        rows = next(self._by_rows(picked[1:], picked[:1]), (None, []))[0]
        if rows is None:
            return None
        pvalues = {}
        for j in picked[:-1]:  # the last was tested given all the others
            others = [k for k in picked if k != j]
            pvalues[j] = (
                _Fit(self.screening, self.x, self.y, others, rows).test(j).pvalue
            )
        weakest = max(pvalues, key=pvalues.__getitem__)
        # Less is asked of a pick that stays than of one that enters.
        return weakest if pvalues[weakest] > 4 * level else None

    def _by_rows(
        self, picked: list[int], candidates: list[int]
    ) -> Iterator[tuple[np.ndarray, list[int]]]:
        """Yield the rows that some candidates have complete, if they are enough."""
        given = np.vstack([self.y.ranks, self.x.ranks[picked]])
        is_complete, alike = (given != MISSING).all(axis=0), defaultdict(list)
        for j in candidates:
            alike[
                np.packbits(is_complete & (self.x.ranks[j] != MISSING)).tobytes()
            ].append(j)
        for columns in alike.values():
            rows = np.flatnonzero(is_complete & (self.x.ranks[columns[0]] != MISSING))
            if has_enough_rows(len(rows), len(is_complete)):
                yield rows, columns


class _Fit:
    """How y follows some picks, on some rows."""

    def __init__(
        self,
        screening: Screening,
        x: Ranked,
        y: Ranked,
        picked: list[int],
        rows: np.ndarray,
    ) -> None:
        self._x, self._rows = x, rows
        self._units = units_of(screening, rows, len(rows))
        self._y = Side.of(self._on_rows(y), self._units)
        given = self._on_rows(x.take(picked))
        self._conditions, self._start = start_fit(given, self._units)
        leading = self._y.leading[:N_FOLLOWED]
        self._span = self._conditions.explain(self._start, leading)

    def is_complete(self, j: int) -> bool:
        """Tell whether a column has no gaps in these rows."""
        return bool((self._x.ranks[j, self._rows] != MISSING).all())

    def guess(self, j: int) -> float:
        """Return a rough log p-value."""
        side = self._side(j)
        return self._scout.log_pvalue(side) if side.n_leading else 0.5

    def test(self, j: int) -> Pick:
        """Test a candidate, following its own trend in the picks too."""
        x, span = self._side(j), self._span
        if not (x.n_leading and self._y.n_leading):
            return Pick(j, 0.0, 1.0)
        if self._follows_picks(x):
            span = fit_both(x, self._y, self._conditions, self._start)[0]
        log_pvalue = residual_evidence(x, self._y, self._conditions, span).log_pvalue
        functions = x.functions[: max(x.n_leading, 8)]
        return Pick(
            j, self._gain(functions, span, log_pvalue), float(np.exp(log_pvalue))
        )

    def test_product(self, columns: list[int], size: int, n_tests: float) -> list[Pick]:
        """Test the likeliest product of ``size`` columns, as if one of ``n_tests``."""
        sides = {j: self._side(j) for j in columns[: MOST_IN_GROUPS[size]]}
        trends = {
            j: side.functions[0].copy() for j, side in sides.items() if side.n_leading
        }
        values = np.reshape(list(trends.values()), (-1, self._units.n))
        values = self._start.residuals(values) / self._units.roots
        if not (found := self._scout.best_product(values, size)):
            return []
        chosen, product = found
        span = self._conditions.explain(self._span, product[None])
        x, y = span.new_axes(product[None]), span.new_axes(self._y.leading[:2])
        if not (len(x) and len(y)):
            return []
        log_pvalue = view_evidence(x, y, span).log_pvalue
        pvalue = np.exp(log_pvalue) * comb(len(trends), size) / n_tests
        gain = self._gain(product[None], span, log_pvalue) / size
        return [Pick(list(trends)[k], gain, min(float(pvalue), 1)) for k in chosen]

    @cached_property
    def _scout(self) -> Scout:
        return Scout(self._y, self._span, modulators(self._conditions)[0])

    def _follows_picks(self, x: Side) -> bool:
        """Tell whether the picks predict a candidate. If not, any fit of y will do."""
        if not self._conditions.sides:
            return False
        span, plain = self._span, Span.of_means(self._units)
        for function in x.functions[: max(min(x.n_leading, N_FOLLOWED), 2)]:
            whole, left = (
                np.square(s.residuals(function)).sum() for s in (plain, span)
            )
            n_fitted = plain.n_free - span.n_free
            if (1 - left / whole) * plain.n_free > n_fitted + 3 * np.sqrt(2 * n_fitted):
                return True
        return self._conditions.fit(span, x.functions[0]) is not span

    def _gain(self, functions: np.ndarray, span: Span, log_pvalue: float) -> float:
        """Read what the functions explain of y as the correlations of normal pairs."""
        x, y = span.new_axes(functions), span.new_axes(self._y.leading)
        n = max(span.n_free, 1)
        squares = (
            np.linalg.svd(x @ y.T, compute_uv=False) ** 2 if len(x) * len(y) else []
        )
        fitted = normal_information(np.array(squares), 0.5).sum() - len(x) * len(y) / (
            4 * n
        )
        # An effect on y's spread, or one that the picks turn, shows in the test alone.
        return float(max(fitted, (in_deviations(log_pvalue) ** 2 - 1) / (4 * n)))

    def _side(self, j: int) -> Side:
        return Side.of(self._on_rows(self._x.take([j])), self._units)

    def _on_rows(self, columns: Ranked) -> Ranked:
        is_whole = len(self._rows) == columns.ranks.shape[1]
        return columns if is_whole else take_rows(columns, self._rows)
