"""The null of rows that come in groups or have weights.

A tree cannot tell rows that are related from columns that are, so it sits these tests
out. Smooth functions of the two sides decide, by sign flips, in a few views.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from sklearn.utils import gen_batches

from skmst._columns import MISSING, Ranked, varies
from skmst._methods._base import Map, Null, in_this_thread
from skmst._methods.common._normal import normal_information
from skmst._methods.common._outcomes import beside, in_deviations, unscored
from skmst._methods.common._sample import Sample, draw_sample
from skmst._methods.common._tails import gamma_threshold
from skmst._methods.grouped._sign_flips import Side, SignFlips
from skmst._methods.grouped._tiers import (
    Functions,
    functions_of_all,
    functions_of_each,
    smooth_information,
)
from skmst._methods.tree._one_tree import OneTree

# A view takes the functions of x and of y up to these tiers, and this share of the
# level.
VIEWS = {
    (0, 0): 0.42,
    (1, 1): 0.14,
    (2, 0): 0.10,
    (0, 2): 0.10,
    (2, 2): 0.12,
    (3, 1): 0.06,
    (1, 3): 0.06,
}
# The information is read from the trend, unless a finer view is plain or is the test's.
PLAIN_VIEW, PASSING_VIEW = np.log(0.001), np.log(0.05)
CELLS_PER_STEP = 2**13


@dataclass(frozen=True, kw_only=True)
class Related(Null):
    """``groups`` are codes and ``weights`` are positive, by row of the whole table."""

    groups: np.ndarray | None = None
    weights: np.ndarray | None = None

    def flips(self, rows: np.ndarray | None, n: int) -> SignFlips:
        """Return the sign flips of ``n`` rows at these places; None is all rows."""
        own = slice(None) if rows is None else rows
        parts = (self.groups, self.weights)
        return SignFlips(n, *(None if part is None else part[own] for part in parts))

    def judge(
        self, measure: OneTree, sample: Sample, run: Map = in_this_thread
    ) -> np.ndarray:
        outcome = self._judge_sample(measure, sample)
        outcome["h_star"] = _h_star(measure, sample.columns.ranks)
        return outcome

    def judge_pairs(
        self, measure: OneTree, x: Ranked, y: Ranked, with_h_star: bool
    ) -> np.ndarray:
        """Test each column of x against the single column y."""
        is_present = y.levels[0] != MISSING
        rows = np.flatnonzero(is_present)
        outcomes = unscored(np.full(len(x.ranks), len(rows)))
        has_gaps = (x.levels[:, rows] == MISSING).any(axis=1)
        for j in np.flatnonzero(has_gaps).tolist():
            sample, is_usable = draw_sample(x.take([j]), y, None)
            outcomes["n_samples"][j] = sample.n
            if is_usable:
                judge = self.judge if with_h_star else self._judge_sample
                outcomes[j] = judge(measure, sample)[0]
        whole = np.flatnonzero(~has_gaps)
        if len(whole):
            sample, is_usable = draw_sample(x.take(whole.tolist()), y, None)
            if is_usable:
                outcomes[whole] = self._judge_each(measure, sample, with_h_star)
        return outcomes

    def n_units(self, sample: Sample) -> int:
        """Count the sample's groups, or its rows if there are none."""
        if self.groups is None:
            return sample.n
        own = slice(None) if sample.rows is None else sample.rows
        return len(np.unique(self.groups[own]))

    def without_each_part(
        self, measure: OneTree, sample: Sample, n_parts: int
    ) -> np.ndarray:
        """Return the information with each of some sets of groups left out in turn."""
        parts = self.flips(sample.rows, sample.n).pools % n_parts
        kept = [np.flatnonzero(parts != part) for part in np.unique(parts)]
        found = (self._judge_sample(measure, sample.on_rows(r)) for r in kept if len(r))
        return np.array([outcome["information"][0] for outcome in found])

    def _judge_sample(self, measure: OneTree, sample: Sample) -> np.ndarray:
        if sample.n_given:
            raise NotImplementedError("Conditions must be fitted before this test.")
        flips = self.flips(sample.rows, sample.n)
        x, y = (
            functions_of_all(sample.columns.take(side), flips.weights)
            for side in (sample.x, sample.y)
        )
        if x is None or y is None:
            return _nothing_seen(1, sample.n)
        alpha = measure.tree.alpha_in(sample.d)
        return self._compare(flips, x, y, flips.side(y.values), alpha)

    def _judge_each(
        self, measure: OneTree, sample: Sample, with_h_star: bool
    ) -> np.ndarray:
        """Test each column of the sample's x on its own."""
        flips, alpha = self.flips(sample.rows, sample.n), measure.tree.alpha_in(2)
        x, outcomes = sample.columns.take(sample.x), _nothing_seen(sample.n_x, sample.n)
        if y := functions_of_all(sample.columns.take(sample.y), flips.weights):
            y_side = flips.side(y.values)
            for step in gen_batches(sample.n_x, max(CELLS_PER_STEP // sample.n, 1)):
                for own, functions in functions_of_each(x.take(step), flips.weights):
                    found = self._compare(flips, functions, y, y_side, alpha)
                    outcomes[step.start + own] = found
        outcomes["is_usable"] = varies(x)
        for j in np.flatnonzero(outcomes["is_usable"]).tolist() if with_h_star else ():
            outcomes["h_star"][j] = _h_star(measure, sample.columns.ranks[[j, -1]])
        return outcomes

    def _compare(
        self, flips: SignFlips, x: Functions, y: Functions, y_side: Side, alpha: float
    ) -> np.ndarray:
        """Return an outcome for each test in x. The best view decides, by Šidák."""
        by_widths: dict[tuple[int, int], float] = defaultdict(float)
        for (x_tier, y_tier), share in VIEWS.items():
            by_widths[x.widths[x_tier], y.widths[y_tier]] += share
        x_side, shares = flips.side(x.values), np.array(list(by_widths.values()))
        views = [flips.compare(x_side.first(a), y_side.first(b)) for a, b in by_widths]
        by_view, size, sd, skew = (
            np.column_stack([getattr(view, name) for view in views])
            for name in ("log_pvalue", "size", "sd", "skew")
        )
        joined = _by_sidak(by_view, shares)
        log_pvalue, tests = joined.min(axis=1), np.arange(len(joined))

        is_eligible = by_view < PLAIN_VIEW
        is_eligible[tests, joined.argmin(axis=1) * (log_pvalue < PASSING_VIEW)] = True
        read = np.where(is_eligible, size, -np.inf).argmax(axis=1)
        nats = np.empty(len(tests))
        for view in np.unique(read):
            own = np.flatnonzero(read == view)
            covariances = views[view].covariances[own]
            nats[own] = smooth_information(x, y, own, covariances, alpha)
        information = size[tests, read] * nats
        if x.is_continuous and y.is_continuous:  # a few functions blur a narrow band
            trend = np.minimum(size[:, 0], views[0].covariances[:, 0, 0] ** 2)
            by_trend = normal_information(trend, alpha)
            information = np.where(
                trend > 0, np.maximum(information, by_trend), information
            )
        levels = self.significance * shares[read]
        needed = (sd[tests, read] * nats) * gamma_threshold(levels, skew[tests, read])

        outcomes = _nothing_seen(len(tests), len(x.values))
        outcomes["pvalue"] = np.exp(log_pvalue)
        outcomes["information"] = information
        passes = outcomes["pvalue"] <= self.significance
        outcomes["reference_information"] = beside(information, needed, passes)
        outcomes["evidence"] = in_deviations(log_pvalue)
        outcomes["reference_evidence"] = in_deviations(np.log(self.significance))
        return outcomes


def _by_sidak(log_pvalues: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return what each view's log p-value counts for, given its share of the level."""
    with np.errstate(divide="ignore"):
        usual = np.log(-np.expm1(np.log1p(-np.exp(log_pvalues)) / shares))
    return np.where(log_pvalues < -30, log_pvalues - np.log(shares), usual)


def _nothing_seen(n_tests: int, n_rows: int) -> np.ndarray:
    outcomes = unscored(np.full(n_tests, n_rows))
    outcomes["is_usable"] = True
    return outcomes


def _h_star(measure: OneTree, ranks: np.ndarray) -> float:
    return float(OneTree(measure.tree, measure.seed).of_samples([ranks])[0, 0])
