"""Tests that each have a null of their own, such as those of several columns."""

from collections.abc import Iterable

import numpy as np

from skmst._columns import Ranked, Table
from skmst._diagnostics._serial import warn_of_autocorrelation
from skmst._engine._screening import Screening
from skmst._methods._base import Map, Null, in_this_thread
from skmst._methods.common._outcomes import unscored
from skmst._methods.common._sample import draw_sample
from skmst._methods.tree._one_tree import OneTree


def judge_group(
    measure: OneTree,
    null: Null,
    x: Ranked,
    y: Ranked,
    given: Ranked | None = None,
    run: Map = in_this_thread,
) -> np.ndarray:
    """Test x against y on their complete rows; return an array of one outcome."""
    sample, is_usable = draw_sample(x, y, given)
    if not is_usable:
        return unscored(np.array([sample.n]))
    return null.judge(measure, sample, run)


def judge_groups(
    screening: Screening,
    groups: Iterable[tuple[Ranked, Ranked, Ranked | None]],
    n_groups: int,
) -> np.ndarray:
    """Test each ``(x, y, given)`` as a task of its own."""
    tasks = ((screening.measure, screening.null, *group) for group in groups)
    return np.concatenate(screening.runner.map(judge_group, tasks, n_groups, "groups"))


def groups_against_target(
    screening: Screening, features: Table, target: Table, groups: list[tuple[int, ...]]
) -> np.ndarray:
    """Test each group of features, reading only the columns that it names."""
    y = screening.rank_target(target)
    if screening.series_in(y).any():
        warn_of_autocorrelation(
            [
                features.names[j]
                for j in sorted(set().union(*groups))
                if screening.series_in(screening.rank(features, columns=[j]))[0]
            ]
        )
    tasks = ((screening.rank(features, columns=group), y, None) for group in groups)
    return judge_groups(screening, tasks, len(groups))
