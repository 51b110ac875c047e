"""Whole tables: against a target, against themselves, and in groups."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from skmst._columns import (
    GIVEN_STREAM,
    TARGET_STREAM,
    Ranked,
    Ranking,
    Table,
    complete_rows,
    has_enough_rows,
    varies,
)
from skmst._measures._sample import Sample, draw_sample
from skmst._measures._trees import Exact
from skmst._screening._groups import judge_group, judge_groups
from skmst._screening._pairs import judge_pairs
from skmst._screening._parallel import Runner
from skmst._screening._procedure import OUTCOME, Procedure
from skmst._screening._serial import is_autocorrelated, warn_of_autocorrelation
from skmst._utils._warn import warn


@dataclass(frozen=True)
class Screening:
    """A user's options, checked: how to rank, what to test, and where to run."""

    ranking: Ranking
    test: Procedure
    runner: Runner

    def against_target(
        self, features: Table, target: Table, columns: np.ndarray | None = None
    ) -> np.ndarray:
        """Test each feature, or those in ``columns``, ranking only a few at a time."""
        self.ranking.check(features)
        y = self.rank_target(target)
        if columns is None:
            batches = features.batches(self._batch_width())
        else:
            batches = [range(j, j + 1) for j in columns]
        tasks = (
            (partial(self.ranking.of_blocks, features.read(batch), batch.start), y)
            for batch in batches
        )
        is_series = bool(self._series_in(y).any())
        outcomes, flags = judge_pairs(
            self.test, tasks, len(batches), self.runner, is_series
        )
        names = [features.names[j] for batch in batches for j in batch]
        warn_of_autocorrelation([names[k] for k in np.flatnonzero(flags)])
        return outcomes

    def all_pairs(self, features: Table) -> np.ndarray:
        """Test every two columns, and each against itself; return a square array."""
        x, p = self.rank(features), features.n_columns
        if (flags := self._series_in(x)).sum() > 1:
            warn_of_autocorrelation([features.names[j] for j in np.flatnonzero(flags)])
        width = self._batch_width() or len(features.batches()[0])
        tasks = (
            (x.take(slice(start, start + width)), x.take(slice(i, i + 1)))
            for i in range(p)
            for start in range(i, p, width)
        )
        n_tasks = sum(len(range(i, p, width)) for i in range(p))
        upper, _ = judge_pairs(self.test, tasks, n_tasks, self.runner)
        square, is_upper = np.empty((p, p), OUTCOME), np.triu(np.ones((p, p), bool))
        square[is_upper] = square.T[is_upper] = upper
        return square

    def in_groups(
        self, features: Table, target: Table, groups: list[tuple[int, ...]]
    ) -> np.ndarray:
        """Test each group of features."""
        x, y = self.rank(features), self.rank_target(target)
        self.check_for_series(x, y, features.names)
        tasks = ((x.take(group), y, None) for group in groups)
        return judge_groups(self.test, tasks, len(groups), self.runner)

    def as_a_whole(
        self, features: Table, target: Table, given: Table | None
    ) -> tuple[np.void, Sample]:
        """Test all the features together; return the outcome and the rows behind it."""
        x, y = self.rank(features), self.rank_target(target)
        z = None if given is None else self.rank(given, GIVEN_STREAM)
        self.check_for_series(x, y, features.names)
        return judge_group(self.test, x, y, z, self.runner)[0], draw_sample(x, y, z)[0]

    def rank(self, table: Table, stream: int = 0) -> Ranked:
        """Rank a whole table."""
        self.ranking.check(table)
        return self.ranking.of_table(table, stream)

    def rank_target(self, target: Table) -> Ranked:
        """Rank y, and warn if nothing could depend on it."""
        y = self.rank(target, TARGET_STREAM)
        complete = complete_rows(y)
        if not has_enough_rows(complete.ranks.shape[1], target.n_rows):
            warn(
                "y is missing in all or almost all rows, so every score is 0 and p = 1."
            )
        elif not varies(complete).any():
            warn("y is constant, so every score is 0 and p = 1. Check the target.")
        return y

    def check_for_series(self, x: Ranked, y: Ranked, names: list[str]) -> None:
        """Warn about the columns of x that are time series, if y is one too."""
        if self._series_in(y).any():
            warn_of_autocorrelation(
                [names[j] for j in np.flatnonzero(self._series_in(x))]
            )

    def _series_in(self, ranked: Ranked) -> np.ndarray:
        """Tell which columns are time series that the null does not allow for."""
        if self.test.is_series:
            return np.zeros(len(ranked.ranks), bool)
        return is_autocorrelated(ranked)

    def _batch_width(self) -> int | None:
        """Give slow tests a task each, so that workers share them and stop promptly."""
        statistic = self.test.statistic
        is_slow = self.test.is_series or self.test.with_error or statistic.multiscale
        return 1 if is_slow or not isinstance(statistic.method, Exact) else None
