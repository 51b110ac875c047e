"""Ranks on a subset of the rows, found without sorting again.

Each pair of columns is tested on its own complete rows (pairwise deletion). A column is
sorted only once, in ``_ranks``: the ranks within any subset then follow by counting.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from skmst._columns._ranks import MISSING, Ranked

# A pair is not scored if gaps leave it fewer than MIN_COMPLETE_ROWS rows. This is a
# convention, stated in the manual, and not tuned.
MIN_COMPLETE_ROWS = 10


def take_rows(ranked: Ranked, rows: np.ndarray) -> Ranked:
    """Keep these rows, which must have no gaps, and rank them among themselves."""
    ranks = _renumber(ranked.ranks[:, rows], ranked.ranks.shape[1])
    levels = ranks if ranked.is_permutation else ranked.levels[:, rows]
    return Ranked(ranks, levels, ranked.unordered)


def complete_rows(ranked: Ranked) -> Ranked:
    """Drop the rows in which any column is missing."""
    if ranked.is_permutation:
        return ranked
    is_complete = (ranked.ranks != MISSING).all(axis=0)
    if is_complete.all():
        return ranked
    return take_rows(ranked, np.flatnonzero(is_complete))


def has_enough_rows(n_complete: np.ndarray | int, n_rows: int) -> np.ndarray:
    """Tell whether ``n_complete`` of a table's ``n_rows`` rows are enough to score."""
    return np.asarray(n_complete) >= min(MIN_COMPLETE_ROWS, n_rows)


def varies(ranked: Ranked) -> np.ndarray:
    """Return a mask of the columns that hold at least two distinct values."""
    levels = ranked.levels
    if ranked.is_permutation:
        return np.full(len(levels), levels.shape[1] > 1)
    highest = levels.max(axis=1, keepdims=True, initial=MISSING)
    return ((levels != highest) & (levels != MISSING)).any(axis=1)


def rows_in_order(column: np.ndarray) -> np.ndarray:
    """Given one column's ranks, return its rows by increasing rank, less the gaps."""
    # Invert the permutation. MISSING is -1, so the gaps all land in a spare last slot.
    slots = np.full(len(column) + 1, MISSING, np.int32)
    slots[column] = np.arange(len(column), dtype=np.int32)
    rows = slots[:-1]
    has_gaps = slots[-1] != MISSING
    return rows[rows != MISSING] if has_gaps else rows


def pair_up(x: Ranked, y: Ranked) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pair each column of x with the single column y, on their complete rows.

    Returns
    -------
    permutations : ndarray of shape (n_columns, n_rows_with_y)
        Row k starts with the ranks of x's column k, listed in the order of y.
    sizes : ndarray of shape (n_columns,)
        The number of complete rows in each pair, and so the length of its permutation.
    is_usable : ndarray of shape (n_columns,)
        Whether the pair has enough rows, in which both of its columns vary.
    """
    n_rows = y.ranks.shape[1]
    rows = rows_in_order(y.ranks[0])
    ranks = x.ranks.take(rows, axis=1)
    sizes = np.full(len(ranks), n_rows)
    is_usable = varies(x) & varies(y)
    lacks_rows = (len(rows) < n_rows) | (ranks.min(axis=1, initial=0) == MISSING)
    with_gaps = np.flatnonzero(lacks_rows)
    if len(with_gaps):
        x_in_order = Ranked(ranks[with_gaps], x.levels[with_gaps].take(rows, axis=1))
        ranks[with_gaps], sizes[with_gaps], is_usable[with_gaps] = _close_gaps(
            x_in_order, y.levels[0, rows], n_rows
        )
    return ranks, sizes, is_usable


def _close_gaps(
    x: Ranked, y_levels: np.ndarray, n_rows: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Do ``pair_up``, given those of the ``n_rows`` rows that have y, in its order."""
    is_present = x.ranks != MISSING
    sizes = is_present.sum(axis=1)
    # Move each column's ranks to the front, over its gaps.
    permutations = np.zeros_like(x.ranks)
    is_filled = np.arange(len(y_levels)) < sizes[:, None]
    permutations[is_filled] = _renumber(x.ranks, n_rows)[is_present]
    y_varies = varies(Ranked(x.ranks, np.where(is_present, y_levels, MISSING)))
    return permutations, sizes, varies(x) & y_varies & has_enough_rows(sizes, n_rows)


def _renumber(ranks: np.ndarray, n_rows: int) -> np.ndarray:
    """Replace each rank by the number of lower ones that its column still has.

    The ranks must be below ``n_rows``. Missing cells get an arbitrary number.
    """
    is_used = np.zeros((len(ranks), n_rows + 1), np.int32)  # the last slot takes gaps
    np.put_along_axis(is_used, ranks, 1, axis=1)
    n_up_to = is_used.cumsum(axis=1, dtype=np.int32)
    return np.take_along_axis(n_up_to, ranks, axis=1) - 1


def alike_in_gaps(x: Ranked, y: Ranked) -> Iterator[tuple[list[int], np.ndarray]]:
    """Group the columns of x by the rows in which both they and all of y are present.

    Yields the positions of each group's columns, and of its complete rows.
    """
    is_complete = (x.levels != MISSING) & (y.levels != MISSING).all(axis=0)
    columns_by_pattern = defaultdict(list)
    for j, pattern in enumerate(np.packbits(is_complete, axis=1)):
        columns_by_pattern[pattern.tobytes()].append(j)
    for columns in columns_by_pattern.values():
        yield columns, np.flatnonzero(is_complete[columns[0]])
