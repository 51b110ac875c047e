"""Repeated subjects, and weights."""

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import Ridge
from sklearn.metrics import make_scorer, r2_score
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_validate
from sklearn.pipeline import make_pipeline

import skmst
from skmst import DependenceWarning, MSTSensitivityRanker, mst_dependence

both_modes = pytest.mark.parametrize("multiscale", [False, True])


def subjects(rng, n_features=20, sizes=(10,) * 50, within=0.0):
    groups = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    table = rng.normal(size=(len(sizes), n_features + 1))[groups]
    X = table[:, 1:] + within * rng.normal(size=(len(groups), n_features))
    return X, table[:, 0] + 0.1 * rng.normal(size=len(groups)), groups


@both_modes
@pytest.mark.parametrize("within", [0, 0.1])
def test_subjects_are_noticed(multiscale, within, rng):
    X, y, _ = subjects(rng, within=within)
    with pytest.warns(DependenceWarning, match="clusters.*as groups"):
        MSTSensitivityRanker(multiscale=multiscale).fit(X, y)


@pytest.mark.parametrize("within", [0, 1, 30])
def test_groups_hold_the_level_and_find_an_effect(within, rng):
    found = []
    for _ in range(15):
        X, y, groups = subjects(rng, 101, rng.integers(1, 20, 40), within)
        X[:, 0] = X[:, 0] / X[:, 0].std() + 1.5 * y
        found.append(mst_dependence(X, y, groups=groups)[1])
    assert np.mean(np.array(found)[:, 0] <= 0.05) > 0.9
    assert 0.02 < np.mean(np.array(found)[:, 1:] <= 0.05) < 0.07


def test_every_function_takes_groups(rng):
    X, y, groups = subjects(rng, 3)
    X[::9, 2] = np.nan
    expected, names = mst_dependence(X, y, groups=groups)[1], [f"s{g}" for g in groups]
    ranker = MSTSensitivityRanker(1, confidence_level=0.9).fit(X, y, groups=names)
    assert_allclose(ranker.pvalues_, expected)
    assert np.isfinite(ranker.confidence_intervals_).all()
    tests = [skmst.independence_test(x, y, groups=groups).pvalue for x in X.T]
    assert_allclose(tests, expected)
    matrix = skmst.pairwise_dependence(np.c_[y, X], groups=groups)
    assert_allclose(matrix.pvalues[0, 1:], expected)
    assert skmst.joint_dependence(X, y, sample_groups=groups).pvalues.min() > 0.001


def test_few_groups_get_a_warning(rng):
    X, y, groups = subjects(rng, sizes=(10,) * 12)
    with pytest.warns(DependenceWarning, match=r"too few groups \(12\)"):
        mst_dependence(X, y, groups=groups)


@pytest.mark.parametrize("n_columns", [1, 5, 14])
def test_equal_rows_of_discrete_columns_count(n_columns, rng):
    y = rng.integers(3, size=3000)
    X = np.where(
        rng.random((3000, n_columns)) < 0.6,
        y[:, None],
        rng.integers(3, size=(3000, n_columns)),
    )
    assert MSTSensitivityRanker(1).fit(X, y).n_samples_.min() == 3000


@both_modes
def test_zero_drops_a_row_and_only_ratios_count(multiscale, rng):
    X, y, weights = rng.random((300, 4)), rng.random(300), rng.integers(4, size=300)
    kept = weights > 0

    def scores(rows, weights):
        return mst_dependence(
            X[rows], y[rows], sample_weight=weights, multiscale=multiscale
        )

    assert_allclose(scores(..., weights), scores(kept, 1e9 * weights[kept]))
    assert_array_equal(scores(..., 2.5 * kept), scores(kept, None))


def test_very_unequal_weights_hold_the_level(rng):
    samples = ((rng.random((400, 200)), rng.random(400)) for _ in range(10))
    found = [
        mst_dependence(*s, sample_weight=rng.lognormal(0, 1.5, 400))[1] for s in samples
    ]
    assert 0.015 < np.mean(np.array(found) <= 0.05) < 0.07


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ({"sample_weight": [1, -1, 1]}, "negative"),
        ({"sample_weight": [1, np.nan, 1]}, "NaN"),
        ({"sample_weight": [0, 0, 0]}, "zero"),
        ({"sample_weight": [1, 1]}, "inconsistent"),
        ({"groups": [1, None, 2]}, "groups is missing"),
        ({"groups": [1, 1, 2], "null": "shift"}, "cannot be combined"),
    ],
)
def test_bad_groups_and_weights(rows, message):
    with pytest.raises(ValueError, match=message):
        mst_dependence(np.eye(3), range(3), **rows)


@pytest.mark.parametrize("kind", [MSTSensitivityRanker, skmst.MSTForwardSelector])
def test_groups_and_weights_are_routed(kind, rng):
    X, y, groups = subjects(rng, 4, (5,) * 80, within=1)
    y, rows = y + X[:, 0], {"groups": groups, "sample_weight": rng.random(400) + 0.5}
    with sklearn.config_context(enable_metadata_routing=True):
        selector = kind(2).set_fit_request(groups=True, sample_weight=True)
        ridge = Ridge().set_fit_request(sample_weight=True)
        pipeline = make_pipeline(selector, ridge)
        r2 = make_scorer(r2_score).set_score_request(sample_weight=True)
        cv = GroupKFold(2)
        search = GridSearchCV(pipeline, {"ridge__alpha": [1, 2]}, cv=cv, scoring=r2)
        search.fit(X, y, **rows)
        folds = cross_validate(
            pipeline, X, y, params=rows, cv=cv, scoring=r2, return_estimator=True
        )
    assert_allclose(
        search.best_estimator_[0].pvalues_, kind(2).fit(X, y, **rows).pvalues_
    )
    train = next(cv.split(X, y, groups))[0]
    alone = kind(2).fit(X[train], y[train], **{k: v[train] for k, v in rows.items()})
    assert_allclose(folds["estimator"][0][0].pvalues_, alone.pvalues_)
