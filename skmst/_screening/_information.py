"""Shannon's information between each feature and each output."""

from dataclasses import replace
from typing import Any

import numpy as np

from skmst._columns import Ranked, Table, has_enough_rows, pair_up
from skmst._measures._cells import MAX_LEVELS
from skmst._measures._one_tree import OneTree
from skmst._measures._shannon import grain_for, table_information
from skmst._measures._tables import Tables, gather, level_counts, tabulate
from skmst._measures._trees import Exact
from skmst._nulls._related import Related
from skmst._nulls._shannon_pairs import pair_information
from skmst._screening._pairs import Unranked, adjacent_runs
from skmst._screening._screening import Screening
from skmst._screening._sparse import count_sparse, surely_discrete
from skmst._screening._tables import against_target
from skmst._utils._warn import warn

# With fewer rows, two continuous columns show nothing.
MIN_ROWS = 4
# Rényi's information becomes Shannon's as gamma goes to 0.
ALMOST_SHANNON = 1e-3


def information_of(
    screening: Screening,
    features: Table,
    target: Table,
    groups: Any,
    sample_weight: Any,
    are_codes: np.ndarray,
    are_classes: bool,
) -> np.ndarray:
    """Return each feature's nats about a single target."""
    # The warnings about rows are about p-values, and there are none here.
    screening, (features, target) = replace(screening, watches_rows=False).prepare(
        [features, target], groups, sample_weight
    )
    y = screening.rank_target(target)
    if are_classes:
        _warn_if_continuous(y)
        y = Ranked(y.ranks, y.levels.copy(), np.ones(1, bool))
    return information_against(screening, features, y, are_codes)[:, 0]


def _warn_if_continuous(y: Ranked) -> None:
    counts = level_counts(y.levels)
    if np.count_nonzero(counts == 1) > max(counts.sum() / 2, 20):
        warn(
            "Most values of y occur only once, so as classes they can show nothing. If "
            "y is a number, use mutual_info_regression."
        )


def information_against(
    screening: Screening,
    features: Table,
    y: Ranked,
    are_codes: np.ndarray | None = None,
) -> np.ndarray:
    """Return nats by feature and output. ``are_codes`` marks numbers with no order."""
    if isinstance(screening.null, Related):
        smooth = replace(screening, measure=OneTree(Exact(gamma=ALMOST_SHANNON)))
        return against_target(smooth, features, y)["information"].clip(0)
    nats = np.zeros((features.n_columns, len(y.ranks)))
    is_dense, grain = np.ones(len(nats), bool), grain_for(features.n_rows)
    if features.sparse is not None:
        is_dense = ~surely_discrete(features.sparse, y)
        stored = np.flatnonzero(~is_dense)
        for columns, found in count_sparse(
            screening, features.sparse, stored, y, grain
        ):
            for output, tables in enumerate(found):
                _fill(nats[:, output], stored[columns], tables, features.n_rows)
    are_codes = np.zeros(len(nats), bool) if are_codes is None else are_codes
    batches = adjacent_runs(np.flatnonzero(is_dense), features.batch_width)
    tasks = (
        (screening, Unranked(features.read(b), b.start), y, are_codes[b])
        for b in batches
    )
    waiting: list[list[Tables]] = [[] for _ in y.ranks]
    found = screening.runner.stream(_examine, tasks, len(batches), "pairs")
    for batch, (of_pairs, by_output) in zip(batches, found, strict=True):
        nats[batch] = of_pairs
        for output, (own, tables) in enumerate(zip(waiting, by_output, strict=True)):
            own += [t._replace(pairs=t.pairs + batch.start) for t in tables]
            if batch is batches[-1] or len(own) > 256:
                _fill(nats[:, output], np.arange(len(nats)), own, features.n_rows)
                own.clear()
    return nats.clip(0)


def _fill(
    nats: np.ndarray, places: np.ndarray, found: list[Tables], n_rows: int
) -> None:
    for tables in gather(found):
        is_usable = has_enough_rows(tables.counts.sum(axis=(1, 2)), n_rows)
        nats[places[tables.pairs]] = table_information(tables).round(12) * is_usable


def _examine(
    screening: Screening, x: Unranked, y: Ranked, are_codes: np.ndarray
) -> tuple[np.ndarray, list[list[Tables]]]:
    """Measure the continuous pairs, and count the others."""
    levels = screening.ranking.levels_of(x.blocks)
    k, n = levels.levels.shape
    # Few levels keep a cell each anyway, whatever their order.
    if (
        are_codes.any()
        and (many := are_codes & (levels.levels.max(1) >= MAX_LEVELS)).any()
    ):
        levels = levels._replace(
            is_unordered=levels.is_unordered | many, is_plain=False
        )
    outputs = [y.take(slice(j, j + 1)) for j in range(len(y.ranks))]
    tables = [tabulate(levels, output, grain_for(n)) for output in outputs]
    nats, is_left = np.zeros((k, len(outputs))), np.ones((len(outputs), k), bool)
    for own, found in zip(is_left, tables, strict=True):
        for part in found:
            own[part.pairs] = False
    if is_left.any():
        ranked = screening.ranking.of_levels(levels, x.start)
        for j, output in enumerate(outputs):
            permutations, sizes, is_usable = pair_up(ranked, output)
            is_wanted = is_left[j] & is_usable & (sizes >= MIN_ROWS)
            for size in np.unique(sizes[is_wanted]):
                own = is_wanted & (sizes == size)
                nats[own, j] = pair_information(permutations[own, :size])
    return nats, tables
