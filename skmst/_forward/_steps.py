"""What a forward search asks of its test."""

from typing import NamedTuple

import numpy as np

from skmst._columns import Ranked
from skmst._engine._screening import Screening


class Pick(NamedTuple):
    """A column, the nats that it adds, and the p-value of that."""

    column: int
    gain: float
    pvalue: float

    @classmethod
    def of(cls, column: int, outcome: np.void) -> "Pick":
        """Read the outcome of a test."""
        return cls(column, float(outcome["information"]), float(outcome["pvalue"]))


class Steps:
    """Tests the columns of x against y, given others among them."""

    def __init__(self, screening: Screening, x: Ranked, y: Ranked) -> None:
        self.screening, self.x, self.y = screening, x, y

    def best_addition(
        self, picked: list[int], candidates: list[int], level: float
    ) -> list[Pick]:
        """Return the candidate that adds most, or a few that act only together.

        A p-value passes if it is at most ``level``.
        """
        raise NotImplementedError

    def needless(self, picked: list[int], level: float) -> list[int]:
        """Return the picks that the others make needless, where the test can tell."""
        return []
