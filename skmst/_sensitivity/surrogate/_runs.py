"""A simulator's inputs, as the shares need them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from skmst._rows._rows import Rows

# Stands for a missing input that counts as a value of its own. It sorts last.
GAP = np.inf


class Way(NamedTuple):
    """One side of a crossed design: its inputs, and each run's combination of them.

    The combinations are a sample if there are many, and otherwise fixed levels.
    """

    inputs: list[int]
    rows: Rows
    is_sampled: bool


class Quadrature(NamedTuple):
    """Points and masses that stand for an input's declared law."""

    points: np.ndarray
    masses: np.ndarray


@dataclass(frozen=True)
class Runs:
    """The inputs, one to a row of ``values``, and the runs' groups and weights.

    The runs of a group are held out together, and count as one draw.
    """

    values: np.ndarray
    is_unordered: np.ndarray
    rows: Rows
    ways: tuple[Way, ...] = ()
    declared: dict[int, Quadrature] = field(default_factory=dict)

    @property
    def n(self) -> int:
        """The number of runs."""
        return self.rows.n

    @property
    def is_declared(self) -> bool:
        """Whether every input's law was declared."""
        return len(self.declared) == len(self.values)

    @cached_property
    def weights(self) -> np.ndarray:
        """The runs' weights, summing to 1."""
        return self.rows.weights / self.n

    @cached_property
    def groupings(self) -> list[Rows]:
        """The divisions of the runs into independent units; several only if crossed."""
        return [way.rows for way in self.ways if way.is_sampled] or [self.rows]

    @cached_property
    def n_draws(self) -> float:
        """Kish's effective number of units, in the grouping that has fewest."""
        masses = (rows.totals(self.weights) for rows in self.groupings)
        return min(float(1 / (mass @ mass)) for mass in masses)

    def points(self, j: int) -> np.ndarray:
        """Return an input at the runs, and then at the points of any declared law."""
        x = self.values[j]
        return np.r_[x, self.declared[j].points] if j in self.declared else x

    def take(self, index: np.ndarray) -> Self:
        """Keep some of the runs."""
        ways = tuple(way._replace(rows=way.rows.take(index)) for way in self.ways)
        rows = self.rows.take(index)
        return replace(self, values=self.values[:, index], rows=rows, ways=ways)

    def shuffled_units(self, seed: int) -> np.ndarray:
        """Give each grouping's units random numbers, whatever the runs' order."""
        rng, numbers = np.random.default_rng(seed), row_numbers(self.values)
        shuffled = []
        for rows in self.groupings:
            lowest = np.full(len(rows.unit_weights), self.n)
            np.minimum.at(lowest, rows.units, numbers)
            ranks = np.argsort(np.argsort(lowest, kind="stable"))
            shuffled.append(rng.permutation(len(ranks))[ranks[rows.units]])
        return np.array(shuffled)

    def standard_error(self, cells: np.ndarray) -> float:
        """Return the cluster-robust standard error of a figure's weighted mean."""
        terms = self.weights * (cells - self.weights @ cells)
        variance = sum(np.sum(rows.totals(terms) ** 2) for rows in self.groupings)
        return float(np.sqrt(variance / max(1 - 1 / self.n_draws, 1e-9)))


def row_numbers(values: np.ndarray) -> np.ndarray:
    """Give one number to the runs with equal inputs."""
    # Adding zero makes -0.0 equal to 0.0, in bytes too.
    rows = np.ascontiguousarray(values.T) + 0.0
    return np.unique(rows.view(f"V{rows[0].nbytes}").ravel(), return_inverse=True)[1]
