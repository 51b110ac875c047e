"""A user's options, checked and turned into objects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from skmst._columns import (
    Ranked,
    Ranking,
    Table,
    complete_rows,
    has_enough_rows,
    rows_in_order,
    stack,
    varies,
)
from skmst._diagnostics._advice import warn_of_design
from skmst._diagnostics._clusters import SUSPECT_PVALUE, warn_of_clusters
from skmst._diagnostics._serial import is_autocorrelated, warn_of_autocorrelation
from skmst._engine._parallel import Runner
from skmst._methods._base import Null
from skmst._methods.common._outcomes import strongest_first
from skmst._methods.grouped._method import Related
from skmst._methods.series._method import Shifts
from skmst._methods.tree._every_scale import EveryScale
from skmst._methods.tree._one_tree import OneTree
from skmst._rows._designs import Design, find_design
from skmst._rows._kept import Rows, keep_rows
from skmst._utils._warn import listed, warn


@dataclass(frozen=True)
class Screening:
    """How to rank, what to measure, which null to compare with, and where to run."""

    ranking: Ranking
    measure: OneTree
    null: Null
    runner: Runner
    # Whether to warn of rows that seem related. Off once the null allows for that.
    watches_rows: bool = True
    groups_name: str = "groups"

    def prepare(
        self, tables: list[Table], groups: Any, sample_weight: Any
    ) -> tuple[Self, list[Table]]:
        """Keep the rows that count, and choose the null that suits them.

        The tables are X, then y if there is one, and then any others.
        """
        name, is_series = self.groups_name, isinstance(self.null, Shifts)
        rows, tables = keep_rows(
            tables, groups, sample_weight, name, self._may_hold_copies
        )
        self.ranking.check(*tables)
        if is_series and rows.are_special:
            raise ValueError(
                f"null='shift' cannot be combined with {name} or unequal "
                "sample_weight. Leave it out, and let each subject, or each of 40 or "
                f"more long stretches of time, be one of the {name}."
            )
        screening = self if groups is None else replace(self, watches_rows=False)
        if screening.watches_rows and (design := find_design(tables[0])):
            return screening._for_design(design, rows), tables
        if rows.are_special:
            screening = screening.with_related(rows)
        return screening, tables

    def with_related(self, rows: Rows) -> Self:
        """Take the null of rows in groups, with weights or from a design."""
        level, seed = self.null.significance, self.null.seed
        null = Related(significance=level, seed=seed, **rows._asdict())
        return replace(self, null=null)

    def _for_design(self, design: Design, rows: Rows) -> Self:
        screening = replace(self, watches_rows=False)
        rows = rows._replace(groups=design.blocks)
        # On untied rows, the default mode stays the paper's.
        is_broad = isinstance(self.measure, EveryScale) or rows.are_special
        warn_of_design(design, is_broad)
        return screening.with_related(rows) if is_broad else screening

    def _may_hold_copies(self, tables: list[Table]) -> bool:
        """Rule copies out at no cost: y has to be ranked anyway."""
        if isinstance(self.null, Shifts):  # a series may well stand still
            return False
        return len(tables) == 1 or not self.ranking.of_target(tables[1]).is_plain

    def with_many_tests(self, n_tests: int) -> Self:
        """Let the null know that the level will be shared among this many tests."""
        if not isinstance(self.null, Shifts) or n_tests == 1:
            return self
        finest = min(self.null.finest, self.null.significance) / n_tests
        return replace(self, null=replace(self.null, finest=finest))

    def rank(
        self, table: Table, stream: int = 0, columns: Sequence[int] | None = None
    ) -> Ranked:
        """Rank a table, or some of its columns, all at once."""
        if columns is None:
            return self.ranking.of_table(table, stream)
        table.check_room(len(columns))
        return stack(
            [
                self.ranking.of_blocks(table.read(range(j, j + 1)), stream + j)
                for j in columns
            ]
        )

    def rank_target(self, target: Table, *, jointly: bool = True) -> Ranked:
        """Rank y, and warn if nothing could depend on it, or on one of its outputs."""
        y = self.ranking.of_target(target)
        if jointly or target.n_columns == 1:
            if fault := _fault(y):
                warn(f"y is {fault}, so every score is 0 and p = 1. Check the target.")
        elif names := [n for j, n in enumerate(target.names) if _fault(y.take([j]))]:
            warn(
                f"The outputs {listed(names)} are constant or almost empty, so their "
                "scores are 0 and p = 1. Check them, or drop them from y."
            )
        return y

    def notices_clusters(self, features: Table, pvalues: np.ndarray, y: Ranked) -> bool:
        """Warn if the columns with small p-values come in clusters; tell if they do."""
        if not self.watches_rows or np.count_nonzero(pvalues < SUSPECT_PVALUE) < 2:
            return False
        order = rows_in_order(y.ranks[0])
        return warn_of_clusters(features, pvalues, order, self.groups_name)

    def check_for_series(self, x: Ranked, y: Ranked, names: list[str]) -> None:
        """Warn about the columns of x that are time series, if y is one too."""
        if self.series_in(y).any():
            warn_of_autocorrelation(
                [names[j] for j in np.flatnonzero(self.series_in(x))]
            )

    def series_in(self, ranked: Ranked) -> np.ndarray:
        """Tell which columns are time series that the null does not allow for."""
        if not self.watches_rows:
            return np.zeros(len(ranked.levels), bool)
        return is_autocorrelated(ranked)

    def strongest_first(self, outcomes: np.ndarray) -> np.ndarray:
        """Return the order of the outcomes."""
        return strongest_first(outcomes, self.measure.score, self.null.significance)


def _fault(y: Ranked) -> str | None:
    complete = complete_rows(y)
    if not has_enough_rows(complete.ranks.shape[1], y.ranks.shape[1]):
        return "missing in all or almost all rows"
    return None if varies(complete).any() else "constant"
