"""The views of one side of a contingency table: nested sets of contrasts.

A contrast is a function of the side's cells with a mean of 0. An ordered side has up to
four views, each of which contains the one before: the trend in normal scores; that and
its square; those and four cosines; and every contrast. All but the last are the smooth
views. Labels have no order, and so have only the last.
"""

from typing import NamedTuple

import numpy as np

from skmst._methods.common._basis import (
    mean_normal_scores,
    orthonormal_under,
    trend_and_waves,
)
from skmst._methods.common._cells import Kind

# The smooth views, as {number of functions: share of the test's level}. The rest of the
# level goes to the view of every contrast. The shares are tuned, and the benchmarks
# power.faint and power.public_tables judge them.
SHARES = {
    Kind.RANGES: {1: 0.68, 2: 0.12, 6: 0.11},
    Kind.LEVELS: {1: 0.52, 2: 0.10, 6: 0.05},
    Kind.LABELS: {},
}


class Contrasts(NamedTuple):
    """The views of one side of some tables."""

    # The number of rows in each cell, of shape (tables, cells).
    totals: np.ndarray
    # The smooth functions, of shape (tables, cells, functions). Each is multiplied by
    # sqrt(the cell's share of the rows), which makes the columns orthonormal.
    basis: np.ndarray
    # The number of functions in each smooth view.
    depths: list[int]
    # Each view's share of the level: the smooth views, and then that of every contrast.
    shares: np.ndarray
    # The degrees of freedom of each view, of shape (tables, views).
    sizes: np.ndarray
    # The leverage of one row in each cell, of shape (tables, views, cells). That is the
    # diagonal of the projection onto the view. An empty cell gets 0.
    leverages: np.ndarray

    def take(self, tables: np.ndarray) -> "Contrasts":
        """Return the views of the tables at these positions."""
        return self._replace(
            totals=self.totals[tables],
            basis=self.basis[tables],
            sizes=self.sizes[tables],
            leverages=self.leverages[tables],
        )


def smooth_depths(n_cells: int, kind: Kind) -> list[int]:
    """Return the number of functions in each smooth view of a padded side."""
    # A view with half of all the contrasts is too like the last to deserve a share.
    return [depth for depth in SHARES[kind] if depth < n_cells / 2]


def contrasts_of(totals: np.ndarray, kind: Kind) -> Contrasts:
    """Return a side's views, from its ``totals`` of shape (tables, cells).

    Empty cells must come last.
    """
    n_tables, n_cells = totals.shape
    depths = smooth_depths(n_cells, kind)
    smooth_shares = [SHARES[kind][depth] for depth in depths]
    shares = np.array([*smooth_shares, 1 - sum(smooth_shares)])
    basis = _basis(totals, max(depths)) if depths else np.empty((n_tables, n_cells, 0))

    sizes = np.empty((n_tables, len(shares)), int)
    sizes[:, :-1] = depths
    sizes[:, -1] = (totals > 0).sum(axis=1) - 1

    inverse_totals = divide(1, totals)
    n = totals.sum(axis=1, keepdims=True)
    leverages = np.empty((n_tables, len(shares), n_cells))
    for view, depth in enumerate(depths):
        functions = basis[..., :depth]
        leverages[:, view] = np.vecdot(functions, functions) * inverse_totals
    leverages[:, -1] = np.where(totals > 0, inverse_totals - 1 / n, 0)
    return Contrasts(totals, basis, depths, shares, sizes, leverages)


def divide(numerator: np.ndarray | float, denominator: np.ndarray) -> np.ndarray:
    """Divide, but give 0 where the denominator is not positive, as in an empty cell."""
    return numerator / np.where(denominator > 0, denominator, np.inf)


def _basis(totals: np.ndarray, depth: int) -> np.ndarray:
    """Return ``Contrasts.basis`` for the first ``depth`` smooth functions."""
    masses = totals / totals.sum(axis=1, keepdims=True)
    n_occupied = np.count_nonzero(totals, axis=1, keepdims=True)
    places = (np.arange(totals.shape[1]) + 0.5) / n_occupied
    functions = trend_and_waves(mean_normal_scores(masses), places, depth)
    return orthonormal_under(masses, functions)
