"""A user's options, checked and turned into objects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from skmst._columns import (
    TARGET_STREAM,
    Ranked,
    Ranking,
    Table,
    complete_rows,
    has_enough_rows,
    stack,
    varies,
)
from skmst._measures._one_tree import OneTree
from skmst._nulls._base import Null
from skmst._nulls._outcomes import strongest_first
from skmst._nulls._shifts import Shifts
from skmst._screening._parallel import Runner
from skmst._screening._serial import is_autocorrelated, warn_of_autocorrelation
from skmst._utils._memory import check_memory
from skmst._utils._warn import listed, warn

# Ranks, levels, and the copies that a test makes of them.
BYTES_PER_RANK = 48


@dataclass(frozen=True)
class Screening:
    """How to rank, what to measure, which null to compare with, and where to run."""

    ranking: Ranking
    measure: OneTree
    null: Null
    runner: Runner
    watches_series: bool = True

    def prepare(
        self,
        tables: list[Table],
        groups: Any,
        sample_weight: Any,
        groups_name: str = "groups",
    ) -> tuple[Self, list[Table]]:
        """Keep the rows that count, and choose the null that suits them."""
        self.ranking.check(*tables)
        return self, tables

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
        n_columns = table.n_columns if columns is None else len(columns)
        check_memory(
            BYTES_PER_RANK * table.n_rows * n_columns,
            f"The ranks of {table.n_rows:,} rows by {n_columns:,} columns",
            f"Screen the columns of {table.label} first, with mst_dependence.",
        )
        if columns is None:
            return self.ranking.of_table(table, stream)
        return stack(
            [
                self.ranking.of_blocks(table.read(range(j, j + 1)), stream + j)
                for j in columns
            ]
        )

    def rank_target(self, target: Table, *, jointly: bool = True) -> Ranked:
        """Rank y, and warn if nothing could depend on it, or on one of its outputs."""
        y = self.rank(target, TARGET_STREAM)
        if jointly or target.n_columns == 1:
            if fault := _fault(y):
                warn(f"y is {fault}, so every score is 0 and p = 1. Check the target.")
        elif names := [n for j, n in enumerate(target.names) if _fault(y.take([j]))]:
            warn(
                f"The outputs {listed(names)} are constant or almost empty, so their "
                "scores are 0 and p = 1. Check them, or drop them from y."
            )
        return y

    def check_for_series(self, x: Ranked, y: Ranked, names: list[str]) -> None:
        """Warn about the columns of x that are time series, if y is one too."""
        if self.series_in(y).any():
            warn_of_autocorrelation(
                [names[j] for j in np.flatnonzero(self.series_in(x))]
            )

    def series_in(self, ranked: Ranked) -> np.ndarray:
        """Tell which columns are time series that the null does not allow for."""
        if not self.watches_series:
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
