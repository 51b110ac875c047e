"""A column of every dtype, made from digits and None.

Those in ``ORDERED`` keep the digits' order, and those in ``LABELS`` only their ties.
"""

from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from functools import partial
from uuid import UUID

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa

WORDS = [f"level {k}" for k in (5, 3, 9, 0, 1, 8, 2, 7, 4, 6)]
DIGITS = range(10)
# Each of these would tie or change order if it passed through floats or microseconds.
SIGNED, UNSIGNED = [2**60 + k for k in DIGITS], [2**63 - 5 + k for k in DIGITS]
DECIMALS = [Decimal(f"1.{k:025d}") for k in DIGITS]
NANOSECONDS = [1_600_000_000_000_000_000 + k for k in DIGITS]
FLOATS = [-np.inf, -2.5, -1.0, 0.0, 0.25, 1.0, 1.5, 2.0, 1024.0, np.inf]
DATES = [date(1 + 1100 * k, 1, 1) for k in DIGITS]
MOMENTS = [datetime(1965 + k, 1, 1) for k in DIGITS]
SPANS = [timedelta(k - 5) for k in DIGITS]
BYTES = [word.encode() for word in WORDS]


def cells(values, digits):
    return [None if digit is None else values[digit] for digit in digits]


def _arrow(values, kind, digits):
    return pa.array(cells(values, digits), kind)


def _dictionary(values, index, ordered, digits):
    return pa.DictionaryArray.from_arrays(
        pa.array(digits, index), pa.array(values), ordered=ordered
    )


def _in_chunks(make, digits):
    half = len(digits) // 2
    return pa.chunked_array([make(digits[:half]), make(digits[half:])])


def _in_pandas(make, digits):
    return pd.Series(pd.arrays.ArrowExtensionArray(_in_chunks(make, digits)))


def _arrow_forms(makers):
    forms = {}
    for name, make in makers.items():
        forms[f"pyarrow array {name}"] = make
        forms[f"pyarrow chunks {name}"] = partial(_in_chunks, make)
        forms[f"pandas arrow {name}"] = partial(_in_pandas, make)
    return forms


def _arrow_types(*pairs):
    return {str(kind): partial(_arrow, values, kind) for values, kind in pairs}


def _polars(*pairs):
    def make(values, kind, digits):
        return pl.Series(cells(values, digits), dtype=kind)

    known = [(values, kind) for values, kind in pairs if kind is not None]
    return {f"polars {kind}"[:60]: partial(make, v, kind) for v, kind in known}


def _pandas(**arrays):
    def make(values, digits):
        positions = [-1 if digit is None else digit for digit in digits]
        taken = pd.Series(values).array.take(positions, allow_fill=True)
        return pd.Series(
            taken, dtype=taken.dtype if hasattr(values, "dtype") else object
        )

    return {f"pandas {name}": partial(make, array) for name, array in arrays.items()}


def _objects(**lists):
    def make(values, digits):
        return pd.Series(cells(values, digits), dtype=object)

    return {f"pandas object {name}": partial(make, v) for name, v in lists.items()}


def _run_ends(values, digits):
    return pa.RunEndEncodedArray.from_arrays(
        range(1, len(digits) + 1),
        pa.array(cells(values, digits), pa.array(values).type),
    )


def _sparse_dates(digits):
    dates = np.array(cells(NANOSECONDS, digits), "M8[ns]")
    return pd.Series(pd.arrays.SparseArray(dates))


_SMALL = ("int8", "int16", "int32", "uint8", "uint16", "uint32")
_INSTANTS = pd.to_datetime(NANOSECONDS)

