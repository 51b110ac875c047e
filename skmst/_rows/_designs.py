"""Recognising a modeller's designed sample, in any order of rows.

The first two columns rule out nearly every other table, at the cost of one small tree.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from skmst._columns import Levels, Ranking, Table, pair_up
from skmst._methods.tree._calibration import calibrated_reference
from skmst._methods.tree._one_tree import OneTree
from skmst._rows._hashes import hash_cells

SALTELLI, MORRIS, FAST, EVEN = "Saltelli", "Morris", "FAST", "low-discrepancy"
MIN_ROWS, MAX_INPUTS, MIN_BLOCKS = 30, 500, 8
FEW_LEVELS = 16
# A longer table is first judged on this many rows, those lowest in its first column.
PROBED_ROWS = 2048
# In standard deviations: beyond doubt.
PLAIN = 4.0
# FAST needs at least this many runs for each input.
LEAST_CURVE = 65


class Design(NamedTuple):
    """A kind of design, and the codes of its independent blocks if they can be told."""

    kind: str
    blocks: np.ndarray | None = None


def find_design(table: Table) -> Design | None:
    """Return the design that the rows plainly follow, if any."""
    n, p = table.n_rows, table.n_columns
    if n < MIN_ROWS or not 2 <= p <= MAX_INPUTS or table.has_labels:
        return None
    probe = _levels(table.lowest_rows(PROBED_ROWS), range(2))
    if probe.levels.min() < 0:
        return None
    counts = [np.bincount(column) for column in probe.levels]
    if max(map(len, counts)) <= FEW_LEVELS:
        is_even = len(counts[1]) % 2 == 0 and len(counts[1]) > 2
        return _morris(_levels(table, range(p)).levels) if is_even else None
    is_reused = np.mean((counts[0] > 1) & (counts[0] <= 4 * p + 4)) > 0.8
    if is_reused and (design := _saltelli(_levels(table, range(p)).levels)):
        return design
    if min(map(len, counts)) < probe.levels.shape[1] / 4:
        return None
    may_be_fast = n % p == 0 and n // p >= LEAST_CURVE
    if may_be_fast and all(_has_periodic_gaps(table, j) for j in {0, 1, p // 2, p - 1}):
        return Design(FAST)
    return Design(EVEN) if _shortfall(probe) < -PLAIN else None


def is_full_grid(table: Table) -> bool:
    """Tell whether every combination of the columns' values occurs equally often."""
    n, p = table.n_rows, table.n_columns
    if not 2 <= p <= np.log2(n):
        return False
    codes = np.zeros(n, np.int64)
    for j in range(p):
        (levels,) = _levels(table, range(j, j + 1)).levels
        codes = codes * (levels.max() + 1) + levels
        if levels.min() < 0 or codes.max() >= n:
            return False
    return bool(np.ptp(np.bincount(codes)) == 0)


def _levels(table: Table, columns: range) -> Levels:
    return Ranking(0).levels_of(table.read(columns))


def _shortfall(pair: Levels) -> float:
    """Return by how many deviations the tree of two columns is shorter than chance."""
    ranked, measure = Ranking(0).of_levels(pair, 0), OneTree()
    permutations, sizes, _ = pair_up(ranked.take([0]), ranked.take([1]))
    h_star = measure.tree.h_star_of_pairs(permutations, sizes, 0)
    reference = calibrated_reference(measure, int(sizes[0]))
    return float(reference.standardise(h_star[:, None])[0, 0]) if reference else 0.0


def _neighbours(levels: np.ndarray, step: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Link rows that differ in one column, by ``step`` if given; and equal rows."""
    columns = np.arange(len(levels))[:, None]
    cells = hash_cells(levels, columns)
    whole, links = cells.sum(axis=0), []
    moved = hash_cells(levels % step, columns) if step else np.zeros_like(cells)
    for j, rest in enumerate(whole - cells + moved):
        order = np.lexsort([levels[j], rest])
        pairs = np.stack([order[:-1], order[1:]])
        is_link = (np.diff(rest[order]) == 0) & (np.diff(levels[j, order]) != 0)
        links.append(pairs[:, is_link])
    return np.hstack(links), _with_first(whole)


def _with_first(labels: np.ndarray) -> np.ndarray:
    """Link each row with the first that has its label."""
    _, first, codes = np.unique(labels, return_index=True, return_inverse=True)
    return np.stack([np.arange(len(labels)), first[codes]])


def _blocks(links: np.ndarray, equals: np.ndarray, p: int) -> np.ndarray | None:
    """Join linked and equal rows, if that gives many blocks of a design's size."""
    ends, n = np.hstack([links, equals]), equals.shape[1]
    graph = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(n, n))
    count, blocks = connected_components(graph, directed=False)
    is_linked = np.isin(blocks, blocks[links[0]]).mean() > 0.6
    is_small = np.bincount(blocks).max() <= max(8 * p + 8, n / 20)
    return blocks if is_linked and is_small and count >= MIN_BLOCKS else None


