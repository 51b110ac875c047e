"""Which runs are related, and so must be held out together. Only exact patterns count."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from skmst._columns import Table
from skmst._rows._designs import find_design
from skmst._rows._rows import Rows
from skmst._sensitivity._crossing import find_ways
from skmst._sensitivity.surrogate._runs import Way, row_numbers

CROSSED, ONE_AT_A_TIME, REPEATS = "crossed", "one-at-a-time", "repeats"
MIN_DISTINCT_RUNS = 6


class Relatives(NamedTuple):
    """The runs' groups and weights, and the pattern that gave the groups, if one did."""

    rows: Rows
    design: str | None = None
    ways: tuple[Way, ...] = ()


def find_relatives(features: Table, values: np.ndarray) -> Relatives:
    """Group the runs by their design, or else those with equal inputs."""
    n, copies = features.n_rows, row_numbers(values)
    n_levels = np.array([len(np.unique(x)) for x in values])
    # With few combinations of levels, identical runs arise by chance and are unrelated.
    could_fill = np.log(n_levels).sum() <= np.log(2 * n) and n_levels.max() < n / 4
    is_few = could_fill or copies.max() + 1 < MIN_DISTINCT_RUNS
    repeats = Rows(n, None if is_few else copies)
    if (n_levels > 2).sum() > 1:
        base = stats.mode(values, axis=1, keepdims=True).mode
        if ((values != base).sum(axis=0) <= 1).all():
            return Relatives(repeats, ONE_AT_A_TIME)
    if design := find_design(features):
        return Relatives(Rows(n, design.blocks), design.kind)
    if ways := find_ways(values):
        return Relatives(ways[0].rows if ways[0].is_sampled else repeats, CROSSED, ways)
    return Relatives(repeats, None if repeats.is_plain else REPEATS)
