"""How well the picks predict rows that had no part in choosing them."""

from typing import NamedTuple

import numpy as np

from skmst._engine._parallel import Runner
from skmst._selector._greedy import Problem, search
from skmst._selector._ridge import Ridge

N_FOLDS = 5
# The automatic count looks this far ahead, and twice as far while the score rises.
FIRST_COUNT, MAX_COUNT = 16, 128
# A share of the best score that is not worth another column.
TRIFLE = 0.01
# In standard errors: a gain that is sure, and a loss that fewer columns are worth.
SURE, CLOSE = 2.0, 0.5


class Curve(NamedTuple):
    """Squared errors of held-out units, with no picks and then after each."""

    errors: np.ndarray

    @property
    def scores(self) -> np.ndarray:
        """After each pick, the share of the target's variance that is explained."""
        totals = self.errors.sum(axis=1)
        return 1 - totals[1:] / totals[0] if totals[0] > 0 else 0 * totals[1:]

    def enough(self, least: int) -> int:
        """Return the fewest picks about as good as the best; 0 if none help."""
        totals = self.errors.sum(axis=1)
        best = int(totals[max(least, 1) :].argmin()) + max(least, 1)
        losses = self.errors - self.errors[best]
        margins = losses.std(axis=1) * np.sqrt(losses.shape[1])
        gain = totals[0] - totals[best]
        if gain <= SURE * margins[0]:
            return 0
        is_close = totals - totals[best] <= np.maximum(CLOSE * margins, TRIFLE * gain)
        return max(int(is_close.argmax()), least)


def assign_folds(problem: Problem, seed: int) -> np.ndarray:
    """Deal whole groups out at random, or single rows class by class."""
    rows = problem.rows
    order = np.random.default_rng(seed).permutation(len(rows.unit_weights))
    if rows.groups is None:
        order = order[np.argsort(problem.y.bins[0, order], kind="stable")]
    return (np.argsort(order) % N_FOLDS)[rows.units]


def validate(
    problem: Problem, held_out: list[np.ndarray], count: int, runner: Runner
) -> Curve:
    """Search again without each set of rows, and predict those from the picks."""
    tasks = ((problem, is_held, count) for is_held in held_out)
    return Curve(np.hstack(runner.map(_errors, tasks, len(held_out), "folds")))


def choose_count(
    problem: Problem, folds: np.ndarray, runner: Runner
) -> tuple[int, Curve]:
    """Return how many picks are worth having, by cross-validation."""
    held_out, n_kept = [folds == k for k in range(folds.max() + 1)], len(problem.kept)
    most, count = min(len(problem.x.bins), n_kept + MAX_COUNT), FIRST_COUNT
    while True:
        curve = validate(problem, held_out, min(n_kept + count, most), runner)
        enough = curve.enough(n_kept)
        if n_kept + count >= most or enough - n_kept <= count * 0.6:
            return enough, curve
        count *= 2


def _errors(problem: Problem, is_held: np.ndarray, count: int) -> np.ndarray:
    rows, path = problem.rows, search(problem, ~is_held, count)
    weights = (rows.weights * ~is_held).astype(np.float32)
    weights /= weights.sum()
    ridge = Ridge(problem.y.functions, weights, float(5 * weights @ weights + 1e-3))
    errors = [np.square(ridge.residuals).sum(axis=0)]
    for functions in path.functions:
        ridge.add(functions)
        errors.append(np.square(ridge.residuals).sum(axis=0))
    by_unit = rows.totals(np.array(errors) * rows.weights)
    return by_unit[:, np.unique(rows.units[is_held])]
