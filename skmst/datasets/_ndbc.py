"""Standard meteorological files of the US National Data Buoy Center."""

import codecs
import gzip
import zlib
from datetime import datetime
from math import isfinite
from os import PathLike
from pathlib import Path

import numpy as np
from sklearn.utils import Bunch

# Historical files mark a gap with nines, as many as suit the column: 99 is a real
# direction, and 999 a real pressure. Real-time files write MM.
MISSING_MARKS = {
    **dict.fromkeys(("WSPD", "GST", "WVHT", "DPD", "APD", "VIS", "PTDY", "TIDE"), 99),
    **dict.fromkeys(("WDIR", "MWD", "ATMP", "WTMP", "DEWP"), 999),
    "PRES": 9999,
}
OLD_NAMES = {"YYYY": "YY", "WD": "WDIR", "BAR": "PRES"}
TIME_COLUMNS = ["YY", "MM", "DD", "hh", "mm"]


def read_ndbc(path: str | PathLike[str]) -> Bunch:
    """Read a NOAA buoy's standard meteorological file, historical or real-time.

    Parameters
    ----------
    path : str or path
        A text file as the National Data Buoy Center serves it, gzipped or not.

    Returns
    -------
    records : Bunch
        ``data`` has a row for each record, oldest first, with NaN in the gaps.
        ``feature_names`` names its columns, and ``time`` dates its rows, in UTC.

    Raises
    ------
    ValueError
        If the file is not of this format. The message names the line and the cause.
    """
    try:
        return _parse(_decode(Path(path).read_bytes()))
    except ValueError as error:
        raise ValueError(f"Cannot read {str(path)!r} as a buoy file: {error}") from None


def _decode(content: bytes) -> str:
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.decompress(content)
        except (OSError, EOFError, zlib.error):
            raise ValueError("its gzip data is damaged or cut short.") from None
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", errors="replace").encode()
    if b"\0" in content:
        raise ValueError("it is binary, or not in UTF-8. Save it as plain UTF-8 text.")
    return content.decode("utf-8-sig", errors="replace")


def _parse(text: str) -> Bunch:
    lines = [(k, line) for k, line in enumerate(text.splitlines(), 1) if line.strip()]
    if not lines:
        raise ValueError("it is empty.")
    names, n_time = _read_header(*lines[0])
    times, rows = [], []
    for number, line in lines[1:]:
        fields = line.split()
        if fields[0].lstrip("#") in ("YY", "YYYY"):  # files were joined
            if _read_header(number, line)[0] != names:
                raise ValueError(f"the columns change at line {number}.")
        elif not fields[0].startswith("#"):
            if len(fields) != len(names):
                raise ValueError(
                    f"line {number} has {len(fields)} values where the header names "
                    f"{len(names)}. Is the file cut short?"
                )
            times.append(_read_time(fields[:n_time], number))
            measured = zip(fields[n_time:], names[n_time:], strict=True)
            rows.append([_read_value(field, name, number) for field, name in measured])
    if not rows:
        raise ValueError("it has a header but no records.")
    time = np.array(times, "datetime64[m]")
    order = np.argsort(time, kind="stable")
    return Bunch(
        data=np.array(rows)[order], feature_names=names[n_time:], time=time[order]
    )


def _read_header(number: int, line: str) -> tuple[list[str], int]:
    """Return the columns' names, and how many of them give the time."""
    names = [OLD_NAMES.get(name, name) for name in line.strip().lstrip("#").split()]
    if names[:4] != TIME_COLUMNS[:4]:
        raise ValueError(
            f"line {number} should be a header that starts '#YY MM DD hh', with spaces "
            f"between the names, but it starts {line[:40]!r}."
        )
    n_time = 5 if names[:5] == TIME_COLUMNS else 4
    for name in names[n_time:]:
        if name not in MISSING_MARKS or names.count(name) > 1:
            raise ValueError(
                f"the column {name!r} is repeated, or is not part of the standard "
                "meteorological format."
            )
    return names, n_time


def _read_time(fields: list[str], number: int) -> datetime:
    try:
        year, month, day, hour, minute = [*map(int, fields), 0][:5]
        return datetime(year + 1900 * (year < 100), month, day, hour, minute)
    except (ValueError, OverflowError):
        raise ValueError(
            f"line {number} has no valid date: {' '.join(fields)!r}."
        ) from None


def _read_value(field: str, name: str, number: int) -> float:
    if field == "MM":
        return np.nan
    try:
        value = float(field)
    except ValueError:
        value = np.nan
    if not isfinite(value):
        raise ValueError(
            f"line {number} has {field!r} for {name}, which is neither MM nor a number "
            "written with a decimal point."
        )
    return np.nan if value == MISSING_MARKS[name] else value
