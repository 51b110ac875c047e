"""Noticing time series, on which the default null is far too eager."""

import numpy as np

from skmst._columns import MISSING, Ranked
from skmst._utils._warn import listed, warn

MIN_ROWS = 30
# The mean step between adjacent ranks, as a share of its value in shuffled rows. An
# AR(1) series has this at a coefficient of about 0.7.
SMALL_STEP = 0.55
# A series drifts further with time. Noise around a sorting key does not.
DRIFT = 1.25


def is_autocorrelated(ranked: Ranked) -> np.ndarray:
    """Tell which columns plainly wander from row to row, rather than being sorted."""
    return np.array(list(map(_wanders, ranked.ranks, ranked.levels)))


def warn_of_autocorrelation(names: list[str]) -> None:
    """Warn that these columns, and what they are tested against, are time series."""
    if names:
        warn(
            f"Both sides of the test are autocorrelated for {listed(names)}, so their "
            "p-values are too small. Pass null='shift' where it is offered, or thin "
            "the rows until neighbours are unrelated."
        )


def _wanders(ranks: np.ndarray, levels: np.ndarray) -> bool:
    if ranks.min() == MISSING:
        ranks, levels = ranks[ranks != MISSING], levels[ranks != MISSING]
    n = len(ranks)
    if n < MIN_ROWS:
        return False
    step = _mean_step(ranks, 1)
    if step >= SMALL_STEP * n / 3:
        return False
    return _mean_step(ranks, max(n // 100, 8)) > DRIFT * step and not _is_sorted(levels)


def _mean_step(ranks: np.ndarray, lag: int) -> float:
    return int(np.abs(ranks[lag:] - ranks[:-lag]).sum(dtype=np.int64)) / (
        len(ranks) - lag
    )


def _is_sorted(levels: np.ndarray) -> bool:
    changes = np.diff(levels)
    n_levels = len(np.unique(levels))
    is_grouped = np.count_nonzero(changes) + 1 == n_levels <= len(levels) // 2
    return bool(is_grouped or (changes >= 0).all() or (changes <= 0).all())
