"""The levels of columns that hold few distinct values, which need no sort."""

import numpy as np
from numpy import uint64

from skmst._kernels._jit import kernel

MOST_VALUES, SLOT_BITS = 100, 10
EMPTY = -1


def few_levels(keys: np.ndarray, levels: np.ndarray, n_levels: np.ndarray) -> None:
    """Fill in each row's levels and their number, which is 0 if there are too many."""
    slots, seen = np.empty(2**SLOT_BITS, np.int32), np.empty(MOST_VALUES, np.int64)
    _look_up(keys, slots, seen, levels, n_levels)


@kernel
def _look_up(
    keys: np.ndarray,
    slots: np.ndarray,
    seen: np.ndarray,
    levels: np.ndarray,
    n_levels: np.ndarray,
) -> None:
    for column in range(len(keys)):
        for slot in range(len(slots)):
            slots[slot] = EMPTY
        count = 0
        for i in range(keys.shape[1]):
            key = keys[column, i]
            mixed = (uint64(key) ^ uint64(key) >> uint64(32)) * uint64(
                0x9E3779B97F4A7C15
            )
            place = mixed >> uint64(64 - SLOT_BITS)
            while slots[place] != EMPTY and seen[uint64(slots[place])] != key:
                place = (place + uint64(1)) & uint64(2**SLOT_BITS - 1)
            if slots[place] == EMPTY:
                if count == MOST_VALUES:
                    count = 0
                    break
                slots[place], seen[count] = count, key
                count += 1
            levels[column, i] = slots[place]
        n_levels[column] = count
        # From the order of first appearance to the order of size.
        for first in range(count):
            slots[first] = 0
            for second in range(count):
                slots[first] += seen[second] < seen[first]
        for i in range(keys.shape[1] if count else 0):
            levels[column, i] = slots[uint64(levels[column, i])]
