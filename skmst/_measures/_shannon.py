"""Shannon's information in tables of counts, less its bias."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from skmst._kernels._chance import expected_cells
from skmst._kernels._merging import merge_levels
from skmst._measures._cells import Grain, Kind
from skmst._measures._tables import Tables

# A finer table must gain this many of its own deviations to be preferred.
CAUTION = 2.0
# Ranges are too fine if more than this share of the rows have a cell to themselves.
MOST_LONE = 0.08


class Estimate(NamedTuple):
    """Nats by table, and their sd under independence."""

    nats: np.ndarray
    sd: np.ndarray


def grain_for(n_rows: int) -> Grain:
    """Return how finely to count so many rows. Rare levels keep their own cells."""
    return Grain(int(np.clip(2 ** np.round(np.log2(n_rows) / 2 + 0.6), 8, 128)), 1)


def table_information(tables: Tables) -> np.ndarray:
    """Return each table's information. Ranges are tried at several widths."""
    kinds = tables.x_kind, tables.y_kind
    if Kind.RANGES not in kinds:
        return less_bias(tables.counts).nats
    estimates = []
    for counts in _coarser(tables.counts, kinds):
        nats, sd = less_bias(counts)
        if Kind.LABELS not in kinds and counts.shape[1] * counts.shape[2] > 16:
            n_lone = np.count_nonzero(counts == 1, axis=(1, 2))
            sd = np.where(n_lone > MOST_LONE * counts.sum(axis=(1, 2)), np.inf, sd)
        estimates.append(Estimate(nats, sd))
    return surest(estimates, doubt=CAUTION)


def surest(estimates: list[Estimate], doubt: float) -> np.ndarray:
    """Choose among estimates that merging cells can only have made too low.

    Give 0 unless one of them is ``doubt`` deviations above that.
    """
    nats, sd = np.stack(estimates, axis=1)
    best = (nats - CAUTION * sd).argmax(axis=0), np.arange(nats.shape[1])
    return nats[best] * (nats > doubt * sd).any(axis=0)


def less_bias(counts: np.ndarray, by_chance: np.ndarray | None = None) -> Estimate:
    """Take away what chance gives, in so far as the rows spread out as by chance.

    Dependence leaves cells empty, and an empty cell adds no bias. So a copy keeps all
    of its information, and a unique label has none.
    """
    rows, columns = counts.sum(axis=2), counts.sum(axis=1)
    n = rows.sum(axis=1).clip(1)
    sums = [_sum_of_n_log_n(part) for part in (counts, rows, columns, n[:, None])]
    plain = (sums[0] - sums[1] - sums[2] + sums[3]) / n
    excess, filled = (
        expected_cells(rows, columns) if by_chance is None else by_chance
    ).T
    least = np.maximum(*(np.count_nonzero(side, axis=1) for side in (rows, columns)))
    spread = np.count_nonzero(counts, axis=(1, 2)) - least + 1e-6
    bias = excess / n * np.minimum(spread / (filled - least + 1e-6).clip(1e-6), 1)
    freedom = np.minimum(2 * excess, 2 * (filled - least)).clip(0)
    return Estimate(plain - bias, np.sqrt(freedom / 2) / n)


def _sum_of_n_log_n(counts: np.ndarray) -> np.ndarray:
    flat = counts.reshape(len(counts), -1)
    if flat.dtype.kind == "i" and (most := flat.max()) < flat.size:
        whole = np.arange(most + 1)
        return xlogy(whole, whole).take(flat).sum(axis=1)
    return xlogy(flat, flat).sum(axis=1)


def _coarser(counts: np.ndarray, kinds: tuple[Kind, Kind]) -> Iterator[np.ndarray]:
    """Yield the tables, and then those with about half as many ranges, and so on."""
    yield counts
    sides = zip(counts.shape[1:], kinds, strict=True)
    size = max(size for size, kind in sides if kind == Kind.RANGES)
    while (size := size // 2) > 1:
        if kinds[0] == Kind.RANGES:
            counts = _merge_rows(counts, size)
        if kinds[1] == Kind.RANGES:
            counts = _merge_rows(counts.mT, size).mT
        yield counts


def _merge_rows(counts: np.ndarray, size: int) -> np.ndarray:
    totals = counts.sum(axis=2)
    rest = totals.sum(axis=1) - totals.max(axis=1)
    cells = merge_levels(totals, np.ceil(0.8 * rest / size).clip(1))
    is_in = cells[:, None] == np.arange(cells.max() + 1)[:, None]
    return (is_in.astype(float) @ counts).astype(counts.dtype)
