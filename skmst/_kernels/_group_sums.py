"""Weighted sums within groups of rows, for the sign-flip test in ``_methods/grouped``.

That test uses a few functions of each column. A function takes one value in each of the
column's cells, so it is stored as a small table, and never expanded to the rows.
"""

from typing import NamedTuple, Self

import numpy as np

from skmst._kernels._jit import kernel
from skmst._kernels._lanes import WIDTH, last_lane, load, running_sum, store


class Tabulated(NamedTuple):
    """Functions of the rows, for a batch of tests.

    In test k, row i has the values ``table[k, cells[k, i]]``. A batch of one test
    broadcasts against a larger batch.
    """

    table: np.ndarray  # (n_tests, n_cells, n_functions)
    cells: np.ndarray  # (n_tests, n_rows)

    def first(self, width: int) -> "Tabulated":
        """Keep the first ``width`` functions."""
        return Tabulated(self.table[..., :width], self.cells)

    def for_kernel(self) -> "Tabulated":
        """Return the same functions, in the types that kernels take."""
        return Tabulated(
            np.require(self.table, np.float64, ["C", "W"]),
            np.require(self.cells, np.uint32, ["C", "W"]),
        )

    def in_lanes(self) -> "Tabulated":
        """Return the functions for a kernel that reads ``WIDTH`` of them at once."""
        return Tabulated(pad_to_lanes(self.table), self.cells).for_kernel()


class GroupMoments(NamedTuple):
    """Sums over rows that have weights w and functions x, with group means m."""

    # (n_tests, n_groups, n_functions): each group's sum of w x.
    sums: np.ndarray
    # (n_tests, n_functions, n_functions): the sum of w**2 (x - m / 2) m' over all rows.
    cross: np.ndarray
    # (n_tests, n_functions): the sum over groups of ||sum of w x||**4. Entry j takes
    # the norm over the first j + 1 functions.
    between_fourths: np.ndarray
    # Entry j: the sum over rows of ||w (x - m)||**4, in the first j + 1 functions, for
    # the row's weight w and its group's mean m.
    within_fourths: np.ndarray


class Grouping(NamedTuple):
    """Weighted rows in groups. Group g has the places ``starts[g] : starts[g + 1]``."""

    starts: np.ndarray
    rows: np.ndarray  # the row at each place
    weights: np.ndarray  # the weight at each place
    totals: np.ndarray  # the weight of each group

    @classmethod
    def of(cls, groups: np.ndarray, weights: np.ndarray) -> Self:
        """Sort the rows by their groups, which are numbered from 0."""
        rows = np.argsort(groups, kind="stable").astype(np.uint32)
        starts = np.append(0, np.bincount(groups).cumsum()).astype(np.uint32)
        return cls(starts, rows, weights[rows], np.bincount(groups, weights))

    def sums(self, x: Tabulated) -> np.ndarray:
        """Sum weight * x by group, with the shape (n_tests, n_groups, n_functions)."""
        padded = x.in_lanes()
        sums = np.empty((len(x.table), len(self.totals), padded.table.shape[2]))
        _add_by_group(*padded, self, sums)
        return sums[..., : x.table.shape[2]]

    def moments(self, x: Tabulated) -> GroupMoments:
        """Return what is needed for the spread of x between groups and within them."""
        n_tests, _, width = x.table.shape
        padded = x.in_lanes()
        n_lanes = padded.table.shape[2]
        sums, factors = np.empty((2, n_tests, len(self.totals), n_lanes))
        between, within = np.empty((2, n_tests, n_lanes))
        group_norms = np.empty(len(self.totals))
        row_norms = np.empty(len(self.rows))
        _add_moments(
            *padded, self, sums, factors, between, within, group_norms, row_norms
        )
        sums = sums[..., :width]
        cross = factors[..., :width].mT @ sums
        return GroupMoments(sums, cross, between[:, :width], within[:, :width])


def sum_by_cell(cells: np.ndarray, n_cells: int, weights: np.ndarray) -> np.ndarray:
    """Sum the rows' weights in each cell, for ``cells`` of shape (n_tests, n_rows)."""
    sums = np.zeros((len(cells), n_cells))
    cells = np.require(cells, np.uint32, ["C", "W"])
    _add_by_cell(cells, np.require(weights, np.float64, ["C", "W"]), sums)
    return sums


def pad_to_lanes(values: np.ndarray) -> np.ndarray:
    """Append zeros along the last axis, until its length is a multiple of ``WIDTH``."""
    width = values.shape[-1]
    if width % WIDTH == 0:
        return np.require(values, np.float64, ["C", "W"])
    padded = np.zeros((*values.shape[:-1], width + -width % WIDTH))
    padded[..., :width] = values
    return padded


@kernel
def _add_by_cell(cells: np.ndarray, weights: np.ndarray, sums: np.ndarray) -> None:
    for k in range(len(cells)):
        for i in range(len(weights)):
            sums[k, cells[k, i]] += weights[i]


@kernel
def _add_by_group(
    x: np.ndarray, cells: np.ndarray, groups: Grouping, sums: np.ndarray
) -> None:
    """Sum each column's functions, looked up by cell, over a group's weighted rows."""
    starts, rows, weights, totals = groups
    for k in range(len(x)):
        for a in range(0, x.shape[2], WIDTH):
            zeros = load(x[k, 0], a) * 0
            for group in range(len(totals)):
                total = zeros
                for place in range(starts[group], starts[group + 1]):
                    values = load(x[k, cells[k, rows[place]]], a)
                    total = total + values * weights[place]
                store(sums[k, group], a, total)


@kernel
def _add_moments(
    x: np.ndarray,
    cells: np.ndarray,
    groups: Grouping,
    sums: np.ndarray,
    factors: np.ndarray,
    between: np.ndarray,
    within: np.ndarray,
    group_norms: np.ndarray,
    row_norms: np.ndarray,
) -> None:
    """Fill in the parts of ``GroupMoments``, for ``WIDTH`` functions at a time.

    ``factors`` receives each group's sum of w**2 (x - m / 2), divided by its weight.
    The two arrays of norms carry squared norms from one block of functions to the next.
    """
    starts, rows, weights, totals = groups
    for k in range(len(x)):
        for group in range(len(totals)):
            group_norms[group] = 0.0
        for place in range(len(rows)):
            row_norms[place] = 0.0
        for a in range(0, x.shape[2], WIDTH):
            zeros = load(x[k, 0], a) * 0
            between_fourths = zeros
            within_fourths = zeros
            for group in range(len(totals)):
                start, stop = starts[group], starts[group + 1]
                total = zeros
                for place in range(start, stop):
                    values = load(x[k, cells[k, rows[place]]], a)
                    total = total + values * weights[place]
                store(sums[k, group], a, total)
                norms = running_sum(total * total) + group_norms[group]
                group_norms[group] = last_lane(norms)
                between_fourths = between_fourths + norms * norms

                mean = total * (1 / totals[group])
                factor = zeros
                for place in range(start, stop):
                    values = load(x[k, cells[k, rows[place]]], a)
                    weight = weights[place]
                    factor = factor + (values - mean * 0.5) * (weight * weight)
                    residuals = (values - mean) * weight
                    norms = running_sum(residuals * residuals) + row_norms[place]
                    row_norms[place] = last_lane(norms)
                    within_fourths = within_fourths + norms * norms
                store(factors[k, group], a, factor * (1 / totals[group]))
            store(between[k], a, between_fourths)
            store(within[k], a, within_fourths)
