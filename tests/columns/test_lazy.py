"""Lazy tables, against the same tables in memory."""

import pickle
import threading
import time
import warnings
from collections import Counter
from datetime import date, timedelta

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest
from distributed import Client, LocalCluster
from joblib import parallel_config
from numpy.testing import assert_array_equal
from sklearn.exceptions import NotFittedError

import skmst
from skmst import MSTSelector, MSTSensitivityRanker, mst_dependence
from skmst._columns import _lazy, _table
from skmst._engine import _parallel
from skmst._utils import _memory

pytest.importorskip("polars", minversion="2.0")

N = 600
OPEN = {
    "polars": lambda path: pl.scan_parquet(f"{path}/"),
    "pyarrow": lambda path: ds.dataset(path, partitioning="hive"),
    "dask": dd.read_parquet,
}


@pytest.fixture(params=OPEN)
def scan(request):
    return OPEN[request.param]


@pytest.fixture(autouse=True)
def _small_loads(monkeypatch):
    monkeypatch.setattr(_table, "CELLS_PER_BATCH", 2 * N)
    monkeypatch.setattr(_table, "CELLS_PER_LOAD", 6 * N)


@pytest.fixture
def reads(monkeypatch):
    """Count how often this process reads each feature."""
    counts, collect = Counter(), _lazy.Lazy._collect

    def counting(self, labels):
        counts.update(labels)
        return collect(self, labels)

    monkeypatch.setattr(_lazy.Lazy, "_collect", counting)
    return counts


