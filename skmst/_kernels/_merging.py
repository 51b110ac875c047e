"""Merging a column's adjacent levels into cells."""

import numpy as np

from skmst._kernels._jit import kernel


def merge_levels(counts: np.ndarray, least: np.ndarray) -> np.ndarray:
    """Put row k's levels in cells, each of about ``least[k]`` rows or more.

    The commonest level, if it is that large, has a cell to itself.
    """
    cells = np.empty(counts.shape, np.int32)
    counts = np.require(counts, np.int64, ["C", "W"])
    _merge(counts, least.astype(np.int64), counts.argmax(axis=1), cells)
    return cells


@kernel
def _merge(
    counts: np.ndarray, least: np.ndarray, modes: np.ndarray, cells: np.ndarray
) -> None:
    for k in range(len(counts)):
        mode = modes[k] if counts[k, modes[k]] >= least[k] else -1
        before_mode = remaining = 0
        for level in range(counts.shape[1]):
            remaining += counts[k, level]
            before_mode += counts[k, level] * (level < mode)
        cell = filled = previous = 0
        for level in range(counts.shape[1]):
            count = counts[k, level]
            if count:
                # A few rows at the end of a stretch stay with the cell before them.
                ahead = before_mode if level < mode else remaining
                is_full = filled >= least[k] and 2 * ahead > least[k]
                if filled and (is_full or level == mode or previous == mode):
                    cell, filled = cell + 1, 0
                filled, previous = filled + count, level
                remaining, before_mode = remaining - count, before_mode - count
            cells[k, level] = cell