ORDERED = {
    **_arrow_forms(
        _arrow_types(
            *((DIGITS, pa.type_for_alias(name)) for name in _SMALL),
            (SIGNED, pa.int64()),
            (UNSIGNED, pa.uint64()),
            (np.array(FLOATS, np.float16), pa.float16()),
            (FLOATS, pa.float32()),
            (FLOATS, pa.float64()),
            (DIGITS, pa.decimal32(5, 2)),
            (DIGITS, pa.decimal64(12, 2)),
            (DECIMALS, pa.decimal128(30, 25)),
            (DECIMALS, pa.decimal256(60, 25)),
            (DATES, pa.date32()),
            (DATES, pa.date64()),
            (DIGITS, pa.time32("s")),
            (DIGITS, pa.time32("ms")),
            (DIGITS, pa.time64("us")),
            (DIGITS, pa.time64("ns")),
            *((MOMENTS, pa.timestamp(unit)) for unit in ("s", "ms", "us")),
            (NANOSECONDS, pa.timestamp("ns")),
            (NANOSECONDS, pa.timestamp("ns", "Asia/Tokyo")),
            (MOMENTS, pa.timestamp("s", "+02:00")),
            *((SPANS, pa.duration(unit)) for unit in ("s", "ms", "us")),
            (NANOSECONDS, pa.duration("ns")),
        )
        | {
            "ordered words": partial(_dictionary, WORDS, pa.int8(), True),
            "ordered numbers": partial(_dictionary, SIGNED[::-1], pa.uint32(), True),
            "run ends": partial(_run_ends, SIGNED),
        }
    ),
    **_polars(
        *((DIGITS, kind) for kind in (pl.Int8, pl.Int16, pl.Int32)),
        *((DIGITS, kind) for kind in (pl.UInt8, pl.UInt16, pl.UInt32)),
        (SIGNED, pl.Int64),
        (UNSIGNED, pl.UInt64),
        ([2**100 + k for k in DIGITS], pl.Int128),
        ([2**127 + k for k in DIGITS], getattr(pl, "UInt128", None)),
        (FLOATS, getattr(pl, "Float16", None)),
        *((FLOATS, kind) for kind in (pl.Float32, pl.Float64)),
        (DECIMALS, pl.Decimal(30, 25)),
        (DATES, pl.Date),
        (DIGITS, pl.Time),
        (MOMENTS, pl.Datetime("ms")),
        (MOMENTS, pl.Datetime("us", "UTC")),
        (NANOSECONDS, pl.Datetime("ns")),
        (NANOSECONDS, pl.Datetime("ns", "Asia/Tokyo")),
        (SPANS, pl.Duration("ms")),
        (NANOSECONDS, pl.Duration("ns")),
        (WORDS, pl.Enum(WORDS)),
        (DECIMALS, pl.Object),
    ),
    **_pandas(
        **{name: pd.array(DIGITS, name.title().replace("Ui", "UI")) for name in _SMALL},
        Int64=pd.array(SIGNED, "Int64"),
        UInt64=pd.array(UNSIGNED, "UInt64"),
        Float32=pd.array(FLOATS, "Float32"),
        Float64=pd.array(FLOATS, "Float64"),
        float32=np.array(FLOATS, np.float32),
        float64=np.array(FLOATS),
        longdouble=1 + np.arange(10) * np.finfo(np.longdouble).eps,
        seconds=np.array(DATES, "M8[s]"),
        nanoseconds=_INSTANTS,
        zoned=_INSTANTS.tz_localize("Asia/Tokyo"),
        timedelta=pd.to_timedelta(NANOSECONDS),
        period=pd.period_range("1969-06", periods=10, freq="M"),
        interval=pd.interval_range(0.0, 10.0),
        sparse=pd.arrays.SparseArray(FLOATS, fill_value=0.0),
        sparse_gaps=pd.arrays.SparseArray(FLOATS),
        ordered=pd.Categorical(WORDS, WORDS, ordered=True),
        ordered_numbers=pd.Categorical(SIGNED[::-1], SIGNED[::-1], ordered=True),
        ordered_dates=pd.Categorical(_INSTANTS, ordered=True),
        binned=pd.cut(DIGITS, np.arange(-1, 10)),
    ),
    "pandas sparse_dates": _sparse_dates,
    **_objects(
        integers=[2**70 + k for k in DIGITS],
        numbers=[-np.inf, False, 0.5, True, Decimal(2), *SIGNED[:4], 10**400],
        decimals=DECIMALS,
        dates=DATES,
        times=[time(k) for k in DIGITS],
        moments=[moment.replace(tzinfo=UTC) for moment in MOMENTS],
        timestamps=list(_INSTANTS),
        numpy_dates=list(_INSTANTS.to_numpy()),
        numpy_spans=list(np.array(NANOSECONDS, "m8[ns]")),
        spans=SPANS,
    ),
}

LABELS = {
    **_arrow_forms(
        _arrow_types(
            *((WORDS, kind) for kind in (pa.string(), pa.large_string())),
            (WORDS, pa.string_view()),
            *((BYTES, kind) for kind in (pa.binary(), pa.large_binary(), pa.binary(7))),
            (BYTES, pa.binary_view()),
            ([UUID(int=k).bytes for k in DIGITS], pa.uuid()),
            ([(k % 3, k, 0) for k in DIGITS], pa.month_day_nano_interval()),
        )
        | {
            "words": partial(_dictionary, WORDS, pa.int32(), False),
            "numbers": partial(_dictionary, SIGNED, pa.int8(), False),
            "runs of words": partial(_run_ends, WORDS),
        }
    ),
    **_polars((WORDS, pl.String), (WORDS, pl.Categorical), (BYTES, pl.Binary)),
    **_pandas(
        text=pd.Series(WORDS),
        python_text=pd.array(WORDS, "string[python]"),
        arrow_text=pd.array(WORDS, "string[pyarrow]"),
        category=pd.Categorical(WORDS),
        category_numbers=pd.Categorical(SIGNED),
        category_mixed=pd.Categorical([*WORDS[:5], *range(5)]),
    ),
    **_objects(
        text=WORDS,
        bytes=BYTES,
        tuples=[(k, "a") for k in DIGITS],
        uuids=[UUID(int=k) for k in DIGITS],
    ),
}

# These take the digits 0 and 1 alone.
FLAGS = {
    **_arrow_forms(_arrow_types(([False, True], pa.bool_()), ([0, 1], pa.bool8()))),
    **_polars(([False, True], pl.Boolean)),
    **_pandas(boolean=pd.array([False, True], "boolean")),
    **_objects(flags=[False, True]),
}

NESTED = {
    **_arrow_forms(
        _arrow_types(
            ([[k] for k in DIGITS], pa.list_(pa.int8())),
            ([[k] for k in DIGITS], pa.large_list(pa.int8())),
            ([[k] for k in DIGITS], pa.list_view(pa.int8())),
            ([[k, k] for k in DIGITS], pa.list_(pa.int8(), 2)),
            ([{"a": k} for k in DIGITS], pa.struct({"a": pa.int8()})),
            ([[("a", k)] for k in DIGITS], pa.map_(pa.string(), pa.int8())),
        )
    ),
    **_polars(
        ([[k] for k in DIGITS], pl.List(pl.Int8)),
        ([[k, k] for k in DIGITS], pl.Array(pl.Int8, 2)),
        ([{"a": k} for k in DIGITS], pl.Struct({"a": pl.Int8})),
    ),
    **_objects(arrays=[np.arange(2) + k for k in DIGITS]),
}


def as_frame(**columns):
    """Put columns into a frame of the first one's library."""
    first = next(iter(columns.values()))
    if isinstance(first, pd.Series):
        return pd.DataFrame(columns)
    return pl.DataFrame(columns) if isinstance(first, pl.Series) else pa.table(columns)