def write(path, columns, n_files=3):
    table = pa.table(columns)
    for k, rows in enumerate(np.array_split(np.arange(len(table)), n_files)):
        (path / f"site={'abc'[k]}").mkdir()
        file = path / f"site={'abc'[k]}" / "part.parquet"
        pq.write_table(table.take(rows), file, row_group_size=max(len(rows) // 2, 1))
    return path


def numbers(n_columns, n=N):
    values = np.random.default_rng(0).normal(size=(n_columns + 1, n))
    features = {f"c{j}": column for j, column in enumerate(values[1:])}
    return features | {"y": values[0] + values[1] + values[2] ** 2}


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    rng, columns = np.random.default_rng(1), numbers(5)
    gaps = rng.random(N) < 0.1
    columns |= {
        "gappy": pa.array(columns["c0"].round(1), mask=gaps),
        "count": pa.array(rng.poisson(3, N), mask=gaps[::-1]),
        "word": pa.array(np.where(columns["c1"] > 0, "up", "down"), mask=gaps),
        "label": pa.array(rng.choice(list("uvw"), N)).dictionary_encode(),
        "flag": columns["c2"] > 0,
        "day": [date(2020, 1, 1) + timedelta(int(k)) for k in rng.integers(0, 99, N)],
        "time": rng.integers(0, 10**9, N).astype("datetime64[ms]"),
        "^dust.*$": 0.3 + rng.integers(0, 3, N) * 2.0**-54,
        "digits": rng.random(N).round(1).astype(str),
        "subject": np.arange(N) % 50,
        "weight": rng.integers(0, 4, N) / 2,
    }
    return write(tmp_path_factory.mktemp("mixed"), columns)


def collect(table):
    if isinstance(table, ds.Dataset):
        return table.to_table()
    return table.collect() if isinstance(table, pl.LazyFrame) else table.compute()


def without(frame, names):
    if isinstance(frame, pd.DataFrame):
        return frame.drop(columns=names)
    return frame.drop(names)


def heard(call, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", skmst.DependenceWarning)
        result = call(*arguments, **options)
    ours = (w for w in caught if w.category is skmst.DependenceWarning)
    return result, sorted(str(w.message) for w in ours)


def assert_as_in_memory(call, table, **named):
    frame = collect(table)
    columns = {key: frame[name] for key, name in named.items()}
    expected = heard(call, without(frame, list(named.values())), **columns)
    found = heard(call, table, **named)
    assert_array_equal(found[0], expected[0])
    assert found[1] == expected[1]
    return found[1]


def rank(X, y, **rows):
    ranker = MSTSensitivityRanker(3, multiscale=True).fit(X, y, **rows)
    return ranker.scores_, ranker.pvalues_, ranker.h_star_, ranker.n_samples_


def select(X, y, **rows):
    selector = MSTSelector(3).fit(X, y, **rows)
    return selector.order_, selector.scores_


@pytest.mark.parametrize(
    "call", [rank, select, mst_dependence, skmst.mutual_info_regression]
)
def test_figures_and_warnings_are_those_in_memory(scan, mixed, call):
    messages = assert_as_in_memory(call, scan(mixed), y="y")
    assert any("rounding" in text for text in messages)
    assert any("holds numbers" in text for text in messages)


def test_groups_weights_and_classes_by_name(scan, mixed):
    rows = {"groups": "subject", "sample_weight": "weight"}
    assert_as_in_memory(mst_dependence, scan(mixed), y="y", **rows)
    assert_as_in_memory(skmst.mutual_info_classif, scan(mixed), y="word")


@pytest.mark.filterwarnings("ignore::skmst.DependenceWarning")
def test_other_forms_of_y_and_other_options():
    frame = pl.DataFrame(numbers(4))
    lazy, X = frame.lazy(), frame.drop("y")
    expected = mst_dependence(X, frame["y"])
    for y in (frame["y"].to_numpy(), lazy.select("y")):
        assert_array_equal(mst_dependence(X.lazy(), y, n_jobs=2), expected)
    parts = dd.from_pandas(frame.to_pandas(), npartitions=3)
    assert_array_equal(mst_dependence(parts.drop(columns="y"), parts["y"]), expected)
    assert_array_equal(
        mst_dependence(lazy, ["y", "c0"]),
        mst_dependence(X.drop("c0"), frame["y", "c0"]),
    )
    ours = MSTSensitivityRanker(confidence_level=0.9).fit(lazy, "y")
    theirs = MSTSensitivityRanker(confidence_level=0.9).fit(X, frame["y"])
    assert_array_equal(ours.confidence_intervals_, theirs.confidence_intervals_)
    assert ours.score(lazy, "y") == theirs.score(X, frame["y"])
    with pytest.raises(ValueError, match=r"missing values.*'c2'"):
        mst_dependence(lazy.with_columns(c2=np.nan), "y", nan_policy="raise")


def test_filtered_tables(mixed):
    parts = dd.read_parquet(mixed)
    for table in (
        OPEN["polars"](mixed).filter(pl.col("c3") > 0).sort("day", maintain_order=True),
        OPEN["pyarrow"](mixed).filter(ds.field("c3") > 0),
        parts[parts["c3"] > 0],
    ):
        assert_as_in_memory(mst_dependence, table, y="y")


def test_copies_and_series_are_noticed():
    frame = pl.DataFrame(numbers(8))
    copied = frame[np.random.default_rng(0).integers(0, N, N)]
    assert "whole copies" in assert_as_in_memory(rank, copied.lazy(), y="y")[0]
    series = frame.select(pl.all().rolling_mean(9)).drop_nulls()
    assert "autocorrelated" in assert_as_in_memory(rank, series.lazy(), y="y")[0]


def test_the_selectors_shortlist(monkeypatch):
    monkeypatch.setattr("skmst._selector._problem.MAX_CELLS", N)
    assert_as_in_memory(select, pl.LazyFrame(numbers(120)), y="y")


@pytest.mark.parametrize("n_digits", [0, 15])
def test_few_columns_are_read_twice(reads, n_digits):
    table = pl.LazyFrame(numbers(100)).with_columns(pl.col("y").round(n_digits))
    MSTSensitivityRanker(2).fit(table, "y")
    assert len(reads) == 100
    assert reads.total() < 120


@pytest.mark.filterwarnings("ignore::skmst.DependenceWarning")
def test_transform_is_lazy_and_reads_nothing(scan, tmp_path):
    table = scan(write(tmp_path, numbers(4)))
    frame = collect(table)
    ranker = pickle.loads(pickle.dumps(MSTSensitivityRanker(2).fit(table, "y")))
    assert list(ranker.feature_names_in_) == ["c0", "c1", "c2", "c3", "site"]
    files = {file: file.read_bytes() for file in tmp_path.rglob("*.parquet")}
    for file, content in files.items():
        file.write_bytes(bytes(100) + content[100:])
    chosen = ranker.transform(table)
    for file, content in files.items():
        file.write_bytes(content)
    assert type(chosen) is type(table)
    expected = np.column_stack([frame["c0"], frame["c1"]])
    for result in (
        collect(chosen),
        *map(ranker.transform, (frame, without(frame, ["y"]))),
    ):
        assert_array_equal(np.asarray(result), expected)
    with pytest.raises(ValueError, match="collect the result"):
        ranker.set_output(transform="pandas").transform(table)


def test_queries_that_may_reorder_rows_are_refused():
    lazy = pl.LazyFrame(numbers(2))
    parts = dd.from_pandas(pd.DataFrame(numbers(2)), npartitions=3)
    for query in (
        lazy.unique(),
        lazy.sort("c0"),
        lazy.group_by("c0").mean(),
        lazy.join(lazy, on="c0"),
        lazy.select(pl.all().shuffle()),
        lazy.select(pl.all().unique()),
        parts.shuffle("c0"),
        parts.merge(parts[["c0"]], on="c0"),
        parts.set_index("c0"),
        parts.drop_duplicates(),
        parts.groupby("c0").mean(),
    ):
        with pytest.raises(ValueError, match=r"another order.*Write it out"):
            mst_dependence(query, "y")


def test_rows_that_move_between_reads_are_noticed(rng):
    query = pl.LazyFrame(numbers(2)).map_batches(lambda rows: rows[rng.permutation(N)])
    with pytest.raises(ValueError, match="changed between two reads"):
        mst_dependence(query, "y")


@pytest.mark.parametrize("fault", ["lacks", "extra", "type"])
@pytest.mark.parametrize(
    "scan",
    [*OPEN.values(), lambda path: dd.read_parquet(str(path), filesystem="arrow")],
)
def test_schemas_that_differ(scan, tmp_path, fault):
    odd = numbers(3)
    write(tmp_path, odd)
    if fault == "lacks":
        del odd["c2"]
    else:
        odd["c2" if fault == "type" else "c9"] = ["text"] * N
    pq.write_table(pa.table(odd), tmp_path / "site=b" / "part.parquet")
    with pytest.raises(ValueError, match=r"(?s)schemas.*c[29]"):
        mst_dependence(scan(tmp_path), "y")


def test_a_truncated_file(scan, tmp_path, reads):
    file = write(tmp_path, numbers(3)) / "site=c" / "part.parquet"
    file.write_bytes(file.read_bytes()[:-99])
    with pytest.raises(ValueError, match=r"truncated.*write it again"):
        mst_dependence(scan(tmp_path), "y")
    assert not reads


def test_mistakes_name_their_remedy(scan, mixed, monkeypatch):
    table = scan(mixed)
    with pytest.raises(ValueError, match=r"groups names.*'subjects'.*'subject'"):
        mst_dependence(table, "y", groups="subjects")
    for path in (mixed, str(mixed)):
        with pytest.raises(ValueError, match=r"path.*scan_parquet"):
            MSTSelector().fit(path, "y")
    with pytest.raises(ValueError, match="only a lazy X"):
        mst_dependence(np.eye(3), "y")
    with pytest.raises(TypeError, match=r"X\.(collect|to_table|compute)\(\)"):
        skmst.pairwise_dependence(table)
    monkeypatch.setattr(_memory, "_total_memory", lambda: 1000)
    with pytest.raises(ValueError, match=r"single column.*sample"):
        mst_dependence(table, "y")


@pytest.mark.parametrize("kind", [MSTSensitivityRanker, MSTSelector])
def test_a_failed_fit_changes_nothing(kind):
    good = pl.LazyFrame(numbers(3))
    bad, selector = good.with_columns(bag=pl.concat_list("c0", "c1")), kind(1)
    with pytest.raises(TypeError, match="bag"):
        selector.fit(bad, "y")
    assert vars(selector) == vars(kind(1))
    with pytest.raises(NotFittedError):
        selector.transform(good)
    before = pickle.dumps(selector.fit(good, "y"))
    with pytest.raises(TypeError, match="bag"):
        selector.fit(bad, "y")
    assert pickle.dumps(selector) == before


def test_progress(capsys):
    mst_dependence(pl.LazyFrame(numbers(24)), "y", verbose=1)
    assert "4/4" in capsys.readouterr().err


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        LocalCluster(n_workers=2, processes=True, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_only_the_workers_read_features(scan, mixed, client, reads):
    table = scan(mixed)
    for call, y in ((rank, "y"), (select, "word")):
        expected = heard(call, table, y)
        reads.clear()
        with parallel_config(backend="dask", client=client):
            found = heard(call, table, y)
        assert_array_equal(found[0], expected[0])
        assert found[1] == expected[1]
        assert not reads


def test_a_persisted_frame_is_refused(mixed, client):
    with pytest.raises(ValueError, match="without persist"):
        mst_dependence(client.persist(dd.read_parquet(mixed)), "y")


def test_y_is_sent_once_and_both_workers_work(client, tmp_path, monkeypatch):
    sizes, pack = [], _parallel._pack

    def measuring(function, arguments):
        sizes.append(len(packed := pack(function, arguments)))
        return packed

    def n_done():
        counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
        return np.array([counts[address] for address in sorted(counts)])

    # Otherwise one worker can do everything while the other is still compiling.
    x, y = np.random.default_rng(0).normal(size=(2, N))
    client.run(skmst.mutual_info_regression, np.c_[x, y], x + y)
    monkeypatch.setattr(_parallel, "_pack", measuring)
    table, before = OPEN["polars"](write(tmp_path, numbers(200))), n_done()
    with parallel_config(backend="dask", client=client):
        skmst.mutual_info_regression(table, "y")
    assert len(sizes) == 1
    assert sizes[0] < 200 * N  # less than a byte for each cell
    assert min(n_done() - before) > 1


def test_a_workers_warnings_reach_the_user(client):
    series = pl.LazyFrame(numbers(8)).select(pl.all().rolling_mean(9)).drop_nulls()
    with parallel_config(backend="dask", client=client):
        assert "autocorrelated" in heard(rank, series, "y")[1][0]


def test_a_worker_closed_in_mid_fit(client, tmp_path):
    table = dd.read_parquet(write(tmp_path, numbers(200)))
    expected, is_over = mst_dependence(table, "y"), threading.Event()
    n_waiting = []

    def close_a_worker():
        scheduler = client.cluster.scheduler
        while not is_over.is_set():
            tasks = [t for k, t in dict(scheduler.tasks).items() if "call_sent" in k]
            if done := [t for t in tasks if t.state in ("memory", "released")]:
                n_waiting.append(len(tasks) - len(done))
                # This worker holds y. Removed at once, as in a crash, it saves nothing.
                address = (
                    next(iter(tasks[-1].dependencies)).who_has.copy().pop().address
                )
                client.sync(scheduler.remove_worker, address, stimulus_id="test")
                return
            time.sleep(0.002)

    closer = threading.Thread(target=close_a_worker)
    closer.start()
    try:
        with parallel_config(backend="dask", client=client):
            found = mst_dependence(table, "y")
    finally:
        is_over.set()
        closer.join()
    assert n_waiting[0] > 0
    assert_array_equal(found, expected)
