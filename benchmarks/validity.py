"""How often independence is wrongly rejected, and how often intervals cover."""

import warnings

import numpy as np
from scipy.signal import lfilter

from benchmarks.common import report
from skmst import FMSTEntropyEstimator, independence_test, mst_dependence
from skmst.datasets import make_correlated_normal

LEVELS = (0.05, 0.01, 0.001, 0.0001)


def rates(pvalues):
    """Give the rates at the levels where at least five rejections are expected."""
    pvalues = np.ravel(pvalues)
    cells = [
        f"{100 * (pvalues <= a).mean():.3g}%" if a * len(pvalues) >= 5 else ""
        for a in LEVELS
    ]
    return [f"{len(pvalues):,}", *cells]


def pairs():
    rng, rows = np.random.default_rng(1), []
    settings = [
        *(
            ("one tree", n, count, {})
            for n, count in ((20, 10**6), (200, 10**6), (10_000, 60_000))
        ),
        *(
            ("one tree, three levels", n, count, {})
            for n, count in ((20, 10**6), (1000, 10**5))
        ),
        *(
            ("multiscale", n, count, {"multiscale": True})
            for n, count in (
                (20, 200_000),
                (250, 200_000),
                (1500, 20_000),
                (20_000, 5000),
            )
        ),
        ("FMST", 200, 20_000, {"estimator": FMSTEntropyEstimator()}),
        ("n_resamples=999", 200, 100_000, {"n_resamples": 999}),
    ]
    for label, n, count, options in settings:
        pvalues = []
        for seed in range(50):
            X = rng.random((count // 50 + 1, n)).T
            X = np.floor(3 * X) if "levels" in label else X
            pvalues.append(
                mst_dependence(X[:, 1:], X[:, 0], random_state=seed, **options)[1]
            )
        rows.append([label, f"{n:,}", *rates(pvalues)])
    report("pairs", ["test", "rows", "runs", *(f"p ≤ {a}" for a in LEVELS)], rows)


def series(rng, phi):
    x, y = lfilter([1], [1, -phi], rng.normal(size=(2, 1500)))[:, 500:]
    return {"x": x, "y": y}


def twins(rng):
    return {
        "x": rng.normal(size=(300, 1)) + 0.2 * rng.normal(size=(300, 2)),
        "y": rng.random(300),
    }


def confounded(rng, d, blur=0.5, discrete=False):
    z = rng.integers(5, size=(500, d)) if discrete else rng.normal(size=(500, d))
    cause, (e, f) = z.sum(axis=1) / d**0.5, rng.normal(size=(2, 500))
    return {
        "x": cause + blur * e,
        "y": np.sin(2 * cause) + cause + blur * f,
        "given": z,
    }


def wavy(rng, d, in_each=False):
    z = rng.normal(size=(500, d))
    wave = np.sin(2 * z).prod(axis=1) if in_each else np.sin(2 * z.sum(axis=1) / d**0.5)
    x, y = wave + 0.3 * rng.normal(size=(2, 500))
    return {"x": x, "y": y, "given": z}


def false_positives(name, cases):
    rows = []
    for label, draw in cases.items():
        with warnings.catch_warnings(action="ignore"):
            results = [independence_test(**draw(), random_state=s) for s in range(500)]
        rows.append([label, *rates([result.pvalue for result in results])[1:3]])
    report(name, ["case", "p ≤ 0.05", "p ≤ 0.01"], rows)


def other_tests():
    rng, shift = np.random.default_rng(2), {"null": "shift"}
    cases = {
        "AR(1), phi 0.9, default null": lambda: series(rng, 0.9),
        "AR(1), phi 0.98, default null": lambda: series(rng, 0.98),
        "AR(1), phi 0.5, shifts": lambda: series(rng, 0.5) | shift,
        "AR(1), phi 0.9, shifts": lambda: series(rng, 0.9) | shift,
        "AR(1), phi 0.98, shifts": lambda: series(rng, 0.98) | shift,
        "two dependent columns against y": lambda: twins(rng),
    }
    false_positives("other_tests", cases)


def conditional():
    rng = np.random.default_rng(3)
    cases = {
        "one discrete column": lambda: confounded(rng, 1, discrete=True),
        "one column": lambda: confounded(rng, 1),
        "one column, little noise": lambda: confounded(rng, 1, blur=0.05),
        "one column, multiscale": lambda: (
            confounded(rng, 1) | {"multiscale": True, "n_resamples": 99}
        ),
        "two columns": lambda: confounded(rng, 2),
        "three columns": lambda: confounded(rng, 3),
        "five columns": lambda: confounded(rng, 5),
        "two columns, a sine of their sum": lambda: wavy(rng, 2),
        "five columns, a sine of their sum": lambda: wavy(rng, 5),
        "two columns, a product of sines": lambda: wavy(rng, 2, in_each=True),
        "three columns, a product of sines": lambda: wavy(rng, 3, in_each=True),
    }
    false_positives("conditional", cases)


def coverage():
    rhos, rows = (0, 0.5, 0.9, 0.99), []
    for n in (100, 1000, 10_000):
        rows.append([f"{n:,}"])
        for rho in rhos:
            truth = np.log(1 - rho**2 / 4) - np.log(1 - rho**2) / 2
            samples = (
                make_correlated_normal(n, rho=rho, random_state=s) for s in range(400)
            )
            results = [independence_test(*X.T) for X in samples]
            low, high = np.transpose(
                [result.confidence_interval() for result in results]
            )
            bias = np.mean([result.mutual_information for result in results]) - truth
            rows[-1].append(
                f"{np.mean((low <= truth) & (truth <= high)):.0%} ({bias:+z.3f})"
            )
    report("coverage", ["rows", *(f"rho = {rho}" for rho in rhos)], rows)


TABLES = [pairs, other_tests, conditional, coverage]
