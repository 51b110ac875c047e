"""Prim's algorithm: quadratic, but vectorised and untroubled by the dimension."""

import numpy as np
from numpy import uint64

from skmst._kernels._jit import kernel

# Returning to Python after this much arithmetic lets Ctrl-C through.
WORK_PER_CALL = 2**28


def prim_edges(points: np.ndarray, masses: np.ndarray | None = None) -> np.ndarray:
    """Return the edges of the tree over the rows of ``points``.

    With ``masses``, an edge counts as its length times the harmonic mean of the masses
    at its ends.
    """
    n, d = points.shape
    coordinates = np.array(points.T, np.float64, order="C")
    weights = np.array([] if masses is None else masses, np.float64)
    nearest, squares = np.full(n, np.inf), np.empty(n)
    index, partner = np.arange(n), np.zeros(n, np.int64)
    steps = max(WORK_PER_CALL // (n * d), 1)
    for start in range(n - 1, 0, -steps):
        stop = max(start - steps, 0)
        _grow(coordinates, weights, nearest, squares, index, partner, start, stop)
    return np.column_stack([partner[:-1], index[:-1]])


@kernel
def _grow(
    coordinates: np.ndarray,
    masses: np.ndarray,
    nearest: np.ndarray,
    squares: np.ndarray,
    index: np.ndarray,
    partner: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Add points to the tree. Those in it gather at the end, the newest first."""
    # Floats that are not negative sort as their bits do, and integers vectorise.
    nearest_bits = nearest.view(np.int64)
    for newest in range(start, stop, -1):
        for j in range(newest):
            squares[j] = 0.0
        for axis in range(len(coordinates)):
            origin = coordinates[axis, newest]
            for j in range(newest):
                squares[j] += (coordinates[axis, j] - origin) ** 2
        if len(masses):
            for j in range(newest):
                squares[j] *= (2 / (1 / masses[j] + 1 / masses[newest])) ** 2
        source = index[newest]
        for j in range(newest):
            partner[j] = source if squares[j] < nearest[j] else partner[j]
            nearest[j] = min(nearest[j], squares[j])
        least = nearest_bits[0]
        for j in range(newest):
            least = min(least, nearest_bits[j])
        added = 0
        while nearest_bits[uint64(added)] != least:
            added += 1

        last = newest - 1
        for row in coordinates:
            row[added], row[last] = row[last], row[added]
        if len(masses):
            masses[added], masses[last] = masses[last], masses[added]
        index[added], index[last] = index[last], index[added]
        partner[added], partner[last] = partner[last], partner[added]
        nearest[added] = nearest[last]
