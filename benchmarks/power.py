"""How often real dependence is found, beside other measures."""

import warnings
from functools import partial

import dcor
import numpy as np
from scipy import stats
from sklearn.feature_selection import (
    f_classif,
    f_regression,
    mutual_info_classif,
    mutual_info_regression,
)
from sklearn.metrics import roc_auc_score

from benchmarks.common import report, with_mean
from benchmarks.real_tables import DEVELOPMENT, HELD_OUT, as_codes, load
from skmst import mst_dependence

N_ROWS, N_RUNS, N_NULL_RUNS = 300, 400, 2000

# From uniform u, a random sign s, and normal e and f. The noise leaves mutual
# information a mean power a little under one half.
SHAPES = {
    "linear": lambda u, s, e, f: (u, u + 1.3 * e),
    "quadratic": lambda u, s, e, f: (u, (2 * u - 1) ** 2 + 0.8 * e),
    "slow sine": lambda u, s, e, f: (u, np.sin(4 * np.pi * u) + 1.8 * e),
    "fast sine": lambda u, s, e, f: (u, np.sin(16 * np.pi * u) + 0.9 * e),
    "circle": lambda u, s, e, f: (
        np.cos(2 * np.pi * u) + 0.38 * f,
        np.sin(2 * np.pi * u) + 0.38 * e,
    ),
    "cross": lambda u, s, e, f: (u, s * (2 * u - 1) + 0.55 * e),
    "changing variance": lambda u, s, e, f: (u, (1 + 1.8 * u) * e),
    "checkerboard": lambda u, s, e, f: (u, (np.floor(4 * u) + s) % 4 + 0.62 * e),
    "step": lambda u, s, e, f: (u, (u > 0.5) + 1.8 * e),
}
MEASURES = {
    "default": lambda x, y: mst_dependence(x, y)[0][0],
    "multiscale": lambda x, y: mst_dependence(x, y, multiscale=True)[0][0],
    "mutual information": lambda x, y: mutual_info_regression(
        x[:, None], y, random_state=0
    )[0],
    "distance correlation": dcor.distance_correlation,
    "xi": lambda x, y: stats.chatterjeexi(x, y).statistic,
    "Spearman": lambda x, y: abs(stats.spearmanr(x, y).statistic),
}


def shapes():
    """Every measure's 5% level comes from the same shuffled samples."""
    rng, powers = np.random.default_rng(0), []
    warnings.simplefilter("ignore")  # the default mode tells what it has missed
    for shape in SHAPES.values():
        samples = [
            shape(
                rng.random(N_ROWS),
                rng.choice([-1, 1], N_ROWS),
                *rng.normal(size=(2, N_ROWS)),
            )
            for _ in range(N_NULL_RUNS)
        ]
        null = [[m(x, y) for m in MEASURES.values()] for x, y in shuffled(samples, rng)]
        found = [[m(x, y) for m in MEASURES.values()] for x, y in samples[:N_RUNS]]
        powers.append((found > np.quantile(null, 0.95, axis=0)).mean(axis=0))
    with_mean("power", ["shape", *MEASURES], SHAPES, powers)


def shuffled(samples, rng):
    return ((x, rng.permutation(y)) for x, y in samples)


def scorers(is_regression):
    information = mutual_info_regression if is_regression else mutual_info_classif
    return {
        "default": mst_dependence,
        "multiscale": partial(mst_dependence, multiscale=True),
        "mutual information": partial(information, random_state=0),
        "F test": f_regression if is_regression else f_classif,
    }


def public_tables(n_rows=500, n_runs=6):
    """Hide each table's columns among shuffled copies. The peers get codes for text."""
    rng = np.random.default_rng(0)
    for name, sources in {"auc_held_out": HELD_OUT, "auc_tuned": DEVELOPMENT}.items():
        aucs = []
        for source, target in sources.items():
            table, y = load(source, target)
            is_regression = y.dtype.kind in "if" and y.nunique() > 8
            y = y.to_numpy() if is_regression else y.factorize(sort=True)[0]
            runs = []
            for _ in range(n_runs):
                rows = rng.permutation(len(y))[:n_rows]
                real = table.iloc[rows].reset_index(drop=True)
                copies = real.apply(lambda column: rng.permutation(column))
                X = real.join(copies.astype(real.dtypes), rsuffix=" shuffled")
                runs.append(aucs_of(X, y[rows], is_regression))
            aucs.append(np.mean(runs, axis=0))
        labels = [f"{package}::{table}" for package, table in sources]
        with_mean(name, ["table", *scorers(True)], labels, aucs, digits=3)


def aucs_of(X, y, is_regression):
    codes, is_discrete = as_codes(X)
    *ours, information, f_test = scorers(is_regression).values()
    with warnings.catch_warnings(action="ignore"):  # a rare flag can be constant
        scores = [scorer(X, y)[0] for scorer in ours]
        scores.append(information(codes, y, discrete_features=is_discrete))
        scores.append(np.nan_to_num(f_test(codes, y)[0]))
    is_real = np.arange(X.shape[1]) < X.shape[1] // 2
    return [roc_auc_score(is_real, own) for own in scores]


def faint(n_runs=400):
    """The share of features that pass each test at the 5% level."""
    rng = np.random.default_rng(0)
    noise, y = rng.normal(size=(n_runs, 50_000)).T, rng.normal(size=50_000)
    is_rare = np.arange(5000) < 100
    flags = rng.random((5000, n_runs)) < 0.02 * np.exp(0.35 * y[:5000, None] - 0.06)
    cases = {
        "correlation 0.02, 50,000 rows": (noise + 0.02 * y[:, None], y),
        "2% class, shift of 0.35 sd, 5,000 rows": (
            noise[:5000] + 0.35 * is_rare[:, None],
            is_rare,
        ),
        "2% flag, shift of 0.35 sd, 5,000 rows": (flags, y[:5000]),
    }
    rows = []
    for label, (X, target) in cases.items():
        with warnings.catch_warnings(action="ignore"):
            pvalues = [
                mst_dependence(X, target, multiscale=m)[1] for m in (False, True)
            ]
        pvalues.append(f_regression(X.astype(float), target)[1])
        rows.append([label, *(f"{np.mean(p <= 0.05):.2f}" for p in pvalues)])
    report("faint", ["effect", "default", "multiscale", "F test"], rows)


TABLES = [shapes, faint, public_tables]
