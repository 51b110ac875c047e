"""An interval for the information, from trees on disjoint blocks of the rows.

Resampling with replacement would make duplicate points, which shorten a tree. Blocks
have neither that fault nor much cost. With k of them, each has k times the variance of
the whole, and more bias. That falls as N ** (-1 / d) at best, and more slowly where the
density has peaks, so N ** (-1 / (d + 1)) is assumed.
"""

import numpy as np
from scipy import special

from skmst._measures._one_tree import OneTree
from skmst._measures._sample import Sample
from skmst._nulls._base import Null
from skmst._nulls._resampling import Resampling
from skmst._nulls._shifts import Shifts
from skmst._nulls._shuffles import Shuffles

N_SPLITS = 10
MAX_BLOCKS = 8
MIN_BLOCK_ROWS = 10
# Fewer than the splits would give if they were independent, which they are not.
DEGREES_OF_FREEDOM = 20


def measure_errors(measure: OneTree, null: Null, sample: Sample) -> tuple[float, ...]:
    """Return the information's sd, its mean in the blocks, and their ratio of bias.

    A series is cut into stretches rather than shuffled.
    """
    n, rng = sample.n, np.random.default_rng(null.seed)
    is_series, measure = isinstance(null, Shifts), OneTree(measure.tree, measure.seed)
    chance = null if isinstance(null, Resampling) else Shuffles(seed=null.seed)

    def in_nats(block: Sample, draw: int) -> np.ndarray:
        observed = measure.of_samples([block.columns.ranks], block.n_baseline)
        draws = np.array([block.n // 2 if is_series else draw])
        drawn = chance.draw(measure, block, draws)
        return np.array([observed[0, 0], drawn[0, 0]]) * measure.nats(block.d)

    k = min(MAX_BLOCKS, n // MIN_BLOCK_ROWS)
    if k < 2:
        return np.inf, 0.0, 2.0
    values = np.empty((N_SPLITS, k, 2))
    for split in range(N_SPLITS):
        offset = split * n // (k * N_SPLITS)
        rows = np.roll(np.arange(n), offset) if is_series else rng.permutation(n)
        for b, block in enumerate(rows[: n - n % k].reshape(k, -1)):
            values[split, b] = in_nats(sample.on_rows(block), split * k + b)
    observed, under_null = values[..., 0], values[..., 1]
    variance = observed.var(axis=1, ddof=1).mean() / k
    in_blocks = (under_null - observed).mean()
    return float(np.sqrt(variance)), float(in_blocks), k ** (1 / (sample.d + 1))


def interval(information: np.ndarray, errors: np.ndarray, level: float) -> np.ndarray:
    """Return the two ends, in the last axis. ``errors`` are from ``measure_errors``.

    The bias is itself uncertain, so the interval reaches from the estimate to the
    corrected estimate, and a margin beyond each.
    """
    sd, in_blocks, bias_ratio = errors.T
    corrected = information - (in_blocks - information) / (bias_ratio - 1)
    margin = special.stdtrit(DEGREES_OF_FREEDOM, (1 + level) / 2) * sd
    low, high = np.minimum(information, corrected), np.maximum(information, corrected)
    return np.stack([low - margin, high + margin], axis=-1)
