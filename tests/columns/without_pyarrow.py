"""Convert between pandas and polars, in a process that cannot import PyArrow."""

import sys

PAIRED_VALUES = [[1, 0, 1], *[[1, None, 0]] * 5, *[["a", None, "b"]] * 3]

if __name__ == "__main__":
    sys.modules["pyarrow"] = None

    import pandas as pd
    import polars as pl

    from skmst._columns import select_columns

    levels = ["b", "unused", "a"]
    paired = {
        "int8": pl.Int8,
        "UInt64": pl.UInt64,
        "float32": pl.Float32,
        "boolean": pl.Boolean,
        "datetime64[ns, Asia/Tokyo]": pl.Datetime("ns", "Asia/Tokyo"),
        "timedelta64[ms]": pl.Duration("ms"),
        pd.CategoricalDtype(levels, True): pl.Enum(levels),
        "category": pl.Categorical,
        pd.Series([""]).dtype: pl.String,
    }
    columns = map(pl.Series.cast, map(pl.Series, PAIRED_VALUES), paired.values())
    frame = pl.DataFrame({f"x{j}": column for j, column in enumerate(columns)})
    every = pd.RangeIndex(len(paired)).to_numpy()
    converted = select_columns(frame, every, "pandas")
    assert list(converted.dtypes) == list(paired)
    back = select_columns(converted, every, "polars")
    assert back.schema == frame.schema
    assert back.equals(frame)
