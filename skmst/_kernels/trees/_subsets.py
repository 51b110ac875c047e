"""The mean length of the trees over many small random subsets, each ranked again.

Subsets lie side by side in the last axis of every array, so that one vector
instruction takes the same step of Prim's algorithm in many trees.
"""

import numpy as np
from numpy import int32, uint64

from skmst._kernels._jit import inline, kernel
from skmst._kernels._random import advance, below

LANES = 128
# A squared distance and a point's number share one 32-bit integer.
SLOT_BITS = 6
SPENT = 2**31 - 1


def log_mean_subset_length(
    ranks: np.ndarray, size: int, n_subsets: int, gamma: float, seed: int
) -> float:
    """Return the log of the mean ``sum(|edge| ** gamma)`` over subsets, in ranks.

    ``ranks`` has one row per axis. ``size`` is at most ``2 ** SLOT_BITS``.
    """
    d, n = ranks.shape
    edges_of_square = np.zeros(d * size**2, np.int64)
    _count_edges(
        np.require(ranks, np.int32, ["C", "W"]),
        n_subsets,
        uint64(seed),
        np.arange(n, dtype=np.uint32),
        np.zeros((2, d, size, LANES), np.int32),
        np.zeros((size, LANES), np.int32),
        np.zeros((d + 2, LANES), np.int32),
        edges_of_square,
    )
    squares = np.flatnonzero(edges_of_square)
    # In many columns gamma is large, so only powers of ratios stay finite.
    total = edges_of_square[squares] @ (squares / squares[-1]) ** (gamma / 2)
    return float(np.log(total / n_subsets) + gamma / 2 * np.log(squares[-1]))


@kernel
def _count_edges(
    ranks: np.ndarray,
    n_subsets: int,
    state: uint64,
    pool: np.ndarray,
    by_axis: np.ndarray,
    nearest: np.ndarray,
    by_lane: np.ndarray,
    edges_of_square: np.ndarray,
) -> None:
    drawn, points = by_axis[0], by_axis[1]
    for done in range(0, n_subsets, LANES):
        n_lanes = min(LANES, n_subsets - done)
        state = _draw(ranks, pool, state, n_lanes, drawn)
        _rank_again(drawn, points)
        _prim(points, nearest, by_lane, n_lanes, edges_of_square)


@inline
def _draw(
    ranks: np.ndarray, pool: np.ndarray, state: uint64, n_lanes: int, drawn: np.ndarray
) -> uint64:
    """Fill each lane by the first steps of a shuffle."""
    for lane in range(n_lanes):
        for j in range(drawn.shape[1]):
            state = advance(state)
            other = uint64(j) + below(state, len(pool) - j)
            row = pool[other]
            pool[other], pool[j] = pool[j], row
            for axis in range(len(ranks)):
                drawn[axis, j, lane] = ranks[axis, row]
    return state


@inline
def _rank_again(drawn: np.ndarray, points: np.ndarray) -> None:
    d, size, width = drawn.shape
    for axis in range(d):
        for i in range(size):
            for lane in range(width):
                points[axis, i, lane] = 0
            for j in range(size):
                for lane in range(width):
                    points[axis, i, lane] += drawn[axis, j, lane] < drawn[axis, i, lane]


@inline
def _prim(
    points: np.ndarray,
    nearest: np.ndarray,
    by_lane: np.ndarray,
    n_lanes: int,
    edges_of_square: np.ndarray,
) -> None:
    d, size, width = points.shape
    closest, square, newest = by_lane[0], by_lane[1], by_lane[2:]
    for j in range(size):
        for lane in range(width):
            nearest[j, lane], closest[lane] = SPENT, size - 1
    for n_left in range(size - 1, 0, -1):
        for lane in range(n_lanes):
            added = uint64(closest[lane] & (2**SLOT_BITS - 1))
            for axis in range(d):
                newest[axis, lane] = points[axis, added, lane]
                points[axis, added, lane] = points[axis, n_left, lane]
            nearest[added, lane] = nearest[n_left, lane] - n_left + np.int64(added)
            closest[lane] = SPENT
        for j in range(n_left):
            for lane in range(width):
                square[lane] = (points[0, j, lane] - newest[0, lane]) ** 2
            for axis in range(1, d):
                for lane in range(width):
                    square[lane] += (points[axis, j, lane] - newest[axis, lane]) ** 2
            for lane in range(width):
                key = min(nearest[j, lane], int32((square[lane] << SLOT_BITS) | j))
                nearest[j, lane], closest[lane] = key, min(closest[lane], key)
        for lane in range(n_lanes):
            edges_of_square[uint64(closest[lane] >> SLOT_BITS)] += 1
