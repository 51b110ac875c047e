"""Growing one regression tree on binned columns, a level at a time, from histograms.

The method is LightGBM's (Ke and others, 2017). Node 1 is the root, and node k has the
children 2k and 2k + 1, of which the odd one is always the lighter.

A histogram's cell is one 64-bit integer. Its upper half is the weighted sum of its
rows' residuals, in fixed point, and its lower half their *mass*, the sum of their
weights. So a row costs one addition for each column, and a node's histogram is exactly
its parent's less its sibling's. Only the rows of odd nodes are therefore counted.

The columns are laid out in blocks of ``WIDTH``, and a block's cells by bin and then by
column. So the search for a split runs through the bins of a whole block in lanes.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32, int64, uint8, uint64

from skmst._kernels._binned import N_INTERLEAVED
from skmst._kernels._jit import Integer, inline
from skmst._kernels._lanes import (
    N_TRUE,
    TRUE_LANES,
    WIDTH,
    as_bits,
    load,
    replace,
    store,
    to_float32,
    to_int32,
)

# The mass of all the rows. Each half of a cell then has room for rounding and a sign.
TOTAL_MASS = 2**30
# The number of bits in each half of a cell.
HALF = 32
# Masks the mass in a cell.
LOWER_HALF = 2**HALF - 1
# The number of the first node. There is no node 0, so its total is always 0.
ROOT = 1


class Tree(NamedTuple):
    """The binned rows, and the arrays in which one tree after another is grown.

    The first rows are learnt from, and the others only follow the splits.
    """

    bins: np.ndarray  # (n_columns, n_rows), padded to a multiple of N_INTERLEAVED
    block_starts: np.ndarray  # the first cell of each block, and then the end
    cells: np.ndarray  # by training row: what it adds to a histogram
    nodes: np.ndarray  # by row: the node that it has reached
    counted_rows: np.ndarray  # the training rows in the odd nodes of one level
    totals: np.ndarray  # by node: the sum of its rows' cells, or 0 if it has none
    histograms: np.ndarray  # by node
    best_gains: np.ndarray  # by column: the gain of its best split of one node
    best_bins: np.ndarray  # by column: the last bin that this split sends left


def allocate_tree(bins: np.ndarray, n_training_rows: int, depth: int) -> Tree:
    """Make room for trees of up to ``depth``, on bins of shape (n_columns, n_rows).

    Lanes are read and written whole, so some arrays have ``WIDTH`` spare slots.
    """
    n_columns, n_rows = bins.shape
    n_padded = n_columns + -n_columns % N_INTERLEAVED
    padded = np.zeros((n_padded, n_rows), np.uint8)
    padded[:n_columns] = bins
    last_bins = np.maximum.reduceat(bins.max(axis=1), np.arange(0, n_columns, WIDTH))
    block_starts = np.zeros(len(last_bins) + 1, np.int64)
    block_starts[1:] = WIDTH * (last_bins + np.int64(1)).cumsum()
    return Tree(
        bins=padded,
        block_starts=block_starts,
        cells=np.empty(n_training_rows, np.int64),
        nodes=np.zeros(n_rows + WIDTH, np.uint8),
        counted_rows=np.empty(n_training_rows + WIDTH, np.int64),
        totals=np.empty(2 * 2**depth, np.int64),
        histograms=np.empty((2**depth, block_starts[-1]), np.int64),
        best_gains=np.empty(WIDTH * len(last_bins), np.float32),
        best_bins=np.empty(WIDTH * len(last_bins), np.int32),
    )


@inline
def plant(tree: Tree, values: np.ndarray, masses: np.ndarray, scale: float32) -> None:
    """Put all the rows in the root. ``scale * values`` must have a mean square of 1."""
    whole = int64(0)
    for row in range(len(tree.cells)):
        weighted_value = int32(masses[row] * values[row] * scale)
        cell = (int64(weighted_value) << HALF) + int32(masses[row])
        tree.cells[row] = cell
        whole += cell
    for row in range(len(tree.nodes)):
        tree.nodes[row] = ROOT
    for node in range(len(tree.totals)):
        tree.totals[node] = 0
    tree.totals[ROOT] = whole


@inline
def count_level(tree: Tree, first_node: Integer) -> None:
    """Fill the histograms of one level: the odd nodes' by counting, then the even."""
    histograms = tree.histograms
    n_cells = histograms.shape[1]
    first_odd_node = first_node | 1
    for node in range(first_odd_node, 2 * first_node, 2):
        if tree.totals[node]:
            for cell in range(n_cells):
                histograms[uint64(node), cell] = 0

    n_counted = _list_counted_rows(tree, first_node)
    for first in range(0, len(tree.bins), N_INTERLEAVED):
        first_cell = _first_cell(tree, first)
        for place in range(n_counted):
            row = uint64(tree.counted_rows[place])
            node = tree.nodes[row]
            addend = tree.cells[row]
            for k in range(N_INTERLEAVED):
                own_bin = int64(tree.bins[uint64(first + k), row])
                histograms[node, uint64(first_cell + WIDTH * own_bin + k)] += addend

    for node in range(first_odd_node - 1, 2 * first_node, 2):
        if tree.totals[node]:
            parent = histograms[node >> 1]
            sibling = histograms[node + 1]
            for cell in range(0, n_cells, WIDTH):
                store(histograms[node], cell, load(parent, cell) - load(sibling, cell))


