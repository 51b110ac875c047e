"""The entropy of one column, from the spacings of its sorted values."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, poch

# Spacings span up to this many rows: enough to bridge rounding, and yet to find a gap.
MAX_STEP = 8
# Each tail is extended by so many pieces, over so many standard deviations.
TAIL_PIECES, TAIL_REACH = 24, 6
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
    # At small alpha much of the integral lies beyond the sample: extend the end pieces.
    beyond = np.linspace(0, TAIL_REACH / np.sqrt(alpha), TAIL_PIECES + 1)[1:]
    knots = np.concatenate([scores[0] - beyond[::-1], scores, scores[-1] + beyond])
    terms = np.pad(powers, TAIL_PIECES, "edge") * np.diff(ndtr(np.sqrt(alpha) * knots))
    of_standard_normal = (np.log(2 * np.pi) - np.log(alpha) / beta) / 2
    entropy = of_standard_normal + np.log(terms.sum()) / beta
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
