"""Warnings that the splits put related rows on both sides, which flatters a score.

Whoever made the splits, the same check is made: do the held-out rows have a close
relative among the training rows?
"""

import numpy as np
from scipy.spatial.distance import cdist

from skmst._columns import Table
from skmst._diagnostics._even_samples import guess_even_sample
from skmst._diagnostics._row_warnings import (
    FOR_HELD_OUT_SCORES,
    find_clusters,
    find_series,
    warn_of_clusters,
    warn_of_series,
)
from skmst._engine._screening import Screening
from skmst._selector._problem import Problem
from skmst._selector._sampling import RowSample
from skmst._selector._splits import Split
from skmst._utils._warn import warn

# Splits keep related rows apart if under this share of the held-out rows have their
# closest relative in training. Random splits give a half or more, and blocks of
# neighbouring rows only what lies at their edges.
MAX_LEAKING_SHARE = 0.15
# The nearest neighbours of this number of held-out rows are found in each split ...
N_HELD_PROBES = 40
# ... of the first splits, up to this number.
MAX_PROBED_SPLITS = 10


def warn_if_groups_are_split(groups: np.ndarray, splits: list[Split]) -> None:
    """Warn if the splits ignore the groups that the user gave."""
    leaks = [np.isin(groups[split.test], groups[split.train]) for split in splits]
    if _is_leaky(leaks):
        warn(
            "The 'cv' parameter trains and tests on rows of the same groups, so the "
            "held-out scores are too high for new groups. Pass cv=GroupKFold() or "
            "cv=None; or pass no groups, if new rows will come from the same ones."
        )


def warn_if_relatives_are_split(
    screening: Screening,
    unsampled: Table,
    sample: RowSample,
    problem: Problem,
    pvalues: np.ndarray,
) -> None:
    """Warn of clusters or time series that the user did not declare.

    ``unsampled`` is X before any ``sample`` of its rows was drawn.
    """
    if _walks_forward(problem.splits):
        return
    features = sample.features
    y = screening.ranking.of_target(sample.target)
    near_data = screening.runner.near_data

    def is_by_design() -> bool:
        # A low-discrepancy sequence has patterns that do no harm here. To recognise
        # one takes a tree, which is slow to compile, so this is asked last.
        return bool(near_data(unsampled.is_lazy, guess_even_sample, unsampled))

    names = near_data(features.is_lazy, find_clusters, features, pvalues, y)
    if names and _splits_neighbours(problem, features, names):
        if not is_by_design():
            warn_of_clusters(names, "groups", FOR_HELD_OUT_SCORES)
    elif _learns_from_next_rows(problem.splits):
        names = near_data(features.is_lazy, find_series, features, pvalues, y)
        if names and not is_by_design():
            warn_of_series(names, "groups", FOR_HELD_OUT_SCORES)


def _walks_forward(splits: list[Split]) -> bool:
    """Tell whether several splits all predict later rows from earlier ones.

    That is how a forecast will be used, so it may rightly learn from similar rows in
    the past, such as those of the same season.
    """
    return len(splits) > 1 and all(s.train.max() < s.test.min() for s in splits)


def _splits_neighbours(problem: Problem, features: Table, names: list[str]) -> bool:
    """Tell whether held-out rows are trained on their nearest rows in these columns."""
    is_named = np.isin(features.names, names)[problem.column_positions]
    if not is_named.any():  # none is on a shortlist, so nothing shows them kept apart
        return True
    points = problem.x.functions[is_named, 0].T
    leaks = []
    for split in problem.splits[:MAX_PROBED_SPLITS]:
        is_used = np.isin(problem.row_positions, split.train)
        held = np.flatnonzero(np.isin(problem.row_positions, split.test))
        probes = held[:N_HELD_PROBES]  # the rows are in an order that is as if random
        distances = cdist(points[probes], points)
        distances[np.arange(len(probes)), probes] = np.inf
        leaks.append(is_used[distances.argmin(axis=1)])
    return _is_leaky(leaks)


def _learns_from_next_rows(splits: list[Split]) -> bool:
    """Tell whether the row after a held-out row tends to be a training row."""
    leaks = []
    for split in splits[:MAX_PROBED_SPLITS]:
        rows = np.union1d(split.train, split.test)
        is_used = np.isin(rows, split.train)
        is_next_used = np.append(is_used[1:], False)
        leaks.append(is_next_used[~is_used])
    return _is_leaky(leaks)


def _is_leaky(leaks: list[np.ndarray]) -> bool:
    """``leaks`` marks in each split the held-out rows with a relative in training."""
    flags = np.concatenate(leaks)
    return bool(flags.sum() > MAX_LEAKING_SHARE * len(flags))
