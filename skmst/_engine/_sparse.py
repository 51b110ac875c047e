"""Sparse columns against a target, at a cost that follows the stored entries."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from skmst._columns import MISSING, Ranked, level_counts, stored_levels
from skmst._engine._screening import Screening
from skmst._methods.common._cells import (
    FOR_TESTS,
    Cells,
    Grain,
    cut_into_cells,
    is_discrete,
)
from skmst._methods.common._outcomes import unscored
from skmst._methods.counts._tables import Tables, tabulate_stored
from skmst._methods.independent._tally import Findings

CELLS_PER_BATCH = 2**18
# A sparse column seldom has more cells than this, and never ten times as many.
USUAL_CELLS = 8


def surely_discrete(matrix: Any, y: Ranked) -> np.ndarray:
    """Tell which columns have no gaps, and make a discrete pair with every output."""
    counts, n_stored = level_counts(y.levels), np.diff(matrix.indptr)
    is_sure = np.ones(matrix.shape[1], bool)
    for n in set(counts.sum(axis=1)[~is_discrete(counts, y.is_unordered)]):
        n_zeros = (n - n_stored).clip(0)
        is_sure &= n_zeros * (n_zeros - 1) > np.sqrt(n) * (n - 1)
    gaps = np.flatnonzero(np.isnan(matrix.data))
    is_sure[matrix.indptr.searchsorted(gaps, side="right") - 1] = False
    return is_sure


def judge_sparse(
    screening: Screening, matrix: Any, columns: np.ndarray, y: Ranked
) -> np.ndarray:
    """Test ``surely_discrete`` columns; return outcomes by column and output."""
    n_present = np.count_nonzero(y.levels != MISSING, axis=1)
    outcomes = np.tile(unscored(n_present), (len(columns), 1))
    n_filled = int(np.count_nonzero(np.diff(matrix.indptr)[columns]))
    order = [np.empty(0, int)]

    def findings() -> Iterator[list[Findings]]:
        for places, by_output in count_sparse(screening, matrix, columns, y):
            order.append(places)
            yield [Findings.of_tables(found, screening.rows.n) for found in by_output]

    shape = (n_filled, len(n_present))
    judged = screening.method.conclude(findings(), shape, screening.runner.map)
    outcomes[np.concatenate(order)] = judged
    return outcomes


def count_sparse(
    screening: Screening,
    matrix: Any,
    columns: np.ndarray,
    y: Ranked,
    grain: Grain = FOR_TESTS,
) -> Iterator[tuple[np.ndarray, list[list[Tables]]]]:
    """Yield places in ``columns``, and their tables by output. Skip the empty ones."""
    n_stored = np.diff(matrix.indptr)[columns]
    # Columns of like length go together, since the longest sets the size of a batch.
    order = np.argsort(n_stored, kind="stable")[np.count_nonzero(n_stored == 0) :]
    cells = cut_into_cells(level_counts(y.levels), y.is_unordered, grain=grain)
    table_size = USUAL_CELLS * (int(cells.of_level.max()) + 1)
    batches = [order[b] for b in _batches(np.maximum(n_stored[order], table_size))]
    tasks = ((matrix[:, columns[b]], y.levels, cells, grain) for b in batches)
    found = screening.runner.stream(_count, tasks, len(batches), "pairs")
    return zip(batches, found, strict=True)


def _batches(sizes: np.ndarray) -> Iterator[slice]:
    """Divide increasing sizes, bounding each batch's count times its last size."""
    start = 0
    while start < len(sizes):
        ahead = sizes[start : start + CELLS_PER_BATCH // sizes[start] + 1]
        fitting = ahead * np.arange(1, len(ahead) + 1) <= CELLS_PER_BATCH
        stop = start + max(int(fitting.sum()), 1)
        yield slice(start, stop)
        start = stop


def _count(
    matrix: Any, y_levels: np.ndarray, y_cells: Cells, grain: Grain
) -> list[list[Tables]]:
    found, x, is_kept = [], None, np.empty(0, bool)
    for j, levels in enumerate(y_levels):
        if x is None or not np.array_equal(is_kept, levels != MISSING):
            is_kept = levels != MISSING
            x = stored_levels(matrix, is_kept)
        found.append(tabulate_stored(x, levels, y_cells.of_column(j), grain))
    return found
