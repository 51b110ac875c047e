"""An interval for Rényi's information: the range of its bias, and a margin beyond.

Resampling with replacement would make duplicate points, which shorten a tree, so every
estimate here comes from a subset of the rows.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from skmst._methods._base import Null
from skmst._methods.common._cells import Kind
from skmst._methods.common._sample import Sample
from skmst._methods.counts._closed_form import judge_tables
from skmst._methods.counts._shannon import grain_for, table_information
from skmst._methods.counts._tables import tabulate_sample
from skmst._methods.grouped._method import Related
from skmst._methods.independent._method import Shuffles
from skmst._methods.series._method import Shifts
from skmst._methods.tree._one_tree import OneTree
from skmst._methods.tree._resampling import Resampling

N_SPLITS, MAX_BLOCKS, MIN_BLOCK_ROWS = 10, 8, 10
N_LEFT_OUT = 20
# Fewer than the splits would give if they were independent, which they are not.
DEGREES_OF_FREEDOM = 20
# No row falls in the thin tails of a density, so a sample takes them for empty, and
# overstates the information. For normal tails, that bias levels off from STRONG nats
# on, at about TAIL_BIAS * rows ** (-TAIL_DECAY / columns).
TAIL_BIAS, TAIL_DECAY, STRONG = 0.38, 0.34, 0.8


class Errors(NamedTuple):
    """The estimate with the most bias taken away and added, and its sd."""

    low: float
    high: float
    sd: float

    def interval(self, level: float) -> tuple[float, float]:
        """Return the two ends."""
        margin = special.stdtrit(DEGREES_OF_FREEDOM, (1 + level) / 2) * self.sd
        return float(self.low - margin), float(self.high + margin)


def measure_errors(
    measure: OneTree, null: Null, sample: Sample, information: float
) -> Errors:
    """Bound the information that a test of this sample found."""
    measure = OneTree(measure.tree, measure.seed)
    if sample.n < 2 * MIN_BLOCK_ROWS:
        return Errors(information, information, np.inf)
    strength = np.clip(information / STRONG, 0, 1) ** 0.7
    # Shannon's information, of order 1, hardly depends on the tails.
    strength *= 2 / measure.nats(sample.d)
    tails = strength * TAIL_BIAS * sample.n ** (-TAIL_DECAY / sample.d)
    if isinstance(null, Related) and not sample.n_given:
        other, sd = _of_related(measure, null, sample, information)
    elif tables := tabulate_sample(sample):
        other, sd = _of_table(measure, null, sample, information)
        if not tables.x_kind == tables.y_kind == Kind.RANGES:
            tails /= 3  # few levels have few tails
    else:
        other, sd = _of_tree(measure, null, sample, information)
        # What is too thin for the blocks is likely to be long, and to have long tails.
        tails += np.clip(other - information, 0, tails / 2)
    return Errors(min(information - tails, other), max(information, other), sd)


def _of_tree(
    measure: OneTree, null: Null, sample: Sample, information: float
) -> tuple[float, float]:
    """Extrapolate from trees on k disjoint blocks, or stretches of a series.

    Each has k times the variance of the whole, and more bias. That falls as
    N ** (-1 / d) at best, and more slowly at peaks, so N ** (-1 / (d + 1)) is assumed.
    """
    n, rng = sample.n, np.random.default_rng(null.seed)
    is_series = isinstance(null, Shifts)
    chance = null if isinstance(null, Resampling) else Shuffles(seed=null.seed)

    def in_nats(block: Sample, draw: int) -> np.ndarray:
        observed = measure.of_samples([block.columns.ranks], block.n_baseline)
        draws = np.array([block.n // 2 if is_series else draw])
        drawn = chance.draw(measure, block, draws)
        return np.array([observed[0, 0], drawn[0, 0]]) * measure.nats(block.d)

    k = min(MAX_BLOCKS, n // MIN_BLOCK_ROWS)
    values = np.empty((N_SPLITS, k, 2))
    for split in range(N_SPLITS):
        offset = split * n // (k * N_SPLITS)
        rows = np.roll(np.arange(n), offset) if is_series else rng.permutation(n)
        for b, block in enumerate(rows[: n - n % k].reshape(k, -1)):
            values[split, b] = in_nats(sample.on_rows(block), split * k + b)
    observed, under_null = values[..., 0], values[..., 1]
    excess = (under_null - observed).mean() - information
    corrected = information - excess / (k ** (1 / (sample.d + 1)) - 1)
    # Small trees vary less than their size suggests, since their ranks are so even.
    variance = observed.var(axis=1, ddof=1).mean() / k * (1 + 1 / np.sqrt(n / k))
    return corrected, np.sqrt(variance)


def _of_table(
    measure: OneTree, null: Null, sample: Sample, information: float
) -> tuple[float, float]:
    """Allow for the cells being too coarse, by a finer table."""
    alpha, parts = (
        measure.tree.alpha_in(2),
        np.arange(sample.n) * N_LEFT_OUT // sample.n,
    )
    if not isinstance(null, Shifts):
        parts = np.random.default_rng(null.seed).permutation(parts)
    found = []
    for part in range(N_LEFT_OUT):
        if tables := tabulate_sample(sample.on_rows(np.flatnonzero(parts != part))):
            found.append(judge_tables(tables, alpha, 0.05)["information"][0])
    fine = tabulate_sample(sample, grain_for(sample.n))
    if fine is None or len(found) < 2:
        return information, np.inf
    counts = fine.counts[0]
    are_ranges = fine.x_kind == fine.y_kind == Kind.RANGES
    while are_ranges and min(counts.shape) > 8 and counts.size > sample.n / 10:
        counts = counts.reshape(len(counts) // 2, 2, -1, 2).sum(axis=(1, 3))
    shares = counts / sample.n
    products = np.outer(shares.sum(axis=1), shares.sum(axis=0))
    as_counted = np.log((shares**alpha * products ** (1 - alpha)).sum()) / (alpha - 1)
    # Both are too high, if anything: Rényi's information is at most Shannon's.
    most = max(min(as_counted, table_information(fine)[0]), information)
    return most, _jackknife_sd(np.array(found), most, sample.n)


def _of_related(
    measure: OneTree, null: Related, sample: Sample, information: float
) -> tuple[float, float]:
    """Allow for the functions being too smooth, which matters as dependence grows."""
    found = null.without_each_part(measure, sample, N_LEFT_OUT)
    if len(found) < 5:
        return information, np.inf
    most = information + min(information**2, 0.4)
    return most, _jackknife_sd(found, most, null.n_units(sample))


def _jackknife_sd(estimates: np.ndarray, information: float, n: int) -> float:
    """Return the spread, but at least that of a weak correlation this large."""
    least = np.sqrt(min(max(information, 0), 0.1) / n) + 0.5 / n
    return float(max(np.sqrt(len(estimates) - 1) * estimates.std(), least))
