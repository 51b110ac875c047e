"""Checking ``groups`` and ``sample_weight``."""

from numbers import Real
from typing import Any

import numpy as np

from skmst._columns import MISSING, Table, read_levels

NEGLIGIBLE, MIN_KEPT = 0.01, 10


def check_groups(groups: Any, like: Table, name: str = "groups") -> np.ndarray | None:
    """Return a code for each row."""
    if groups is None:
        return None
    (levels,) = read_levels(_single_column(groups, like, name, "label"), [0])
    if (gaps := np.flatnonzero(levels == MISSING)).size:
        raise ValueError(
            f"{name} is missing (NaN) in {len(gaps):,} rows, first at position "
            f"{gaps[0]}. Give each such row a label of its own, or drop it."
        )
    return levels


def check_weights(sample_weight: Any, like: Table) -> np.ndarray | None:
    """Return a float for each row, scaled so that the largest is 1."""
    if sample_weight is None:
        return None
    if isinstance(sample_weight, Real):
        sample_weight = np.full(like.n_rows, sample_weight)
    table = _single_column(sample_weight, like, "sample_weight", "number")
    (block,) = table.read(range(1))
    try:
        if block.order != "natural" or block.values.dtype.kind in "mM":
            raise TypeError
        weights = block.present().astype(np.float64)
    except (TypeError, OverflowError):
        message = "sample_weight must hold numbers. Convert it to floats."
        raise ValueError(message) from None
    _refuse(block.missing()[0], "missing (NaN)")
    _refuse(weights < 0, "negative")
    _refuse(np.isinf(weights), "infinite")
    if not weights.any():
        raise ValueError(
            "Every sample_weight is zero, which drops every row. Give some rows a "
            "positive weight, or pass None."
        )
    return _without_negligible(weights / weights.max())


def _without_negligible(weights: np.ndarray) -> np.ndarray:
    """Set to 0 the weights that all together are a trifle beside one typical row's."""
    values, counts = np.unique(weights, return_counts=True)
    typical = weights @ weights / weights.sum()
    is_kept = (values * counts).cumsum() > NEGLIGIBLE * typical
    kept = weights * (weights >= values[is_kept][0])
    return kept if np.count_nonzero(kept) >= MIN_KEPT else weights


def _single_column(data: Any, like: Table, name: str, item: str) -> Table:
    table = Table(data, name, like=like, check_values=False)
    if table.n_columns > 1:
        raise ValueError(
            f"{name} must have one {item} for each row, but has {table.n_columns} "
            "columns. Combine them into one."
        )
    return table


def _refuse(is_faulty: np.ndarray, fault: str) -> None:
    if is_faulty.any():
        raise ValueError(
            f"sample_weight is {fault} in {np.count_nonzero(is_faulty):,} rows, first "
            f"at position {is_faulty.argmax()}. Weights must be finite and at least 0; "
            "a weight of 0 drops its row."
        )
