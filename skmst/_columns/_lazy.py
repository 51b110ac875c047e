"""Tables that stay in their files, and are read some columns at a time.

Every read must give the same rows in the same order. A query that does not promise so
is refused. As a second guard, the columns named as y, groups or weights are read again
with each batch, and must not have changed.
"""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any
from zlib import crc32

import narwhals.stable.v2 as nw
import numpy as np

from skmst._columns._block import BYTES_PER_CELL, Block
from skmst._columns._frame import Frame
from skmst._columns._readers import Reader, check_reader, explaining_failures, reader_of
from skmst._utils._memory import check_memory
from skmst._utils._warn import listed


class Lazy:
    """The features of a lazy table: its columns other than the ``named`` ones."""

    index: Any = None

    def __init__(self, reader: Reader, named: dict[str, list[str]], label: str) -> None:
        self._reader, self._label = reader, label
        with explaining_failures(label):
            header = nw.from_native(reader.header(), eager_only=True)
        for argument, names in named.items():
            _check_names(names, header.columns, argument)
        self.named = list(dict.fromkeys(n for names in named.values() for n in names))
        header = header.drop(self.named)
        self.header, self._columns = header.to_native(), header.columns
        self.labels = Frame(header, is_series=False).labels
        self.may_hold_labels = [
            j
            for j, dtype in enumerate(header.schema.values())
            if not (dtype.is_numeric() or dtype.is_temporal() or dtype == nw.Boolean)
        ]
        check_reader(reader, label)
        with explaining_failures(label):
            n_rows = reader.count_rows()
        self.shape: tuple[int, ...] = (n_rows, len(self._columns))
        check_memory(
            BYTES_PER_CELL * n_rows,
            f"A single column of {label}, with {n_rows:,} rows,",
            "Filter the table down to a random sample of its rows.",
        )
        self._fingerprint: int | None = None
        self.is_inspected = False  # for suspect values, which the first pass looks for

    def collect(self, positions: list[int]) -> nw.DataFrame[Any]:
        """Read the features at these positions."""
        return self._collect([self._columns[j] for j in positions]).drop(self.named)

    def collect_named(self) -> nw.DataFrame[Any]:
        """Read the named columns, with which every later read has to agree."""
        frame = self._collect([])
        self._fingerprint = _fingerprint(frame)
        return frame

    def encode_objects(self, names: list[str]) -> dict[int, Block]:
        """Leave every column for when it is read."""
        return {}

    def read(self, columns: range) -> Iterator[Block]:
        """Read adjacent columns of any dtype."""
        return _blocks(self.collect(list(columns)))

    def _collect(self, labels: list[Any]) -> nw.DataFrame[Any]:
        with explaining_failures(self._label):
            native = self._reader.collect(labels + self.named)
        frame = nw.from_native(native, eager_only=True)
        if len(frame) != self.shape[0] or (
            self._fingerprint is not None
            and self._fingerprint != _fingerprint(frame[:, len(labels) :])
        ):
            raise ValueError(
                f"The rows of {self._label} changed between two reads, so they cannot "
                "be matched. Either its files are being written, or its query does "
                f"not repeat. {self._reader.how_to_store}"
            )
        return frame


def open_lazy(X: Any, y: Any, groups: Any, sample_weight: Any) -> tuple[Any, ...]:
    """Open X if it is lazy, and read the columns that the other arguments name."""
    if (reader := reader_of(X)) is None:
        return X, y, groups, sample_weight
    given = {"y": y, "groups": groups, "sample_weight": sample_weight}
    named = {key: [value] for key, value in given.items() if isinstance(value, str)}
    if isinstance(y, list) and y and all(isinstance(name, str) for name in y):
        with explaining_failures("X"):
            columns = nw.from_native(reader.header(), eager_only=True).columns
        if len(set(y)) == len(y) and not set(y).isdisjoint(columns):
            named["y"] = y
    features = Lazy(reader, named, "X")
    frame = features.collect_named() if named else None
    for key, value in given.items():
        if frame is not None and key in named:
            given[key] = frame[:, named[key]].to_native()
        elif other := reader_of(value):
            whole = Lazy(other, {}, key)
            given[key] = whole.collect(list(range(whole.shape[1]))).to_native()
    return features, *given.values()


def _check_names(names: list[str], columns: list[Any], argument: str) -> None:
    for name in names:
        if name not in columns:
            texts = list(map(str, columns))
            likely = get_close_matches(name, texts) or texts
            raise ValueError(
                f"{argument} names the column {name!r}, which X does not have. Name "
                f"one that it has, such as {listed(likely)}."
            )


def _blocks(frame: nw.DataFrame[Any]) -> Iterator[Block]:
    source = Frame(frame, is_series=False)
    encoded = source.encode_objects(list(map(str, frame.columns)))
    for j in range(frame.shape[1]):
        yield from [encoded[j]] if j in encoded else source.read(range(j, j + 1))


def _fingerprint(frame: nw.DataFrame[Any]) -> int:
    total = 0
    for block in _blocks(frame):
        missing = block.missing()
        total = crc32(np.packbits(missing).tobytes(), total)
        total = crc32(block.values[~missing].tobytes(), total)
        if block.categories is not None:  # codes go by first appearance
            total = crc32(repr(block.categories[:100].tolist()).encode(), total)
    return total
