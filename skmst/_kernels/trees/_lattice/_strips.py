"""Ordering the points so that the edges shorter than a radius are quick to list.

Cut into horizontal strips one radius high, each strip holds exactly ``radius`` points,
and one pass leaves them sorted by x. A point's near neighbours then lie in short runs
of its own strip and the adjacent ones.
"""

import numpy as np
from numpy import uint32, uint64

from skmst._kernels._jit import kernel
from skmst._kernels._lanes import WIDTH
from skmst._kernels.trees._lattice._workspace import Workspace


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
    for beyond in range(n, n + WIDTH):
        work.x[beyond] = work.y[beyond] = n + radius
