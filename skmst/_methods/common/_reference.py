"""A measure's distribution under a null."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from skmst._methods.common._tails import ROUNDING, CountedTail, ExtendedTail, Tail


@dataclass(frozen=True)
class Reference:
    """The mean and sd of a measure's leading entries, and the tail of the evidence."""

    mean: np.ndarray
    sd: np.ndarray
    tail: Tail

    def standardise(self, values: np.ndarray) -> np.ndarray:
        """Return by how many sd each entry lies below its mean.

        Entries that have no mean here were standardised by the measure.
        """
        z, known = -values, slice(len(self.mean))
        z[:, known] = (self.mean + z[:, known]) / self.sd
        return z


def reference_from_draws(
    draws: np.ndarray,
    evidence: Callable[[np.ndarray], np.ndarray] = lambda z: z.max(axis=1),
    *,
    extend: bool = False,
    is_exhaustive: bool = False,
) -> Reference:
    """Describe simulated values; with ``extend``, p-values outrun the draws."""
    mean, sd = draws.mean(axis=0), draws.std(axis=0)
    sd[sd < ROUNDING] = 1.0
    counted = CountedTail(np.sort(evidence((mean - draws) / sd)), is_exhaustive)
    has_curve = len(np.unique(counted.draws.round(6))) > len(draws) // 2
    tail = ExtendedTail(counted) if extend and has_curve else counted
    return Reference(mean, sd, tail)
