"""Counting pairs of columns into contingency tables.

A pair gets a table if either side is discrete; ``common/_cells.py`` decides that, and
bins both sides. Tables are padded and grouped by shape, so that thousands of them can
be judged by the same array operations.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from sklearn.utils import gen_batches

from skmst._columns import MISSING, Levels, Ranked, StoredLevels, level_counts
from skmst._kernels._counting import count_pairs
from skmst._methods.common._cells import (
    FOR_TESTS,
    MAX_LEVELS,
    Cells,
    Grain,
    Kind,
    cut_into_cells,
    is_discrete,
    label_limit,
)
from skmst._methods.common._sample import Sample

# The most entries of rotated columns, or of their tables, to hold at once.
ROTATED_CELLS_PER_STEP = 2**18


class Tables(NamedTuple):
    """Contingency tables of one shape, padded at the end with empty cells."""

    # The number of rows in each cell, of shape (tables, cells of x, cells of y).
    counts: np.ndarray
    x_kind: Kind
    y_kind: Kind
    # Which pair each table belongs to, usually as the position of its column in x.
    pairs: np.ndarray


def tabulate(
    x: Levels | Ranked, y: Levels | Ranked, grain: Grain = FOR_TESTS
) -> list[Tables]:
    """Count each column of x that makes a discrete pair with the single column y."""
    if x.is_permutation and y.is_permutation:
        return []
    # Where x has gaps, y is binned anew for each column. The others share its cells.
    has_gaps = x.levels.min(axis=1) == MISSING
    if has_gaps.all() or not has_gaps.any():
        return _tabulate_columns(x.levels, x.is_unordered, y, grain)
    found = []
    for columns in np.flatnonzero(~has_gaps), np.flatnonzero(has_gaps):
        part = _tabulate_columns(x.levels[columns], x.is_unordered[columns], y, grain)
        found += [tables._replace(pairs=columns[tables.pairs]) for tables in part]
    return found


def _tabulate_columns(
    x_levels: np.ndarray, x_unordered: np.ndarray, y: Levels | Ranked, grain: Grain
) -> list[Tables]:
    """Do ``tabulate``, for columns of which either all or none have gaps."""
    x_levels, y_levels = _with_gaps_of_both(x_levels, y.levels)
    x_counts = level_counts(x_levels)
    y_counts = level_counts(y_levels)
    y_unordered = y.is_unordered.repeat(len(y_levels))
    is_wanted = is_discrete(x_counts, x_unordered) | is_discrete(y_counts, y_unordered)

    # Ordered columns are counted together, and so are those with few labels. A column
    # with many goes alone, since its table may be far larger than the others.
    has_many_labels = x_unordered & x_counts[:, MAX_LEVELS:].any(axis=1)
    batches = [
        np.flatnonzero(is_wanted & ~x_unordered),
        np.flatnonzero(x_unordered & ~has_many_labels),
        *np.argwhere(has_many_labels),
    ]
    found: list[Tables] = []
    for pairs in filter(len, batches):
        # A slice spares a copy.
        in_x = slice(None) if len(pairs) == len(x_levels) else pairs
        in_y = slice(None) if len(y_levels) == 1 else in_x
        limit = label_limit(x_unordered[pairs[0]] and y_unordered[0])
        levels = x_levels[in_x]
        own_counts = x_counts[in_x, : levels.max(initial=0) + 1]
        x_cells = cut_into_cells(own_counts, x_unordered[in_x], limit, grain)
        y_cells = cut_into_cells(y_counts[in_y], y_unordered[in_y], limit, grain)
        counts = count_pairs(levels, x_cells.of_level, y_levels[in_y], y_cells.of_level)
        found += by_shape(counts, x_cells, y_cells, pairs)
    return found


def tabulate_sample(sample: Sample, grain: Grain = FOR_TESTS) -> Tables | None:
    """Return a sample's one table, or None if it is not a discrete pair."""
    if sample.d > 2:
        return None
    x = sample.columns.take(sample.x)
    y = sample.columns.take(sample.y)
    found = tabulate(x, y, grain)
    return found[0] if found else None


