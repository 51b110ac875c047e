"""Putting columns into one array without rounding any of them."""

import numpy as np

from skmst._columns._block import EXACT_IN_FLOATS


def fits_floats(cells: np.ndarray) -> bool:
    """Tell whether these are numbers that floats hold exactly."""
    kind = cells.dtype.kind
    return kind in "fb" or (
        kind in "iu" and bool((abs(cells.astype(float)) < EXACT_IN_FLOATS).all())
    )


def with_gaps(cells: np.ndarray, is_missing: np.ndarray) -> np.ndarray:
    """Return the cells with NaN or NaT in the gaps, in a wider dtype if need be."""
    if not is_missing.any():
        return cells
    kind = cells.dtype.kind
    if kind in "fmM":
        cells = cells.copy()
    else:
        cells = cells.astype(float if fits_floats(cells) else object)
    cells[is_missing] = "NaT" if kind in "mM" else np.nan
    return cells


def as_objects(cells: np.ndarray) -> np.ndarray:
    """Return Python's own objects, or NumPy's for the dates that those cannot hold."""
    if cells.dtype.kind not in "mM":
        return cells.astype(object)
    coarse = cells.astype(f"{cells.dtype.kind}8[us]")
    objects = coarse.astype(object)
    is_whole = np.array_equal(coarse.astype(cells.dtype), cells, equal_nan=True)
    if is_whole and int not in set(map(type, objects)):
        return objects
    return np.fromiter(cells, object, len(cells))


def stack_exactly(columns: list[np.ndarray]) -> np.ndarray:
    """Put columns side by side, as objects if no other dtype holds them all."""
    dtypes = {column.dtype for column in columns}
    if len(dtypes) == 1 or all(map(fits_floats, columns)):
        return np.column_stack(columns)
    if all(d.kind in "iu" for d in dtypes) and np.result_type(*dtypes).kind in "iu":
        return np.column_stack(columns)
    return np.column_stack([as_objects(column) for column in columns])
