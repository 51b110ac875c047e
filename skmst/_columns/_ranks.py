"""Integer ranks, with ties broken at random.

Every step works from a column's levels, never its values, so that dtypes, increasing
transforms and the names of categories cannot change the result.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skmst._columns._block import Block
from skmst._columns._table import Table

MISSING = -1

# Each column has its own random stream. These are the first streams of y and `given`.
TARGET_STREAM, GIVEN_STREAM = 2**40, 2**41

_LEVEL_SHIFT = 37  # leaves room for a level of 27 bits


class Ranked(NamedTuple):
    """Columns, one to a row, with MISSING in the gaps.

    ``ranks`` count from 0 and never tie. ``levels`` number the distinct values in the
    same order.
    """

    ranks: np.ndarray
    levels: np.ndarray

    def take(self, columns: slice | Sequence[int]) -> "Ranked":
        """Return some of the columns."""
        index = columns if isinstance(columns, slice) else list(columns)
        ranks = self.ranks[index]
        return Ranked(ranks, ranks if self.levels is self.ranks else self.levels[index])


class Ranking(NamedTuple):
    """How to rank: the seed for ties, and what to do about missing values."""

    seed: int
    nan_policy: str = "omit"

    def check(self, *tables: Table) -> None:
        """Refuse missing values, if that is the policy."""
        if self.nan_policy == "raise":
            for table in tables:
                table.refuse_missing(
                    "Fill them, or set nan_policy='omit' or 'category'."
                )

    def of_table(self, table: Table, stream: int = 0) -> Ranked:
        """Rank all the columns."""
        batches = table.batches()
        return stack([self.of_blocks(table.read(b), stream + b.start) for b in batches])

    def of_blocks(self, blocks: list[Block], stream: int) -> Ranked:
        """Rank adjacent columns, the first of which draws on ``stream``."""
        parts = []
        for block in blocks:
            parts.append(self._of_block(block, stream))
            stream += len(block.values)
        return stack(parts)

    def _of_block(self, block: Block, stream: int) -> Ranked:
        block = block._replace(values=np.ascontiguousarray(block.values))
        missing = block.missing()
        has_gaps = missing.any()
        levels = _levels(block.values, missing if has_gaps else None)
        n = levels.shape[1]
        if (
            not has_gaps
            and block.order != "none"
            and (levels.max(axis=1) == n - 1).all()
        ):
            return Ranked(levels, levels)

        levels[missing] = n
        seeds = self._seeds(levels, stream)
        if block.order == "none":
            # Without this, an ID column would follow a sorted target.
            n_levels = levels[~missing].max(initial=-1) + 1
            shuffled = np.random.default_rng(seeds).permutation(n_levels)
            levels[~missing] = shuffled[levels[~missing]]
        keys = _scramble(seeds[:, None] + np.arange(n, dtype=np.uint64))
        keys >>= 64 - _LEVEL_SHIFT
        keys |= levels.astype(np.uint64) << _LEVEL_SHIFT
        ranks = _scatter(np.arange(n, dtype=np.int32), keys.argsort(axis=1))
        if has_gaps and self.nan_policy != "category":
            ranks[missing] = levels[missing] = MISSING
        return Ranked(ranks, levels)

    def _seeds(self, levels: np.ndarray, stream: int) -> np.ndarray:
        """Seed each column from its position and its content.

        Columns that share a stream look dependent. The content keeps apart those that
        are ranked in separate calls, as by two transformers with the same seed.
        """
        k, n = levels.shape
        weights = _scramble(np.arange(n, dtype=np.uint64))
        content = (levels.astype(np.uint64) * weights).sum(axis=1)
        position = _scramble(np.arange(stream, stream + k, dtype=np.uint64))
        return _scramble(_scramble(position ^ np.uint64(self.seed)) ^ content)


def stack(parts: list[Ranked]) -> Ranked:
    """Put columns side by side."""
    if len(parts) == 1:
        return parts[0]
    ranks = np.vstack([part.ranks for part in parts])
    if all(part.levels is part.ranks for part in parts):
        return Ranked(ranks, ranks)
    return Ranked(ranks, np.vstack([part.levels for part in parts]))


def _levels(values: np.ndarray, missing: np.ndarray | None) -> np.ndarray:
    """Count off each row's distinct values in order. Missing cells get any level."""
    if values.dtype.kind in "mM":
        values = values.view(np.int64)
    elif values.dtype.itemsize < 4:  # NumPy has no vectorised argsort for these
        values = values.astype(np.float32)
    if missing is not None:
        last = np.inf if values.dtype.kind == "f" else np.iinfo(values.dtype).max
        values = np.where(missing, values.dtype.type(last), values)
    order = values.argsort(axis=1)
    order += np.arange(0, values.size, values.shape[1])[:, None]
    ascending = values.take(order)
    is_new = ascending[:, 1:] != ascending[:, :-1]
    del ascending
    levels = np.empty(values.shape, np.int32)
    if is_new.all():
        levels.put(order, np.arange(values.shape[1], dtype=np.int32))
    else:
        levels.put(order[:, 0], 0)
        levels.put(order[:, 1:], is_new.cumsum(axis=1, dtype=np.int32))
    return levels


def _scatter(sorted_values: np.ndarray, order: np.ndarray) -> np.ndarray:
    result = np.empty(order.shape, np.int32)
    np.put_along_axis(result, order, sorted_values[None], axis=1)
    return result


def _scramble(counters: np.ndarray) -> np.ndarray:
    """Turn counters into random bits by SplitMix64, with no generator per column."""
    bits = (counters + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= bits >> shift
        bits *= np.uint64(factor)
    return bits ^ (bits >> 31)
