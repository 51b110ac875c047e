"""Shares of variance and the order of a simulator's inputs, beside SALib."""

import warnings
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from time import perf_counter

import numpy as np
from SALib.analyze import delta, hdmr, pawn, rbd_fast
from scipy.stats import rankdata
from sklearn.feature_selection import f_regression, mutual_info_regression

from benchmarks.common import best_times, duration, report, with_mean
from benchmarks.simulators import SIMULATORS
from skmst import mst_dependence, sensitivity_analysis

N_RUNS, TOLERANCE = 500, 0.01


def draw(name, n, seed):
    d, function, _, _ = SIMULATORS[name]
    X = np.random.default_rng([seed, n, d]).random((n, d))
    return X, function(X)


def salib(method, X, y, **options):
    d = X.shape[1]
    problem = {"num_vars": d, "names": list(map(str, range(d))), "bounds": [[0, 1]] * d}
    with (  # SALib talks
        redirect_stdout(None),
        redirect_stderr(None),
        warnings.catch_warnings(action="ignore"),
    ):
        return method.analyze(problem, X.copy(), y.copy(), seed=1, **options)


def by_hdmr(X, y):
    found, d = salib(hdmr, X, y, K=1, maxiter=20), X.shape[1]
    return np.array(found["Sa"][:d]), np.array(found["ST"][:d])


PEERS = {
    "RBD-FAST": lambda X, y: [salib(rbd_fast, X, y, num_resamples=2)["S1"]],
    "delta": lambda X, y: [salib(delta, X, y, num_resamples=2)["S1"]],
    "HDMR": by_hdmr,
}


def shares(n_samples=12, n_for_peers=3):
    """The error of a sample is its largest over the inputs."""
    errors, covered, fixed, times = [], [], [], []
    for name, (_, _, *truth) in SIMULATORS.items():
        own, theirs, truth = [], [], np.array(truth)
        for seed in range(n_samples):
            X, y = draw(name, N_RUNS, seed)
            start = perf_counter()
            with warnings.catch_warnings(action="ignore"):
                result = sensitivity_analysis(X, y, tolerance=TOLERANCE)
            spent = [perf_counter() - start]
            own.append(abs([result.first_order, result.total] - truth).max(axis=1))
            ends = np.array([result.first_order_intervals, result.total_intervals])
            # The true indices are known to 0.001.
            is_in = (ends[..., 0] <= truth + 0.001) & (truth - 0.001 <= ends[..., 1])
            covered += is_in.T[truth[1] > TOLERANCE].tolist()
            is_fixed = result.verdicts == "can be fixed"
            fixed += zip(truth[1], is_fixed, strict=True)
            if seed < n_for_peers:
                row = []
                for peer in PEERS.values():
                    start = perf_counter()
                    found = np.array(peer(X, y))
                    spent.append(perf_counter() - start)
                    row += abs(found - truth[: len(found)]).max(axis=1).tolist()
                theirs.append(row)
                times.append(spent)
        (first, total), peers = np.mean(own, axis=0), np.mean(theirs, axis=0)
        errors.append([first, *peers[:3], total, peers[3]])
    header = ["first order: skmst", *PEERS, "total: skmst", "HDMR"]
    with_mean("shares", ["simulator", *header], SIMULATORS, errors, digits=3)
    totals, is_fixed = np.transpose(fixed)
    first, total = np.mean(covered, axis=0)
    rows = [
        ["95% intervals that cover a first-order share", f"{first:.1%}"],
        ["95% intervals that cover a total share", f"{total:.1%}"],
        [
            "called fixable, of totals above 0.02",
            f"{is_fixed[totals > 0.02].mean():.1%}",
        ],
        [
            "called fixable, of totals below 0.005",
            f"{is_fixed[totals < 0.005].mean():.0%}",
        ],
    ]
    for label, time in zip(["skmst", *PEERS], np.mean(times, axis=0), strict=True):
        rows.append([f"mean time, {label}", duration(time)])
    report("verdicts", ["over all simulators", "found"], rows)


def growth():
    rng, rows = np.random.default_rng(0), []
    for n, d in ((500, 10), (5000, 10), (500, 100)):
        X = rng.random((n, d))
        call = partial(sensitivity_analysis, X, SIMULATORS["Friedman"][1](X))
        rows.append([f"{n:,}", d, duration(best_times(call, repeats=2)[0])])
    report("shares_growth", ["runs", "inputs", "time"], rows)


def hsic(X, y):
    """The biased estimate on ranks, with Gaussian kernels as wide as the median gap."""

    def gram(values):
        gaps = abs(np.subtract.outer(*[rankdata(values)] * 2))
        kernel = np.exp(-((gaps / np.median(gaps)) ** 2) / 2)
        kernel -= kernel.mean(axis=0)
        return kernel - kernel.mean(axis=1, keepdims=True)

    of_y = gram(y)
    return np.array([np.vdot(gram(x), of_y) for x in X.T])


SCORERS = {
    "multiscale": lambda X, y: mst_dependence(X, y, multiscale=True)[0],
    "default": lambda X, y: mst_dependence(X, y)[0],
    "HSIC": hsic,
    "PAWN": lambda X, y: np.array(salib(pawn, X, y)["median"]),
    "scikit-learn's MI": partial(mutual_info_regression, random_state=0),
    "F test": lambda X, y: f_regression(X, y)[0],
}


def order(n_samples=40):
    """The share in the right order, of the pairs whose totals differ by 0.02."""
    rows = []
    for name, (*_, total) in SIMULATORS.items():
        above, below = np.nonzero(np.subtract.outer(total, total) > 0.02)
        with warnings.catch_warnings(action="ignore"):
            scores = np.array(
                [
                    [scorer(*draw(name, 200, seed)) for scorer in SCORERS.values()]
                    for seed in range(n_samples)
                ]
            )
        rows.append((scores[..., above] > scores[..., below]).mean(axis=(0, 2)))
    with_mean("order", ["simulator", *SCORERS], SIMULATORS, rows, digits=3)


TABLES = [shares, growth, order]
