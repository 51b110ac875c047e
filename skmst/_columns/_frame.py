"""Reading data frames, through narwhals.

Runs of numeric columns are read together, and from pandas directly: a call per column
would cost more than the ranking.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from skmst._columns._block import Block, is_plain
from skmst._columns._objects import complex_error
from skmst._columns._series import (
    BEYOND_NUMPY,
    encode,
    fits_numpy,
    to_values,
    unwrapped,
)


class Frame:
    """A data frame as a source of columns."""

    def __init__(self, frame: nw.DataFrame[Any], is_series: bool) -> None:
        self._frame = frame
        self._labels = frame.columns
        self.shape: tuple[int, ...] = (len(frame),) if is_series else frame.shape
        is_unnamed = self._labels in ([""], list(range(len(self._labels))))
        self.labels: list[Any] | None = None if is_unnamed else self._labels
        self.index = nw.maybe_get_index(frame)
        self._is_pandas = frame.implementation.is_pandas()
        native = frame.to_native()
        self._dtypes = list(native.dtypes if self._is_pandas else frame.schema.values())

    def encode_objects(self, names: list[str]) -> dict[int, Block]:
        """Encode the columns that hold neither numbers nor dates, by position."""
        encoded = {}
        for j, dtype in enumerate(self._dtypes):
            if self._reads_in_bulk(dtype):
                continue
            if getattr(dtype, "kind", None) == "c":
                raise complex_error(names[j])
            column = self._column(j)
            if not fits_numpy(column):
                encoded[j] = encode(column, names[j])
        return encoded

    def read(self, columns: range) -> Iterator[Block]:
        """Read columns that ``encode_objects`` left out."""
        for dtype, group in groupby(columns, self._dtypes.__getitem__):
            run = list(group)
            if not self._reads_in_bulk(dtype):
                yield from (self._read_nullable(j) for j in run)
            elif self._is_pandas:
                yield _read_pandas(
                    self._frame.to_native().iloc[:, run[0] : run[-1] + 1]
                )
            else:
                yield _read_numbers(self._frame[:, run[0] : run[-1] + 1], dtype)

    def _reads_in_bulk(self, dtype: Any) -> bool:
        if not self._is_pandas:
            return bool(dtype.is_numeric() and dtype not in BEYOND_NUMPY)
        storage = getattr(dtype, "numpy_dtype", None)
        return is_plain(dtype) or (storage is not None and storage.kind in "biuf")

    def _read_nullable(self, position: int) -> Block:
        values, absent = to_values(self._column(position))
        return Block(values[None], absent[None] if absent.any() else None)

    def _column(self, position: int) -> nw.Series[Any]:
        return unwrapped(self._frame.get_column(self._labels[position]))


def _read_pandas(part: Any) -> Block:
    dtype = part.dtypes.iloc[0]
    if is_plain(dtype):
        return Block(part.to_numpy().T)
    arrays = [column.array for _, column in part.items()]
    zero = dtype.numpy_dtype.type(0)
    values = [array.to_numpy(dtype.numpy_dtype, na_value=zero) for array in arrays]
    return Block(np.stack(values), np.stack([array.isna() for array in arrays]))


def _read_numbers(part: nw.DataFrame[Any], dtype: Any) -> Block:
    if dtype.is_float() or not part.null_count().to_numpy().any():
        return Block(part.to_numpy().T)
    # Left as they are, nulls would turn the integers into floats.
    values = part.select(nw.all().fill_null(0)).to_numpy()
    return Block(values.T, part.select(nw.all().is_null()).to_numpy().T)
