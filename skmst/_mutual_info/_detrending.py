"""Taking the trend out of a ranked pair, so that what is left is easier to measure.

In normal scores, let the residual be y less a function of x. Then, exactly,
I(x; y) = H(y) - H(residual) + I(x; residual).
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from skmst._columns import Block, Ranking


class Detrended(NamedTuple):
    """By pair: the part of the information that the trend holds, and what is left."""

    correlation: np.ndarray
    residuals: np.ndarray  # in increasing order, with an sd of 1
    permutations: np.ndarray  # the residuals' ranks, in the order of the other column


@lru_cache(maxsize=4)
def normal_scores(n: int) -> np.ndarray:
    """Return the score of each rank, with mean 0 and variance 1."""
    scores = special.ndtri((np.arange(n) + 0.625) / (n + 0.25))
    return scores / scores.std()


def detrend(permutations: np.ndarray) -> Detrended:
    """Fit a line to the normal scores of whole permutations, and rank what is left."""
    n = permutations.shape[1]
    scores = normal_scores(n)
    residuals = scores.take(permutations)
    correlation = (residuals * scores).sum(axis=1) / n
    # No sample can show a band narrower than its ranks are apart.
    correlation = correlation.clip(-1 + 8 / n**2, 1 - 8 / n**2)
    residuals -= correlation[:, None] * scores
    residuals /= np.sqrt(1 - correlation**2)[:, None]
    ranks = Ranking().levels_of([Block(residuals)]).ranked.ranks
    residuals.sort()
    return Detrended(correlation, residuals, ranks)


def unevenness(residuals: np.ndarray) -> np.ndarray:
    """Return by how many nats sorted residuals' entropy falls short of a normal's."""
    n = residuals.shape[1]
    step = max(round(n ** (1 / 3)), 2)
    places = special.ndtr(residuals[:, step // 2 :: step])
    gaps = np.diff(places, append=places[:, :1] + 1).clip(1 / n**2)
    sizes = np.append(np.full(gaps.shape[1] - 1, step), n - step * (gaps.shape[1] - 1))
    return (special.digamma(sizes) - special.digamma(n) - np.log(gaps)) @ sizes / n
