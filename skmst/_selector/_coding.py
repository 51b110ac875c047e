"""Columns in the compact forms that the search reads."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from skmst._columns import MISSING, level_counts
from skmst._kernels._merging import merge_levels

N_BINS = 5
MAX_CELLS, ROWS_PER_CELL = 128, 6
MAX_LABELS = 255


class Coded(NamedTuple):
    """Columns, one to a row."""

    bins: np.ndarray  # a few for each column, so that two columns can be crossed
    cells: np.ndarray  # many, which show fine shapes and each common label
    functions: np.ndarray  # two for each column, with mean 0 and variance 1 or 0
    is_unordered: np.ndarray


def code_columns(levels: np.ndarray, is_unordered: np.ndarray) -> Coded:
    """Cut each column into bins and cells, and give it a trend and a bend.

    Gaps are a bin and a cell of their own, and lie at the middle of the trend.
    """
    levels, n = levels - MISSING, levels.shape[1]  # gaps become level 0
    counts = level_counts(levels)
    values = counts[:, 1:]
    n_present, n_cells = values.sum(axis=1), np.clip(n // ROWS_PER_CELL, 8, MAX_CELLS)
    bins, cells = (np.zeros(counts.shape, np.uint8) for _ in range(2))
    trend = np.zeros(counts.shape, np.float32)
    if values.size:
        rest = n_present - values.max(axis=1)
        is_few = np.count_nonzero(values, axis=1) <= N_BINS
        per_bin = np.where(is_few, 1, np.maximum(-(-rest // N_BINS), n // (4 * N_BINS)))
        bins[:, 1:] = merge_levels(values, per_bin.clip(1))
        cells[:, 1:] = merge_levels(values, (-(-rest // n_cells)).clip(1))
        doubled = 2 * values.cumsum(axis=1) - values  # twice the midranks
        if (n_present < n).any():
            doubled = doubled * n // n_present.clip(1)[:, None]
        trend[:, 1:] = _normal_scores(n).take(doubled)
    for table in (bins, cells):
        table[:, 0] = (table.max(axis=1) + 1) * (counts[:, 0] > 0)
    bend = trend * trend
    for j in np.flatnonzero(is_unordered):
        places = np.argsort(np.argsort(-counts[j], kind="stable"))
        is_common = counts[j] > 1
        cells[j] = np.where(is_common, places, is_common.sum()).clip(max=MAX_LABELS)
        bins[j] = cells[j].clip(max=N_BINS - 1)
        trend[j], bend[j] = cells[j] == 0, cells[j] == 1
    shares = (counts / n).astype(np.float32)
    trend = _standardised(trend, shares)
    bend = _standardised(
        bend - trend * np.vecdot(bend * trend, shares)[:, None], shares
    )
    places = levels + np.arange(0, counts.size, counts.shape[1])[:, None]
    functions = np.empty((len(levels), 2, n), np.float32)
    functions[:, 0], functions[:, 1] = trend.take(places), bend.take(places)
    return Coded(bins.take(places), cells.take(places), functions, is_unordered)


def join(parts: list[Coded]) -> Coded:
    """Put batches of columns together."""
    if len(parts) == 1:
        return parts[0]
    return Coded(*map(np.concatenate, zip(*parts, strict=True)))


def _standardised(functions: np.ndarray, shares: np.ndarray) -> np.ndarray:
    centred = functions - np.vecdot(functions, shares)[:, None]
    variances = np.vecdot(centred * centred, shares)[:, None]
    return centred / np.sqrt(np.where(variances > 1e-8, variances, np.inf))


@lru_cache(maxsize=4)
def _normal_scores(n: int) -> np.ndarray:
    """Return the score of each doubled midrank."""
    places = np.arange(2 * n + 1).clip(1, 2 * n - 1) / (2 * n)
    return special.ndtri(places).astype(np.float32)
