"""Whole public calls against peers."""

import hashlib
import os
import platform
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from importlib.metadata import version

import matplotlib.pyplot as plt
import mlpack
import numpy as np
import quitefastmst
from SALib.analyze import delta, pawn
from sklearn.feature_selection import mutual_info_classif, mutual_info_regression

import skmst
from benchmarks.common import RESULTS, SHAPES, best_times, draw_shape, duration, report

HEADER = ["work", "against", "ours", "theirs", "times as fast"]


def rank(X, y, **options):
    return skmst.MSTSensitivityRanker(1, **options).fit(X, y)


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
    X, y = mostly_noise(10_000, 100)
    peers = {
        "mutual_info_regression": partial(mutual_info_regression, X, y),
        "ranking + quitefastmst": partial(rank_with_quitefastmst, X, y),
    }
    rows = race("ranker, 10,000 × 100", partial(rank, X, y), peers)
    X, y = mostly_noise(200, 20_000)
    peers = {"mutual_info_classif": partial(mutual_info_classif, X, y > 1)}
    rows += race("ranker, 200 × 20,000", partial(rank, X, y > 1), peers, repeats=2)
    for n in (1000, 10_000, 100_000):
        X, y = mostly_noise(n, 10)
        peers = {"mutual_info_regression": partial(mutual_info_regression, X, y)}
        rows += race(
            f"multiscale, {n:,} × 10", partial(rank, X, y, multiscale=True), peers
        )
    X, y = mostly_noise(10_000, 10)
    problem = {"num_vars": 10, "names": list("abcdefghij"), "bounds": [[-9, 9]] * 10}
    peers = {
        "SALib delta, 2 resamples": partial(
            delta.analyze, problem, X, y, num_resamples=2
        ),
        "SALib PAWN": partial(pawn.analyze, problem, X, y),
    }
    with (  # SALib talks
        redirect_stdout(None),
        redirect_stderr(None),
        warnings.catch_warnings(action="ignore"),
    ):
        rows += race("ranker, 10,000 × 10", partial(rank, X, y), peers, repeats=2)
    report("screening", HEADER, rows)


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

    figure, ax = plt.subplots(figsize=(6.5, 3.5), layout="constrained")
    for offset, column, label in zip((-0.2, 0.2), ratios.T, labels, strict=True):
        ax.barh(np.arange(len(SHAPES)) + offset, column, 0.4, label=label)
    ax.axvline(1, color="black", lw=1)
    ax.set_yticks(range(len(SHAPES)), list(SHAPES))
    ax.invert_yaxis()
    ax.set_xlabel("Times as fast as ranking + quitefastmst (one feature)")
    figure.legend(loc="outside upper right", ncols=2)
    figure.savefig(RESULTS / "shapes.png", dpi=100)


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
    peers = {"our exact tree": partial(skmst.MSTEntropyEstimator().fit, points)}
    rows += race(
        "FMST, 20,000 × 20", partial(skmst.FMSTEntropyEstimator().fit, points), peers
    )
    report("trees", HEADER, rows)


def hash_twice(n_jobs=1):
    """Work that parallelises perfectly, to show what the machine itself allows."""
    with ThreadPoolExecutor(n_jobs) as pool:
        list(pool.map(hashlib.sha256, [bytes(2**27)] * 2))


def threads():
    X, y = mostly_noise(10_000, 1000)
    rows = []
    for work, call in {
        "ranker, 10,000 × 100": partial(rank, X[:, :100].copy(), y),
        "ranker, 10,000 × 1,000": partial(rank, X, y),
        "ranker, 200,000 × 50": partial(rank, *mostly_noise(200_000, 50)),
        "pairwise_dependence, 10,000 × 40": partial(
            skmst.pairwise_dependence, X[:, :40]
        ),
        "control: two hashes": hash_twice,
    }.items():
        rows += race(work, partial(call, n_jobs=2), {"one thread": call}, repeats=15)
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


TABLES = [machine, screening, shapes, trees, threads]
