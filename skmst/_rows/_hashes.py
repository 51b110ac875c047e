"""Telling equal rows apart from others, by a 64-bit hash of their cells."""

import numpy as np

from skmst._columns._block import Block
from skmst._columns._ranks import integer_keys, scramble
from skmst._columns._table import CELLS_PER_BATCH, Table


def hash_cells(keys: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Hash integers with their columns' numbers. A row's hash is the sum of these."""
    return scramble(keys.astype(np.uint64) ^ scramble(columns.astype(np.uint64)))


def _may_repeat(hashes: np.ndarray) -> np.ndarray:
    """Mark the entries that occur more than once; or all, if that would be most."""
    ordered = np.sort(hashes)
    n_repeats = np.count_nonzero(ordered[1:] == ordered[:-1])
    if n_repeats == 0 or n_repeats > len(hashes) / 2:
        return np.full(len(hashes), n_repeats > 0)
    _, codes, counts = np.unique(hashes, return_inverse=True, return_counts=True)
    return counts[codes] > 1


def equal_rows(tables: list[Table]) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows that may equal another in every table, and a hash of each.

    Rows are set aside once they stand alone, so few columns are read as a rule.
    """
    rows = np.arange(tables[0].n_rows)
    hashes, offset = np.zeros(len(rows), np.uint64), 0
    for table in tables:
        start, width = 0, 1
        while start < table.n_columns and len(rows):
            if table.sparse is not None:
                width = table.n_columns
                hashes += _hash_stored(table, offset)[rows]
            else:
                columns = range(start, min(start + width, table.n_columns))
                hashes += _hash_blocks(table, columns, rows, offset)
            start, width = start + width, 8 * width
            is_open = _may_repeat(hashes)
            rows, hashes = rows[is_open], hashes[is_open]
        offset += table.n_columns
    return rows, hashes


def _hash_blocks(
    table: Table, columns: range, rows: np.ndarray, offset: int
) -> np.ndarray:
    hashes = np.zeros(len(rows), np.uint64)
    step = max(CELLS_PER_BATCH // table.n_rows, 1)
    for start in columns[::step]:
        first = offset + start
        for block in table.read(range(start, min(start + step, columns.stop))):
            part = block if len(rows) == table.n_rows else block.at(rows)
            keys, missing = integer_keys(part)
            places = np.arange(first, first := first + len(block.values))
            cells = hash_cells(keys, places[:, None])
            cells[missing] = ~cells[missing]  # a gap has the largest integer's key
            hashes += cells.sum(axis=0)
    return hashes


def _hash_stored(table: Table, offset: int) -> np.ndarray:
    matrix, hashes = table.sparse, np.zeros(table.n_rows, np.uint64)
    if matrix.nnz:
        columns = offset + np.arange(table.n_columns).repeat(np.diff(matrix.indptr))
        keys = integer_keys(Block(matrix.data[None]))[0][0]
        np.add.at(hashes, matrix.indices, hash_cells(keys, columns))
    return hashes
