"""A simulator's inputs, as the shares need them."""

from typing import NamedTuple

import numpy as np


class Runs(NamedTuple):
    """Complete inputs, one to a row of ``values``, with a weight for each run.

    Runs in one cluster are related: they are held out together, and count as one draw.
    """

    values: np.ndarray
    is_unordered: np.ndarray
    weights: np.ndarray  # positive, and summing to 1
    clusters: np.ndarray  # numbered from 0 with none left out

    @property
    def n(self) -> int:
        """The number of runs."""
        return len(self.weights)

    @property
    def n_draws(self) -> float:
        """The number of equal, unrelated runs that the clusters are worth at least."""
        return 1 / np.sum(np.bincount(self.clusters, self.weights) ** 2)

    def take(self, rows: np.ndarray | slice) -> "Runs":
        """Keep some of the runs."""
        weights = self.weights[rows] / self.weights[rows].max()
        clusters = np.unique(self.clusters[rows], return_inverse=True)[1]
        values = self.values[:, rows]
        return Runs(values, self.is_unordered, weights / weights.sum(), clusters)

    def standard_error(self, cells: np.ndarray) -> float:
        """Return the standard error of the weighted mean of a figure for each run."""
        sums = np.bincount(self.clusters, self.weights * (cells - self.weights @ cells))
        return float(np.sqrt(sums @ sums / max(1 - 1 / self.n_draws, 1e-9)))


def row_numbers(values: np.ndarray) -> np.ndarray:
    """Give one number to the runs with equal inputs."""
    # Adding zero makes -0.0 equal to 0.0, in bytes too.
    rows = np.ascontiguousarray(values.T) + 0.0
    return np.unique(rows.view(f"V{rows[0].nbytes}").ravel(), return_inverse=True)[1]
