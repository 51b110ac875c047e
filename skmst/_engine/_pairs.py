"""Many pairs at once: what each worker does with its batch of columns."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from skmst._columns import Block, Ranked, pair_up
from skmst._diagnostics._serial import is_autocorrelated
from skmst._engine._screening import Screening
from skmst._engine._sets import judge_group
from skmst._methods.common._outcomes import unscored
from skmst._methods.counts._tables import Tables, tabulate
from skmst._methods.grouped._method import Related
from skmst._methods.independent._method import Shuffles
from skmst._methods.independent._tally import Findings, Tally
from skmst._methods.tree._trees import Exact


class Unranked(NamedTuple):
    """Adjacent columns that a worker will rank, and the position of the first."""

    blocks: list[Block]
    start: int


class Wishes(NamedTuple):
    """What a caller needs besides scores and p-values."""

    h_star: bool = True  # of discrete pairs too, where it costs a tree for no decision
    series: bool = False  # which columns of x are autocorrelated


def judge_pairs(
    screening: Screening,
    batches: Iterable[tuple[Ranked | Unranked, Ranked]],
    n_batches: int,
    shape: tuple[int, int],
    wishes: Wishes,
) -> tuple[np.ndarray, np.ndarray]:
    """Test each batch of columns against each column of its own y.

    Returns outcomes of this shape, by column and output, and which columns are series.
    """
    tasks = ((screening, x, y, wishes) for x, y in batches)
    tally, are_series = Tally(screening, *shape), []
    for found, flags in screening.runner.stream(_examine, tasks, n_batches, "pairs"):
        tally.add(found)
        are_series.append(flags)
    return tally.outcomes(), np.concatenate(are_series)


def batch_width(screening: Screening, widest: int, n_columns: int) -> int:
    """Give slow tests a task each, so that workers share them and stop promptly."""
    is_fast = isinstance(screening.measure.tree, Exact)
    if is_fast and isinstance(screening.null, Shuffles | Related):
        return screening.runner.batch_width(widest, n_columns)
    return 1


def adjacent_runs(columns: np.ndarray, width: int) -> list[range]:
    """Divide increasing columns into runs of up to ``width`` adjacent ones."""
    if not len(columns):
        return []
    breaks = (columns[1:] - columns[:-1] > 1).nonzero()[0].tolist()
    starts, stops = columns[[0, *(k + 1 for k in breaks)]], columns[[*breaks, -1]] + 1
    return [
        range(first, min(first + width, stop))
        for start, stop in zip(starts.tolist(), stops.tolist(), strict=True)
        for first in range(start, stop, width)
    ]


def _examine(
    screening: Screening, x: Ranked | Unranked, y: Ranked, wishes: Wishes
) -> tuple[list[Findings], np.ndarray]:
    levels = screening.ranking.levels_of(x.blocks) if isinstance(x, Unranked) else x
    k, n = levels.levels.shape
    is_series = is_autocorrelated(levels) if wishes.series else np.zeros(k, bool)
    outputs = [y.take(slice(j, j + 1)) for j in range(len(y.ranks))]
    is_shared = isinstance(screening.null, Shuffles)
    tables = [tabulate(levels, output) if is_shared else [] for output in outputs]
    n_counted = sum(len(own.pairs) for found in tables for own in found)
    if not wishes.h_star and n_counted == k * len(outputs):
        return [Findings.of_tables(found, n) for found in tables], is_series

    if isinstance(x, Unranked):
        x = screening.ranking.of_levels(levels, x.start)
    if not is_shared:
        return [_judge(screening, x, own, wishes) for own in outputs], is_series
    pairs = zip(outputs, tables, strict=True)
    return [_measure(screening, x, *pair, wishes) for pair in pairs], is_series


def _measure(
    screening: Screening, x: Ranked, y: Ranked, tables: list[Tables], wishes: Wishes
) -> Findings:
    permutations, sizes, is_wanted = pair_up(x, y)
    outcomes = unscored(sizes)
    outcomes["is_usable"] = is_wanted
    for own in () if wishes.h_star else tables:
        is_wanted[own.pairs] = False
    if not is_wanted.any():
        return Findings(outcomes, tables)
    if not is_wanted.all():
        permutations, sizes = permutations[is_wanted], sizes[is_wanted]
    values = screening.measure.of_pairs(permutations, sizes)
    return Findings(outcomes, tables, np.flatnonzero(is_wanted), values)


def _judge(screening: Screening, x: Ranked, y: Ranked, wishes: Wishes) -> Findings:
    """Judge columns at once, under a null that they do not share."""
    if isinstance(screening.null, Related):
        outcomes = screening.null.judge_pairs(screening.measure, x, y, wishes.h_star)
        return Findings(outcomes, [])
    columns = (x.take([j]) for j in range(len(x.ranks)))
    found = [judge_group(screening.measure, screening.null, c, y) for c in columns]
    return Findings(np.concatenate(found), [])
