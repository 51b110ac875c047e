"""The buoy reader on files that were saved again, cut short or mangled."""

import gzip
import tempfile
from datetime import datetime
from pathlib import Path

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from properties.calls import answer

from skmst.datasets import read_ndbc

# Each column's range, its decimals and its mark for a gap.
COLUMNS = [(0, 360, 0, "999"), (0, 40, 1, "99.0"), (900, 1050, 1, "9999.0")]
TIDE = (-5, 5, 2, "99.00")
LAYOUTS = {
    "#YY MM DD hh mm WDIR WSPD PRES TIDE\n#yr mo dy hr mn": "%Y %m %d %H %M",
    "YYYY MM DD hh WD WSPD BARO TIDE": "%Y %m %d %H",
    "YY MM DD hh WD WSPD BAR TIDE": "%y %m %d %H",
}


@st.composite
def files(draw):
    """A file's text, and the values in it."""
    header, time_format = draw(st.sampled_from(list(LAYOUTS.items())))
    moments = st.datetimes(datetime(1970, 1, 1), datetime(2060, 1, 1))
    times = sorted(draw(st.lists(moments, min_size=1, max_size=5)))
    n_early = 0 if "mm" in header else draw(st.integers(0, len(times)))
    lines, data = [header], np.full((len(times), 4), np.nan)
    for row, time in enumerate(times):
        fields = [time.strftime(time_format)]
        columns = COLUMNS if row < n_early else [*COLUMNS, TIDE]
        for j, (low, high, decimals, mark) in enumerate(columns):
            value = draw(st.floats(low, high) | st.sampled_from(["MM", mark]))
            if isinstance(value, float):
                value = f"{value:.{decimals}f}"
                data[row, j] = float(value)
            fields.append(value)
        lines.append(" ".join(fields))
    return "\n".join(lines) + "\n", data


def read(content):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "buoy.txt")
        path.write_bytes(content)
        return answer(read_ndbc, path)


@given(
    file=files(),
    newline=st.sampled_from(["\n", "\r\n", "\r", " \n\n"]),
    space=st.sampled_from([" ", "   ", "\t", "\xa0"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    pack=st.sampled_from([bytes, gzip.compress]),
)
def test_a_file_saved_in_any_way_gives_its_values(file, newline, space, encoding, pack):
    text, data = file
    content = text.replace(" ", space).replace("\n", newline).encode(encoding)
    assert_array_equal(read(pack(content)).data, data)


@given(file=files())
def test_a_file_cut_anywhere_gives_whole_records_or_an_error(file):
    text, data = file
    for end in range(len(text)):
        if records := read(text[:end].encode()):
            assert_array_equal(records.data, data[: len(records.data)])


@given(file=files(), data=st.data())
def test_a_mangled_file_gives_a_table_or_our_own_error(file, data):
    content = file[0].encode()
    pieces = st.text("0123456789 \n#.-eMY", max_size=4).map(str.encode) | st.binary()
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(content)))
        stop = start + data.draw(st.integers(0, 6))
        content = content[:start] + data.draw(pieces) + content[stop:]
    if records := read(content):
        assert records.data.shape == (len(records.time), len(records.feature_names))
        assert not np.isinf(records.data).any()
        assert (np.diff(records.time) >= np.timedelta64(0, "m")).all()
