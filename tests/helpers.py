"""Independent answers to test against."""

import subprocess
import sys

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components


def brute_force_lengths(points, weights=None):
    """Prim's algorithm at its plainest; `weights` multiply the distances."""
    points = np.asarray(points, float)
    nearest, is_out = np.full(len(points), np.inf), np.ones(len(points), bool)
    lengths, newest = [], 0
    for _ in range(len(points) - 1):
        is_out[newest] = False
        distances = np.linalg.norm(points - points[newest], axis=1)
        if weights is not None:
            distances *= weights[newest]
        nearest = np.where(is_out, np.minimum(nearest, distances), np.inf)
        newest = nearest.argmin()
        lengths.append(nearest[newest])
    return np.sort(lengths)


def assert_spans(edges, n):
    assert edges.shape == (n - 1, 2)
    graph = coo_array((np.ones(n - 1), edges.T.astype(np.int32)), shape=(n, n))
    assert connected_components(graph, directed=False)[0] == 1


def lengths_of(points, edges):
    return np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)


def unit_ranks(X):
    return (np.argsort(np.argsort(X, axis=0), axis=0) + 0.5) / len(X)


def normal_information(rho):
    return -2 * np.log((1 - rho**2) ** 0.25 / (1 - rho**2 / 4) ** 0.5)


def ar1(rng, phi, shape):
    series = rng.normal(size=shape)
    for t in range(1, len(series)):
        series[t] = phi * series[t - 1] + np.sqrt(1 - phi**2) * series[t]
    return series


def assert_rate(pvalues, level):
    """Allow 3.5 standard errors, which a fair test exceeds once in 2,000 seeds."""
    pvalues = np.asarray(pvalues)
    error = np.sqrt(level * (1 - level) / pvalues.size)
    assert abs((pvalues <= level).mean() - level) <= 3.5 * error


def run_python(*arguments, **options):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        **options,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def with_bystanders(rng, n=2000):
    a, b = rng.normal(size=(2, n))
    copies = a[:, None] + 0.2 * rng.normal(size=(n, 3))
    X = np.column_stack([copies, b, a, rng.normal(size=(n, 2))])
    return X, np.sin(3 * a) + b / 2 + 0.2 * rng.normal(size=n)
