"""Handing chosen columns back with their own dtypes."""

from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from scipy import sparse

from skmst._columns._sources import list_to_array


def select_columns(data: Any, columns: np.ndarray, *, keep_frame: bool) -> Any:
    """Copy some columns.

    A frame of numbers in one dtype becomes an array, as in scikit-learn, unless
    ``keep_frame``. Any other frame stays one, since no array could keep its dtypes.
    """
    if sparse.issparse(data):
        return (data if data.format in ("csr", "csc") else data.tocsr())[:, columns]
    frame = nw.from_native(data, eager_only=True, pass_through=True)
    if not isinstance(frame, nw.DataFrame):
        array = list_to_array(data) if isinstance(data, list | tuple) else data
        return (array if np.ma.isMaskedArray(array) else np.asarray(array))[:, columns]
    chosen = frame[:, columns.tolist()]
    if keep_frame or not _fits_an_array(frame):
        return chosen.to_native()
    return chosen.to_numpy().copy()


def _fits_an_array(frame: nw.DataFrame[Any]) -> bool:
    if frame.implementation.is_pandas():
        first, *others = set(frame.to_native().dtypes)
        return not others and isinstance(first, np.dtype) and first.kind in "biuf"
    first, *others = set(frame.schema.values())
    if others or first.is_float():
        return not others
    return first.is_integer() and not frame.null_count().to_numpy().any()
