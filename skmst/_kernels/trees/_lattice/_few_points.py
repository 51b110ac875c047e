"""Prim's algorithm for short ranked pairs, where vector instructions beat any search.

Each point outside the tree has a key: its squared distance to the tree in the high
bits, and its slot in the arrays in the low bits. So one minimum over the keys gives
both the length of the next edge and the point that it adds.
"""

import numpy as np
from numpy import int32

from skmst._kernels._jit import kernel

# The low bits of a 32-bit key, which hold the slot.
SLOT_BITS = 10
# The most points whose slots and squared distances fit in a key.
FEW_POINTS = 2**SLOT_BITS
# Loops run over whole blocks of 32 slots, so that they need no scalar remainder.
SLOTS_PER_BLOCK = 32
# The key of an empty slot, or of a point not yet reached. It exceeds every other key.
MAX_KEY = 2**31 - 1


def few_points_lengths(
    permutations: np.ndarray, sizes: np.ndarray, gamma: float
) -> np.ndarray:
    """Return ``ranked_pair_lengths``, but 0 for rows of over ``FEW_POINTS`` points."""
    lengths = np.zeros(len(sizes))
    x, y, slot, nearest = np.zeros((4, FEW_POINTS + SLOTS_PER_BLOCK), np.int32)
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
    """Write the length of each short permutation's tree to ``lengths``.

    The points outside the tree fill the first ``n_left`` slots of the work arrays:
    their coordinates ``x`` and ``y``, their ``slot`` and their key, ``nearest``.
    """
    for k in range(len(sizes)):
        n = sizes[k]
        if n > FEW_POINTS:
            continue
        for j in range(n + SLOTS_PER_BLOCK):
            slot[j] = MAX_KEY
            nearest[j] = MAX_KEY
        for j in range(n):
            x[j] = j
            y[j] = permutations[k, j]
            slot[j] = j
        added = 0
        total = 0.0
        for n_left in range(n - 1, 0, -1):
            # Take the added point out, and move the last point into its slot.
            new_x, new_y = x[added], y[added]
            x[added], y[added] = x[n_left], y[n_left]
            nearest[added] = nearest[n_left] - n_left + added
            slot[n_left] = MAX_KEY
            nearest[n_left] = MAX_KEY

            least_key = int32(MAX_KEY)
            n_slots = (
                n_left + SLOTS_PER_BLOCK - 1
            ) & -SLOTS_PER_BLOCK  # rounded up to a block
            for j in range(n_slots):
                dx = int32(x[j] - new_x)
                dy = int32(y[j] - new_y)
                key = int32(((dx * dx + dy * dy) << SLOT_BITS) | slot[j])
                key = min(nearest[j], key)
                nearest[j] = key
                least_key = min(least_key, key)
            added = least_key & (FEW_POINTS - 1)
            length = np.sqrt(np.float64(least_key >> SLOT_BITS))
            if gamma != 1:
                length = length**gamma if gamma else np.log(length)
            total += length
        lengths[k] = total
