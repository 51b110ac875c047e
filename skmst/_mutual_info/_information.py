"""Shannon's information between each feature and each output."""

from dataclasses import replace
from typing import Any

import numpy as np

from skmst._columns import Levels, Ranked, Table, has_enough_rows, pair_up
from skmst._engine._pairs import Unranked, adjacent_runs
from skmst._engine._screening import Screening
from skmst._engine._sparse import count_sparse, surely_discrete
from skmst._engine._whole_table import against_target
from skmst._methods.common._cells import MAX_LEVELS
from skmst._methods.counts._shannon import grain_for, table_information
from skmst._methods.counts._tables import Tables, gather, level_counts, tabulate
from skmst._methods.grouped._method import Related
from skmst._methods.tree._one_tree import OneTree
from skmst._methods.tree._trees import Exact
from skmst._mutual_info._continuous import pair_information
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
    is_dense, n = np.ones(len(nats), bool), features.n_rows
    if (matrix := features.sparse) is not None:
        is_dense = ~surely_discrete(matrix, y)
        stored = np.flatnonzero(~is_dense)
        for places, tables in count_sparse(screening, matrix, stored, y, grain_for(n)):
            _fill(nats, stored[places], tables, n)
    are_codes = np.zeros(len(nats), bool) if are_codes is None else are_codes
    width = screening.runner.batch_width(features.batch_width, int(is_dense.sum()))
    batches = adjacent_runs(np.flatnonzero(is_dense), width)
    tasks = (
        (screening, Unranked(features.read(b), b.start), y, are_codes[b])
        for b in batches
    )
    found = screening.runner.stream(_examine, tasks, len(batches), "pairs")
    for batch, of_batch in zip(batches, found, strict=True):
        nats[batch] = of_batch
    return nats.clip(0)


def _fill(
    nats: np.ndarray, columns: np.ndarray, by_output: list[list[Tables]], n_rows: int
) -> None:
    for output, found in enumerate(by_output):
        for tables in gather(found):
            is_usable = has_enough_rows(tables.counts.sum(axis=(1, 2)), n_rows)
            values = table_information(tables).round(12) * is_usable
            nats[columns[tables.pairs], output] = values


def _examine(
    screening: Screening, x: Unranked, y: Ranked, are_codes: np.ndarray
) -> np.ndarray:
    """Count the discrete pairs, and measure the others."""
    levels = screening.ranking.levels_of(x.blocks)
    k, n = levels.levels.shape
    # Few levels keep a cell each anyway, whatever their order.
    are_labels = are_codes & (levels.levels.max(axis=1) >= MAX_LEVELS)
    if are_labels.any():
        levels = Levels(levels.levels, levels.is_unordered | are_labels, False)
    outputs = [y.take(slice(j, j + 1)) for j in range(len(y.ranks))]
    tables = [tabulate(levels, output, grain_for(n)) for output in outputs]
    nats, is_left = np.zeros((k, len(outputs))), np.ones((len(outputs), k), bool)
    for own, found in zip(is_left, tables, strict=True):
        for part in found:
            own[part.pairs] = False
    _fill(nats, np.arange(k), tables, n)
    if is_left.any():
        ranked = screening.ranking.of_levels(levels, x.start)
        for j, output in enumerate(outputs):
            permutations, sizes, is_usable = pair_up(ranked, output)
            is_wanted = is_left[j] & is_usable & (sizes >= MIN_ROWS)
            for size in np.unique(sizes[is_wanted]):
                own = is_wanted & (sizes == size)
                nats[own, j] = pair_information(permutations[own, :size])
    return nats
