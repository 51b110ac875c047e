"""From a user's table to what the search needs."""

import numpy as np

from skmst._columns import MISSING, Block, Ranking, Table, read_levels
from skmst._engine._batches import map_batches
from skmst._engine._many_tests import against_target
from skmst._engine._screening import Screening
from skmst._rows._hashes import hash_cells
from skmst._selector._coding import Coded, code_columns, join
from skmst._selector._greedy import Problem
from skmst._selector._target import are_whole_numbers, code_target

# The search holds ten bytes for each cell. Of a table with more cells than this, only
# the columns that are strongest alone take part.
MAX_CELLS, MIN_COLUMNS = 2**24, 100
# So many columns settle the order in which the search reads the rows.
N_KEYS = 16


def pose_problem(
    screening: Screening, features: Table, target: Table, kept: list[int]
) -> tuple[Problem, np.ndarray]:
    """Code the columns that take part. Also return all positions, those ones first."""
    y, ranking, runner = (
        screening.ranking.of_target(target),
        screening.ranking,
        screening.runner,
    )
    columns, size = (
        np.arange(features.n_columns),
        max(MAX_CELLS // features.n_rows, MIN_COLUMNS),
    )
    if len(columns) > size + len(kept):
        alone = against_target(screening, features, y)
        columns = np.argsort(-alone["evidence"].max(axis=1), kind="stable")
        columns = np.concatenate([kept, columns[~np.isin(columns, kept)]]).astype(int)
        columns[: size + len(kept)].sort()
    shortlist = columns[: size + len(kept)]

    # Rows go by their content, so that their order in the table changes nothing.
    hashes = runner.near_data(features.is_lazy, _hash, features, shortlist[:N_KEYS])
    index = np.lexsort([screening.rows.weights, hashes])
    is_known = (y.levels[:, index] != MISSING).any(axis=0)
    index = index[is_known] if is_known.sum() > 1 else index

    width = runner.batch_width(features.batch_width, len(shortlist))
    batches = features.batches(width, shortlist)
    shared = ranking, index
    x = join(list(map_batches(screening, _code, features, batches, shared, "columns")))
    coded_y = code_target(
        y._replace(ranks=y.ranks[:, index], levels=y.levels[:, index]),
        are_whole_numbers(target),
        x,
    )
    places = shortlist.searchsorted(kept).tolist()
    return Problem(x, coded_y, screening.rows.take(index), places), columns


def _hash(features: Table, columns: np.ndarray) -> np.ndarray:
    keys = read_levels(features, columns.tolist())
    return hash_cells(keys, np.arange(len(keys))[:, None]).sum(axis=0)


def _code(
    blocks: list[Block], start: int, ranking: Ranking, index: np.ndarray
) -> Coded:
    found = ranking.levels_of(blocks)
    return code_columns(found.levels.take(index, axis=1), found.is_unordered)
