"""Shannon's information in a pair of continuous columns.

A normal trend has a closed form, and grids add what is broad. Both are precise, but too
low for anything thin. The tree, as gamma goes to 0, sees that too but is noisy. So it
takes over as the pair proves to be more than a trend.
"""

from math import lcm

import numpy as np

from skmst._kernels._chance import expected_cells
from skmst._kernels._permutations import count_in_grids
from skmst._methods.counts._shannon import Estimate, less_bias, surest
from skmst._methods.tree._calibration import mean_log_edge_by_chance
from skmst._methods.tree._trees import mean_log_edges
from skmst._mutual_info._detrending import Detrended, detrend, unevenness

# The sd of the tree's estimate, and of the unevenness of a normal, times sqrt(n).
TREE_SD, UNEVENNESS_SD = 0.85, 0.25
SIDES, ROWS_PER_SQUARE = (2, 3, 4, 8, 12, 24), 6
# Above this correlation, a band is so thin that the tree does better on the residuals.
THIN = 0.95
# Where halving a grid's squares still adds information, the density has sharp edges, at
# which the tree falls short too: by this share of what was added.
EDGE_SHARE = 0.17
MAX_SIDE = 64


def pair_information(permutations: np.ndarray) -> np.ndarray:
    """Return the nats in each of these whole permutations."""
    n = permutations.shape[1]
    trend, sd = detrend(permutations), TREE_SD / np.sqrt(n)
    in_trend = -np.log1p(-(trend.correlation**2)) / 2 - 0.5 / n
    uneven = unevenness(trend.residuals)
    sides = [side for side in SIDES if side == 2 or side**2 * ROWS_PER_SQUARE <= n]
    beyond = surest(_in_grids(trend.permutations, sides), doubt=3.3)
    beyond += uneven * (uneven > 3 * UNEVENNESS_SD / np.sqrt(n))
    fine = _by_tree(permutations, trend, in_trend + uneven)
    excess = fine - in_trend - beyond
    trust = np.maximum(excess / sd - 3.2, beyond / sd - 0.3).clip(0, 1)
    # No sample can show more than that each row has a cell to itself.
    return (in_trend + beyond + trust * excess).clip(max=np.log(n))


def _by_tree(
    permutations: np.ndarray, trend: Detrended, in_trend: np.ndarray
) -> np.ndarray:
    n, is_thin = permutations.shape[1], abs(trend.correlation) > THIN
    points = np.where(is_thin[:, None], trend.permutations, permutations)
    nats = 2 * (mean_log_edge_by_chance(n) - mean_log_edges(points))
    half = max(min(int(np.sqrt(n) / 3), MAX_SIDE // 2), 1)
    coarse, fine = _in_grids(points, [half, 2 * half])
    # Both columns are evenly spaced, which keeps the residuals' points apart.
    spacing = 0.7 * TREE_SD / np.sqrt(n)
    return (
        nats
        + EDGE_SHARE * (fine.nats - coarse.nats).clip(0)
        + is_thin * (in_trend + spacing)
    )


def _in_grids(permutations: np.ndarray, sides: list[int]) -> list[Estimate]:
    """Count once, in a grid that each of these divides."""
    (k, n), finest = permutations.shape, lcm(*sides)
    grids, found = count_in_grids(permutations, np.full(k, n), finest), []
    for side in sides:
        merge = np.eye(side, dtype=np.float32).repeat(finest // side, axis=1)
        counts = (merge @ grids @ merge.T).astype(np.int32)
        totals = counts[:1].sum(axis=1)
        found.append(less_bias(counts, expected_cells(totals, totals)))
    return found
