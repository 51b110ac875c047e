"""The search: at each step, take the column that adds most to those already taken.

Two gains are joined. A ridge regression's sees what is redundant with the picks as a
whole. The information added to one pick at a time sees interactions, and is steadier on
short tables.
"""

from typing import NamedTuple

import numpy as np

from skmst._rows._rows import Rows
from skmst._selector._coding import Coded
from skmst._selector._fit_gains import FitGains
from skmst._selector._pair_gains import PairGains
from skmst._selector._target import Target

# A score is the weighted geometric mean of the gains, each scaled to a maximum of 1.
INFORMATION_WEIGHT = 0.4
# This share of the best gain is added to all, so that a column which the regression
# cannot use keeps a chance.
LEAST_GAIN = 0.05


class Problem(NamedTuple):
    """What to select from, for what, on which rows, and which columns come first."""

    x: Coded
    y: Target
    rows: Rows
    kept: list[int]


class Path(NamedTuple):
    """The columns in the order of their picks, and the functions that each brought."""

    order: list[int]
    functions: list[np.ndarray]


def search(problem: Problem, is_used: np.ndarray, count: int) -> Path:
    """Pick ``count`` columns, on the rows that ``is_used`` marks."""
    x, y, rows, kept = problem
    weights = (rows.weights * is_used).astype(np.float32)
    weights /= weights.sum()
    fit = FitGains(x, y.functions, rows, weights)
    pairs = PairGains(x.bins, y.bins, weights, rows.is_weighted)
    path, queue, is_free = Path([], []), list(kept), np.ones(len(x.bins), bool)
    while len(path.order) < count:
        if path.order:
            fit.add(path.functions[-1])
            pairs.add(path.order[-1])
        if not queue:
            for shape in fit.look_for_terms(is_free):
                pairs.rebin(shape.columns[0], shape.functions[0], shape.trust)
        gains, terms = fit.gains(is_free)
        best = queue.pop(0) if queue else _best(fit, pairs, gains, [*terms], is_free)
        is_free[best], functions = False, x.functions[best]
        if term := terms.get(best):
            # A pair's product enters with the second of its columns.
            partners = [j for j in term.columns if is_free[j]]
            queue += [j for j in partners if j not in queue]
            functions = (
                functions if partners else np.vstack([functions, term.functions])
            )
        path.order.append(best)
        path.functions.append(functions)
    return path


def _best(
    fit: FitGains,
    pairs: PairGains,
    gains: np.ndarray,
    hidden: list[int],
    is_free: np.ndarray,
) -> int:
    information, most, chance = pairs.gains(), gains[is_free].max(), fit.chance
    if most > chance:
        # Pairs alone would go on crediting a near copy of any one pick.
        information, gains = information * fit.novelty, gains + LEAST_GAIN * most
    else:
        # What the regression still sees may be noise, so lean on the information.
        gains = gains + 2 * chance
    gains, information = (g / (g[is_free].max() or 1) for g in (gains, information))
    # A few bins cannot see fine shapes, nor a pair of which neither is picked yet.
    information[hidden] = np.maximum(information[hidden], gains[hidden])
    scores = (information + 1e-9) ** INFORMATION_WEIGHT * gains ** (
        1 - INFORMATION_WEIGHT
    )
    return int(np.where(is_free, scores, -1).argmax())
