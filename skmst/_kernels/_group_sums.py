"""Sums over groups of rows, of functions that are tabulated by cell."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from skmst._kernels._jit import kernel
from skmst._kernels._lanes import WIDTH, load, store


class Tabulated(NamedTuple):
    """Functions of the rows, in some tests. A single test stands for all."""

    table: np.ndarray  # by test, cell and function
    cells: np.ndarray  # by test and row

    def first(self, width: int) -> "Tabulated":
        """Return the first few functions, as the kernels take them."""
        return Tabulated(
            np.require(self.table[..., :width], np.float64, ["C", "W"]),
            np.require(self.cells, np.uint32, ["C", "W"]),
        )


class Grouping:
    """Weighted rows, in groups that are numbered from 0."""

    def __init__(self, groups: np.ndarray, weights: np.ndarray) -> None:
        self._order = np.argsort(groups, kind="stable").astype(np.uint32)
        self._starts = np.append(0, np.bincount(groups).cumsum()).astype(np.uint32)
        self._weights = weights

    def sum_products(self, x: Tabulated, y: Tabulated) -> np.ndarray:
        """Sum weighted products by test, group, function of y and function of x."""
        (k, _, a), (m, _, b) = x.table.shape, y.table.shape
        if a < b:  # the wider side fills the lanes better
            return self.sum_products(y, x).mT
        x, rows = _padded(x), (self._order, self._starts, self._weights)
        sums = np.empty((max(k, m), len(self._starts) - 1, b, x.table.shape[2]))
        _add_products(*x, *y.first(b), *rows, sums)
        return sums[..., :a]

    def sum_fourth_powers(self, x: Tabulated, centres: np.ndarray) -> np.ndarray:
        """Sum the weighted distances of rows from their group's centre, to the fourth.

        The sums are by test, and by how many of the first functions count.
        """
        k, _, width = x.table.shape
        sums, rows = np.zeros((k, width)), (self._order, self._starts, self._weights**4)
        _add_powers(*x.first(width), np.ascontiguousarray(centres), *rows, sums)
        return sums


def _padded(x: Tabulated) -> Tabulated:
    k, n_cells, width = x.table.shape
    table = np.zeros((k, n_cells, width + -width % WIDTH))
    table[..., :width] = x.table
    return Tabulated(table, x.cells).first(table.shape[2])


@kernel
def _add_products(
    x: np.ndarray,
    x_cells: np.ndarray,
    y: np.ndarray,
    y_cells: np.ndarray,
    order: np.ndarray,
    starts: np.ndarray,
    weights: np.ndarray,
    sums: np.ndarray,
) -> None:
    for k in range(len(sums)):
        of_x, of_y = uint64(k % len(x)), uint64(k % len(y))
        for a in range(0, x.shape[2], WIDTH):
            for b in range(y.shape[2]):
                for group in range(len(starts) - 1):
                    total = load(x[of_x, 0], a) * 0
                    for place in range(starts[group], starts[group + 1]):
                        i = order[place]
                        factor = weights[i] * y[of_y, y_cells[of_y, i], b]
                        total = total + load(x[of_x, x_cells[of_x, i]], a) * factor
                    store(sums[k, group, b], a, total)


@kernel
def _add_powers(
    x: np.ndarray,
    cells: np.ndarray,
    centres: np.ndarray,
    order: np.ndarray,
    starts: np.ndarray,
    weights: np.ndarray,
    sums: np.ndarray,
) -> None:
    for k in range(len(x)):
        for group in range(len(starts) - 1):
            for place in range(starts[group], starts[group + 1]):
                i = order[place]
                square, weight, row = 0.0, weights[i], x[k, cells[k, i]]
                for a in range(len(row)):
                    square += (row[a] - centres[k, group, a]) ** 2
                    sums[k, a] += weight * square * square