def _saltelli(levels: np.ndarray) -> Design | None:
    """Look for blocks in which each run differs from a base run in one input."""
    links, equals = _neighbours(levels)
    if (stars := _blocks(links, equals, len(levels))) is None:
        return None
    # A block has two base runs. Unless scrambled, other blocks share their values too.
    ties = np.hstack([_with_first(column) for column in levels])
    blocks = _blocks(ties, equals, len(levels))
    return Design(SALTELLI, stars if blocks is None else blocks)


def _morris(levels: np.ndarray) -> Design | None:
    """Look for trajectories, each step of which moves one input by half its levels."""
    (p, n), size = levels.shape, int(levels.max()) + 1
    if levels.min() < 0 or size % 2 or (levels.max(axis=1) < size // 2).any():
        return None
    moves = abs(np.diff(levels))
    is_step = (np.count_nonzero(moves, axis=0) == 1) & (moves.sum(axis=0) == size // 2)
    if n % (p + 1) == 0 and np.append(is_step, True).reshape(-1, p + 1)[:, :-1].all():
        return Design(MORRIS, np.arange(n) // (p + 1))
    if _excess_of_half_steps(levels, size) < PLAIN:
        return None
    return Design(MORRIS, _blocks(*_neighbours(levels, size // 2), p))


def _excess_of_half_steps(levels: np.ndarray, size: int) -> float:
    """Compare the pairs of rows half the levels apart with those one level nearer."""
    cells = hash_cells(levels, np.arange(len(levels))[:, None])
    tables = []
    for column, rest in zip(levels, cells.sum(axis=0) - cells, strict=True):
        lines = np.unique(rest, return_inverse=True)[1]
        places = np.bincount(lines * size + column, None, (lines.max() + 1) * size)
        tables.append(places.reshape(-1, size))
    counts = np.vstack(tables)
    half, nearer = (
        (counts[:, step:] * counts[:, :-step]).sum(axis=1) / (size - step)
        for step in (size // 2, size // 2 - 1)
    )
    if half.sum() * size / 2 < 0.7 * levels.shape[1]:
        return 0.0
    return float((half - nearer).sum() / np.sqrt(((half - nearer) ** 2).sum() + 1e-9))


def _has_periodic_gaps(table: Table, j: int) -> bool:
    """Tell whether the gaps between a column's values repeat, as they do in FAST.

    Each of its search curves, one for each input, visits two evenly spaced sets.
    """
    (block,) = table.read(range(j, j + 1))
    if block.values.dtype.kind != "f":
        return False
    n, period = table.n_rows, 2 * table.n_columns
    margin = max(n // 8, n // 2 - 256 * period)
    with np.errstate(all="ignore"):
        gaps = np.diff(np.sort(block.values[0])[margin:-margin].astype(float))
        cycles = gaps[: len(gaps) // period * period].reshape(-1, period)
        cycles = cycles / cycles.mean(axis=1, keepdims=True) - 1
        likeness = cycles[:8] @ cycles.T / np.mean(cycles**2) / period
        # Halton's sequence and rounded numbers lie on a single evenly spaced set.
        steps = gaps / gaps[gaps > 1e-6 * gaps.max()].min(initial=np.inf)
        is_lattice = abs(steps - steps.round()).max() < 1e-4
    if is_lattice or not (np.isfinite(likeness).all() and cycles.std() > 0.1):
        return False
    by_lag = sum(row[k + 1 : len(cycles) - 7 + k] for k, row in enumerate(likeness)) / 8
    return bool(np.max(by_lag) > 0.7)
