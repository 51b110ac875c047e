"""From standardised evidence to a p-value, and back."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

# Values this close are one value of a discrete null, summed in another order.
ROUNDING = 1e-9
# A count of draws is trusted from here up; below, a fitted curve takes over.
TRUSTED_COUNT = 10


class Tail(Protocol):
    """The distribution of the evidence under independence."""

    def pvalue(self, evidence: np.ndarray) -> np.ndarray:
        """Return the chance of evidence at least this strong."""

    def threshold(self, significance: float) -> float:
        """Return the evidence beyond which the p-value is at most ``significance``."""


@dataclass(frozen=True)
class GammaTail:
    """Pearson's type III: the gamma distribution with a given mean, sd and skew."""

    skew: float
    mean: float = 0.0
    sd: float = 1.0

    def pvalue(self, evidence: np.ndarray) -> np.ndarray:
        shape = 4 / self.skew**2
        scaled = shape + (evidence - self.mean) / self.sd * np.sqrt(shape)
        return special.gammaincc(shape, np.maximum(scaled, 0))

    def threshold(self, significance: float) -> float:
        shape = 4 / self.skew**2
        scaled = special.gammainccinv(shape, significance)
        return float(self.mean + self.sd * (scaled - shape) / np.sqrt(shape))


@dataclass(frozen=True)
class QuantileTail:
    """Known quantiles, joined by exponential pieces; the last has no end."""

    quantiles: np.ndarray
    log_pvalues: np.ndarray

    def pvalue(self, evidence: np.ndarray) -> np.ndarray:
        log_p = np.interp(evidence, self.quantiles, self.log_pvalues, left=0)
        return np.exp(log_p - np.maximum(evidence - self.quantiles[-1], 0) * self._rate)

    def threshold(self, significance: float) -> float:
        log_p = np.log(significance)
        inside = np.interp(-log_p, -self.log_pvalues, self.quantiles)
        return float(inside + max(self.log_pvalues[-1] - log_p, 0) / self._rate)

    @property
    def _rate(self) -> float:
        # Taken over several pieces, since the last quantile is the least certain.
        drop = self.log_pvalues[-4] - self.log_pvalues[-1]
        return float(drop / (self.quantiles[-1] - self.quantiles[-4]))


@dataclass(frozen=True)
class CountedTail:
    """The share of sorted draws. Unless they are exhaustive, the data is one more."""

    draws: np.ndarray
    is_exhaustive: bool = False

    def count(self, evidence: np.ndarray) -> np.ndarray:
        """Return the number of draws at least this strong."""
        return len(self.draws) - self.draws.searchsorted(evidence - ROUNDING)

    def pvalue(self, evidence: np.ndarray) -> np.ndarray:
        own = not self.is_exhaustive
        return (self.count(evidence) + own) / (len(self.draws) + own)

    def threshold(self, significance: float) -> float:
        own = not self.is_exhaustive
        allowed = int(significance * (len(self.draws) + own) + ROUNDING) - own
        if allowed < 0:
            return np.inf
        if allowed >= len(self.draws):
            return -np.inf
        return float(self.draws[-allowed - 1] + 2 * ROUNDING)


@dataclass(frozen=True)
class ExtendedTail:
    """The share of draws, continued by a fitted curve where they run out."""

    counted: CountedTail

    def pvalue(self, evidence: np.ndarray) -> np.ndarray:
        count, share = self.counted.count(evidence), self.counted.pvalue(evidence)
        least = count / (len(self.counted.draws) + 1)
        fitted = np.clip(self._curve().pvalue(evidence), least, share)
        return np.where(count < TRUSTED_COUNT, fitted, share)

    def threshold(self, significance: float) -> float:
        n_draws = len(self.counted.draws)
        latest = self.counted.threshold(significance)
        if significance >= (TRUSTED_COUNT + 1) / (n_draws + 1):
            return latest
        earliest = self.counted.threshold(significance + 1 / (n_draws + 1))
        return float(np.clip(self._curve().threshold(significance), earliest, latest))

    def _curve(self) -> GammaTail:
        draws = self.counted.draws
        sd = max(draws.std(), ROUNDING)
        skew = (((draws - draws.mean()) / sd) ** 3).mean()
        # A skew that came out too low would make tiny p-values far too small.
        return GammaTail(max(skew, 0) + np.sqrt(6 / len(draws)), draws.mean(), sd)
