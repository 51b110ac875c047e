"""The entropy of one column, from the spacings of its sorted values."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, poch

# Spacings span up to this many rows: enough to bridge rounding, and yet to find a gap.
MAX_STEP = 8
# Each tail is extended by this many pieces, as far as six standard deviations.
TAIL_PIECES, TAIL_REACH = 24, 6


class Margin(NamedTuple):
    """A column's entropy, and its escort law: f ** alpha, scaled to integrate to 1.

    The escort law has ``shares[k]`` between the normal scores ``knots[k : k + 2]``.
    """

    entropy: float
    knots: np.ndarray
    shares: np.ndarray

    def moments(self) -> tuple[float, float]:
        """Return the mean and variance of the normal score under the escort law."""
        middles = (self.knots[1:] + self.knots[:-1]) / 2
        mean = self.shares @ middles
        squares = (middles - mean) ** 2 + np.diff(self.knots) ** 2 / 12
        return mean, self.shares @ squares

    def cdf(self, scores: np.ndarray) -> np.ndarray:
        """Return the share of the escort law below each of these normal scores."""
        return np.interp(scores, self.knots[1:], self.shares.cumsum(), left=0)


def fit_margin(values: np.ndarray, alpha: float) -> Margin:
    """Describe sorted values, which must not all be equal."""
    n, beta = len(values), 1 - alpha
    ranks, widths = _spacings(values)
    counts, scores = np.diff(ranks), ndtri(ranks / (n + 1))
    # A spacing is gamma distributed; this factor makes its power unbiased.
    inside = widths**beta * counts / poch(counts, beta) / (n + 1) ** alpha

    # At small alpha, much of the integral lies beyond the sample. Assume normal tails.
    step = TAIL_REACH / TAIL_PIECES / np.sqrt(alpha)
    beyond = step * np.arange(1, TAIL_PIECES + 1)
    middles = abs(scores[[0, -1], None] + [[-1], [1]] * (beyond - step / 2))
    slopes = (widths / np.diff(scores))[[0, -1], None]
    powers = np.exp(-alpha * (middles**2 + np.log(2 * np.pi)) / 2)
    low, high = step * powers * slopes**beta

    knots = np.concatenate([scores[0] - beyond[::-1], scores, scores[-1] + beyond])
    terms = np.concatenate([low[::-1], inside, high])
    # Over the integral of f itself, so that no error in it is divided by a small beta.
    mass = counts.sum() / (n + 1) + step * (powers ** (1 / alpha)).sum()
    entropy = (np.log(terms.sum()) - alpha * np.log(mass)) / beta
    return Margin(entropy, knots, terms / terms.sum())


def shannon_entropy(values: np.ndarray) -> float:
    """Return the Shannon entropy of sorted values, but for a constant set by n."""
    ranks, widths = _spacings(values)
    counts = np.diff(ranks)
    return float(counts @ np.log(widths / counts) / counts.sum())


def _spacings(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mid-ranks of some distinct values, and the distances between them."""
    n = len(values)
    step = min(1 + n // 32, MAX_STEP)
    knots = np.unique(values[np.linspace(0, n - 1, 1 + n // step).round().astype(int)])
    ranks = (values.searchsorted(knots) + values.searchsorted(knots, "right") + 1) / 2
    return ranks, np.diff(knots)
