"""Telling equal rows apart from others, by a 64-bit hash of their cells."""

import numpy as np

from skmst._columns._block import Block
from skmst._columns._ranks import integer_keys, scramble
from skmst._columns._table import Table


def hash_cells(keys: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Hash integers with their columns' numbers. A row's hash is the sum of these."""
    return scramble(keys.astype(np.uint64) ^ scramble(columns.astype(np.uint64)))


def hash_rows(table: Table, columns: range, offset: int = 0) -> np.ndarray:
    """Hash each row's cells in adjacent columns, numbered from ``offset``."""
    hashes = np.zeros(table.n_rows, np.uint64)
    if table.sparse is not None:
        if (matrix := table.sparse[:, columns.start : columns.stop]).nnz:
            owners = offset + np.repeat(columns, np.diff(matrix.indptr))
            keys = integer_keys(Block(matrix.data[None]))[0][0]
            np.add.at(hashes, matrix.indices, hash_cells(keys, owners))
        return hashes
    first = offset + columns.start
    for block in table.blocks(columns):
        keys, missing = integer_keys(block)
        cells = hash_cells(keys, np.arange(first, first := first + len(keys))[:, None])
        cells[missing] = ~cells[missing]  # a gap has the largest integer's key
        hashes += cells.sum(axis=0)
    return hashes


def count_distinct(hashes: np.ndarray) -> int:
    """Count the different rows among these."""
    return int(np.count_nonzero(np.diff(np.sort(hashes)))) + 1
