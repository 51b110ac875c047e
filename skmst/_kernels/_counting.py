"""Counting levels, and pairs of cells. Negative levels are gaps, and are passed by."""

import numpy as np
from numpy import uint64

from skmst._kernels._jit import kernel


def count_levels(levels: np.ndarray, n_levels: int) -> np.ndarray:
    """Count each row's levels, which are all below ``n_levels``."""
    counts = np.zeros((len(levels), n_levels), np.int64)
    _count_levels(np.require(levels, np.int32, ["C", "W"]), counts)
    return counts


def count_pairs(
    x: np.ndarray, x_cell: np.ndarray, y: np.ndarray, y_cell: np.ndarray
) -> np.ndarray:
    """Make a table for each row of x. ``x_cell[k, level]`` is that level's cell.

    y and ``y_cell`` have a row for each of x's, or one for all. Where x has no gap, y
    must have none.
    """
    tables = np.zeros((len(x), x_cell.max() + 1, y_cell.max() + 1), np.int64)
    x, x_cell, y, y_cell = (
        np.require(array, np.int32, ["C", "W"]) for array in (x, x_cell, y, y_cell)
    )
    _count_pairs(x, x_cell, y, y_cell, tables)
    return tables


@kernel
def _count_levels(levels: np.ndarray, counts: np.ndarray) -> None:
    for k in range(len(levels)):
        for i in range(levels.shape[1]):
            if levels[k, i] >= 0:
                counts[k, uint64(levels[k, i])] += 1


@kernel
def _count_pairs(
    x: np.ndarray,
    x_cell: np.ndarray,
    y: np.ndarray,
    y_cell: np.ndarray,
    tables: np.ndarray,
) -> None:
    for k in range(len(x)):
        own = k % len(y)
        for i in range(x.shape[1]):
            if x[k, i] >= 0:
                a, b = x_cell[k, uint64(x[k, i])], y_cell[own, uint64(y[own, i])]
                tables[k, uint64(a), uint64(b)] += 1
