"""A column's empirical distribution, for ranking rows that arrive later."""

import numpy as np

from skmst._columns._block import Block
from skmst._columns._lossless import fits_floats, stack_exactly, with_gaps
from skmst._columns._ranks import MISSING, Ranked


def fit_distribution(block: Block, ranked: Ranked) -> tuple[np.ndarray, np.ndarray]:
    """Return one column's distinct values in the order of their ranks, and counts."""
    is_present = ranked.levels[0] != MISSING
    if block.order == "declared" and block.categories is not None:
        n_declared = len(block.categories)
        return block.categories, np.bincount(
            block.values[0, is_present], None, n_declared
        )
    _, first, counts = np.unique(
        ranked.levels[0, is_present], return_index=True, return_counts=True
    )
    return block.present()[first], counts


def to_quantiles(
    block: Block,
    values: np.ndarray,
    counts: np.ndarray,
    is_categorical: bool,
    name: str,
) -> np.ndarray:
    """Place each cell at the middle of its block of ties, or between its neighbours."""
    quantiles = np.full(block.values.shape[1], np.nan)
    cells, is_present, n = block.present(), ~block.missing()[0], counts.sum()
    if n == 0 or len(cells) == 0:
        quantiles[is_present] = 0.5
        return quantiles
    below = np.concatenate([[0], counts.cumsum()])
    if is_categorical:
        middles = dict(zip(values.tolist(), below[:-1] + counts / 2, strict=True))
        places = np.array([middles.get(cell, n / 2) for cell in cells.tolist()])
    else:
        first, last = _bracket(values, cells, name)
        places = (below[first] + below[last]) / 2
    quantiles[is_present] = np.clip(places, 0.5, n - 0.5) / n
    return quantiles


def from_quantiles(
    quantiles: np.ndarray, values: list[np.ndarray], counts: list[np.ndarray]
) -> np.ndarray:
    """Return the fitted values of all columns, in a dtype that holds them exactly."""
    return stack_exactly(list(map(_from_quantiles, quantiles.T, values, counts)))


def _from_quantiles(
    quantiles: np.ndarray, values: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """Return the fitted value at each quantile, and a missing value for NaN."""
    if counts.sum() == 0:
        return np.full(len(quantiles), np.nan)
    n, is_missing = counts.sum(), np.isnan(quantiles)
    ranks = np.clip(np.where(is_missing, 0, quantiles) * n, 0, n - 0.5)
    return with_gaps(values[counts.cumsum().searchsorted(ranks, "right")], is_missing)


def _bracket(
    values: np.ndarray, cells: np.ndarray, name: str
) -> tuple[np.ndarray, np.ndarray]:
    kinds = {array.dtype.kind for array in (values, cells)}
    try:
        if len(kinds) > 1 and kinds & set("mM") and "O" not in kinds:
            raise TypeError
        if values.dtype != cells.dtype and not _compare_exactly(values, cells):
            values, cells = _comparable(values), _comparable(cells)
        return values.searchsorted(cells), values.searchsorted(cells, side="right")
    except TypeError:
        raise ValueError(
            f"Column {name!r} holds values such as {cells[0]!r}, which cannot be "
            f"compared with those seen in fit, such as {values[0]!r}. Convert it."
        ) from None


def _compare_exactly(*arrays: np.ndarray) -> bool:
    """Tell whether NumPy's common dtype would neither round nor overflow."""
    if not all(array.dtype.kind in "mM" for array in arrays):
        return all(map(fits_floats, arrays))
    common = np.result_type(*arrays)
    return all((a.astype(common).astype(a.dtype) == a).all() for a in arrays)


def _comparable(array: np.ndarray) -> np.ndarray:
    if array.dtype.kind in "mM":  # at a finer unit, NumPy would give integers
        array = array.astype(f"{array.dtype.kind}8[us]")
    return array.astype(object)
