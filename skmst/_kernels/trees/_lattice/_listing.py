"""Listing the edges shorter than a radius, among points that lie in strips.

The longest side of a triangle is in no minimum spanning tree. So an edge from a point
is left out if the point's nearest neighbour is closer to both its ends, which spares
nearly half. Every candidate is written and only the wanted ones are counted, which
spares the processor a branch that it could not predict.
"""

import numpy as np
from numpy import int64, uint64

from skmst._kernels._jit import Integer, inline, kernel
from skmst._kernels._lanes import WIDTH, Lanes, as_bits, clip, least, load, store
from skmst._kernels.trees._lattice._workspace import (
    CANDIDATES_PER_POINT,
    Workspace,
    pack,
    squared_distance,
)

TOO_MANY = -1

LANE_NUMBERS = np.arange(WIDTH, dtype=np.int32)
# For each outcome of a comparison: the lanes in which it held, and how many they are.
_HOLDS = np.arange(2**WIDTH)[:, None] >> LANE_NUMBERS & 1
TRUE_LANES, N_TRUE = np.argsort(-_HOLDS, kind="stable").astype(np.int64), _HOLDS.sum(1)


@kernel
def list_edges(n: int, radius: int, resume: bool, work: Workspace) -> int:
    """List the short edges that may be in the tree; return their count, or TOO_MANY.

    Each point looks ahead and above. With ``resume``, only those in small components
    look, and so they look behind and below too.
    """
    x, component, is_large, count = work.x, work.component, work.is_large, 0
    neighbour = work.parent  # borrowed as scratch space
    for start in range(0, n, radius):
        stop, stop_above = min(start + radius, n), min(start + 2 * radius, n)
        # Three short loops let the processor overlap more points than one long one.
        for i in range(start, stop):
            if not (resume and is_large[component[uint64(i)]]):
                neighbour[uint64(i)] = _near_neighbour(i, radius, work)
        n_before, below, beside = count, max(start - radius, 0), start
        for i in range(start, stop):
            if resume and is_large[component[uint64(i)]]:
                continue
            if count > CANDIDATES_PER_POINT * n:
                return TOO_MANY
            k, above = int64(neighbour[uint64(i)]), int64(work.first_above[uint64(i)])
            if resume:
                while below < start and x[uint64(below)] <= x[uint64(i)] - radius:
                    below += 1
                while x[uint64(beside)] <= x[uint64(i)] - radius:
                    beside += 1
                count = _list_run(i, k, below, start, radius, count, work)
            else:
                beside = i + 1
            count = _list_run(i, k, beside, stop, radius, count, work)
            count = _list_run(i, k, above, stop_above, radius, count, work)
        count = _measure(n_before, count, resume, work)
    return count


@inline
def _measure(start: int, stop: int, resume: bool, work: Workspace) -> int:
    """Turn pairs of ends into edges, less those that the other end lists too."""
    count = start
    for k in range(start, stop):
        pair = work.candidates[uint64(k)]
        i, j = pair >> 32, pair & 0xFFFFFFFF
        square = squared_distance(work.x, work.y, i, j)
        if resume:
            work.candidates[uint64(count)] = pack(work, square, min(i, j), max(i, j))
            own, other = work.component[uint64(i)], work.component[uint64(j)]
            count += (other > own) | work.is_large[other]
        else:
            work.candidates[uint64(count)] = pack(work, square, i, j)
            count += 1
    return count


@inline
def _steps(
    x: np.ndarray, y: np.ndarray, i: int, j: Integer, radius: int
) -> tuple[Lanes, Lanes]:
    """Return the steps from point i to those from j on, cut so that squares fit."""
    dx = load(x, j) - x[uint64(i)]
    return clip(dx, -radius, radius), load(y, j) - y[uint64(i)]


@inline
def _near_neighbour(i: int, radius: int, work: Workspace) -> Integer:
    """Return the nearest of the next few points, in this strip and the one above."""
    above, lanes = int64(work.first_above[uint64(i)]), load(LANE_NUMBERS, 0)
    dx, dy = _steps(work.x, work.y, i, i + 1, radius)
    beside = clip(dx * dx + dy * dy, 0, radius * radius) * (2 * WIDTH) + lanes
    dx, dy = _steps(work.x, work.y, i, above, radius)
    upper = clip(dx * dx + dy * dy, 0, radius * radius) * (2 * WIDTH) + lanes + WIDTH
    lane = least(beside, upper) & (2 * WIDTH - 1)
    return lane + (i + 1 if lane < WIDTH else above - WIDTH)


@inline
def _list_run(
    i: int, k: Integer, j: Integer, stop: int, radius: int, count: int, work: Workspace
) -> int:
    """List the edges from i to the points from j on, unless k is nearer both ends."""
    x, y = work.x, work.y
    k_x, k_y = x[uint64(k)] - x[uint64(i)], y[uint64(k)] - y[uint64(i)]
    k_square = min(k_x * k_x + k_y * k_y, radius * radius)
    while True:
        dx, dy = _steps(x, y, i, j, radius)
        squares = dx * dx + dy * dy
        is_direct = (squares <= k_square) | (dx * k_x + dy * k_y <= k_square >> 1)
        is_outer = load(work.component, j) != work.component[uint64(i)]
        bits = as_bits(is_direct & is_outer & (squares < radius * radius))
        store(work.candidates, count, load(TRUE_LANES[bits], 0) + ((i << 32) + j))
        count += N_TRUE[bits]
        j += WIDTH
        if j >= stop or x[uint64(j)] >= x[uint64(i)] + radius:
            return count
