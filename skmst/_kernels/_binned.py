"""Passes over a table of small bins: information in pairs, and sums by cell."""

import numpy as np
from numpy import uint64

from skmst._kernels._jit import kernel


def joint_information(
    bins: np.ndarray,
    given: np.ndarray,
    classes: np.ndarray,
    counts: np.ndarray,
    n_log_n: np.ndarray,
) -> np.ndarray:
    """Return for each row of ``bins`` minus the classes' entropy given both, in nats.

    A row of the table counts ``counts`` times. ``n_log_n`` is tabulated to their sum.
    """
    n_bins, n_classes = int(bins.max()) + 1, int(classes.max()) + 1
    states = (given.astype(np.uint32) * n_classes + classes) * n_bins
    table = np.empty((int(given.max()) + 1) * n_classes * n_bins, np.uint32)
    sums = np.empty(len(bins))
    _count(
        bins, states.astype(np.uint32), counts, n_classes, n_bins, table, n_log_n, sums
    )
    return sums / (len(n_log_n) - 1)


@kernel
def _count(
    bins: np.ndarray,
    states: np.ndarray,
    counts: np.ndarray,
    n_classes: int,
    n_bins: int,
    table: np.ndarray,
    n_log_n: np.ndarray,
    sums: np.ndarray,
) -> None:
    for j in range(len(bins)):
        for cell in range(len(table)):
            table[cell] = 0
        for i in range(len(states)):
            table[uint64(states[i] + bins[j, i])] += counts[i]
        total = 0.0
        for start in range(0, len(table), n_classes * n_bins):
            for own in range(start, start + n_bins):
                in_cell = uint64(0)
                for k in range(n_classes):
                    count = table[uint64(own + k * n_bins)]
                    total += n_log_n[count]
                    in_cell += count
                total -= n_log_n[in_cell]
        sums[j] = total


def cell_sums(cells: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Sum each row of ``values`` within the cells of each column."""
    sums = np.zeros(
        (len(cells), len(values), int(cells.max(initial=0)) + 1), np.float32
    )
    _add(np.ascontiguousarray(cells), np.ascontiguousarray(values, np.float32), sums)
    return sums


@kernel
def _add(cells: np.ndarray, values: np.ndarray, sums: np.ndarray) -> None:
    for j in range(len(cells)):
        for k in range(len(values)):
            for i in range(cells.shape[1]):
                sums[j, k, cells[j, i]] += values[k, i]
