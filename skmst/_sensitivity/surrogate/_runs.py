"""A simulator's inputs, as the shares need them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from skmst._rows._rows import Rows


@dataclass(frozen=True)
class Runs:
    """Complete inputs, one to a row of ``values``, and the runs' groups and weights.

    The runs of a group are held out together, and count as one draw.
    """

    values: np.ndarray
    is_unordered: np.ndarray
    rows: Rows

    @property
    def n(self) -> int:
        """The number of runs."""
        return self.rows.n

    @cached_property
    def weights(self) -> np.ndarray:
        """The runs' weights, summing to 1."""
        return self.rows.weights / self.n

    @cached_property
    def n_draws(self) -> float:
        """Kish's effective number of independent units."""
        return float(1 / np.sum(self.rows.totals(self.weights) ** 2))

    def take(self, index: np.ndarray) -> Self:
        """Keep some of the runs."""
        return replace(self, values=self.values[:, index], rows=self.rows.take(index))

    def shuffled_units(self, seed: int) -> np.ndarray:
        """Number the units at random, in a way that ignores the order of the rows."""
        lowest = np.full(len(self.rows.unit_weights), self.n)
        np.minimum.at(lowest, self.rows.units, row_numbers(self.values))
        ranks = np.argsort(np.argsort(lowest, kind="stable"))
        return np.random.default_rng(seed).permutation(len(ranks))[
            ranks[self.rows.units]
        ]

    def standard_error(self, cells: np.ndarray) -> float:
        """Return the cluster-robust standard error of a figure's weighted mean."""
        sums = self.rows.totals(self.weights * (cells - self.weights @ cells))
        return float(np.sqrt(sums @ sums / max(1 - 1 / self.n_draws, 1e-9)))


def row_numbers(values: np.ndarray) -> np.ndarray:
    """Give one number to the runs with equal inputs."""
    # Adding zero makes -0.0 equal to 0.0, in bytes too.
    rows = np.ascontiguousarray(values.T) + 0.0
    return np.unique(rows.view(f"V{rows[0].nbytes}").ravel(), return_inverse=True)[1]
