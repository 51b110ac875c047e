"""Passes over a table of small bins, for the selector: information and sums."""

import numpy as np
from numpy import int64, uint64

from skmst._kernels._jit import Integer, inline, kernel
from skmst._kernels._lanes import WIDTH, load, look_up, store

# Columns are counted this number at a time. Consecutive rows often fall in the same
# cell, and each addition to it must wait for the last; other columns fill that wait.
N_INTERLEAVED = 4


def joint_information(
    bins: np.ndarray,
    given: np.ndarray,
    classes: np.ndarray,
    counts: np.ndarray,
    n_log_n: np.ndarray,
) -> np.ndarray:
    """Return -H(classes | column, given) for each column, in nats.

    Adding H(classes) gives the information in the column and ``given`` together.
    ``bins`` has shape (n_columns, n_rows), and row i counts ``counts[i]`` times.
    ``n_log_n`` tabulates n log n, from 0 to the sum of the counts.
    """
    n_bins = int(bins.max()) + 1
    n_classes = int(classes.max()) + 1
    n_given = int(given.max()) + 1
    # A group is the rows of one given bin and one class. The tables of WIDTH columns
    # are laid out together: by group, by the column's bin, and by column.
    groups = given.astype(np.intp) * n_classes + classes
    sizes = np.bincount(groups, minlength=n_given * n_classes).reshape(n_given, -1)
    tables = np.empty((n_given, n_classes, n_bins, WIDTH), np.uint32)
    offsets = groups * (n_bins * WIDTH)
    sums = np.empty(len(bins) + WIDTH)
    _sum_entropies(bins, offsets, counts, sizes, tables, tables.ravel(), n_log_n, sums)
    return sums[: len(bins)] / (len(n_log_n) - 1)


@kernel
def _sum_entropies(
    bins: np.ndarray,
    offsets: np.ndarray,
    counts: np.ndarray,
    sizes: np.ndarray,
    tables: np.ndarray,
    cells: np.ndarray,
    n_log_n: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Sum n log n over each column's table, less the same over its totals by class.

    ``sizes`` are those of the groups, and ``cells`` is a flat view of ``tables``.
    """
    n_given, n_classes, n_bins, _ = tables.shape
    for first in range(0, len(bins), WIDTH):
        for cell in range(len(cells)):
            cells[cell] = 0
        for lane in range(0, WIDTH, N_INTERLEAVED):
            _count_columns(bins, first + lane, offsets, counts, cells[lane:])

        no_counts = load(cells, 0) & 0
        zeros = look_up(n_log_n, no_counts)
        total = zeros
        for given in range(n_given):
            for bin_ in range(n_bins):
                over_classes = no_counts
                of_cells = zeros
                for k in range(n_classes):
                    if sizes[given, k]:  # in a short table, most groups are empty
                        own = load(tables[given, k, bin_], 0)
                        of_cells = of_cells + look_up(n_log_n, own)
                        over_classes = over_classes + own
                total = total + (of_cells - look_up(n_log_n, over_classes))
        store(sums, first, total)


@inline
def _count_columns(
    bins: np.ndarray,
    first: int,
    offsets: np.ndarray,
    counts: np.ndarray,
    cells: np.ndarray,
) -> None:
    """Count ``N_INTERLEAVED`` columns from ``first``, in the leading lanes."""
    for row in range(len(offsets)):
        offset = offsets[row]
        count = counts[row]
        for k in range(N_INTERLEAVED):
            own_bin = bins[_column_or_last(bins, first + k), row]
            cells[uint64(offset + WIDTH * int64(own_bin) + k)] += count


@inline
def _column_or_last(bins: np.ndarray, column: int) -> uint64:
    """Past the end, take the last column again. That only repeats its result."""
    return uint64(column if column < len(bins) else len(bins) - 1)


def cell_sums(cells: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Sum each row of ``values`` within the cells of each column.

    The arguments have shapes (n_columns, n_rows) and (n_values, n_rows), and the result
    (n_columns, n_values, n_cells).
    """
    n_values, n_rows = values.shape
    n_cells = int(cells.max(initial=0)) + 1
    cells = np.ascontiguousarray(cells)
    sums = np.empty((len(cells), n_values, n_cells), np.float32)
    # One addition in lanes serves WIDTH of the values.
    in_lanes = np.zeros((n_rows, WIDTH), np.float32)
    by_cell = np.empty((N_INTERLEAVED, n_cells * WIDTH), np.float32)
    for first in range(0, n_values, WIDTH):
        batch = values[first : first + WIDTH]
        in_lanes[:, : len(batch)] = batch.T
        _add_to_cells(cells, in_lanes.ravel(), by_cell, sums, first, len(batch))
    return sums


@kernel
def _add_to_cells(
    cells: np.ndarray,
    in_lanes: np.ndarray,
    by_cell: np.ndarray,
    sums: np.ndarray,
    first_value: int,
    n_values: int,
) -> None:
    """Fill ``sums`` for the ``n_values`` from ``first_value``, held in lanes by row."""
    for first in range(0, len(cells), N_INTERLEAVED):
        for k in range(N_INTERLEAVED):
            for place in range(by_cell.shape[1]):
                by_cell[k, place] = 0
        for row in range(cells.shape[1]):
            values = load(in_lanes, WIDTH * row)
            for k in range(N_INTERLEAVED):
                own_cell: Integer = int64(cells[_column_or_last(cells, first + k), row])
                start = WIDTH * own_cell
                store(by_cell[k], start, load(by_cell[k], start) + values)
        for k in range(N_INTERLEAVED):
            own_sums = sums[_column_or_last(cells, first + k), first_value:]
            for value in range(n_values):
                for cell in range(sums.shape[2]):
                    own_sums[value, cell] = by_cell[k, WIDTH * cell + value]
