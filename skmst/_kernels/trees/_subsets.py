"""The mean length of the trees over many small random subsets, each ranked again.

Subsets lie side by side in the last axis of every array, one to a lane, so that one
vector instruction takes the same step of Prim's algorithm in many trees. Each point
outside a tree has a key: its squared distance to the tree in the high bits, and its
slot in the low bits. So the least key gives both the next edge and the point it adds.
"""

import numpy as np
from numpy import int32, uint64

from skmst._kernels._jit import inline, kernel
from skmst._kernels._random import advance, below

# The number of subsets whose trees grow at once.
N_LANES = 128
# The low bits of a 32-bit key, which hold the slot.
SUBSET_BITS = 6
# The key of a point not yet reached. It exceeds every other key.
MAX_KEY = 2**31 - 1


def log_mean_subset_length(
    ranks: np.ndarray, size: int, n_subsets: int, gamma: float, seed: int
) -> float:
    """Return the log of the mean ``sum(|edge| ** gamma)`` over subsets, in ranks.

    ``ranks`` has shape (d, n). Each subset has ``size`` of the n points, at most
    ``2 ** SUBSET_BITS``.
    """
    d, n = ranks.shape
    edges_of_square = np.zeros(d * size**2, np.int64)
    _count_edges(
        ranks=np.require(ranks, np.int32, ["C", "W"]),
        n_subsets=n_subsets,
        state=uint64(seed),
        pool=np.arange(n, dtype=np.uint32),
        by_axis=np.zeros((2, d, size, N_LANES), np.int32),
        nearest=np.zeros((size, N_LANES), np.int32),
        by_lane=np.zeros((d + 2, N_LANES), np.int32),
        edges_of_square=edges_of_square,
    )
    squares = np.flatnonzero(edges_of_square)
    # Work in units of the longest edge, since a large gamma could overflow.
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
    """Count the edges of all the subsets' trees, by their squared length.

    ``state`` seeds the draws from ``pool``, which holds the numbers of the points.
    ``by_axis``, ``nearest`` and ``by_lane`` are scratch space.
    """
    drawn = by_axis[0]
    points = by_axis[1]
    for done in range(0, n_subsets, N_LANES):
        n_lanes = min(N_LANES, n_subsets - done)
        state = _draw(ranks, pool, state, n_lanes, drawn)
        _rank_again(drawn, points)
        _prim(points, nearest, by_lane, n_lanes, edges_of_square)


@inline
def _draw(
    ranks: np.ndarray, pool: np.ndarray, state: uint64, n_lanes: int, drawn: np.ndarray
) -> uint64:
    """Draw a subset into each lane of ``drawn``, by a partial Fisher-Yates shuffle.

    Returns the new state of the random generator.
    """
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
    """Write to ``points`` the rank of each drawn value within its subset and axis."""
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
    """Grow a tree in each of ``n_lanes``, and add its edges to ``edges_of_square``.

    ``points`` has shape (d, size, N_LANES), and ``nearest`` holds their keys: the
    squared distance to the tree in the high bits, and the slot in the low bits. The
    points outside a tree fill its first ``n_left`` slots.
    """
    d, size, width = points.shape
    closest = by_lane[0]  # the least key
    square = by_lane[1]
    newest = by_lane[2:]  # the coordinates of the point that was added last
    for j in range(size):
        for lane in range(width):
            nearest[j, lane] = MAX_KEY
            closest[lane] = size - 1
    for n_left in range(size - 1, 0, -1):
        # Take the added point out, and move the last point into its slot.
        for lane in range(n_lanes):
            added = uint64(closest[lane] & ((1 << SUBSET_BITS) - 1))
            for axis in range(d):
                newest[axis, lane] = points[axis, added, lane]
                points[axis, added, lane] = points[axis, n_left, lane]
            nearest[added, lane] = nearest[n_left, lane] - n_left + np.int64(added)
            closest[lane] = MAX_KEY
        for j in range(n_left):
            for lane in range(width):
                square[lane] = (points[0, j, lane] - newest[0, lane]) ** 2
            for axis in range(1, d):
                for lane in range(width):
                    square[lane] += (points[axis, j, lane] - newest[axis, lane]) ** 2
            for lane in range(width):
                key = min(nearest[j, lane], int32((square[lane] << SUBSET_BITS) | j))
                nearest[j, lane] = key
                closest[lane] = min(closest[lane], key)
        for lane in range(n_lanes):
            edges_of_square[uint64(closest[lane] >> SUBSET_BITS)] += 1
