"""Prim's algorithm for short columns, where vector instructions beat any search."""

import numpy as np
from numpy import int32

from skmst._kernels._jit import kernel

# A squared distance and a slot number share one 32-bit integer.
SLOT_BITS = 10
FEW_POINTS = 2**SLOT_BITS
# Loops run over whole vectors; the slots past the last point hold SPENT.
VECTOR = 32
SPENT = 2**31 - 1


def few_points_lengths(
    permutations: np.ndarray, sizes: np.ndarray, gamma: float
) -> np.ndarray:
    """Measure the trees of at most FEW_POINTS points, and leave the others at 0."""
    lengths = np.zeros(len(sizes))
    x, y, slot, nearest = np.zeros((4, FEW_POINTS + VECTOR), np.int32)
    _prim(permutations, sizes, gamma, x, y, slot, nearest, lengths)
    return lengths


@kernel
def _prim(
    permutations: np.ndarray,
    sizes: np.ndarray,
    gamma: float,
    x: np.ndarray,
    y: np.ndarray,
    slot: np.ndarray,
    nearest: np.ndarray,
    lengths: np.ndarray,
) -> None:
    for k in range(len(sizes)):
        n = sizes[k]
        if n > FEW_POINTS:
            continue
        for j in range(n + VECTOR):
            slot[j] = nearest[j] = SPENT
        for j in range(n):
            x[j], y[j], slot[j] = j, permutations[k, j], j
        added, total = 0, 0.0
        for n_left in range(n - 1, 0, -1):
            new_x, new_y = x[added], y[added]
            x[added], y[added] = x[n_left], y[n_left]
            nearest[added] = nearest[n_left] - n_left + added
            slot[n_left] = nearest[n_left] = SPENT
            closest = int32(SPENT)
            for j in range((n_left + VECTOR - 1) & -VECTOR):
                dx, dy = int32(x[j] - new_x), int32(y[j] - new_y)
                key = int32(((dx * dx + dy * dy) << SLOT_BITS) | slot[j])
                key = nearest[j] = min(nearest[j], key)
                closest = min(closest, key)
            added = int(closest & (2**SLOT_BITS - 1))
            length = np.sqrt(np.float64(closest >> SLOT_BITS))
            if gamma != 1:
                length = length**gamma if gamma else np.log(length)
            total += length
        lengths[k] = total
