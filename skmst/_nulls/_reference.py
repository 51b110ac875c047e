"""A statistic's distribution under independence."""

from dataclasses import dataclass

import numpy as np

from skmst._nulls._tails import ROUNDING, CountedTail, ExtendedTail, Tail


@dataclass(frozen=True)
class Null:
    """The mean and sd of each entry of a statistic, and the tail of the evidence."""

    mean: np.ndarray
    sd: np.ndarray
    tail: Tail

    def evidence(self, values: np.ndarray) -> np.ndarray:
        """Return by how many sd each row's most telling entry lies below its mean."""
        return _evidence(values, self.mean, self.sd)


def null_from_draws(
    draws: np.ndarray, *, extend: bool = False, is_exhaustive: bool = False
) -> Null:
    """Describe simulated values; with ``extend``, p-values outrun the draws."""
    mean, sd = draws.mean(axis=0), draws.std(axis=0)
    sd[sd < ROUNDING] = 1.0
    counted = CountedTail(np.sort(_evidence(draws, mean, sd)), is_exhaustive)
    has_curve = len(np.unique(counted.draws.round(6))) > len(draws) // 2
    return Null(mean, sd, ExtendedTail(counted) if extend and has_curve else counted)


def _evidence(values: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
    return ((mean - values) / sd).max(axis=1)
