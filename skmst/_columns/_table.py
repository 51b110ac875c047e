"""A user's table, checked once and then read a few columns at a time.

``Table`` puts one interface on every source (see ``_sources``). Columns are read in
*batches*: runs of neighbours that are small enough for the processor's cache. A lazy
table is fetched from its files in *loads*, each of several batches.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from copy import copy
from functools import cached_property
from itertools import accumulate, groupby, pairwise
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from skmst._columns._block import BYTES_PER_CELL, EXACT_IN_FLOATS, Block
from skmst._columns._labels import warn_if_reordered
from skmst._columns._lazy import Lazy
from skmst._columns._sources import Sparse, canonical, open_source
from skmst._columns._summary import ColumnSummary, summarise_blocks, summarise_sparse
from skmst._columns._suspect_values import Suspects, relative_spreads
from skmst._columns._text_values import values_in_text
from skmst._kernels.trees import MAX_POINTS
from skmst._utils._memory import check_memory
from skmst._utils._warn import listed

# The size of a batch: small enough to stay in the processor's cache, and large enough
# to hide the cost of each call into NumPy.
CELLS_PER_BATCH = 2**18
# The size of a load. It is much larger than a batch, since each load opens every file.
CELLS_PER_LOAD = 2**23
# The search for nearly constant columns looks at the first N_FIRST_ROWS rows first. For
# most columns, those already vary by more than rounding.
N_FIRST_ROWS = 32


class Inspection(NamedTuple):
    """What was learnt about some columns of a lazy table, while they were in memory."""

    columns: list[int]  # the columns' positions in the lazy table
    summary: ColumnSummary
    suspects: Suspects


class Table:
    """Any supported input, as named columns.

    Parameters
    ----------
    data : array, list, sparse matrix, data frame, series or Lazy
        The user's data, which is never changed.
    label : str
        The argument's name, for messages.
    must_be_2d : bool
        Whether to refuse one-dimensional data. Otherwise that is a single column.
    min_rows, min_columns : int
        The smallest shape to accept.
    like : Table or None
        A table whose rows these must match, as y must match X.
    check_values : bool
        Whether to warn of suspect columns, such as numbers that are stored as text.

    Attributes
    ----------
    labels : list or None
        A frame's own column labels, of any type.
    names : list of str
        A name for each column: its label as text, or else "x0", "x1" and so on.
    index : pandas.Index or None
        A frame's row labels.
    memo : dict
        Results that are derived from these rows, kept by whoever computed them.
    """

    def __init__(
        self,
        data: Any,
        label: str = "X",
        *,
        must_be_2d: bool = False,
        min_rows: int = 2,
        min_columns: int = 1,
        like: "Table | None" = None,
        check_values: bool = True,
    ) -> None:
        self.label = label
        self._source = open_source(data, label)
        shape = self._source.shape
        self.n_rows, self.n_columns = _rows_and_columns(shape, label, must_be_2d)
        self._check_rows(min_rows, like)
        self._rows: np.ndarray | None = None  # the rows in view, or None for all
        self.memo: dict[Any, Any] = {}
        self.labels = self._source.labels
        self.index = self._source.index
        if like is not None:
            warn_if_reordered(self, like)
        self.names = self._name_columns()
        self._encoded = self._source.encode_objects(self.names)
        if self.n_columns < min_columns:
            raise ValueError(
                f"{self.label} has {self.n_columns} feature(s) (shape={shape}) while a "
                f"minimum of {min_columns} is required. Pass more columns."
            )
        if check_values and not self.is_lazy:
            self._find_suspects().warn()

    @staticmethod
    def check_shape(data: Any) -> tuple[int, int]:
        """Return the shape of a two-dimensional table, without reading its cells."""
        return _rows_and_columns(open_source(data).shape, "X", must_be_2d=True)

    # What the table holds

    @property
    def is_lazy(self) -> bool:
        """Whether the cells are still in their files."""
        return isinstance(self._source, Lazy)

    @cached_property
    def sparse(self) -> Any:
        """Sparse input as a canonical CSC array, not to be changed; otherwise None."""
        if not isinstance(self._source, Sparse):
            return None
        matrix = self._source.matrix
        return matrix if self._rows is None else canonical(matrix[self._rows])

    @property
    def has_labels(self) -> bool:
        """Whether any column holds categories with no order."""
        if not isinstance(self._source, Lazy):
            return _any_unordered(self._encoded.values())
        # The first candidate nearly always has labels, so it is read on its own.
        whole = self._with_all_rows()
        candidates = self._source.may_hold_labels
        parts = (candidates[:1], candidates[1:])
        return any(_any_unordered(whole.blocks(part)) for part in parts)

    def summary(self) -> ColumnSummary:
        """Return how each column was read, and its share of missing values.

        It describes the table as the user passed it, so ``take_rows`` does not change
        it. Of a lazy table, only the columns that no pass has inspected are read.
        """
        if isinstance(self._source, Sparse):
            return summarise_sparse(self._source.matrix)
        whole = self._with_all_rows()
        if not isinstance(self._source, Lazy):
            return summarise_blocks(whole.blocks(range(self.n_columns)))
        known = self._source.summary
        unread = np.flatnonzero(np.isnan(known.missing))
        if len(unread):
            known.fill(unread, summarise_blocks(whole.blocks(unread)))
        return ColumnSummary(known.kinds.copy(), known.missing.copy())

    # Views of some rows

    def take_rows(self, rows: np.ndarray) -> "Table":
        """Return a view of the rows at these positions, given in increasing order."""
        return self._view(rows if self._rows is None else self._rows[rows])

    @property
    def row_positions(self) -> np.ndarray:
        """The position of each row in the user's table."""
        return np.arange(self.n_rows) if self._rows is None else self._rows

    def lowest_rows(self, count: int) -> "Table":
        """Return a view of about ``count`` rows: those lowest in the first column.

        Unlike a random sample, this keeps rows that are close to each other together.
        """
        if self.n_rows <= count:
            return self
        values = self.read(range(1))[0].values[0]
        # Estimate the count-th lowest value from a sample of about 4 * count values.
        step = max(self.n_rows // (4 * count), 1)
        sample = np.sort(values[::step])
        threshold = sample[min(count // step, len(sample) - 1)]
        rows = np.flatnonzero(values <= threshold)
        if len(rows) <= 1:  # as when the first column is mostly NaN
            return self.take_rows(np.arange(count))
        return self.take_rows(rows[: 2 * count])  # ties could make it far longer

    # Reading in batches

    @property
    def batch_width(self) -> int:
        """The number of columns in a batch of the size that ranks fastest."""
        max_width = max(CELLS_PER_BATCH // self._source.shape[0], 1)
        n_batches = ceil(self.n_columns / max_width)
        # An even number of equal batches keeps two threads equally busy.
        if n_batches > 1 and n_batches % 2 == 1:
            n_batches += 1
        return ceil(self.n_columns / n_batches)

    def batches(
        self, width: int | None = None, columns: Iterable[int] | None = None
    ) -> list[range]:
        """Split ``columns`` (by default all) into runs of at most ``width``."""
        width = width or self.batch_width
        runs = [range(self.n_columns)] if columns is None else _adjacent_runs(columns)
        return [run[k : k + width] for run in runs for k in range(0, len(run), width)]

    def read(self, columns: range) -> list[Block]:
        """Read adjacent columns, as one block for each run of one dtype."""
        blocks: list[Block] = []
        for is_encoded, group in groupby(columns, self._encoded.__contains__):
            run = list(group)
            if is_encoded:
                blocks.extend(self._encoded[j] for j in run)
            else:
                blocks.extend(self._source.read(range(run[0], run[-1] + 1)))
        if self._rows is None:
            return blocks
        return [block.take_rows(self._rows) for block in blocks]

    def scan(self, batches: list[range]) -> Iterator[list[Block]]:
        """Read each batch in turn. A lazy table's files are opened once per load."""
        loads = self.loads(batches) if self.is_lazy else [batches]
        for load in loads:
            loaded, places = self.load(load)
            yield from map(loaded.read, places)

    def blocks(self, columns: Iterable[int]) -> Iterator[Block]:
        """Read the columns at these positions."""
        for blocks in self.scan(self.batches(columns=columns)):
            yield from blocks

    def each_column(self) -> Iterator[Block]:
        """Read all the columns, as one block for each."""
        for column in self.batches(1):
            yield from self.read(column)

    def to_points(self) -> np.ndarray:
        """Return floats of shape (n_rows, n_columns), with NaN in the gaps.

        They serve as coordinates, so anything but finite numbers raises an error.
        """
        self.check_room(self.n_columns)
        points = np.full((self.n_rows, self.n_columns), np.nan, order="F")
        for j, block in enumerate(self.each_column()):
            is_present = ~block.missing()[0]
            points[:, j][is_present] = _as_floats(block, self.names[j])
        return points

    # Loading and inspecting a lazy table

    def loads(self, batches: list[range], n_workers: int = 1) -> list[list[range]]:
        """Group batches into loads of bounded size, the same number for each worker."""
        max_width = max(CELLS_PER_LOAD // self._source.shape[0], 1)
        n_columns = sum(map(len, batches))
        n_loads = n_workers * ceil(n_columns / max_width / n_workers)
        # The columns are divided evenly, and each batch goes with its last column.
        loads: dict[int, list[range]] = {}
        for batch, stop in zip(batches, accumulate(map(len, batches)), strict=True):
            number = (stop - 1) * n_loads // n_columns
            loads.setdefault(number, []).append(batch)
        return list(loads.values())

    def load(self, batches: list[range]) -> tuple["Table", list[range]]:
        """Return a table in memory that has these batches, and their places in it."""
        if not isinstance(self._source, Lazy):
            return self, batches
        columns = [j for batch in batches for j in batch]
        frame = self._source.collect(columns).to_native()
        loaded = Table(frame, self.label, check_values=False)
        loaded.names = [self.names[j] for j in columns]
        if self._rows is not None:
            loaded = loaded.take_rows(self._rows)
        bounds = pairwise(accumulate(map(len, batches), initial=0))
        return loaded, [range(start, stop) for start, stop in bounds]

    def claim_inspection(self) -> bool:
        """Tell whether the caller's pass over a lazy table should inspect its columns.

        Only the first caller gets True, so that no warning is given twice.
        """
        if not isinstance(self._source, Lazy) or self._source.is_inspected:
            return False
        self._source.is_inspected = True
        return True

    def inspect(self, batches: list[range]) -> Inspection:
        """Inspect all the rows of a table that ``load(batches)`` returned."""
        whole = self._with_all_rows()
        columns = [j for batch in batches for j in batch]
        return Inspection(columns, whole.summary(), whole._find_suspects())

    def report(self, inspections: list[Inspection]) -> None:
        """Keep the summaries of a lazy table's columns, and warn of suspect ones."""
        assert isinstance(self._source, Lazy)
        suspects = Suspects()
        for inspection in inspections:
            self._source.summary.fill(inspection.columns, inspection.summary)
            suspects.add(inspection.suspects)
        suspects.warn()

    # Checks

    def check_room(self, n_columns: int) -> None:
        """Raise an error if ``n_columns`` columns would not fit in memory together."""
        check_memory(
            BYTES_PER_CELL * self.n_rows * n_columns,
            f"{self.n_rows:,} rows by {n_columns:,} columns of {self.label}",
            "Screen the columns first, with mst_dependence.",
        )

    def refuse_missing(self, remedy: str) -> None:
        """Raise an error that names the columns with missing values, if any."""
        if self.sparse is not None and not np.isnan(self.sparse.data).any():
            return
        blocks = self.blocks(range(self.n_columns))
        has_gaps = np.concatenate([block.missing().any(axis=1) for block in blocks])
        if has_gaps.any():
            names = listed([self.names[j] for j in np.flatnonzero(has_gaps)], 20)
            raise ValueError(
                f"{self.label} has missing values (NaN) in {names}. {remedy}"
            )

    def _check_rows(self, min_rows: int, like: "Table | None") -> None:
        shape = (self.n_rows, self.n_columns)
        if like is not None and self.n_rows != like.n_rows:
            raise ValueError(
                f"Found inconsistent numbers of samples: {like.label} has "
                f"{like.n_rows} rows and {self.label} has {self.n_rows}. Pass the same "
                "rows in both."
            )
        if self.n_rows < min_rows:
            raise ValueError(
                f"{self.label} has {self.n_rows} sample(s) (shape={shape}) while a "
                f"minimum of {min_rows} is required. Pass more rows."
            )
        if self.n_rows > MAX_POINTS:
            raise ValueError(
                f"{self.label} has {self.n_rows:,} rows, too many for the trees' "
                f"integers: the limit is {MAX_POINTS:,}. Pass a random subsample."
            )

    def _find_suspects(self) -> Suspects:
        """Look for suspect columns in a table that is in memory."""
        suspects = Suspects()
        is_plain = np.ones(self.n_columns, bool)  # held by NumPy, not as categories
        for j, block in self._encoded.items():
            is_plain[j] = block.categories is None
            found = values_in_text(block)
            if found is not None:
                suspects.as_text[self.names[j]] = found
        if self.sparse is not None:  # a column with a zero cannot be nearly constant
            is_plain &= np.diff(self.sparse.indptr) == self.n_rows

        columns = np.flatnonzero(is_plain)
        head = self.take_rows(np.arange(min(self.n_rows, N_FIRST_ROWS)))
        columns = columns[head._relative_spreads(columns) < 1]
        spreads = self._relative_spreads(columns)
        columns = columns[(spreads > 0) & (spreads < 1)]
        suspects.nearly_constant.extend(self.names[j] for j in columns)
        return suspects

    def _relative_spreads(self, columns: np.ndarray) -> np.ndarray:
        return np.concatenate([[], *map(relative_spreads, self.blocks(columns))])

    # Names and views, for internal use

    def _name_columns(self) -> list[str]:
        if self.labels:
            return list(map(str, self.labels))
        if len(self._source.shape) == 1:
            return [self.label]
        prefix = self.label.lower()
        return [f"{prefix}{j}" for j in range(self.n_columns)]

    def _with_all_rows(self) -> "Table":
        """Undo ``take_rows``."""
        return self if self._rows is None else self._view(None)

    def _view(self, rows: np.ndarray | None) -> "Table":
        """Return a table of these rows of the source, or of all if they are None."""
        table = copy(self)
        table._rows = rows
        table.n_rows = self._source.shape[0] if rows is None else len(rows)
        # Forget what was derived from the rows that were in view.
        table.index = None
        table.memo = {}
        vars(table).pop("sparse", None)
        return table


def _rows_and_columns(
    shape: tuple[int, ...], label: str, must_be_2d: bool
) -> tuple[int, int]:
    if len(shape) == 2:
        return shape[0], shape[1]
    if len(shape) == 1 and not must_be_2d:
        return shape[0], 1
    raise ValueError(
        f"{label} must be a table of rows and columns, but has shape {shape}. "
        "Reshape your data, with array.reshape(-1, 1) for a single column."
    )


def _any_unordered(blocks: Iterable[Block]) -> bool:
    return any(block.order == "none" for block in blocks)


def _adjacent_runs(columns: Iterable[int]) -> list[range]:
    """Split positions into runs of consecutive ones: 1, 2, 5 into (1, 2) and (5,)."""
    positions = np.fromiter(columns, int)
    run_starts = np.flatnonzero(np.diff(positions, prepend=-2) != 1)
    lengths = np.diff(run_starts, append=len(positions))
    firsts = positions[run_starts]
    return list(map(range, firsts.tolist(), (firsts + lengths).tolist()))


class _NotNumbersError(ValueError, TypeError):
    """Both a ValueError and a TypeError, since scikit-learn's checks expect either."""


def _as_floats(block: Block, name: str) -> np.ndarray:
    """Return the cells of one column, without its gaps, as exact and finite floats."""
    cells = block.present()
    floats = None
    if block.order == "natural" and cells.dtype.kind not in "mM":
        with suppress(TypeError, OverflowError):
            floats = cells.astype(np.float64)
    if floats is None:
        raise _NotNumbersError(
            f"Column {name!r} must hold numbers. Without ranking, each cell of the "
            "argument must be neither a string nor a date, but a number. Convert the "
            "column or drop it."
        )
    if cells.dtype.kind in "iu" and (abs(floats) > EXACT_IN_FLOATS).any():
        raise ValueError(
            f"Column {name!r} holds integers too large for exact distances. Subtract "
            "its minimum, or convert it to floats."
        )
    if np.isinf(floats).any():
        raise ValueError(
            f"Column {name!r} holds infinity (inf), which has no distance to other "
            "values. Drop those rows, or rank the data."
        )
    return floats
