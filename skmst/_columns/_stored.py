"""The levels of sparse columns, from their stored entries alone."""

from typing import Any, NamedTuple

import numpy as np

from skmst._columns._block import Block
from skmst._columns._ranks import integer_keys
from skmst._kernels._sorting import sorted_levels


class StoredLevels(NamedTuple):
    """Sparse columns without gaps. Any cell that is not listed is zero."""

    # By stored entry.
    columns: np.ndarray
    rows: np.ndarray
    levels: np.ndarray
    # By column.
    zero_levels: np.ndarray
    counts: np.ndarray  # of each level


def stored_levels(matrix: Any, is_kept: np.ndarray) -> StoredLevels:
    """Find the levels of each column of a canonical CSC array, on the kept rows."""
    k = matrix.shape[1]
    is_used = is_kept[matrix.indices]
    columns = np.arange(k).repeat(np.diff(matrix.indptr))[is_used]
    # Each column is given one zero, so that its level is known.
    values = np.concatenate([np.zeros(k, matrix.dtype), matrix.data[is_used]])
    owners = np.concatenate([np.arange(k), columns])
    overall, n_values = sorted_levels(integer_keys(Block(values[None]))[0])
    levels = sorted_levels(owners * n_values + overall)[0][0]
    firsts = levels[:k].copy()
    np.minimum.at(firsts, owners, levels)
    levels -= firsts[owners]

    width = levels.max() + 1
    counts = np.bincount(columns * width + levels[k:], None, k * width).reshape(k, -1)
    counts[np.arange(k), levels[:k]] += np.count_nonzero(is_kept) - counts.sum(axis=1)
    return StoredLevels(
        columns, matrix.indices[is_used], levels[k:], levels[:k], counts
    )
