"""Which rows count, and how they are related."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from skmst._columns import Table
from skmst._rows._arguments import by_appearance, check_groups, check_weights
from skmst._rows._copies import without_copies
from skmst._utils._warn import warn

FEW_GROUPS = 30
# With fewer rows than this, in effect, no test can reject.
FEW_ROWS = 4


class Rows(NamedTuple):
    """What is known of the rows that were kept. None stands for nothing unusual."""

    groups: np.ndarray | None = None  # codes from 0
    weights: np.ndarray | None = None  # positive, with a mean of 1

    @property
    def are_special(self) -> bool:
        """Whether the rows are anything but equal, independent draws."""
        return self.groups is not None or self.weights is not None


def keep_rows(
    tables: list[Table],
    groups: Any,
    sample_weight: Any,
    groups_name: str,
    may_hold_copies: Callable[[list[Table]], bool],
) -> tuple[Rows, list[Table]]:
    """Check the keywords, and drop the rows of weight 0 and the copies of rows."""
    codes = check_groups(groups, tables[0], groups_name)
    rows = Rows(codes, check_weights(sample_weight, tables[0]))
    if rows.weights is not None and not rows.weights.all():
        kept = np.flatnonzero(rows.weights)
        if len(kept) < 2:
            raise ValueError(
                "sample_weight is zero in all rows but 1 sample, while a minimum of 2 "
                "is required. Give more rows a positive weight."
            )
        rows, tables = _keep(kept, rows, tables)
    if may_hold_copies(tables) and (originals := without_copies(tables)) is not None:
        counts = np.bincount(originals)
        if rows.weights is not None:
            means = np.bincount(originals, rows.weights) / counts.clip(1)
            rows = rows._replace(weights=means)
        rows, tables = _keep(np.flatnonzero(counts), rows, tables)
    rows = _simplified(rows)
    _warn_if_few(rows, groups_name)
    return rows, tables


def _keep(
    kept: np.ndarray, rows: Rows, tables: list[Table]
) -> tuple[Rows, list[Table]]:
    groups, weights = (None if part is None else part[kept] for part in rows)
    return Rows(groups, weights), [table.take_rows(kept) for table in tables]


def _simplified(rows: Rows) -> Rows:
    """Leave out groups of one row each and equal weights, which say nothing."""
    groups, weights = rows.groups, rows.weights
    if groups is not None:
        groups = by_appearance(groups)
        groups = None if groups[-1] == len(groups) - 1 else groups
    if weights is not None:
        are_equal = weights.min() > (1 - 1e-12) * weights.max()
        weights = None if are_equal else weights / weights.mean()
    return rows._replace(groups=groups, weights=weights)


def _warn_if_few(rows: Rows, groups_name: str) -> None:
    if rows.groups is not None and (count := rows.groups.max() + 1) < FEW_GROUPS:
        warn(
            f"The rows come in too few groups ({count}) for trusted p-values: these "
            "are rough, and only strong effects are found. About 40 are needed, so "
            f"collect more, or pass finer {groups_name} if those are independent."
        )
    elif rows.weights is not None:
        count = len(rows.weights) / np.mean(rows.weights**2)
        if count < FEW_ROWS <= len(rows.weights) / 4:
            warn(
                f"sample_weight is so unequal that in effect {count:.1f} rows are "
                "left, too few to show any dependence. Trim the largest weights."
            )
