"""Gradient-boosted trees on the coded columns (Friedman, 2001), by squared error.

They give the search its third gain, and are one part of the built-in model. One tree
serves all of y's functions: it is grown on a random projection of their residuals, and
its leaves hold a mean for each.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from skmst._kernels._binned import cell_sums
from skmst._kernels._boosting import Booster, Growth
from skmst._selector._coding import MAX_STEPS
from skmst._selector._problem import Problem

# The constants here are tuned, and judged by the benchmark `first_call`.
# The fit is read after each of these batches of trees, since a weak signal needs few.
TREES_BY_STAGE = (5, 10, 25)
LEARNING_RATE = 0.25
MIN_ROWS_IN_LEAF = 10
# However short the table, a leaf may be as small as this share of its weight.
MAX_MIN_LEAF_SHARE = 0.1
# The depth is that at which a typical leaf has this number of rows ...
TYPICAL_ROWS_IN_LEAF = 40
# ... within these bounds.
DEPTH_RANGE = (2, 6)
# A label's mean is shrunk as if this number of rows at the overall mean were added.
PRIOR_ROWS = 5
# Where labels are many, a row's label mean leaves out its own one of these folds.
N_INNER_FOLDS = 4


class TreeFit(NamedTuple):
    """What boosting on some columns gives."""

    predictions: np.ndarray  # of the held-out rows: (n_stages, n_targets, n_held)
    gains: np.ndarray  # by column: the variance its splits explain beyond chance
    unexplained: float  # the variance of y's functions left in the training rows


class BoostedTrees:
    """Learns from the rows whose ``weights`` are positive, and predicts those ``held``.

    The weights sum to 1. The trees are always grown for y's functions. If other
    ``targets`` are given, of shape (n_targets, n_rows), the same trees predict those.
    """

    def __init__(
        self,
        problem: Problem,
        weights: np.ndarray,
        held: np.ndarray,
        targets: np.ndarray | None = None,
    ) -> None:
        functions = problem.y.functions
        centred = functions - (functions @ weights)[:, None]

        self._steps = problem.x.steps
        if problem.x.is_unordered.any():
            self._steps = self._steps.copy()
            self._steps[problem.x.is_unordered] = _label_steps(
                problem, centred, weights
            )

        fitted = functions if targets is None else np.vstack([functions, targets])
        self._grown_for = slice(len(functions))
        self._predicted = slice(0 if targets is None else len(functions), None)
        used = np.flatnonzero(weights)
        self._rows = np.concatenate([used, held])
        weights = weights.astype(float)
        self._booster = Booster(
            fitted[:, used],
            weights[used],
            _random_projections(len(functions)),
            _growth_for(problem, centred, weights),
        )

    def fit(self, columns: np.ndarray | list[int]) -> TreeFit:
        """Boost on these columns, and predict the held-out rows."""
        columns = np.sort(columns)
        boosted = self._booster.fit(self._steps[columns].take(self._rows, axis=1))
        gains = np.zeros(len(self._steps))
        gains[columns] = boosted.gains
        return TreeFit(
            predictions=boosted.predictions[:, self._predicted],
            gains=gains,
            unexplained=float(boosted.unexplained[self._grown_for].sum()),
        )


def _growth_for(problem: Problem, y: np.ndarray, weights: np.ndarray) -> Growth:
    """Size the trees for the training rows. ``y`` are the centred functions."""
    n_used = int(np.count_nonzero(weights))
    depth = np.clip(np.rint(np.log2(n_used / TYPICAL_ROWS_IN_LEAF)), *DEPTH_RANGE)

    # The rows of a rare class that was sampled more often are light, and must still be
    # able to fill a leaf. So find the typical weight of the rows behind y's variance.
    variance_parts = np.square(y) * weights + 1e-30
    typical_weights = variance_parts @ weights / variance_parts.sum(axis=1)
    row_weight = min(typical_weights.min(), 1 / n_used)

    # The best of m splits explains about 2 log(m) / n of the variance of noise.
    n_effective = problem.rows.worth(y[0]) * n_used / len(weights)
    n_splits = problem.n_candidates * MAX_STEPS
    return Growth(
        depth=int(depth),
        rate=LEARNING_RATE,
        min_leaf_share=min(MIN_ROWS_IN_LEAF * row_weight, MAX_MIN_LEAF_SHARE),
        chance_share=2 * np.log(n_splits) / n_effective,
    )


@cache
def _random_projections(n_functions: int) -> list[np.ndarray]:
    """Return for each stage the random signs by which each tree sums y's functions.

    A tree serves one projection best, so more functions get more trees.
    """
    rng = np.random.default_rng(0)
    signs = np.array([-1, 1], np.float32)
    factor = 1 + np.log2(n_functions) / 4
    return [rng.choice(signs, (int(n * factor), n_functions)) for n in TREES_BY_STAGE]


def _label_steps(problem: Problem, y: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Put each column's labels in the order of their mean y in the training rows.

    In that order one cut divides them best (Fisher, 1958). Several functions of y are
    first reduced to the principal component of the labels' means.
    """
    cells = problem.x.cells[problem.x.is_unordered]
    sums = cell_sums(cells, np.vstack([weights, y * weights]))
    prior_mass = PRIOR_ROWS / np.count_nonzero(weights)
    inner_folds = problem.rows.units % N_INNER_FOLDS
    steps = np.empty_like(cells)
    for j, labels in enumerate(cells):
        masses = sums[j, 0] + prior_mass
        totals = sums[j, 1:]
        axis = np.linalg.eigh((totals / masses) @ totals.T).eigenvectors[:, -1]
        totals = axis @ totals
        n_labels = int(labels.max()) + 1
        if n_labels <= MAX_STEPS:
            steps[j] = np.argsort(np.argsort((totals / masses)[:n_labels]))[labels]
            continue

        # The means of many labels would overfit, so they are cross-fitted.
        own_part = labels * np.intp(N_INNER_FOLDS) + inner_folds
        is_used = weights > 0
        own_mass = np.bincount(own_part, weights)[own_part] * is_used
        own_total = np.bincount(own_part, weights * (axis @ y))[own_part] * is_used
        means = (totals[labels] - own_total) / (masses[labels] - own_mass)
        edges = np.quantile(means, np.arange(1, MAX_STEPS) / MAX_STEPS)
        steps[j] = edges.searchsorted(means)
    return steps
