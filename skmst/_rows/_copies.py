"""Copies of rows, as a bootstrap, a join or oversampling makes them.

Equal rows are copies only if chance could hardly have made them. In a table of a few
discrete columns they are expected, and each counts.
"""

from collections.abc import Iterator

import numpy as np

from skmst._columns import Ranking, Table, stored_levels
from skmst._methods.counts._tables import level_counts
from skmst._rows._hashes import equal_rows, hash_cells

# Fewer distinct rows than this are taken for the levels of something discrete.
MIN_DISTINCT = 16
# A row is rare if a table of such rows would hold fewer equal pairs than this.
RARE = 0.1
# Equal rows must be this much commoner than the rows that nearly are would suggest.
EXCESS = 10
N_LEFT_OUT, PROBED_ROWS = 32, 2048


def without_copies(tables: list[Table]) -> np.ndarray | None:
    """Return for each row the one that stands for it, or None if none is a copy."""
    n = tables[0].n_rows
    if n > 4 * PROBED_ROWS and _has_few_kinds(tables):
        return None
    rows, hashes = equal_rows(tables)
    if not len(rows):
        return None
    _, first, codes = np.unique(hashes, return_index=True, return_inverse=True)
    if n - len(rows) + len(first) < MIN_DISTINCT:
        return None
    originals = np.arange(n)
    originals[rows] = rows[first][codes]
    distinct, codes, counts = np.unique(
        originals, return_inverse=True, return_counts=True
    )
    tables = [table.take_rows(distinct) for table in tables]
    is_rare = sum(map(_log_chances, tables)) < np.log(RARE / n**2)
    n_pairs = counts[is_rare] @ (counts[is_rare] - 1) / 2
    if n_pairs == 0 or n_pairs < EXCESS * _pairs_by_chance(tables, counts * is_rare):
        return None
    # Common rows must have been copied as well. Keeping all of them would tie together
    # the columns in which they are common, so they are thinned alike.
    allowed = np.where(is_rare, 1, np.ceil(counts / counts[is_rare].mean()))
    order = np.argsort(codes, kind="stable")
    turns = np.arange(n) - (counts.cumsum() - counts)[codes[order]]
    kept = order[turns < allowed[codes[order]]]
    originals[kept] = kept
    return originals


def _has_few_kinds(tables: list[Table]) -> bool:
    """Tell from a sample whether the distinct rows are too few for any to be rare."""
    n, d = tables[0].n_rows, sum(table.n_columns for table in tables)
    if d > 3:
        return False
    sample = np.arange(0, n, n // PROBED_ROWS)
    rows, hashes = equal_rows([table.take_rows(sample) for table in tables])
    n_kinds = len(sample) - len(rows) + len(set(hashes.tolist()))
    return n_kinds < len(sample) / 8 and n_kinds ** (2 * d) < n**2 / RARE


def _columns_of(table: Table) -> Iterator[tuple[np.ndarray, bool]]:
    """Yield each distinct column's levels, and whether they are labels."""
    ranking, seen = Ranking(0, "category"), set()
    for batch in table.batches():
        found = ranking.levels_of(table.read(batch))
        for levels, is_unordered in zip(found.levels, found.is_unordered, strict=True):
            if (key := hash(levels.tobytes())) not in seen:
                seen.add(key)
                yield levels, is_unordered


def _log_shares(counts: np.ndarray, n: int, are_labels: bool) -> np.ndarray:
    """Return the log chance that another row has a value that so many of n rows have.

    A number that no two rows share is all but unique. A lone label may be a whole
    class.
    """
    return np.log(np.where(counts > 1, (counts - 1) / (n - 1), are_labels or n**-2.0))


def _log_chances(table: Table) -> np.ndarray:
    """Return the log chance of meeting each row again, were the columns independent."""
    n = table.n_rows
    if table.sparse is None or np.isnan(table.sparse.data).any():
        own = (
            _log_shares(np.bincount(levels), n, are_labels)[levels]
            for levels, are_labels in _columns_of(table)
        )
        return sum(own, np.zeros(n))
    chances = np.zeros(n)
    for batch in table.batches(
        max(2**22 // int(np.diff(table.sparse.indptr).max() + 1), 1)
    ):
        x = stored_levels(table.sparse[:, batch.start : batch.stop], np.ones(n, bool))
        shares = _log_shares(x.counts, n, False)
        at_zero = shares[np.arange(len(shares)), x.zero_levels]
        changes = shares[x.columns, x.levels] - at_zero[x.columns]
        chances += at_zero.sum() + np.bincount(x.rows, changes, n)
    return chances


def _pairs_by_chance(tables: list[Table], counts: np.ndarray) -> float:
    """Expect equal pairs from the pairs that differ in one column alone.

    This allows for dependent columns. ``counts`` tell how often each row occurs.
    """
    ranking, found = Ranking(0, "category"), []
    for table in tables:
        columns = range(min(table.n_columns, N_LEFT_OUT))
        found.append(ranking.levels_of(table.read(columns)).levels)
    levels = np.vstack(found)
    cells = hash_cells(levels, np.arange(len(levels))[:, None])
    whole, m, most = cells.sum(axis=0), levels.shape[1], 0.0
    if len(np.unique(whole)) < m:  # the columns beyond these tell rows apart
        return most
    for own, totals in zip(cells, level_counts(levels), strict=True):
        if 0 < (tie := totals @ (totals - 1) / (m * (m - 1))) < 1:
            alike = np.bincount(np.unique(whole - own, return_inverse=True)[1], counts)
            most = max(most, (alike @ alike - counts @ counts) / 2 * tie / (1 - tie))
    return most
