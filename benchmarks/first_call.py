"""What ``MSTSelector()`` keeps, loses and costs, beside all the columns and RFECV."""

from functools import partial
from time import perf_counter

import numpy as np
from lightgbm import LGBMClassifier, LGBMRegressor
from scipy.stats import gmean
from sklearn.feature_selection import RFECV
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score, r2_score
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchmarks import model_tables as tables
from benchmarks.common import best_times, report
from benchmarks.models import is_classes
from benchmarks.real_tables import as_codes
from skmst import MSTSelector

TUNED = [
    "ames", "attrition", "brca", "Caravan", "cells", "check_times", "deliveries",
    "digits", "email", "happiness", "injury", "loanapp", "loans_full_schema", "meats",
    "mlc_churn", "NMES1988",
]  # fmt: skip
SET_ASIDE = [
    "card", "Chicago", "hotel_rates", "lending_club", "movies", "nhefs_complete",
    "RandHIE", "stackoverflow",
]  # fmt: skip


def splits(y):
    """Select and train on 65% of the rows, or 6,000, in three ways."""
    for seed in range(3):
        train, test = train_test_split(
            np.arange(len(y)),
            train_size=min(int(0.65 * len(y)), 6000),
            stratify=y if is_classes(y) else None,
            random_state=seed,
        )
        yield train, test[:10_000]


def lightgbm(y):
    kind = LGBMClassifier if is_classes(y) else LGBMRegressor
    return kind(importance_type="gain", n_jobs=1, verbose=-1)


def r2_of(model, X, y):
    """R², which for classes is that of their probabilities."""
    if not is_classes(y):
        return model.score(X, y)
    flags = y[:, None] == model.classes_
    return r2_score(flags, model.predict_proba(X), multioutput="variance_weighted")


def held_out_r2(X, y, train, test):
    return r2_of(lightgbm(y).fit(X[train], y[train]), X[test], y[test])


def outcomes(name):
    """Return all the columns' R², then each selector's loss, share kept and time."""
    table, y = tables.load(name)
    X, found = as_codes(table)[0], []
    for train, test in splits(y):
        found.append([whole := held_out_r2(X, y, train, test)])
        rival = RFECV(lightgbm(y), step=0.1, cv=3, scoring=r2_of)
        for selector, data in (MSTSelector(), table.iloc[train]), (rival, X[train]):
            start = perf_counter()
            support = selector.fit(data, y[train]).support_
            seconds = perf_counter() - start
            loss = whole - held_out_r2(X[:, support], y, train, test)
            found[-1] += [loss, support.mean(), seconds]
    means = np.mean(found, axis=0)
    means[[1, 4]] = means[[1, 4]].clip(0)  # a gain counts as no loss
    return means


def first_call():
    MSTSelector().fit(*tables.load("attrition"))  # compiles
    header = ["table", "rows x columns", "R², all", "loss", "kept"]
    header += ["RFECV's loss", "kept", "its time / ours"]

    def row(label, shape, r2, loss, kept, seconds, peer_loss, peer_kept, peer_seconds):
        shares = f"{loss:.3f}", f"{kept:.0%}", f"{peer_loss:.3f}", f"{peer_kept:.0%}"
        return [label, shape, f"{r2:.2f}", *shares, f"{peer_seconds / seconds:.1f}"]

    rows = []
    for label, names in (("set aside", SET_ASIDE), ("tuned on", TUNED)):
        found = np.array([outcomes(name) for name in names])
        for name, own in zip(names, found, strict=True):
            shape = "{:,} x {}".format(*tables.load(name)[0].shape)
            rows.append(row(name, shape, *own))
        means = found.mean(axis=0)
        means[[3, 6]] = gmean(found[:, [3, 6]])
        rows.append(row(f"**mean, {label}**", "", *means))
    report("first_call_by_table", header, rows)
    report("first_call", header, [row for row in rows if row[0] not in TUNED])


def linear_outcomes(name):
    """Return a linear model's balanced accuracy with all columns and with the picks."""
    table, y = tables.load(name)
    X, found = table.to_numpy(), []
    for train, test in splits(y):
        support = MSTSelector().fit(X[train], y[train]).support_
        scores = []
        for columns in X, X[:, support]:
            model = make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000))
            predicted = model.fit(columns[train], y[train]).predict(columns[test])
            scores.append(balanced_accuracy_score(y[test], predicted))
        found.append([*scores, support.mean()])
    return np.mean(found, axis=0)


def wide_tables():
    """Needs the folder that ``model_tables.WIDE`` names."""
    if not tables.WIDE:
        return

    def row(label, shape, whole, picked, kept):
        figures = f"{whole:.3f}", f"{picked:.3f}", f"{whole - picked:.3f}"
        return [label, shape, *figures, f"{kept:.1%}"]

    rows = []
    groups = {"set aside": tables.WIDE_SET_ASIDE, "tuned on": tables.WIDE_TUNED}
    for label, names in groups.items():
        found = [linear_outcomes(name) for name in names]
        for name, own in zip(names, found, strict=True):
            rows.append(
                row(name, "{:,} x {:,}".format(*tables.load(name)[0].shape), *own)
            )
        rows.append(row(f"**mean, {label}**", "", *np.mean(found, axis=0)))
    header = ["table", "rows x columns", "all columns", "the picks", "loss", "kept"]
    report("wide_tables", header, rows)


def metric_times():
    """What a named metric costs, in fits with no options to the same table."""
    ratios = {}
    for name in TUNED:
        table, y = tables.load(name)
        train, _ = next(splits(y))
        metrics = ["neg_mean_absolute_error"]
        if is_classes(y):
            metrics = ["neg_log_loss", "balanced_accuracy"]
            metrics += ["roc_auc"] if len(set(y)) == 2 else []
        fits = [
            partial(MSTSelector(scoring=metric).fit, table.iloc[train], y[train])
            for metric in [None, *metrics]
        ]
        plain, *named = best_times(*fits, repeats=2)
        for metric, time in zip(metrics, named, strict=True):
            ratios.setdefault(metric, []).append(time / plain)
    rows = [
        [metric, len(own), f"{gmean(own):.1f}", f"{max(own):.1f}"]
        for metric, own in ratios.items()
    ]
    report("metric_times", ["scoring", "tables", "geometric mean", "worst"], rows)


TABLES = [first_call, wide_tables, metric_times]
