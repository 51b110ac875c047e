"""The error of the Rényi entropy beside two peers, and the time of a fit."""

from functools import cache, partial

import numpy as np
from scipy import special, stats
from sklearn.neighbors import NearestNeighbors

import skmst
from benchmarks.common import best_times, duration, report
from benchmarks.entropy_laws import HELD_OUT, TUNED_ON
from skmst._entropy._axes import standardise

LAWS = TUNED_ON | {f"{name} *": law for name, law in HELD_OUT.items()}
# By rows and columns, the number of samples.
SIZES = {
    (2000, 3): 10,
    (2000, 6): 10,
    (2000, 10): 10,
    (2000, 12): 10,
    (500, 6): 20,
    (20_000, 6): 2,
}
ESTIMATORS = {
    "exact": skmst.MSTEntropyEstimator,
    "FMST": skmst.FMSTEntropyEstimator,
    "random subsets": skmst.SampledMSTEntropyEstimator,
    "PCA clusters": partial(skmst.ClusterMSTEntropyEstimator, clustering="pca"),
}
# Other trees and orders, which get one sample of each size but the last.
VARIANTS = [(name, 0.5) for name in list(ESTIMATORS)[1:]]
VARIANTS += [("exact", 0.25), ("exact", 0.9)]


def in_own_units(X, rank):
    """Return ranks or equally wide columns, and the entropy that this takes away."""
    if rank:
        return (stats.rankdata(X, axis=0) - 0.5) / len(X), 0
    columns, log_volume = standardise(X.T)
    return columns.T, log_volume


def uncalibrated(X, rank, kind, alpha):
    points, log_volume = in_own_units(X, rank)
    tree = ESTIMATORS[kind](gamma=(1 - alpha) * X.shape[1])._method()
    return tree.measure(points, 0).h_star / (1 - alpha) + log_volume


@cache
def of_uniform(shape, *options):
    rng, n_samples = np.random.default_rng(shape), max(20_000 // shape[0], 2)
    samples = (rng.random(shape) for _ in range(n_samples))
    return np.mean([uncalibrated(X, *options) for X in samples])


def by_uniform_points(X, *options):
    """Calibrate the tree on the unit cube, as skmst does for a ranked pair."""
    return uncalibrated(X, *options) - of_uniform(X.shape, *options)


def by_neighbours(X, rank, alpha, k=5):
    """Estimate the integral from the ball that reaches each k-th nearest neighbour."""
    (n, d), beta = X.shape, 1 - alpha
    points, log_volume = in_own_units(X, rank)
    radii = NearestNeighbors(n_neighbors=k).fit(points).kneighbors()[0][:, -1]
    ball = np.pi ** (d / 2) / special.gamma(d / 2 + 1)
    integral = np.mean(((n - 1) * ball * radii**d) ** beta) / special.poch(k, beta)
    return np.log(integral) / beta + log_volume


def errors(law, n, d, n_samples, kind="exact", alpha=0.5):
    """Return a row for each sample: our error, and those of the two peers."""
    found = []
    # The estimator was designed on lower seeds.
    for seed in range(1000, 1000 + n_samples):
        X = law.draw(np.random.default_rng(seed), n, d)
        ours = ESTIMATORS[kind](gamma=(1 - alpha) * d, rank=law.rank).fit(X).entropy_
        uniform = by_uniform_points(X, law.rank, kind, alpha)
        found.append([ours, uniform, by_neighbours(X, law.rank, alpha)])
    return np.array(found) - law.entropy(d, alpha)


def summary(label, absolute):
    """Average absolute errors, which are indexed by law, size and estimator."""
    by_size = [f"{e:.2f}" for e in np.mean(absolute, axis=0)[:, 0]]
    by_size += [""] * (len(SIZES) - len(by_size))
    return [label, *by_size, *(f"{e:.2f}" for e in np.mean(absolute, axis=(0, 1)))]


def bias():
    rows, absolute = [], []
    for name, law in LAWS.items():
        found = [errors(law, *size, count) for size, count in SIZES.items()]
        absolute.append([abs(e).mean(axis=0) for e in found])
        signed = [f"{e[:, 0].mean():+.2f}" for e in found]
        means = [f"{e:.2f}" for e in np.mean(absolute[-1], axis=0)]
        rows.append([name if law.rank else f"unranked {name}", *signed, *means])
    rows.append(summary("all laws", absolute))
    rows.append(summary("laws marked *", absolute[len(TUNED_ON) :]))
    for kind, alpha in VARIANTS:
        absolute = [
            [abs(errors(law, *size, 1, kind, alpha)[0]) for size in list(SIZES)[:-1]]
            for law in LAWS.values()
        ]
        rows.append(summary(f"all laws, {kind}, α = {alpha}", absolute))
    header = ["law", *(f"{n:,} × {d}" for n, d in SIZES)]
    report("entropy_bias", [*header, "skmst", "uniform", "neighbours"], rows)


def times(n=20_000):
    rng, rows = np.random.default_rng(0), []
    for d, rank in [*((d, True) for d in (2, 3, 5, 8, 12, 20)), (5, False)]:
        X = rng.normal(size=(n, d)) + 0.7 * rng.normal(size=(n, 1))
        rows.append([d])
        for kind in ESTIMATORS.values():
            fitted = kind(rank=rank).fit(X)
            calls = partial(fitted.fit, X), partial(fitted.score, X)
            fit, score = best_times(*calls, repeats=2)
            rows[-1].append(f"{duration(fit)} ({fit / score:.1f})")
    report("entropy_times", ["columns", *ESTIMATORS], rows)


TABLES = [bias, times]
