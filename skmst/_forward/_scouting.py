"""Cheap guesses at which candidates would pass a test of residuals."""

from itertools import combinations

import numpy as np

from skmst._methods.conditional._products import log_chi2_tail
from skmst._methods.conditional._sides import Side
from skmst._methods.conditional._span import Span

N_SMOOTH, N_FACTORS, N_TARGETS = 16, 3, 8
# Every pair, and every triple, is tried among at most so many candidates.
MOST_IN_GROUPS = {2: 400, 3: 40}


class Scout:
    """Looks at what a span leaves of y. Its p-values only set an order."""

    def __init__(self, y: Side, span: Span, modulators: np.ndarray) -> None:
        self._span = span
        self._leading = span.new_axes(y.leading[:N_TARGETS])
        others = np.vstack([y.spread(span), y.functions[y.n_leading :][:1]])
        self._targets = np.vstack([self._leading, span.new_axes(others)])
        self._modulated = (modulators[:, None] * self._leading[:2]).reshape(
            -1, span.rows.n
        )

    def log_pvalue(self, x: Side) -> float:
        """Judge one candidate, alone and times each function of the picks."""
        axes = self._span.new_axes(x.functions[: max(x.n_leading, N_SMOOTH)])
        if not (len(axes) and len(self._leading)):
            return 0.0
        k, n_free = len(self._leading), self._span.n_free
        squares = (axes @ self._targets.T) ** 2 * n_free
        counts = np.arange(1, len(axes) + 1)[:, None]
        sums = np.column_stack([squares[:, :k].sum(axis=1), squares[:, k:]]).cumsum(0)
        sizes = np.append(k, np.ones(squares.shape[1] - k))
        costs = np.log(counts) + 2 * (np.arange(len(sizes)) > 0)
        best = float((log_chi2_tail(sums, counts * sizes) + costs).min())
        if len(self._modulated):
            largest = _squared_scores(axes[:N_FACTORS], self._modulated).max()
            cost = np.log(4 * N_FACTORS * len(self._modulated))
            best = min(best, float(log_chi2_tail(largest, 1)) + cost)
        return best

    def best_product(
        self, trends: np.ndarray, size: int
    ) -> tuple[tuple[int, ...], np.ndarray] | None:
        """Find the ``size`` rows of ``trends`` whose product follows y best."""
        if len(trends) < size or not len(self._leading):
            return None
        trends, best = trends[: MOST_IN_GROUPS[size]], -1.0
        chosen: tuple[int, ...] = ()
        for first in combinations(range(len(trends) - 2), size - 2):
            start = first[-1] + 1 if first else 0
            factor, later = trends[list(first)].prod(axis=0), trends[start:]
            scores = sum(
                _squared_scores(later * factor, later * target)
                for target in self._leading[:2]
            )
            j, k = np.unravel_index(np.triu(scores, 1).argmax(), np.shape(scores))
            if j < k and (score := np.asarray(scores)[j, k]) > best:
                best, chosen = score, (*first, start + int(j), start + int(k))
        return (chosen, trends[list(chosen)].prod(axis=0)) if chosen else None


def _squared_scores(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Judge the sum of each product of two rows by the spread of its own terms."""
    return (first @ second.T) ** 2 / (first**2 @ (second**2).T + 1e-300)
