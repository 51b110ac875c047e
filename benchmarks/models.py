"""How good a model each selector's first few picks give, and how soon."""

from functools import partial

import numpy as np
import pandas as pd
from fastcan import FastCan
from lightgbm import LGBMClassifier, LGBMRegressor
from scipy.special import xlogy
from scipy.stats import gmean, rankdata
from sklearn import ensemble, svm
from sklearn.feature_selection import f_classif, f_regression
from sklearn.metrics import balanced_accuracy_score, r2_score
from sklearn.preprocessing import StandardScaler, scale

from benchmarks import model_tables as tables
from benchmarks.common import best_times, report
from benchmarks.real_tables import as_codes
from benchmarks.speed import mostly_noise
from skmst import MSTSelector, MSTSensitivityRanker

COUNTS = (5, 10, 20)
MOST = max(COUNTS)
WIDE_COLUMNS = 500


def is_classes(y):
    return y.dtype.kind == "U"


def best(scores):
    return np.argsort(-np.nan_to_num(scores), kind="stable")[:MOST]


def f_scores(X, y):
    return np.nan_to_num((f_classif if is_classes(y) else f_regression)(X, y)[0])


def five_bins(X):
    """Cut at the quintiles, but keep the values of a column that has only a few."""
    dense = rankdata(X, "dense", axis=0) - 1
    by_rank = ((rankdata(X, axis=0) - 0.5) * 5 // len(X)).astype(int)
    return np.where(dense.max(axis=0) < 5, dense, by_rank)


def jmi(X, y):
    """Brown, Pocock, Zhao and Luján (2012): sum the information in each pair."""
    bins, p = five_bins(X), X.shape[1]
    classes = pd.factorize(y)[0] if is_classes(y) else five_bins(y)
    k = classes.max() + 1

    def information(given):
        cells = ((np.arange(p) * 25 + bins) + 5 * given[:, None]) * k + classes[:, None]
        counts = np.bincount(cells.ravel(), None, p * 25 * k).reshape(p, 25, k)
        totals = counts.sum(axis=2)
        return xlogy(counts, counts).sum((1, 2)) - xlogy(totals, totals).sum(1)

    picks, sums = [information(0 * classes).argmax()], np.zeros(p)
    while len(picks) < MOST:
        sums += information(bins[:, picks[-1]])
        sums[picks] = -np.inf
        picks.append(sums.argmax())
    return picks


def mrmr(X, y):
    """The F statistic over the mean absolute correlation with the picks."""
    relevance, Z, picks, sums = f_scores(X, y), scale(X), [], np.full(X.shape[1], 1e-3)
    while len(picks) < MOST:
        picks.append((relevance / sums).argmax())
        relevance[picks] = -1
        sums += abs(Z[:, picks[-1]] @ Z) / len(Z)
    return picks


def fastcan(X, y):
    target = pd.get_dummies(y, drop_first=True).to_numpy(float) if is_classes(y) else y
    varied = np.flatnonzero(X.std(axis=0) > 0)
    selector = FastCan(MOST, tol=1e-6, verbose=0)
    return varied[selector.fit(scale(X[:, varied]), target).indices_]


def lightgbm(X, y):
    kind = LGBMClassifier if is_classes(y) else LGBMRegressor
    leaf = min(20, len(y) // 10)
    model = kind(importance_type="gain", min_child_samples=leaf, n_jobs=1, verbose=-1)
    return best(model.fit(X, y).feature_importances_)


def forest(X, y):
    kinds = ensemble.RandomForestRegressor, ensemble.RandomForestClassifier
    return best(kinds[is_classes(y)](random_state=0).fit(X, y).feature_importances_)


def ours(table, y, count=MOST):
    return MSTSelector(count).fit(table, y).order_


PEERS = {
    "JMI": jmi,
    "LightGBM": lightgbm,
    "forest": forest,
    "fastcan": fastcan,
    "mRMR": mrmr,
    "F test": lambda X, y: best(f_scores(X, y)),
}


def held_out_score(X, y, train, test):
    """Average a support vector machine's score and that of extra trees."""
    X = StandardScaler().fit(X[train]).transform(X)
    if is_classes(y):
        models = svm.SVC(), ensemble.ExtraTreesClassifier(random_state=0)
        metric = balanced_accuracy_score
    else:
        models = svm.SVR(), ensemble.ExtraTreesRegressor(random_state=0)
        metric, y = r2_score, scale(y)
    predictions = (m.fit(X[train], y[train]).predict(X[test]) for m in models)
    return np.mean([metric(y[test], predicted) for predicted in predictions])


def scores_on(name):
    """Peers get text as integer codes, and so do the models for every selector."""
    table, y = tables.load(name)
    X, found = as_codes(table)[0], []
    for train, test in tables.splits(y):
        orders = [ours(table.iloc[train], y[train])]
        orders += [peer(X[train], y[train]) for peer in PEERS.values()]
        for order in orders:
            sets = (X[:, np.sort(order[:count])] for count in COUNTS)
            found.append(np.mean([held_out_score(own, y, train, test) for own in sets]))
    return np.reshape(found, (-1, len(PEERS) + 1)).mean(axis=0)


def score_rows(tuned, set_aside):
    rows = []
    for label, names in (("tuned on", tuned), ("set aside", set_aside)):
        scores = {name: scores_on(name) for name in names}
        scores[f"**mean, {label}**"] = np.mean(list(scores.values()), axis=0)
        rows += [[name, *(f"{s:.3f}" for s in row)] for name, row in scores.items()]
    return rows


def model_scores():
    header = ["table", "MSTSelector", *PEERS]
    rows = score_rows(tables.TUNED, tables.SET_ASIDE)
    report("model_scores_by_table", header, rows)
    report("model_scores", header, [row for row in rows if "mean" in row[0]])
    if tables.WIDE:
        for row in score_rows(tables.WIDE_TUNED, tables.WIDE_SET_ASIDE):
            print(*row)


def selector_times():
    """The scikit-feature tables, if they are at hand, are only printed."""
    times = []
    widths = []
    public = [*tables.TUNED, *tables.SET_ASIDE]
    optional = tables.WIDE_TUNED + tables.WIDE_SET_ASIDE if tables.WIDE else []
    for name in public + optional:
        table, y = tables.load(name)
        train = next(tables.splits(y))[0]
        table, y = table.iloc[train], y[train]
        X = as_codes(table)[0]
        calls = {
            "MSTSelector, 20 picks": partial(ours, table, y),
            "MSTSelector, automatic count": partial(ours, table, y, None),
            "multiscale ranker": partial(
                MSTSensitivityRanker(1, multiscale=True).fit, table, y
            ),
            "JMI, in NumPy": partial(jmi, X, y),
        }
        slow = best_times(*(partial(f, X, y) for f in (forest, lightgbm)), repeats=1)
        times.append([*best_times(*calls.values(), repeats=3), *slow])
        widths.append(X.shape[1])

    def relative(is_chosen):
        means = gmean(np.array(times)[is_chosen])
        return [f"{ratio:.2f}" for ratio in means / means[0]]

    is_public = np.arange(len(times)) < len(public)
    is_wide = is_public & (np.array(widths) >= WIDE_COLUMNS)
    labels = [*calls, "random forest", "LightGBM"]
    rows = zip(labels, relative(is_public), relative(is_wide), strict=True)
    of_wide = f"on the {is_wide.sum()} with {WIDE_COLUMNS} columns or more"
    report("selector_times", ["selector", "relative time", of_wide], rows)
    if optional:
        print("on the scikit-feature tables:", *relative(~is_public))


def selector_growth():
    """Print how the time grows with ten times the rows, the columns or the picks."""
    sizes = (2000, 500, 20), (20_000, 500, 20), (2000, 5000, 20), (2000, 500, 200)
    calls = (partial(ours, *mostly_noise(n, p), count) for n, p, count in sizes)
    times = best_times(*calls, repeats=3)
    print("times as long, by rows, columns and picks:", (times[1:] / times[0]).round(1))


TABLES = [model_scores, selector_times, selector_growth]
