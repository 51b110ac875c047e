"""Ways to break the dependence under test while keeping everything else.

Each yields the columns to move and, for one draw after another, their new row order:
one for all of them, or one each.
"""

from collections.abc import Iterator

import numpy as np

from skmst._measures._sample import Sample
from skmst._nulls._neighbourhoods import CELL_ROWS, neighbourhoods
from skmst._nulls._trend import fit_trend, normal_scores

Rearrangement = tuple[slice, np.ndarray]

# A shift moves a series by at least this share of its length.
LEAST_SHIFT = 1 / 20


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
    """Permute x among neighbours in the conditions, which keeps its tie to them.

    With several conditions even neighbours are far apart, so x's trend in them stays in
    place and only the rest of x moves.
    """
    ranks, levels, _ = sample.columns
    given = np.array([normal_scores(column) for column in levels[sample.given]])
    x = np.array([normal_scores(column) for column in ranks[sample.x]])
    trends = np.zeros_like(x)
    if sample.n_given > 1 and sample.n > CELL_ROWS:
        trends[:] = [fit_trend(given.T, column) for column in x]
    residuals = x - trends
    cells = neighbourhoods(given, trends, residuals)
    by_cell, by_x = np.argsort(cells, kind="stable"), np.argsort(x)
    for draw in draws:
        rng = np.random.default_rng([seed, draw])
        exchanged = np.empty(sample.n, np.intp)
        exchanged[by_cell] = np.argsort(cells + rng.random(sample.n))
        new_order = np.argsort(trends + residuals[:, exchanged])
        rows = np.empty_like(by_x)
        np.put_along_axis(rows, new_order, by_x, axis=1)
        yield sample.x, rows
