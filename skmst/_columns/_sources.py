"""Reading columns out of arrays, sparse matrices and data frames."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from scipy import sparse

from skmst._columns._block import Block, is_plain
from skmst._columns._objects import complex_error, read_categories, read_objects

_EXACT_FLOAT_LIMIT = 2**53


class Source:
    """A table whose numeric columns are read on demand, a few at a time."""

    shape: tuple[int, ...]
    names: list[str] | None = None

    def encode_objects(self, names: list[str]) -> dict[int, Block]:
        """Encode the columns that hold neither numbers nor dates, by position."""
        raise NotImplementedError

    def read(self, columns: range) -> Iterator[Block]:
        """Read columns that ``encode_objects`` left out."""
        raise NotImplementedError


def open_source(data: Any) -> Source:
    """Wrap the user's data without copying it."""
    if isinstance(data, np.ndarray | list | tuple):
        return _Array(data)
    if sparse.issparse(data):
        return _Sparse(data)
    wrapped = nw.from_native(data, allow_series=True, pass_through=True)
    if isinstance(wrapped, nw.LazyFrame):
        raise TypeError("A lazy frame holds no rows yet: collect or compute it first.")
    if isinstance(wrapped, nw.Series):
        name = "" if wrapped.name is None else str(wrapped.name)
        return _Frame(wrapped.alias(name).to_frame(), is_series=True)
    if isinstance(wrapped, nw.DataFrame):
        return _Frame(wrapped, is_series=False)
    if nw.dependencies.get_pandas() and type(data).__module__.startswith("pandas"):
        # An Index or extension array would lose its dtype as a NumPy array.
        return open_source(nw.dependencies.get_pandas().Series(data))
    return _Array(data)


class _Array(Source):
    def __init__(self, data: Any) -> None:
        array = list_to_array(data) if isinstance(data, list | tuple) else data
        array = np.asarray(array)
        self.shape = array.shape
        self._columns = array[None] if array.ndim == 1 else array.T
        self._mask = None
        if np.ma.is_masked(data):
            self._mask = np.atleast_2d(np.ma.getmaskarray(data).T)

    def encode_objects(self, names: list[str]) -> dict[int, Block]:
        if is_plain(self._columns.dtype):
            return {}
        if self._columns.dtype.kind == "c":
            raise complex_error(names[0])
        columns = self._columns
        if self._mask is not None:
            columns = np.where(self._mask, np.array(None), columns)
        return {j: read_objects(c.tolist(), names[j]) for j, c in enumerate(columns)}

    def read(self, columns: range) -> Iterator[Block]:
        span = slice(columns.start, columns.stop)
        absent = None if self._mask is None else self._mask[span]
        yield Block(self._columns[span], absent)


def list_to_array(rows: Any) -> np.ndarray:
    """Convert a list without turning numbers into text or rounding large integers."""
    try:
        array = np.asarray(rows)
    except ValueError:
        raise ValueError("The rows differ in length: pad them with None.") from None
    kind = array.dtype.kind
    if kind in "US" or (kind == "f" and (abs(array) >= _EXACT_FLOAT_LIMIT).any()):
        return np.array(rows, object)
    return array


class _Sparse(Source):
    def __init__(self, matrix: Any) -> None:
        self.shape = matrix.shape
        self._matrix = matrix.reshape(-1, 1) if len(matrix.shape) == 1 else matrix

    def encode_objects(self, names: list[str]) -> dict[int, Block]:
        if self._matrix.dtype.kind == "c":
            raise complex_error(names[0])
        self._matrix = self._matrix.tocsc()
        return {}

    def read(self, columns: range) -> Iterator[Block]:
        matrix = self._matrix
        bounds = matrix.indptr[columns.start : columns.stop + 1]
        stored = slice(bounds[0], bounds[-1])
        owners = np.repeat(np.arange(len(columns)), np.diff(bounds))
        values = np.zeros((len(columns), self.shape[0]), matrix.dtype)
        # An entry may be stored more than once, and then means the sum.
        np.add.at(values, (owners, matrix.indices[stored]), matrix.data[stored])
        yield Block(values)


class _Frame(Source):
    def __init__(self, frame: nw.DataFrame[Any], is_series: bool) -> None:
        self._frame = frame
        self._labels = frame.columns
        self.shape = (len(frame),) if is_series else frame.shape
        if all(isinstance(label, str) for label in self._labels) and any(self._labels):
            self.names = self._labels
        self._is_pandas = frame.implementation.is_pandas()
        native = frame.to_native()
        self._dtypes = list(native.dtypes if self._is_pandas else frame.schema.values())

    def encode_objects(self, names: list[str]) -> dict[int, Block]:
        encoded = {}
        for j, dtype in enumerate(self._dtypes):
            if self._reads_in_bulk(dtype):
                continue
            if getattr(dtype, "kind", None) == "c":
                raise complex_error(names[j])
            column = self._frame.get_column(self._labels[j])
            if column.dtype in (nw.Categorical, nw.Enum):
                is_ordered = nw.is_ordered_categorical(column)
                declared = column.cat.get_categories().to_list() if is_ordered else None
                encoded[j] = read_categories(column.to_list(), declared, names[j])
            elif not _is_nullable_plain(column):
                encoded[j] = read_objects(column.to_list(), names[j])
        return encoded

    def read(self, columns: range) -> Iterator[Block]:
        for dtype, group in groupby(columns, self._dtypes.__getitem__):
            run = list(group)
            if not self._reads_in_bulk(dtype):
                yield from (self._read_nullable(j) for j in run)
            elif self._is_pandas:
                part = self._frame.to_native().iloc[:, run[0] : run[-1] + 1]
                yield Block(part.to_numpy().T)
            else:
                yield Block(self._frame[:, run[0] : run[-1] + 1].to_numpy().T)

    def _reads_in_bulk(self, dtype: Any) -> bool:
        return is_plain(dtype) if self._is_pandas else dtype.is_float()

    def _read_nullable(self, position: int) -> Block:
        column = self._frame.get_column(self._labels[position])
        absent = np.array(column.is_null().to_numpy(), bool)
        present = column.drop_nulls().to_numpy()
        values = np.zeros(len(absent), present.dtype if len(present) else np.float64)
        values[~absent] = present
        return Block(values[None], absent[None] if absent.any() else None)


def _is_nullable_plain(column: nw.Series[Any]) -> bool:
    """Tell whether the column's cells, less its nulls, fit a NumPy dtype."""
    dtype = column.dtype
    if getattr(getattr(column.to_native(), "dtype", None), "name", "") == "object":
        return False
    if dtype in (nw.Decimal, nw.Int128, nw.UInt128, nw.Time):
        return False
    if not (dtype.is_numeric() or dtype.is_temporal() or dtype == nw.Boolean):
        return False
    return is_plain(column.drop_nulls().head(1).to_numpy().dtype)
