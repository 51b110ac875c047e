"""Listing every edge shorter than a radius.

Cut into horizontal strips one radius high, each strip holds exactly ``radius`` points,
and one pass leaves them sorted by x. A point's near neighbours then lie in short runs
of its own strip and the adjacent ones.

Every candidate is written and only the wanted ones are counted, which spares the
processor a branch that it could not predict.
"""

import numpy as np
from numpy import int64, uint32, uint64

from skmst._kernels._jit import kernel
from skmst._kernels.trees._lattice._workspace import (
    CANDIDATES_PER_POINT,
    OVERRUN,
    Workspace,
    pack,
    squared_distance,
)

TOO_MANY = -1


@kernel
def choose_radius(
    permutation: np.ndarray, widest: int, allowance: int, resume: bool, work: Workspace
) -> int:
    """Find the widest radius that gives ``allowance`` edges per point, from a sample.

    With ``resume``, points in large components will not be searched, and cost nothing.
    """
    n = len(permutation)
    edges_of_length = work.shortest
    for length in range(widest):
        edges_of_length[length] = 0
    budget = 0
    for x in range(widest // 2, n, widest + 1):
        budget += allowance
        if resume and work.is_large[work.component_at[x]]:
            continue
        for dx in range(1, min(widest, n - x)):
            dy = permutation[uint64(x + dx)] - permutation[x]
            if dx * dx + dy * dy < widest * widest:
                edges_of_length[int(np.sqrt(dx * dx + dy * dy))] += 1
    for radius in range(widest):
        budget -= edges_of_length[radius]
        if budget < 0:
            return radius
    return widest


@kernel
def sort_into_strips(
    permutation: np.ndarray, radius: int, resume: bool, work: Workspace
) -> None:
    """Order the points by strip, then x, and note where to search the strip above.

    Each point starts as its own component, or with ``resume`` in its recorded one.
    """
    n = len(permutation)
    filled, left_behind = work.shortest, work.candidates  # borrowed as scratch space
    for strip in range((n - 1) // radius + 2):
        filled[strip] = left_behind[strip] = min(strip * radius, n)
    for x in range(n):
        if x >= radius:
            behind = permutation[uint64(x - radius)]
            left_behind[uint32(behind) // uint32(radius)] += 1
        y = permutation[x]
        own = uint32(y) // uint32(radius)
        position = uint64(filled[own])
        filled[own] += 1
        work.x[position] = x
        work.y[position] = y
        work.component[position] = work.component_at[x] if resume else position
        work.first_above[position] = left_behind[own + uint32(1)]
    for beyond in range(n, n + OVERRUN):
        work.x[beyond] = work.y[beyond] = n + radius


@kernel
def list_all_edges(n: int, radius: int, work: Workspace) -> int:
    """List the short edges among all points; return their count, or TOO_MANY."""
    x, y, candidates = work.x, work.y, work.candidates
    count = 0
    for start in range(0, n, radius):
        stop, stop_above = min(start + radius, n), min(start + 2 * radius, n)
        for i in range(start, stop):
            if count > CANDIDATES_PER_POINT * n:
                return TOO_MANY
            reach = x[uint64(i)] + radius
            j = i + 1
            while True:
                for _ in range(OVERRUN // 2):
                    square = squared_distance(x, y, i, j)
                    candidates[uint64(count)] = pack(work, square, i, j)
                    count += (square < radius * radius) & (j < stop)
                    j += 1
                if j >= stop or x[uint64(j)] >= reach:
                    break
            j = int(int64(work.first_above[uint64(i)]))
            while True:
                for _ in range(OVERRUN):
                    square = squared_distance(x, y, i, j)
                    candidates[uint64(count)] = pack(work, square, i, j)
                    count += square < radius * radius
                    j += 1
                if j >= stop_above or x[uint64(j)] >= reach:
                    break
    return count


@kernel
def list_outer_edges(n: int, radius: int, work: Workspace) -> int:
    """List the short edges between components, searching from the small ones."""
    x, y, component, candidates = work.x, work.y, work.component, work.candidates
    count = 0
    for start in range(0, n, radius):
        for first in range(max(start - radius, 0), min(start + 2 * radius, n), radius):
            stop = min(first + radius, n)
            for i in range(start, min(start + radius, n)):
                own = component[uint64(i)]
                if work.is_large[own]:
                    continue
                if count > CANDIDATES_PER_POINT * n:
                    return TOO_MANY
                while first < stop and x[uint64(first)] <= x[uint64(i)] - radius:
                    first += 1
                j, reach = first, x[uint64(i)] + radius
                while j < stop and x[uint64(j)] < reach:
                    for _ in range(OVERRUN // 2):
                        square = squared_distance(x, y, i, j)
                        edge = pack(work, square, min(i, j), max(i, j))
                        candidates[uint64(count)] = edge
                        other = component[uint64(j)]
                        is_new = ((other > own) | work.is_large[other]) & (j < stop)
                        count += (square < radius * radius) & is_new
                        j += 1
    return count
