"""Handing chosen columns back with their own dtypes, and putting them back."""

from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from scipy import sparse

from skmst._columns._convert import LIBRARIES, convert_array, convert_frame
from skmst._columns._exact import stack_exactly, with_gaps
from skmst._columns._series import (
    BEYOND_NUMPY,
    as_native,
    columns_of,
    fits_numpy,
    to_values,
)
from skmst._columns._sources import list_to_array


def select_columns(data: Any, columns: np.ndarray, output: str = "default") -> Any:
    """Copy some columns, for the container that ``set_output`` asked for.

    By default a frame of numbers in one dtype becomes an array, as in scikit-learn. Any
    other frame stays one, since no array could keep its dtypes.
    """
    if sparse.issparse(data):
        return (data if data.format in ("csr", "csc") else data.tocsr())[:, columns]
    frame = nw.from_native(as_native(data), eager_only=True, pass_through=True)
    if not isinstance(frame, nw.DataFrame):
        array = _as_array(data)[:, columns]
        is_simple = array.dtype.char in "?bhilqBHILQfd" and array.dtype.isnative
        if output not in LIBRARIES or (is_simple and not np.ma.isMaskedArray(array)):
            return array
        return convert_array(array, output)
    chosen = frame[:, columns.tolist()]
    if output in LIBRARIES:
        return convert_frame(chosen, output)
    if output != "default" or not _fits_an_array(frame):
        return chosen.to_native()
    return chosen.to_numpy().copy()


def restore_columns(data: Any, support: np.ndarray) -> np.ndarray:
    """Put dense columns where ``support`` is true, in an array that is otherwise 0."""
    frame = nw.from_native(as_native(data), eager_only=True, pass_through=True)
    if not isinstance(frame, nw.DataFrame):
        array = _as_array(data)
    elif _fits_an_array(frame):
        array = frame.to_numpy()
    else:
        array = stack_exactly(list(map(_cells, columns_of(frame))))
    zeros: Any = np.ma.zeros if np.ma.isMaskedArray(array) else np.zeros
    restored = zeros((len(array), len(support)), array.dtype)
    restored[:, support] = array
    return restored


def _as_array(data: Any) -> np.ndarray:
    array = list_to_array(data) if isinstance(data, list | tuple) else data
    return array if np.ma.isMaskedArray(array) else np.asarray(array)


def _cells(column: nw.Series[Any]) -> np.ndarray:
    if fits_numpy(column) and not getattr(column.dtype, "time_zone", None):
        return with_gaps(*to_values(column))
    return np.fromiter(column.to_list(), object, len(column))


def _fits_an_array(frame: nw.DataFrame[Any]) -> bool:
    if frame.implementation.is_pandas():
        first, *others = set(frame.to_native().dtypes)
        return not others and isinstance(first, np.dtype) and first.kind in "biuf"
    first, *others = set(frame.schema.values())
    if others or first in BEYOND_NUMPY:
        return False
    if first.is_float():
        return True
    return first.is_integer() and not frame.null_count().to_numpy().any()