@inline
def _first_cell(tree: Tree, column: Integer) -> Integer:
    """Return the place of a column's bin 0 in a histogram."""
    return tree.block_starts[column // WIDTH] + column % WIDTH


@inline
def _list_counted_rows(tree: Tree, first_node: Integer) -> Integer:
    """List the training rows in one level's odd nodes, and return their number."""
    n_rows = len(tree.cells)
    n_counted: Integer = int64(0)
    for start in range(0, n_rows, WIDTH):
        nodes = load(tree.nodes, start)
        is_counted = as_bits(((nodes & 1) != 0) & (nodes >= first_node))
        store(tree.counted_rows, n_counted, load(TRUE_LANES[is_counted], 0) + start)
        n_counted += N_TRUE[is_counted]
    # The last lanes may have run past the training rows.
    while n_counted and tree.counted_rows[n_counted - 1] >= n_rows:
        n_counted -= 1
    return n_counted


@inline
def split_node(tree: Tree, node: Integer, min_mass: Integer) -> tuple[Integer, float]:
    """Make a node's best split, if any. Return its column, and the variance explained.

    With sums S and masses m on the two sides, that is m * excess² / (m_left m_right),
    where the excess is S_left - m_left S / m.
    """
    whole = tree.totals[node]
    mass = whole & LOWER_HALF
    if mass < 2 * min_mass:
        return 0, 0.0
    histogram = tree.histograms[node]
    _search_columns(tree, histogram, whole, min_mass)
    column: Integer = int64(0)
    gain = float32(0)
    for other in range(len(tree.bins)):
        if tree.best_gains[other] > gain:
            column = other
            gain = tree.best_gains[other]
    if gain == 0:
        return 0, 0.0

    first_cell = _first_cell(tree, column)
    last_left = tree.best_bins[column]
    left = int64(0)
    for bin_ in range(last_left + 1):
        left += histogram[uint64(first_cell + WIDTH * bin_)]
    # The lighter side becomes the odd child. A node's sibling is its number ^ 1.
    is_left_lighter = 2 * (left & LOWER_HALF) < mass
    left_child = 2 * node + is_left_lighter
    tree.totals[left_child] = left
    tree.totals[left_child ^ 1] = whole - left

    _send_down(tree.nodes, node, left_child, tree.bins[column], last_left)
    return column, gain * mass / TOTAL_MASS


@inline
def _search_columns(
    tree: Tree, histogram: np.ndarray, whole: Integer, min_mass: Integer
) -> None:
    """Find each column's largest excess² / (m_left m_right), and the bin of it."""
    mass = whole & LOWER_HALF
    mean = float32((whole >> HALF) / mass)
    starts = tree.block_starts
    for block in range(len(starts) - 1):
        zeros = load(tree.best_bins, 0) & 0
        no_gains = to_float32(zeros)
        bins = zeros  # the current bin, in every lane
        left_masses = zeros
        left_sums = zeros
        best_bins = zeros
        best_gains = no_gains
        for cell in range(starts[block], starts[block + 1] - WIDTH, WIDTH):
            cells = load(histogram, cell)
            left_masses = left_masses + to_int32(cells)
            left_sums = left_sums + to_int32(cells >> HALF)
            right_masses = zeros + mass - left_masses
            excess = to_float32(left_sums) - to_float32(left_masses) * mean
            balance = to_float32(left_masses) * to_float32(right_masses)
            is_allowed = (left_masses >= min_mass) & (right_masses >= min_mass)
            gains = replace(no_gains, is_allowed, excess * excess / balance)
            is_better = best_gains < gains
            best_gains = replace(best_gains, is_better, gains)
            best_bins = replace(best_bins, is_better, bins)
            bins = bins + 1
        store(tree.best_gains, WIDTH * block, best_gains)
        store(tree.best_bins, WIDTH * block, best_bins)


@inline
def _send_down(
    nodes: np.ndarray,
    node: Integer,
    left_child: Integer,
    bins: np.ndarray,
    last_left: Integer,
) -> None:
    """Move a node's rows to its children. This pass is all bytes, so it vectorises."""
    for row in range(len(bins)):
        goes_right = uint8(bins[row] > uint8(last_left))
        child = uint8(uint8(left_child) ^ goes_right)
        nodes[row] = child if nodes[row] == uint8(node) else nodes[row]
