"""The entropy of one column, from the spacings of its sorted values."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, poch

# Spacings span up to this many rows: enough to bridge rounding, and yet to find a gap.
MAX_STEP = 8
# Each tail is extended by so many pieces, over so many standard deviations.
TAIL_PIECES, TAIL_REACH = 24, 6
# A tail's trend needs this many pieces, and is bounded in case one holds an outlier.
MIN_OUTER_PIECES, MAX_EXPONENT = 5, 3
# The escort law is compared with a normal one in this many bins; more would be noisy.
N_BINS = 12


class Margin(NamedTuple):
    """A column's entropy, and its escort law: f ** alpha, scaled to integrate to 1.

    The escort law has ``shares[k]`` between the normal scores ``knots[k : k + 2]``.
    """

    entropy: float
    knots: np.ndarray
    shares: np.ndarray

    def moments(self) -> tuple[float, float]:
        """Return the escort law's mean and standard deviation, in normal scores."""
        middles = (self.knots[1:] + self.knots[:-1]) / 2
        mean = self.shares @ middles
        squares = (middles - mean) ** 2 + np.diff(self.knots) ** 2 / 12
        return mean, np.sqrt(self.shares @ squares)

    def log_ratio_to_normal(
        self, scores: np.ndarray, mean: float, sd: float
    ) -> np.ndarray:
        """Return the log of the escort density over a normal one, at these scores."""
        edges = mean + sd * ndtri(np.linspace(0, 1, N_BINS + 1))
        below = np.interp(edges, self.knots, np.r_[0, self.shares.cumsum()])
        log_ratios = np.log(N_BINS * np.diff(below) + np.finfo(float).tiny)
        return log_ratios[edges[1:-1].searchsorted(scores)]


def fit_margin(values: np.ndarray, alpha: float) -> Margin:
    """Fit sorted values, not all equal, as piecewise linear in their normal scores."""
    n, beta = len(values), 1 - alpha
    ranks, widths = _spacings(values)
    # Blom's approximation to the expected order statistics.
    counts, scores = np.diff(ranks), ndtri((ranks - 3 / 8) / (n + 1 / 4))
    # A spacing is gamma distributed; the divisor makes its power unbiased.
    powers = (widths * counts / np.diff(scores)) ** beta / poch(counts, beta)
    # At small alpha, much of the integral lies beyond the sample.
    beyond = np.linspace(0, TAIL_REACH / np.sqrt(alpha), TAIL_PIECES + 1)[1:]
    knots = np.concatenate([scores[0] - beyond[::-1], scores, scores[-1] + beyond])
    low = _tail(-knots[:-TAIL_PIECES][::-1], powers[::-1], beta)
    high = _tail(knots[TAIL_PIECES:], powers, beta)
    terms = np.r_[low[::-1], powers, high] * np.diff(ndtr(np.sqrt(alpha) * knots))
    of_standard_normal = (np.log(2 * np.pi) - np.log(alpha) / beta) / 2
    entropy = of_standard_normal + np.log(terms.sum()) / beta
    return Margin(entropy, knots, terms / terms.sum())


def _tail(knots: np.ndarray, powers: np.ndarray, beta: float) -> np.ndarray:
    """Continue the slopes (each to the power beta) as a power of the normal score.

    That is Weibull's tail: the exponent is 0 for a normal, and 1 for an exponential.
    """
    middles = (knots[1:] + knots[:-1]) / 2
    inside, beyond = middles[: len(powers)], middles[len(powers) :]
    if (is_outer := inside > 1).sum() < MIN_OUTER_PIECES:
        return np.full(len(beyond), powers[-1])
    x = np.log(inside[is_outer])
    exponent = (x - x.mean()) @ np.log(powers[is_outer]) / (len(x) * x.var())
    return powers[-1] * (beyond / inside[-1]) ** min(exponent, beta * MAX_EXPONENT)


def shannon_entropy(values: np.ndarray) -> float:
    """Return the Shannon entropy of sorted values, up to a constant set by n."""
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
