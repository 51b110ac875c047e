"""The levels of columns with few distinct values, by a hash table in place of a sort.

``_sorting`` tries this first on columns that show ties. The table uses Fibonacci
hashing, with linear probing.
"""

import numpy as np
from numpy import uint64

from skmst._kernels._jit import kernel

# A column with more than 100 distinct values is left to the sort.
MAX_DISTINCT = 100
# The table has 2**10 slots, ten for each value, so that collisions are rare.
HASH_BITS = 10
# 2**64 divided by the golden ratio, the multiplier of Fibonacci hashing.
HASH_MULTIPLIER = 0x9E3779B97F4A7C15
# Marks a slot of the table that holds no value.
EMPTY = -1


def few_levels(keys: np.ndarray, levels: np.ndarray, n_levels: np.ndarray) -> None:
    """Write the dense ranks of ``keys``, (n_columns, n_rows), to ``levels``.

    ``n_levels`` receives each column's number of distinct keys. If that is over
    ``MAX_DISTINCT``, it receives 0, and the column's levels are undefined.
    """
    slots = np.empty(2**HASH_BITS, np.int32)
    seen = np.empty(MAX_DISTINCT, np.int64)
    _look_up(keys, slots, seen, levels, n_levels)


@kernel
def _look_up(
    keys: np.ndarray,
    slots: np.ndarray,
    seen: np.ndarray,
    levels: np.ndarray,
    n_levels: np.ndarray,
) -> None:
    """Do ``few_levels``. The hash table ``slots`` holds positions in ``seen``."""
    for column in range(len(keys)):
        # Number the distinct keys in the order of their first appearance.
        for slot in range(len(slots)):
            slots[slot] = EMPTY
        count = 0
        for i in range(keys.shape[1]):
            key = keys[column, i]
            folded = uint64(key) ^ (uint64(key) >> uint64(32))
            place = (folded * uint64(HASH_MULTIPLIER)) >> uint64(64 - HASH_BITS)
            while slots[place] != EMPTY and seen[uint64(slots[place])] != key:
                place = (place + uint64(1)) & uint64(len(slots) - 1)
            if slots[place] == EMPTY:
                if count == MAX_DISTINCT:
                    count = 0
                    break
                slots[place] = count
                seen[count] = key
                count += 1
            levels[column, i] = slots[place]
        n_levels[column] = count
        if count == 0:
            continue

        # Renumber them in increasing order: a key's rank is the number of smaller keys.
        rank = slots  # reuses the memory of the hash table, which is done with
        for first in range(count):
            rank[first] = 0
            for second in range(count):
                rank[first] += seen[second] < seen[first]
        for i in range(keys.shape[1]):
            levels[column, i] = rank[uint64(levels[column, i])]
