"""Tests of several columns at once, each against a null drawn from its own data."""

from collections.abc import Iterable

import numpy as np

from skmst._columns import Ranked
from skmst._measures._sample import draw_sample
from skmst._screening._parallel import Runner
from skmst._screening._procedure import Procedure, unscored

_IN_THIS_THREAD = Runner()


def judge_group(
    test: Procedure,
    x: Ranked,
    y: Ranked,
    given: Ranked | None,
    runner: Runner = _IN_THIS_THREAD,
) -> np.ndarray:
    """Test x against y on their complete rows; return an array of one outcome."""
    sample, is_usable = draw_sample(x, y, given)
    return (
        test.of_sample(sample, runner) if is_usable else unscored(np.array([sample.n]))
    )


def judge_groups(
    test: Procedure,
    groups: Iterable[tuple[Ranked, Ranked, Ranked | None]],
    n_groups: int,
    runner: Runner,
) -> np.ndarray:
    """Test each ``(x, y, given)`` as a task of its own."""
    tasks = ((test, *group) for group in groups)
    return np.concatenate(runner.map(judge_group, tasks, n_groups, "groups"))
