"""Listing the edges shorter than a radius, among points that are sorted into strips.

The longest side of a triangle is in no minimum spanning tree. So an edge from a point
is left out if a near neighbour of that point is closer to both its ends, which spares
nearly half. Every candidate is written and only the wanted ones are counted, which
spares the processor a branch that it could not predict.

Points are named by their positions in strip order; see ``_strips``.
"""

import numpy as np
from numpy import int64, uint64

from skmst._kernels._jit import Integer, inline, kernel
from skmst._kernels._lanes import (
    LANE_NUMBERS,
    N_TRUE,
    TRUE_LANES,
    WIDTH,
    Lanes,
    as_bits,
    clip,
    least,
    load,
    store,
)
from skmst._kernels.trees._lattice._workspace import (
    CANDIDATES_PER_POINT,
    Workspace,
    pack,
    squared_distance,
)

# What ``list_edges`` returns if the edges do not fit in the list.
TOO_MANY = -1
# Until its length is known, an edge from i to j is stored as (i << END_BITS) + j.
END_BITS = 32


@kernel
def list_edges(n: int, radius: int, resume: bool, work: Workspace) -> int:
    """Put the short edges that may be in the tree in ``work.candidates``.

    In the first pass, each point searches to its right and in the strip above. In later
    ones (``resume``), only points in small components search, so they must search to
    their left and in the strip below too. Returns the number of edges, or ``TOO_MANY``.
    """
    x = work.x
    component = work.component
    is_large = work.is_large
    neighbour = work.parent  # borrowed as scratch space
    # With a bare 0, numba would compile the helpers that take `count` twice.
    count: Integer = int64(0)
    for start in range(0, n, radius):
        stop = min(start + radius, n)
        stop_above = min(start + 2 * radius, n)
        # Finding neighbours, listing and measuring are separate loops, since the
        # processor overlaps more points in three short loops than in one long one.
        for i in range(start, stop):
            if not (resume and is_large[component[uint64(i)]]):
                neighbour[uint64(i)] = _near_neighbour(i, radius, work)
        n_before = count
        # Where the search starts, in the strip below and in the point's own strip.
        below = max(start - radius, 0)
        beside = start
        for i in range(start, stop):
            if resume and is_large[component[uint64(i)]]:
                continue
            if count > CANDIDATES_PER_POINT * n:
                return TOO_MANY
            near = int64(neighbour[uint64(i)])
            above = int64(work.first_above[uint64(i)])
            if resume:
                while below < start and x[uint64(below)] <= x[uint64(i)] - radius:
                    below += 1
                while x[uint64(beside)] <= x[uint64(i)] - radius:
                    beside += 1
                count = _list_run(i, near, below, start, radius, count, work)
            else:
                beside = i + 1
            count = _list_run(i, near, beside, stop, radius, count, work)
            count = _list_run(i, near, above, stop_above, radius, count, work)
        count = _measure(n_before, count, resume, work)
    return count


@inline
def _measure(start: int, stop: int, resume: bool, work: Workspace) -> int:
    """Pack the pairs of ends in ``work.candidates[start:stop]`` with their lengths.

    With ``resume``, an edge between two small components is listed from both ends, and
    one copy is dropped. Returns the new length of the list.
    """
    count = start
    for k in range(start, stop):
        pair = work.candidates[uint64(k)]
        i = pair >> END_BITS
        j = pair & ((1 << END_BITS) - 1)
        square = squared_distance(work.x, work.y, i, j)
        if resume:
            work.candidates[uint64(count)] = pack(work, square, min(i, j), max(i, j))
            own = work.component[uint64(i)]
            other = work.component[uint64(j)]
            count += (other > own) | work.is_large[other]
        else:
            work.candidates[uint64(count)] = pack(work, square, i, j)
            count += 1
    return count


@inline
def _steps(
    x: np.ndarray, y: np.ndarray, i: int, j: Integer, radius: int
) -> tuple[Lanes, Lanes]:
    """Return dx and dy from point i to the ``WIDTH`` points from j on.

    dx is clipped at the radius, so that its square fits in 32 bits.
    """
    dx = load(x, j) - x[uint64(i)]
    dy = load(y, j) - y[uint64(i)]
    return clip(dx, -radius, radius), dy


@inline
def _near_neighbour(i: int, radius: int, work: Workspace) -> Integer:
    """Return the nearest to i of ``WIDTH`` points to its right and ``WIDTH`` above."""
    above = int64(work.first_above[uint64(i)])
    lanes = load(LANE_NUMBERS, 0)
    # Each key is squared distance * n_choices + choice, so the least names its point.
    n_choices = 2 * WIDTH
    dx, dy = _steps(work.x, work.y, i, i + 1, radius)
    keys_beside = clip(dx * dx + dy * dy, 0, radius * radius) * n_choices + lanes
    dx, dy = _steps(work.x, work.y, i, above, radius)
    keys_above = clip(dx * dx + dy * dy, 0, radius * radius) * n_choices + lanes + WIDTH
    choice = least(keys_beside, keys_above) & (n_choices - 1)
    return choice + (i + 1 if choice < WIDTH else above - WIDTH)


@inline
def _list_run(
    i: int,
    near: Integer,
    j: Integer,
    stop: int,
    radius: int,
    count: int,
    work: Workspace,
) -> int:
    """Append the short edges from point i to the points of one strip, from j to stop.

    An edge is left out if the point ``near`` is closer to both its ends, or if its ends
    share a component. ``count`` is the length of the list; the new one is returned.
    """
    x, y = work.x, work.y
    near_x = x[uint64(near)] - x[uint64(i)]
    near_y = y[uint64(near)] - y[uint64(i)]
    near_square = min(near_x * near_x + near_y * near_y, radius * radius)
    while True:
        dx, dy = _steps(x, y, i, j, radius)
        squares = dx * dx + dy * dy
        # With d the step along the edge and e the step to `near`, the edge stays if
        # |d| <= |e| or |d| <= |d - e|. The latter is d.e <= |e|^2 / 2.
        projections = dx * near_x + dy * near_y
        is_direct = (squares <= near_square) | (projections <= near_square >> 1)
        is_outer = load(work.component, j) != work.component[uint64(i)]
        wanted = as_bits(is_direct & is_outer & (squares < radius * radius))
        pairs = load(TRUE_LANES[wanted], 0) + ((i << END_BITS) + j)
        store(work.candidates, count, pairs)
        count += N_TRUE[wanted]
        j += WIDTH
        if j >= stop or x[uint64(j)] >= x[uint64(i)] + radius:
            return count
