"""A Parquet table that is screened from its files, alone and on a Dask cluster."""

import os
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np

from benchmarks.common import duration, report

N_ROWS, N_COLUMNS, N_FILES = 250_000, 2_000, 5
SOURCES = ("polars", "PyArrow", "Dask")


def write(folder, n_rows, n_columns):
    import pyarrow as pa
    import pyarrow.parquet as pq

    folder.mkdir()
    for k in range(N_FILES):
        noise, *x = np.random.default_rng(k).random((n_columns + 1, n_rows // N_FILES))
        columns = {f"x{j}": column for j, column in enumerate(x)}
        table = pa.table(columns | {"y": x[0] + np.sin(6 * x[1]) + noise})
        pq.write_table(table, folder / f"{k}.parquet", use_dictionary=False)


def open_table(source, folder):
    """Return the lazy table, and a function that reads X and y whole."""
    if source == "polars":
        import polars as pl

        table = pl.scan_parquet(f"{folder}/")
        return table, lambda: ((X := table.collect()).drop("y"), X["y"])
    if source == "PyArrow":
        import pyarrow.dataset as ds

        table = ds.dataset(folder)
        return table, lambda: ((X := table.to_table()).drop("y"), X["y"])
    import dask.dataframe as dd

    table = dd.read_parquet(folder)
    return table, lambda: (X := table.compute(scheduler="synchronous"), X.pop("y"))


def fit(X, y):
    from skmst import MSTSensitivityRanker

    return MSTSensitivityRanker(2, multiscale=True).fit(X, y).scores_


def warm_up():
    X = np.random.default_rng(0).random((20_000, 3))
    fit(X, X[:, 0] + X[:, 1])


def measure(source, folder, in_memory=False):
    """Return the seconds, this process's peak memory, and the scores."""
    table, read = open_table(source, folder)
    warm_up()
    start = perf_counter()
    scores = fit(*read()) if in_memory else fit(table, "y")
    seconds = perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return (
        seconds,
        f"{peak / (1e6 if sys.platform == 'darwin' else 976.6):,.0f} MB",
        scores,
    )


def warm_up_worker(source, folder):
    open_table(source, folder)
    warm_up()


def measure_on_cluster(source, folder, n_workers):
    from distributed import Client, LocalCluster
    from joblib import parallel_config

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        LocalCluster(n_workers=n_workers, **options) as cluster,
        Client(cluster) as client,
    ):
        client.run(warm_up_worker, source, folder)
        with parallel_config(backend="dask"):
            return measure(source, folder)


def apart(function, *arguments):
    """Run in a new process, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def column_of(source, wide, narrow):
    """Compare memory on the wide table, and the four ways' times on the narrow one."""
    wide_time, peak, _ = apart(measure, source, wide)
    lazy, narrow_peak, scores = apart(measure, source, narrow)
    whole, whole_peak, expected = apart(measure, source, narrow, True)
    one, _, on_one = apart(measure_on_cluster, source, narrow, 1)
    two, client_peak, on_two = apart(measure_on_cluster, source, narrow, 2)
    is_same = all(np.array_equal(s, expected) for s in (scores, on_one, on_two))
    found = {
        f"{N_COLUMNS:,} columns: time": duration(wide_time),
        f"{N_COLUMNS:,} columns: peak memory": peak,
        f"{N_COLUMNS // 10} columns: time": duration(lazy),
        f"{N_COLUMNS // 10} columns: peak memory": narrow_peak,
        "peak memory, read whole": whole_peak,
        "time over that of reading whole and fitting": f"{lazy / whole:.2f}",
        "speed of two Dask workers over one": f"{one / two:.2f}",
        "peak memory of their client": client_peak,
        "same scores as in memory": "yes" if is_same else "no",
    }
    print(source, found, flush=True)
    return found


def large():
    os.environ["POLARS_MAX_THREADS"] = "1"
    with TemporaryDirectory() as root:
        wide, narrow = Path(root, "wide"), Path(root, "narrow")
        apart(write, wide, N_ROWS, N_COLUMNS)
        apart(write, narrow, N_ROWS, N_COLUMNS // 10)
        size = sum(file.stat().st_size for file in wide.iterdir())
        columns = [column_of(source, wide, narrow) for source in SOURCES]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    report(
        "large", [f"{N_ROWS:,} rows, {size / 1e9:.1f} GB of Parquet", *SOURCES], rows
    )


TABLES = [large]
