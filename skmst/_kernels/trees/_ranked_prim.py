"""Prim's algorithm for ranks in three or more columns, when only lengths are wanted.

Single precision doubles the width of each vector operation, and holds the square of any
edge shorter than 4,096 ranks exactly. A null needs many such trees, and no edges.
"""

import numpy as np
from numpy import float32, int32, uint64

from skmst._kernels._jit import kernel
from skmst._kernels._lanes import WIDTH, as_bits, load

# Loops run over whole blocks. The slots past the last point lie far away.
BLOCK, FAR = 4 * WIDTH, 1e15
UNREACHED = 2**31 - 1


def suits_ranked_prim(d: int, n: int) -> bool:
    """Tell whether this beats a k-d tree, and is brief enough to hold up Ctrl-C."""
    return d > 2 and n < 2200 * 1.3 ** min(d, 64) and n * n * d < 2**32


def ranked_prim_log_length(ranks: np.ndarray, gamma: float) -> float:
    """Return the log of the sum of ``|edge| ** gamma``. A row of ranks is a column."""
    d, n = ranks.shape
    size = n + -n % BLOCK
    points, squares = np.full((d, size), FAR, float32), np.empty(n - 1)
    points[:, :n] = ranks
    # Floats that are not negative sort as their bits do, and integers vectorise.
    nearest = np.full(size, UNREACHED, int32)
    return _grow(points, nearest, np.zeros(size, float32), squares, float(gamma))


@kernel
def _grow(
    points: np.ndarray,
    nearest: np.ndarray,
    further: np.ndarray,
    squares: np.ndarray,
    gamma: float,
) -> float:
    """Add points to the tree. The first ``n_left`` are those still outside it."""
    added, longest = 0, 0.0
    for n_left in range(len(squares), 0, -1):
        for row in points:
            row[added], row[n_left] = row[n_left], row[added]
        x, y, z = points[0, n_left], points[1, n_left], points[2, n_left]
        nearest[added] = nearest[n_left]
        points[0, n_left], nearest[n_left] = FAR, UNREACHED
        stop = (n_left + BLOCK - 1) & -BLOCK
        for axis in range(3, len(points)):
            origin, carried = points[axis, n_left], float32(axis > 3)
            for j in range(stop):
                step = points[axis, j] - origin
                further[j] = carried * further[j] + step * step
        least = int32(UNREACHED)
        for j in range(stop):
            a, b, c = points[0, j] - x, points[1, j] - y, points[2, j] - z
            square = float32(further[j] + a * a + b * b + c * c)
            nearest[j] = min(nearest[j], square.view(int32))
            least = min(least, nearest[j])
        squares[n_left - 1] = int32(least).view(float32)
        longest = max(longest, squares[n_left - 1])

        for added in range(0, stop, BLOCK):
            bits = 0
            for offset in range(0, BLOCK, WIDTH):
                bits |= as_bits(load(nearest, added + offset) <= least)
            if bits:
                break
        while nearest[uint64(added)] != least:
            added += 1

    total = 0.0  # in units of the longest edge, since gamma can be large
    for square in squares:
        total += (square / longest) ** (gamma / 2)
    return np.log(total) + gamma / 2 * np.log(longest)
