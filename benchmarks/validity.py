"""How often independence is wrongly rejected."""

import warnings

import numpy as np
from scipy.signal import lfilter

from benchmarks.common import report
from skmst import FMSTEntropyEstimator, independence_test, mst_dependence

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
            ("multiscale", n, count, {"multiscale": True})
            for n, count in (
                (20, 200_000),
                (250, 200_000),
                (1500, 100_000),
                (20_000, 10_000),
            )
        ),
        ("FMST", 200, 10_000, {"estimator": FMSTEntropyEstimator()}),
        ("n_resamples=999", 200, 100_000, {"n_resamples": 999}),
    ]
    for label, n, count, options in settings:
        pvalues = []
        for seed in range(50):
            X = rng.random((count // 50 + 1, n)).T
            pvalues.append(
                mst_dependence(X[:, 1:], X[:, 0], random_state=seed, **options)[1]
            )
        rows.append([label, f"{n:,}", *rates(pvalues)])
    report("pairs", ["test", "rows", "runs", *(f"p ≤ {a}" for a in LEVELS)], rows)


def with_gaps(rng, values):
    return np.where(rng.random(values.shape) < 0.3, np.nan, values)


COLUMNS = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "heavy tail": lambda rng, shape: rng.standard_cauchy(shape),
    "even flag": lambda rng, shape: rng.random(shape) < 0.5,
    "2% flag": lambda rng, shape: rng.random(shape) < 0.02,
    "three levels": lambda rng, shape: rng.integers(3, size=shape),
    "ten levels": lambda rng, shape: rng.integers(10, size=shape),
    "ten levels, gaps": lambda rng, shape: with_gaps(rng, rng.integers(10, size=shape)),
    "sparse counts": lambda rng, shape: rng.negative_binomial(0.05, 0.5, shape),
    "mostly zero": lambda rng, shape: (rng.normal(size=shape) - 0.8).clip(0),
    "20 classes": lambda rng, shape: rng.integers(20, size=shape).astype(str),
    "classes of one or two": lambda rng, shape: rng.permutation(
        np.arange(shape) * 2 // 3
    ).astype(str),
}
DISCRETE_PAIRS = [
    ("normal", "even flag", (20, 100, 2000)),
    ("normal", "2% flag", (200, 2000)),
    ("normal", "20 classes", (100, 2000)),
    ("normal", "classes of one or two", (60, 600)),
    ("even flag", "even flag", (20, 100, 2000)),
    ("even flag", "normal", (20, 2000)),
    ("2% flag", "2% flag", (600, 5000)),
    ("three levels", "three levels", (20, 100, 2000)),
    ("ten levels, gaps", "ten levels", (40, 400)),
    ("ten levels", "classes of one or two", (600,)),
    ("sparse counts", "heavy tail", (300, 2000)),
    ("sparse counts", "20 classes", (2000,)),
    ("mostly zero", "mostly zero", (50, 1000)),
]


def discrete(n_runs=40_000):
    """Both modes judge a discrete pair alike. y is drawn anew 40 times."""
    rng, rows = np.random.default_rng(4), []
    for x, y, sizes in DISCRETE_PAIRS:
        for n in sizes:
            with warnings.catch_warnings(action="ignore"):  # a rare y can be constant
                pvalues = [
                    mst_dependence(
                        COLUMNS[x](rng, (n_runs // 40, n)).T, COLUMNS[y](rng, n)
                    )[1]
                    for _ in range(40)
                ]
            rows.append([x, y, f"{n:,}", *rates(pvalues)[1:4]])
    report("discrete", ["x", "y", "rows", *(f"p ≤ {a}" for a in LEVELS[:3])], rows)


def series(rng, phi, n=1000):
    x, y = lfilter([1], [1, -phi], rng.normal(size=(2, n + 500)))[:, 500:]
    return {"x": x, "y": y}


def twins(rng, n=300):
    return {
        "x": rng.normal(size=(n, 1)) + 0.2 * rng.normal(size=(n, 2)),
        "y": rng.random(n),
    }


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
        "the same, 1,600 rows": lambda: twins(rng, 1600),
        "AR(1), phi 0.9, shifts, multiscale, 4,000 rows": lambda: (
            series(rng, 0.9, 4000) | shift | {"multiscale": True}
        ),
    }
    false_positives("other_tests", cases)


def related():
    # Imported here, since the tests use this module and do not have SALib.
    from benchmarks.related import related

    related()


TABLES = [pairs, discrete, related, other_tests]
