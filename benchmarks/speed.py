"""Whole public calls against peers."""

import hashlib
import os
import platform
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.metadata import version

import mlpack
import numpy as np
import quitefastmst
from scipy import sparse
from sklearn.feature_selection import (
    f_regression,
    mutual_info_classif,
    mutual_info_regression,
)

import skmst
from benchmarks.common import SHAPES, best_times, draw_shape, duration, report

HEADER = ["work", "against", "ours", "theirs", "times as fast"]


def rank(X, y, groups=None, **options):
    return skmst.MSTSensitivityRanker(1, **options).fit(X, y, groups=groups)


def rank_with_quitefastmst(X, y, shuffle=False):
    """Rank as cheaply as NumPy allows: y once, and with a shuffle only for ties."""
    rng, n = np.random.default_rng(0), len(y)

    def ranks(column):
        rows = rng.permutation(n) if shuffle else None
        order = rows[column[rows].argsort()] if shuffle else column.argsort()
        result = np.empty(n)
        result[order] = np.arange(n)
        return result

    target = ranks(y)
    return [quitefastmst.mst_euclid(np.c_[ranks(x), target])[0].sum() for x in X.T]


def mostly_noise(n, p):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, p))
    return X, X[:, 0] + np.sin(3 * X[:, 1]) + X[:, 2] ** 2 + rng.normal(size=n)


def race(work, ours, peers, repeats=5):
    ours()
    own, *others = best_times(ours, *peers.values(), repeats=repeats)
    return [
        [work, peer, duration(own), duration(time), f"{time / own:.1f}"]
        for peer, time in zip(peers, others, strict=True)
    ]


def screening():
    rows = []
    for n, p in ((10_000, 100), (1000, 1000)):
        X, y = mostly_noise(n, p)
        ours = {
            "multiscale ranker": partial(rank, X, y, multiscale=True),
            "mutual_info_regression": partial(skmst.mutual_info_regression, X, y),
        }
        peer = partial(mutual_info_regression, X, y)
        rows += races(f"{n:,} × {p:,}", ours, "scikit-learn's MI", peer)
        default = {"default ranker": partial(rank, X, y)}
        peer = partial(rank_with_quitefastmst, X, y)
        rows += races(f"{n:,} × {p:,}", default, "ranking + quitefastmst", peer)
    X, y = mostly_noise(10_000, 100)
    ours = {"multiscale ranker": partial(rank, X, y, multiscale=True)}
    rows += races("10,000 × 100", ours, "F test", partial(f_regression, X, y))
    X, y = X.round(1), np.digitize(y, [0, 2])
    ours = {
        "multiscale ranker": partial(rank, X, y, multiscale=True),
        "mst_dependence": partial(skmst.mst_dependence, X, y, multiscale=True),
    }
    peer = partial(mutual_info_classif, X, y)
    rows += races("rounded, on classes", ours, "scikit-learn's MI", peer)
    report("screening", HEADER, rows)


def races(table, ours, label, peer, repeats=4):
    """Time several calls of ours against one peer."""
    *times, theirs = best_times(*ours.values(), peer, repeats=repeats)
    return [
        [f"{name}, {table}", label, duration(t), duration(theirs), f"{theirs / t:.3g}"]
        for name, t in zip(ours, times, strict=True)
    ]


def discrete():
    rng, rows = np.random.default_rng(0), []
    counts = partial(rng.geometric, 0.6)
    words = sparse.random(20_000, 5000, 0.005, "csr", rng=rng, data_rvs=counts)
    tables = {
        "sparse counts, 20,000 × 5,000": (words, 20),
        "flags, 10,000 × 500": (rng.random((10_000, 500)) < rng.random(500) / 2, 5),
        "2 to 9 levels, 10,000 × 500": (
            rng.integers(rng.integers(2, 10, 500), size=(10_000, 500)),
            5,
        ),
    }
    for label, (X, n_classes) in tables.items():
        y = rng.integers(n_classes, size=X.shape[0])
        ours = {
            "mst_dependence": partial(skmst.mst_dependence, X, y),
            "mutual_info_classif": partial(skmst.mutual_info_classif, X, y),
            "ranker": partial(rank, X, y),
        }
        peer = partial(mutual_info_classif, X, y, discrete_features=True)
        rows += races(label, ours, "scikit-learn's MI", peer, repeats=2)
    report("discrete_speed", HEADER, rows)


def shapes():
    sizes, ratios = {10_000: 30, 1_000_000: 3}, []
    for name in SHAPES:
        for n, repeats in sizes.items():
            X, y = draw_shape(name, n)
            peer = partial(rank_with_quitefastmst, X, y, len(np.unique(y)) < n)
            ours, theirs = best_times(partial(rank, X, y), peer, repeats=repeats)
            ratios.append(theirs / ours)
    ratios = np.reshape(ratios, (len(SHAPES), -1))
    labels = [f"{n:,} rows" for n in sizes]
    report("shapes", ["shape", *labels], np.c_[list(SHAPES), ratios.round(1)])


def trees():
    rng, rows = np.random.default_rng(0), []
    for d in (2, 3, 5):
        points = rng.random((100_000, d))
        peers = {
            "quitefastmst": partial(quitefastmst.mst_euclid, points),
            "mlpack": partial(mlpack.emst, points, copy_all_inputs=True),
        }
        ours = partial(skmst.euclidean_mst, points)
        np.testing.assert_allclose(ours()[1], peers["quitefastmst"]()[0])
        rows += race(f"euclidean_mst, 100,000 × {d}", ours, peers, repeats=4)
    points = rng.random((20_000, 20))
    exact, fast = skmst.MSTEntropyEstimator(), skmst.FMSTEntropyEstimator()
    peers = {"our exact tree": partial(exact.fit(points[:99]).score, points)}
    rows += race(
        "FMST, 20,000 × 20", partial(fast.fit(points[:99]).score, points), peers
    )
    report("trees", HEADER, rows)


def hash_twice(n_jobs=1):
    """Work that parallelises perfectly, to show what the machine itself allows."""
    with ThreadPoolExecutor(n_jobs) as pool:
        list(pool.map(hashlib.sha256, [bytes(2**27)] * 2))


def threads():
    X, y = mostly_noise(10_000, 1000)
    groups, rows = np.arange(len(y)) // 20, []
    for work, call in {
        "multiscale ranker, 10,000 × 100": partial(
            rank, X[:, :100].copy(), y, multiscale=True
        ),
        "multiscale ranker, 10,000 × 1,000": partial(rank, X, y, multiscale=True),
        "the same with groups": partial(rank, X, y, groups, multiscale=True),
        "pairwise_dependence, 10,000 × 40": partial(
            skmst.pairwise_dependence, X[:, :40]
        ),
        "control: two hashes": hash_twice,
    }.items():
        rows += race(work, partial(call, n_jobs=2), {"one thread": call}, repeats=7)
    report("threads", HEADER, rows)


def machine():
    packages = (
        "numba",
        "numpy",
        "scikit-learn",
        "quitefastmst",
        "mlpack",
        "SALib",
        "dcor",
    )
    rows = [
        ["processor", f"{os.cpu_count()} cores, {platform.machine()}"],
        ["Python", platform.python_version()],
        ["packages", ", ".join(f"{name} {version(name)}" for name in packages)],
    ]
    report("machine", ["system", platform.system()], rows)


TABLES = [machine, screening, discrete, shapes, trees, threads]
