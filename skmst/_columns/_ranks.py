"""Integer ranks, with ties broken at random.

A column's *levels* number its distinct values in order, from 0. Its *ranks* number its
rows in the same order, so they differ from the levels only where there are ties.

Every step works from a column's levels, never its values, so that dtypes, increasing
transforms and the names of categories cannot change the result.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from skmst._columns._block import Block
from skmst._columns._table import Table
from skmst._kernels._counting import count_levels
from skmst._kernels._sorting import break_ties, sorted_levels

# The rank and the level of a missing cell.
MISSING = -1
# The sort key of a missing cell: the largest int64, which has all but the sign bit set.
LAST_KEY = 2**63 - 1
# A column's seed depends on its sum, and on about CONTENT_SAMPLE of its cells. The size
# is arbitrary, but another would break ties differently, and so move released figures.
CONTENT_SAMPLE = 4096
# Large arrays are processed in tiles of this size, which stay in the processor's cache.
CELLS_PER_TILE = 2**13
# A tile has at least this number of rows, so that NumPy's inner loop stays long.
MIN_ROWS_PER_TILE = 256

# Each column breaks ties with its own random stream: column j of X with stream j, and
# column j of y with stream TARGET_STREAM + j, which lies beyond any table's width.
TARGET_STREAM = 2**40
# Column j of the conditioning variables, `given`, uses stream GIVEN_STREAM + j.
GIVEN_STREAM = 2**41


class Ranked(NamedTuple):
    """Columns whose ties are broken.

    Attributes
    ----------
    ranks : ndarray of shape (n_columns, n_rows)
        They count from 0 and never tie. A gap is MISSING.
    levels : ndarray of the same shape
        They number the distinct values in the same order. A gap is MISSING.
    unordered : ndarray of shape (n_columns,), or None if there is no such column
        Marks the columns of labels, whose order was drawn at random.
    """

    ranks: np.ndarray
    levels: np.ndarray
    unordered: np.ndarray | None = None

    @property
    def is_unordered(self) -> np.ndarray:
        """A mask of the columns that hold labels with no order of their own."""
        if self.unordered is None:
            return np.zeros(len(self.levels), bool)
        return self.unordered

    @property
    def is_permutation(self) -> bool:
        """Whether there are known to be no ties and no gaps.

        Such columns are marked by using one array for both their ranks and levels.
        """
        return self.levels is self.ranks

    @property
    def ranked(self) -> "Ranked":
        """The same columns, so that a ``Ranked`` can stand in for ``Levels``."""
        return self

    def as_labels(self) -> "Ranked":
        """Return the columns as classes with no order."""
        return Ranked(self.ranks, self.levels.copy(), np.ones(len(self.ranks), bool))

    def only(self, is_kept: np.ndarray) -> "Ranked":
        """Turn the cells outside a mask into gaps. The ranks then skip some numbers."""
        ranks = np.where(is_kept, self.ranks, np.int32(MISSING))
        levels = np.where(is_kept, self.levels, np.int32(MISSING))
        return Ranked(ranks, levels, self.unordered)

    def each(self) -> list["Ranked"]:
        """Return the columns one by one."""
        return [self.take(slice(j, j + 1)) for j in range(len(self.ranks))]

    def take(self, columns: slice | Sequence[int]) -> "Ranked":
        """Return the columns at these positions."""
        index = columns if isinstance(columns, slice) else list(columns)
        ranks = self.ranks[index]
        levels = ranks if self.is_permutation else self.levels[index]
        return Ranked(ranks, levels, self.is_unordered[index])


@dataclass(frozen=True)
class Levels:
    """Adjacent columns, each with its distinct values numbered in order.

    That is all that a contingency table needs, so ties are broken only on demand.
    """

    levels: np.ndarray  # of shape (n_columns, n_rows), with MISSING in the gaps
    is_unordered: np.ndarray  # marks the columns of labels
    is_permutation: bool  # whether there are known to be no ties and no gaps
    seed: int  # comes from the user's random_state
    stream: int  # the random stream of the first column

    @cached_property
    def ranked(self) -> Ranked:
        """The columns with their ties broken, and their labels in a random order."""
        if self.is_permutation:
            return Ranked(self.levels, self.levels)
        n_rows = self.levels.shape[1]
        is_gap = self.levels == MISSING
        levels = np.where(is_gap, np.int32(n_rows), self.levels)  # gaps sort last
        seeds = self._seeds(levels)
        # Labels are numbered by first appearance. Unless they are shuffled, a column of
        # IDs would be a row number, and so follow a sorted y.
        for j in np.flatnonzero(self.is_unordered):
            n_labels = levels[j].max(where=levels[j] < n_rows, initial=0) + 1
            shuffled = np.random.default_rng(seeds[[j]]).permutation(n_labels)
            # A gap's level is out of range, and so is clipped to the last entry.
            levels[j] = np.append(shuffled, n_rows).take(levels[j], mode="clip")
        ranks = break_ties(levels, seeds)
        ranks[is_gap] = MISSING
        levels[is_gap] = MISSING
        return Ranked(ranks, levels, self.is_unordered)

    def _seeds(self, levels: np.ndarray) -> np.ndarray:
        """Return a seed for each column, hashed from its stream and its content.

        Two columns that break their ties with the same random numbers look dependent.
        Using the content keeps apart those that are ranked in separate calls, as by two
        transformers with the same ``random_state``.
        """
        n_columns, n_rows = levels.shape
        sampled = levels[:, :: n_rows // CONTENT_SAMPLE + 1].astype(np.uint64)
        sampled *= scramble(np.arange(sampled.shape[1], dtype=np.uint64))
        content = sampled.sum(axis=1) + levels.sum(axis=1, dtype=np.uint64)
        streams = np.arange(self.stream, self.stream + n_columns, dtype=np.uint64)
        seeded_streams = scramble(scramble(streams) ^ np.uint64(self.seed))
        return scramble(seeded_streams ^ content)


class Ranking(NamedTuple):
    """How to rank: the seed for ties, and what to do about missing values."""

    seed: int = 0
    nan_policy: str = "omit"

    def check(self, *tables: Table) -> None:
        """Raise an error if these have missing values and the policy is "raise"."""
        if self.nan_policy == "raise":
            for table in tables:
                table.refuse_missing(
                    "Fill them, or set nan_policy='omit' or 'category'."
                )

    def of_table(
        self, table: Table, stream: int = 0, columns: Sequence[int] | None = None
    ) -> Ranked:
        """Rank ``columns``, by default all. Column j uses stream ``stream + j``."""
        table.check_room(table.n_columns if columns is None else len(columns))
        parts = [
            self.levels_of(table.read(batch), stream + batch.start).ranked
            for batch in table.batches(columns=columns)
        ]
        return stack(parts)

    def of_target(self, table: Table) -> Ranked:
        """Rank all the columns of y. The table keeps the result for later calls."""
        if self not in table.memo:
            table.memo[self] = self.of_table(table, TARGET_STREAM)
        return table.memo[self]

    def levels_of(self, blocks: list[Block], stream: int = 0) -> Levels:
        """Find the levels of adjacent columns, the first of which uses ``stream``."""
        parts = []
        is_unordered = []
        is_permutation = True
        for block in blocks:
            keys, missing = integer_keys(block)
            levels, n_levels = sorted_levels(keys)
            n_columns, n_rows = levels.shape
            has_gaps = missing.any()
            if has_gaps:  # as a category, a gap is a level above all the others
                levels[missing] = n_rows if self.nan_policy == "category" else MISSING
            has_labels = block.order == "none"
            if has_gaps or has_labels or (n_levels != n_rows).any():
                is_permutation = False
            parts.append(levels)
            is_unordered.extend([has_labels] * n_columns)
        levels = parts[0] if len(parts) == 1 else np.vstack(parts)
        return Levels(levels, np.array(is_unordered), is_permutation, self.seed, stream)


def read_levels(table: Table, columns: Sequence[int]) -> np.ndarray:
    """Return levels of shape (len(columns), n_rows), with MISSING in the gaps."""
    return Ranking().levels_of(list(table.blocks(columns))).levels


def level_counts(levels: np.ndarray) -> np.ndarray:
    """Count the rows at each level of each column, with shape (n_columns, n_levels)."""
    return count_levels(levels, int(levels.max(initial=0)) + 1)


def stack(parts: list[Ranked]) -> Ranked:
    """Join several sets of columns, which have the same rows, into one."""
    if len(parts) == 1:
        return parts[0]
    ranks = np.vstack([part.ranks for part in parts])
    if all(part.is_permutation for part in parts):
        return Ranked(ranks, ranks)
    levels = np.vstack([part.levels for part in parts])
    return Ranked(ranks, levels, np.concatenate([part.is_unordered for part in parts]))


def integer_keys(block: Block) -> tuple[np.ndarray, np.ndarray]:
    """Return int64 keys that sort as the values do, gaps last, and a mask of the gaps.

    Both have the shape of the block's values. One integer sort then serves every dtype.
    """
    values = block.values
    kind = values.dtype.kind
    if values.dtype.itemsize > 8:  # a long double does not fit in 64 bits
        keys = np.unique(values, return_inverse=True)[1].reshape(values.shape)
    elif kind == "f":
        floats = _contiguous(values, np.float64)
        floats += 0.0  # turns -0.0 into 0.0, so that the two get the same key
        block = block._replace(values=floats)  # the copy is quicker to search for NaN
        keys = floats.view(np.int64)
    else:
        keys = _contiguous(values, np.int64)
    missing = block.missing()
    if kind == "u":  # flipping the sign bit maps [0, 2**64) onto int64, in order
        keys ^= ~LAST_KEY
    elif kind == "f":
        # Read as integers, negative floats sort in reverse. Flipping all their bits but
        # the sign puts them in order.
        for tile in np.array_split(keys.ravel(), keys.size // CELLS_PER_TILE + 1):
            tile ^= (tile >> 63) & LAST_KEY
    keys[missing] = LAST_KEY
    return keys, missing


def _contiguous(values: np.ndarray, dtype: type) -> np.ndarray:
    """Copy columns into a new array of this dtype, in which each is contiguous.

    For a table that is stored by rows this is a transposition, which is quicker in
    tiles.
    """
    copy: np.ndarray = np.empty(values.shape, dtype)
    step = max(CELLS_PER_TILE // max(len(values), 1), MIN_ROWS_PER_TILE)
    for start in range(0, values.shape[1], step):
        copy[:, start : start + step] = values[:, start : start + step]
    return copy


def scramble(counters: np.ndarray) -> np.ndarray:
    """Hash each uint64 counter to 64 random-looking bits, by SplitMix64."""
    bits = (counters + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits ^= bits >> 30
    bits *= np.uint64(0xBF58476D1CE4E5B9)
    bits ^= bits >> 27
    bits *= np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> 31)
