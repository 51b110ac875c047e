"""Warnings about columns that are probably not what the user meant."""

import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from skmst._columns._block import Block
from skmst._utils._warn import columns_named, listed, warn

if TYPE_CHECKING:
    from skmst._columns._table import Table

_NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*")
_NUMBER_WITH_COMMA = re.compile(r"\s*[-+]?\d[\d.]*(,\d+)+(\.\d+)?\s*")
# Text with no more whole numbers than this, and nothing else, is a set of labels.
_FEW_LABELS = 20
# Dust spreads over less than this power of the dtype's epsilon, relative to its size:
# 1e-11 for doubles.
_DUST_POWER, _PROBED_ROWS = 0.7, 32


class Suspects(NamedTuple):
    """Names of columns: text that is nearly all numbers, with examples, and dust."""

    as_text: dict[str, str]
    dusty: list[str]

    def add(self, other: "Suspects") -> None:
        """Take in those of further columns."""
        self.as_text.update(other.as_text)
        self.dusty.extend(other.dusty)

    def warn(self) -> None:
        """Give one warning for each kind."""
        if self.as_text:
            warn(
                f"The text in {columns_named(list(self.as_text))} holds numbers, "
                f"{next(iter(self.as_text.values()))}, but is taken as unordered "
                "categories. Convert it to numbers (see na_values and decimal in "
                "pandas.read_csv), or to a categorical dtype if categories are meant."
            )
        if self.dusty:
            warn(
                f"The values in {columns_named(self.dusty)} differ only by rounding "
                "errors, so any dependence found in them is not real. Drop or round "
                "them; if the differences are real, subtract the mean."
            )


def find_suspects(table: "Table", encoded: dict[int, Block]) -> Suspects:
    """Look through a table in memory, whose columns of objects are ``encoded``."""
    names = table.names
    as_text = {names[j]: why for j, b in encoded.items() if (why := _as_numbers(b))}
    return Suspects(as_text, _dusty_columns(table))


def _dusty_columns(table: "Table") -> list[str]:
    """Name the columns that are constant but for their last bits."""
    columns = np.arange(table.n_columns)
    if table.sparse is not None:
        columns = columns[np.diff(table.sparse.indptr) == table.n_rows]
    head = table.take_rows(np.arange(min(table.n_rows, _PROBED_ROWS)))
    for part in (head, table):
        blocks = (b for run in table.batches(columns=columns) for b in part.read(run))
        spreads = np.concatenate([[], *map(_relative_spreads, blocks)])
        columns = columns[(spreads < 1) & ((spreads > 0) | (part is head))]
    return [table.names[j] for j in columns]


def _relative_spreads(block: Block) -> np.ndarray:
    """Return each column's range, in units of the most that rounding would explain."""
    values = block.values
    if values.dtype.kind != "f":
        return np.full(len(values), np.inf)
    if block.absent is not None:
        values = np.where(block.absent, np.nan, values)
    low, high = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    with np.errstate(all="ignore"):
        spreads = (high - low) / abs(high) / np.finfo(values.dtype).eps ** _DUST_POWER
        # Whole numbers, such as timestamps, are exact however close they are.
        is_exact = (low % 1 == 0) & (high % 1 == 0) & ((low != high) | (high == 0))
    return np.where(is_exact, np.inf, spreads)


def _as_numbers(block: Block) -> str | None:
    """Give examples, if this is text that is nearly all numbers."""
    if not block.is_text or block.categories is None:
        return None
    values, counts = block.categories, np.bincount(block.values[~block.missing()])
    texts = [v.decode(errors="replace") if isinstance(v, bytes) else v for v in values]
    texts = [str(text) for text in texts]
    is_number = np.array([bool(_NUMBER.fullmatch(text)) for text in texts])
    has_comma = np.array([bool(_NUMBER_WITH_COMMA.fullmatch(text)) for text in texts])
    is_numeric = is_number | has_comma
    # A marker for missing values can fill most rows, so distinct values count too.
    n_numeric, n_other = is_numeric.sum(), (~is_numeric).sum()
    most_rows = counts[is_numeric].sum() >= 0.9 * counts.sum()
    if not most_rows and n_numeric < max(4 * n_other, 3):
        return None
    odd = [texts[k] for k in np.argsort(-counts, kind="stable") if not is_number[k]]
    if not odd and len(texts) <= _FEW_LABELS and not any("." in t for t in texts):
        return None
    return f"apart from {listed(odd, 3)}" if odd else f"such as {texts[0]!r}"
