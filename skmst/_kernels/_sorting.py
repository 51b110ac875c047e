"""Ranking kernels. With ``numpy.argsort``, ranks would cost as much as the tree.

A radix sort orders items that hold the leading bits of a key beside its row. Keys that
agree in those bits form a run, which is then sorted by the bits that follow.
"""

import numpy as np
from numpy import int64, uint64

from skmst._kernels._few_values import MOST_VALUES, few_levels
from skmst._kernels._jit import inline, kernel
from skmst._kernels._random import advance, below
from skmst._kernels.trees._lattice import MAX_POINTS

ROW_BITS = (MAX_POINTS - 1).bit_length()
ROW_MASK = 2**ROW_BITS - 1
N_PASSES = 3
SHORT_RUN = 32


def sorted_levels(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Count off each row's distinct 64-bit integers in order; also return how many."""
    k, n = keys.shape
    keys = np.require(keys, np.int64, ["C", "W"])
    levels, n_levels = np.empty((k, n), np.int32), np.zeros(k, np.int64)
    # Numbers that never tie are spared the attempt, and the time to compile it.
    if n > 2 * MOST_VALUES and (keys[:, :16, None] == keys[:, None, 16:32]).any():
        few_levels(keys, levels, n_levels)
        if n_levels.all():
            return levels, n_levels
    _sort_each(
        keys,
        np.empty((2, n), np.int64),
        np.empty(n, np.bool_),
        np.empty((N_PASSES, 2 ** _digit_bits(n)), np.uint32),
        np.empty((n // SHORT_RUN + 1, 2), np.int64),
        levels,
        n_levels,
    )
    return levels, n_levels


def break_ties(levels: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """Rank each row's levels, none above its length, with ties in random order."""
    k, n = levels.shape
    ranks = np.empty((k, n), np.int32)
    _shuffle_each(
        levels, seeds, np.empty((n + 1, 2), np.uint32), np.empty(n, np.uint32), ranks
    )
    return ranks


def _digit_bits(n: int) -> int:
    return 8 if n < 2**11 else 11 if n < 2**19 else 12


@kernel
def _sort_each(
    keys: np.ndarray,
    buffers: np.ndarray,
    is_new: np.ndarray,
    counts: np.ndarray,
    pending: np.ndarray,
    levels: np.ndarray,
    n_levels: np.ndarray,
) -> None:
    items, spare = buffers[0], buffers[1]
    n = len(items)
    for column in range(len(keys)):
        if n_levels[column]:
            continue
        for i in range(n):
            items[i], is_new[i] = i, False
        pending[0, 0], pending[0, 1], n_pending = 0, n, 1
        while n_pending:
            n_pending -= 1
            first, last = pending[n_pending, 0], pending[n_pending, 1]
            part = items[first:last]
            if not _sort_by_leading_bits(keys[column], part, spare, counts):
                continue
            start = 0
            for stop in range(1, len(part) + 1):
                if stop < len(part):
                    if (part[stop] ^ part[start]) >> ROW_BITS == 0:
                        continue
                    is_new[first + stop] = True
                if stop - start > SHORT_RUN:
                    pending[n_pending, 0] = first + start
                    pending[n_pending, 1] = first + stop
                    n_pending += 1
                elif stop - start > 1:
                    _sort_short_run(
                        keys[column], items, first + start, first + stop, is_new
                    )
                start = stop
        level = 0
        for i in range(n):
            level += is_new[i]
            levels[column, uint64(items[i] & ROW_MASK)] = level
        n_levels[column] = level + 1


@inline
def _sort_by_leading_bits(
    keys: np.ndarray, items: np.ndarray, spare: np.ndarray, counts: np.ndarray
) -> bool:
    """Sort by the leading bits in which the keys differ; tell whether there are any."""
    low, high = 2**63 - 1, -(2**63)
    for i in range(len(items)):
        key = keys[uint64(items[i] & ROW_MASK)]
        low, high = min(low, key), max(high, key)
    if low == high:
        return False
    bits = 8
    while 2 << bits <= min(counts.shape[1], len(items)):
        bits += 1
    shift, mask = uint64(0), (1 << bits) - 1
    while uint64(high - low) >> shift >> uint64(N_PASSES * bits):
        shift += uint64(1)

    for p in range(N_PASSES):
        for digit in range(mask + 1):
            counts[p, digit] = 0
    for i in range(len(items)):
        row = items[i] & ROW_MASK
        leading = int64(uint64(keys[uint64(row)] - low) >> shift)
        spare[i] = leading << ROW_BITS | row
        for p in range(N_PASSES):
            counts[p, uint64(leading >> (p * bits) & mask)] += 1
    source, target = spare, items  # an odd number of passes ends in `items`
    for p in range(N_PASSES):
        total = 0
        for digit in range(mask + 1):
            counts[p, digit], total = total, total + counts[p, digit]
        for i in range(len(items)):
            bucket = uint64(source[i] >> (ROW_BITS + p * bits) & mask)
            target[counts[p, bucket]] = source[i]
            counts[p, bucket] += 1
        source, target = target, source
    return True


@inline
def _sort_short_run(
    keys: np.ndarray, items: np.ndarray, start: int, stop: int, is_new: np.ndarray
) -> None:
    for i in range(start + 1, stop):
        item, j = items[i], i
        while j > start and keys[items[j - 1] & ROW_MASK] > keys[item & ROW_MASK]:
            items[j] = items[j - 1]
            j -= 1
        items[j] = item
    for i in range(start + 1, stop):
        is_new[i] = keys[items[i] & ROW_MASK] != keys[items[i - 1] & ROW_MASK]


@kernel
def _shuffle_each(
    levels: np.ndarray,
    seeds: np.ndarray,
    blocks: np.ndarray,
    order: np.ndarray,
    ranks: np.ndarray,
) -> None:
    """Give each level a block of ranks, and each row a random place in its block."""
    n = len(order)
    for column in range(len(levels)):
        for level in range(n + 1):
            blocks[level, 1] = 0
        for row in range(n):
            blocks[uint64(levels[column, row]), 1] += 1
        total = 0
        for level in range(n + 1):
            blocks[level, 0], total = total, total + blocks[level, 1]
            blocks[level, 1] = 0
        state = seeds[column]
        for row in range(n):
            own = uint64(levels[column, row])
            start, filled = blocks[own, 0], blocks[own, 1]
            state = advance(state)
            place = start + below(state, filled + 1)
            order[start + filled], order[place] = order[place], row
            blocks[own, 1] += 1
        for rank in range(n):
            ranks[column, order[rank]] = rank
