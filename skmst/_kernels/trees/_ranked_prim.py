"""Prim's algorithm for ranks in three or more columns, when only lengths are wanted.

Single precision doubles the width of each vector operation, and holds the square of any
edge shorter than 4,096 ranks exactly. A null needs many such trees, and no edges.
"""

import numpy as np
from numpy import float32, int32, uint64

from skmst._kernels._jit import kernel

LANES = 64


def suits_ranked_prim(d: int, n: int) -> bool:
    """Tell whether this beats a k-d tree, and is brief enough to hold up Ctrl-C."""
    return d > 2 and n < 2200 * 1.3 ** min(d, 64) and n * n * d < 2**32


def ranked_prim_lengths(ranks: np.ndarray) -> np.ndarray:
    """Return the tree's edge lengths, in ranks. Each row of ``ranks`` is a column."""
    n = ranks.shape[1]
    squares = np.full(n, np.inf, float32)
    # Floats that are not negative sort as their bits do, and integers vectorise.
    _grow(
        np.array(ranks, float32, order="C"), squares.view(int32), np.zeros(n, float32)
    )
    return np.sqrt(squares[:-1], dtype=float)


@kernel
def _grow(points: np.ndarray, nearest: np.ndarray, further_axes: np.ndarray) -> None:
    """Add points to the tree. Those in it gather at the end, the newest first."""
    for newest in range(len(nearest) - 1, 0, -1):
        for axis in range(3, len(points)):
            origin, carried = points[axis, newest], float32(axis > 3)
            for j in range(newest):
                step = points[axis, j] - origin
                further_axes[j] = carried * further_axes[j] + step * step
        x, y, z = points[0, newest], points[1, newest], points[2, newest]
        least = int32(2**31 - 1)
        for j in range(newest):
            a, b, c = points[0, j] - x, points[1, j] - y, points[2, j] - z
            square = float32(further_axes[j] + a * a + b * b + c * c)
            nearest[j] = min(nearest[j], square.view(int32))
            least = min(least, nearest[j])

        added = 0
        while added + LANES < newest:
            is_found = False
            for lane in range(LANES):
                is_found |= nearest[uint64(added + lane)] == least
            if is_found:
                break
            added += LANES
        while nearest[uint64(added)] != least:
            added += 1
        last = newest - 1
        for row in points:
            row[added], row[last] = row[last], row[added]
        nearest[added], nearest[last] = nearest[last], nearest[added]
