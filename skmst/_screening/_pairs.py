"""Many pairs at once: measure them in batches, then meet one null per row count."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from skmst._columns import Ranked, pair_up
from skmst._measures._sample import pair_sample
from skmst._screening._groups import judge_group
from skmst._screening._parallel import Runner
from skmst._screening._procedure import Procedure, unscored
from skmst._screening._serial import is_autocorrelated

# Columns may come as a function that ranks them, so that the workers do the sorting.
Columns = Ranked | Callable[[], Ranked]


class _Batch(NamedTuple):
    outcomes: np.ndarray
    unassessed: np.ndarray | None  # the statistic of the usable pairs
    is_autocorrelated: np.ndarray


def judge_pairs(
    test: Procedure,
    batches: Iterable[tuple[Columns, Ranked]],
    n_batches: int,
    runner: Runner,
    check_series: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Test each batch of columns against its own y.

    Returns the outcomes and, if ``check_series``, which columns are autocorrelated.
    """
    tasks = ((test, x, y, check_series) for x, y in batches)
    results = runner.map(_measure_batch, tasks, n_batches, "pairs")
    outcomes = np.concatenate([batch.outcomes for batch in results])
    if values := [b.unassessed for b in results if b.unassessed is not None]:
        _assess(test, outcomes, np.vstack(values), runner)
    return outcomes, np.concatenate([batch.is_autocorrelated for batch in results])


def _measure_batch(
    test: Procedure, columns: Columns, y: Ranked, check_series: bool
) -> _Batch:
    x = columns() if callable(columns) else columns
    n_columns = len(x.ranks)
    flags = is_autocorrelated(x) if check_series else np.zeros(n_columns, bool)
    if test.is_series:  # each pair has a null of its own
        own = [judge_group(test, x.take([j]), y, None) for j in range(n_columns)]
        return _Batch(np.concatenate(own), None, flags)

    permutations, sizes, is_usable = pair_up(x, y)
    del x
    outcomes = unscored(sizes)
    outcomes["is_usable"] = is_usable
    if not is_usable.any():
        return _Batch(outcomes, None, flags)
    if not is_usable.all():
        permutations, sizes = permutations[is_usable], sizes[is_usable]
    if test.with_error:
        samples = (pair_sample(p[:n]) for p, n in zip(permutations, sizes, strict=True))
        outcomes["errors"][is_usable] = list(map(test.errors, samples))
    return _Batch(outcomes, test.statistic.of_pairs(permutations, sizes), flags)


def _assess(
    test: Procedure, outcomes: np.ndarray, values: np.ndarray, runner: Runner
) -> None:
    usable = np.flatnonzero(outcomes["is_usable"])
    sizes, errors = outcomes["n_samples"][usable], outcomes["errors"].copy()
    by_size = np.argsort(sizes)
    for group in np.split(by_size, np.flatnonzero(np.diff(sizes[by_size])) + 1):
        n = int(sizes[group[0]])
        null = test.shared_null(n, runner)
        outcomes[usable[group]] = test.assess(values[group], null, n, d=2)
    outcomes["errors"] = errors