def tabulate_rotations(sample: Sample, offsets: np.ndarray) -> Iterator[Tables]:
    """Count a discrete pair with y rotated by each offset, a few offsets at a time."""
    levels = sample.columns.levels
    unordered = sample.columns.is_unordered
    limit = label_limit(unordered.all())
    cells = cut_into_cells(level_counts(levels), unordered, limit)
    x_cells = cells.of_column(0)
    y_cells = cells.of_column(1)
    x, y = levels

    table_size = int((cells.of_level.max(axis=1) + 1).prod())
    step = max(ROTATED_CELLS_PER_STEP // max(sample.n, table_size), 1)
    for batch in gen_batches(len(offsets), step):
        rotated = np.array([np.roll(y, offset) for offset in offsets[batch]])
        cells_of_rotated = y_cells.of_level.repeat(len(rotated), axis=0)
        # The kernel takes its many columns first, so these tables are transposed.
        transposed = count_pairs(rotated, cells_of_rotated, x[None], x_cells.of_level)
        yield from by_shape(transposed.mT, x_cells, y_cells, offsets[batch])


def tabulate_stored(
    x: StoredLevels, y: np.ndarray, y_cells: Cells, grain: Grain = FOR_TESTS
) -> list[Tables]:
    """Count sparse columns against the levels ``y``, from only their stored entries."""
    n_columns = len(x.counts)
    x_cells = cut_into_cells(x.counts, np.zeros(n_columns, bool), grain=grain)
    n_y_cells = y_cells.of_level.max() + 1
    shape = (n_columns, x_cells.of_level.max() + 1, n_y_cells)

    y_cell_of_row = y_cells.of_level[0, y]
    x_cell_of_entry = x_cells.of_level[x.columns, x.levels]
    places = (x.columns, x_cell_of_entry, y_cell_of_row[x.rows])
    flat_places = np.ravel_multi_index(places, shape)
    counts = np.bincount(flat_places, minlength=np.prod(shape)).reshape(shape)

    # The rows that a column does not store are zeros. They make up y's totals.
    pairs = np.arange(n_columns)
    y_totals = np.bincount(y_cell_of_row[y != MISSING], minlength=n_y_cells)
    zero_cells = x_cells.of_level[pairs, x.zero_levels]
    counts[pairs, zero_cells] += y_totals - counts.sum(axis=1)
    return list(by_shape(counts, x_cells, y_cells, pairs))


def by_shape(
    counts: np.ndarray, x: Cells, y: Cells, pairs: np.ndarray
) -> Iterator[Tables]:
    """Pad each side of each table to a power of two, and group the tables by shape.

    A table's padded shape depends only on its own pair. That shape sets the views of
    its test, which therefore do not depend on the other columns in the batch.
    """
    # A side that all the tables share has a single entry, which is broadcast.
    keys = np.empty((len(pairs), 4), int)
    keys[:, 0] = _padded_size(x)
    keys[:, 1] = x.kind
    keys[:, 2] = _padded_size(y)
    keys[:, 3] = y.kind
    left = np.arange(len(pairs))
    while len(left):
        key = keys[left[0]]
        is_alike = (keys[left] == key).all(axis=1)
        alike = left[is_alike]
        left = left[~is_alike]
        height, x_kind, width, y_kind = key.tolist()
        trimmed = counts[alike, :height, :width]
        padded = np.zeros((len(alike), height, width), np.int32)
        padded[:, : trimmed.shape[1], : trimmed.shape[2]] = trimmed
        yield Tables(padded, Kind(x_kind), Kind(y_kind), pairs[alike])


def gather(found: Iterable[Tables]) -> Iterator[Tables]:
    """Concatenate the tables that have the same shape and kinds of cell."""
    alike: dict[tuple[int, ...], list[Tables]] = {}
    for tables in found:
        key = (*tables.counts.shape[1:], tables.x_kind, tables.y_kind)
        alike.setdefault(key, []).append(tables)
    for parts in alike.values():
        yield parts[0]._replace(
            counts=np.concatenate([part.counts for part in parts]),
            pairs=np.concatenate([part.pairs for part in parts]),
        )


def _with_gaps_of_both(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Mark a row as missing on both sides of a pair, if it is missing on either.

    x holds the levels of several columns, and y of one. If x has any missing values, y
    comes back as a separate copy for each column of x.
    """
    x_has_gaps = x.min() == MISSING
    if y.min() == MISSING:
        x = np.where(y == MISSING, np.int32(MISSING), x)
    if x_has_gaps:
        y = np.where(x == MISSING, np.int32(MISSING), y)
    return x, y


def _padded_size(cells: Cells) -> np.ndarray:
    """Round each column's number of cells up to a power of two, and to at least 2."""
    n_cells = cells.of_level.max(axis=1) + 1
    return 2 ** np.ceil(np.log2(np.maximum(n_cells, 2))).astype(int)
