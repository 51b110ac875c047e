"""Ways to break the dependence under test while keeping everything else.

Each yields the columns to move and, for one draw after another, their new row order.
"""

from collections.abc import Iterator

import numpy as np

from skmst._columns import Ranked
from skmst._statistics._sample import Sample

Rearrangement = tuple[slice, np.ndarray]

# A shift moves a series by at least this share of its length.
LEAST_SHIFT = 1 / 20
# x is exchanged among at most this many neighbours in the conditions.
NEIGHBOURHOOD = 6


def shuffles(sample: Sample, draws: range, seed: int) -> Iterator[Rearrangement]:
    """Permute y, which leaves any dependence within x in place."""
    for draw in draws:
        yield sample.y, np.random.default_rng([seed, draw]).permutation(sample.n)


def shift_offsets(n: int, n_draws: int) -> np.ndarray:
    """Spread up to ``n_draws`` distinct shifts evenly over those allowed."""
    least = max(int(np.ceil(n * LEAST_SHIFT)), 1)
    return np.unique(np.linspace(least, n - least, n_draws).round().astype(int))


def shifts(sample: Sample, offsets: np.ndarray) -> Iterator[Rearrangement]:
    """Rotate y in time, which keeps the autocorrelation of both sides."""
    for offset in offsets:
        yield sample.y, np.roll(np.arange(sample.n), offset)


def local_shuffles(sample: Sample, draws: range, seed: int) -> Iterator[Rearrangement]:
    """Permute x among neighbours in the conditions, which keeps its tie to them."""
    cells = _neighbourhoods(sample.columns.take(sample.given))
    by_cell = np.argsort(cells, kind="stable")
    for draw in draws:
        rng = np.random.default_rng([seed, draw])
        rows = np.empty(sample.n, np.intp)
        rows[by_cell] = np.argsort(cells + rng.random(sample.n))
        yield sample.x, rows


def _neighbourhoods(given: Ranked) -> np.ndarray:
    """Label small cells of nearby rows. Rows that tie in every column share one."""
    ranks, levels = given
    cells = np.empty(ranks.shape[1], np.intp)
    pending, n_cells = [np.arange(len(cells))], 0
    while pending:
        rows = pending.pop()
        own = levels[:, rows]
        n_values = 1 + (np.diff(np.sort(own)) != 0).sum(axis=1)
        # Two values that differ may differ in kind, so a cell holds one or the other.
        is_discrete = (n_values > 1) & (2 * n_values <= len(rows))
        if n_values.max() == 1 or (
            len(rows) <= NEIGHBOURHOOD and not is_discrete.any()
        ):
            cells[rows] = n_cells
            n_cells += 1
            continue
        axis = np.argmax(np.ptp(ranks[:, rows], axis=1) * (n_values > 1))
        median = np.sort(own[axis])[len(rows) // 2]
        is_low = own[axis] < median if median > own[axis].min() else own[axis] == median
        pending += [rows[is_low], rows[~is_low]]
    return cells
