"""One model and one set of splits, whatever the metric and the size of the table."""

import numpy as np
import pandas as pd
import pytest
from sklearn import config_context
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.linear_model import LogisticRegression, LogisticRegressionCV, Ridge
from sklearn.metrics import (
    f1_score,
    get_scorer,
    log_loss,
    make_scorer,
    mean_squared_error,
    r2_score,
    roc_auc_score,
)
from sklearn.model_selection import (
    GroupKFold,
    KFold,
    PredefinedSplit,
    ShuffleSplit,
    cross_val_score,
)
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skmst import DependenceWarning, MSTSelector
from skmst._selector import _sampling, _shortlist


def rare_class(rng, n, offset):
    X = rng.normal(size=(n, 4))
    chances = 1 / (1 + np.exp(offset - 1.2 * X[:, 2]))
    return X, rng.random(n) < chances, chances


def test_naming_r2_changes_neither_the_model_nor_the_picks(rng):
    X = rng.normal(size=(1000, 80))
    y = X[:, :40].sum(axis=1) + rng.normal(size=1000)
    default = MSTSelector().fit(X, y)
    named = MSTSelector(scoring="r2").fit(X, y)
    assert named.full_score_ == pytest.approx(default.full_score_, abs=0.005)
    assert named.order_[:40].tolist() == default.order_[:40].tolist()


def test_the_built_in_model_predicts_in_the_units_of_y(rng):
    X = rng.normal(size=(2000, 3))
    y = 1000 + 50 * X[:, 1] + 20 * rng.normal(size=2000)
    selector = MSTSelector(1, scoring="neg_root_mean_squared_error").fit(X, y)
    assert selector.scores_[0] == pytest.approx(-20, rel=0.05)
    assert selector.to_frame().gain.iloc[0] == pytest.approx(y.std() - 20, rel=0.05)


def test_a_shortlist_made_on_noise_flatters_no_score(rng, monkeypatch):
    monkeypatch.setattr(_shortlist, "MAX_CELLS_PER_SEARCH", 1)
    X, y = rng.normal(size=(150, 3000)), rng.normal(size=150)
    with pytest.warns(DependenceWarning, match="Nothing was found"):
        selector = MSTSelector(3).fit(X, y)
    assert selector.full_score_ < 0.03


@pytest.mark.filterwarnings("ignore:Nothing was found")
def test_what_is_settled_on_all_the_rows_flatters_no_score():
    """On noise: y's scale, the reading of integers, and whether nominees are sought."""
    scores = []
    for rng in map(np.random.default_rng, range(10)):
        X = rng.normal(size=(300, 30))
        for y in rng.integers(6, size=300), rng.poisson(20, 300), rng.pareto(2, 300):
            scores.append(MSTSelector(4).fit(X, y).scores_[-1])
    assert np.mean(scores) < 0
    assert max(scores) < 0.04


def plain_log_loss(model, X, y):
    return -log_loss(y, model.predict_proba(X))


@pytest.mark.parametrize(
    "options",
    [
        {"scoring": "neg_log_loss"},
        {"scoring": plain_log_loss},
        {"scoring": "neg_log_loss", "estimator": LogisticRegression()},
        {
            "scoring": plain_log_loss,
            "estimator": LogisticRegression(),
            "cv": GroupKFold(),
        },
    ],
)
def test_a_sample_enriched_in_a_rare_class_scores_as_the_whole(
    options, rng, monkeypatch
):
    monkeypatch.setattr(_sampling, "MAX_ROWS", 8000)
    X, y, chances = rare_class(rng, 40_000, offset=6.2)
    selector = MSTSelector(1, **options).fit(X, y, groups=np.arange(40_000) // 5)
    assert selector.order_.tolist() == [2]
    assert -selector.scores_[0] == pytest.approx(log_loss(y, chances), rel=0.12)


def test_the_default_score_of_an_enriched_sample_is_that_of_the_whole(rng, monkeypatch):
    monkeypatch.setattr(_sampling, "MAX_ROWS", 4000)
    X = rng.normal(size=(100_000, 2))
    chances = np.where(X[:, 1] > 1.28, 0.02, 0)
    y = rng.random(100_000) < chances
    score = MSTSelector(1).fit(X, y).scores_[0]
    assert score == pytest.approx(r2_score(y, chances), abs=0.01)


def test_copies_reach_a_model_and_a_metric_that_take_no_weights(rng):
    X = rng.normal(size=(200, 4)).repeat(rng.integers(1, 4, 200), axis=0)
    y = X[:, 0] + X[:, 1] ** 2

    def metric(model, X, y):
        return -mean_squared_error(y, model.predict(X))

    model = KNeighborsRegressor()
    with pytest.warns(DependenceWarning, match="whole copies"):
        selector = MSTSelector(2, estimator=model, scoring=metric).fit(X, y)
    expected = cross_val_score(model, X, y, scoring=metric).mean()
    assert selector.full_score_ == pytest.approx(expected)
    with pytest.warns(DependenceWarning, match="whole copies"):
        selector = MSTSelector(2, scoring=metric).fit(X, y)
    assert -selector._score_of_none == pytest.approx(y.var(), rel=0.1)


@pytest.mark.parametrize("options", [{}, {"scoring": "r2"}, {"estimator": Ridge()}])
def test_one_split_does_not_pass_noise_as_a_finding(options):
    split = ShuffleSplit(1, test_size=0.25, random_state=0)
    for rng in map(np.random.default_rng, range(15)):
        X, y = rng.normal(size=(200, 5)), rng.normal(size=200)
        with pytest.warns(DependenceWarning, match="Nothing was found"):
            table = MSTSelector(cv=split, **options).fit(X, y).to_frame()
        assert (table.score_se > 0).all()


def test_the_standard_error_of_one_split_is_the_spread_over_samples():
    selector = MSTSelector(1, estimator=Ridge(), cv=[(range(200), range(200, 400))])
    tables = []
    for rng in map(np.random.default_rng, range(30)):
        X = rng.normal(size=(400, 2))
        tables.append(selector.fit(X, X[:, 0] + rng.normal(size=400)).to_frame())
    table = pd.concat(tables)
    assert table.score_se.mean() == pytest.approx(table.score.std(), rel=0.35)


def test_repeating_the_splits_does_not_shrink_the_standard_error(rng):
    X = rng.normal(size=(300, 2))
    y = X[:, 0] + rng.normal(size=300)
    splits = list(KFold().split(X))
    once, often = (
        MSTSelector(1, estimator=Ridge(), cv=cv).fit(X, y).to_frame().score_se.iloc[0]
        for cv in (splits, 4 * splits)
    )
    assert often == pytest.approx(once, rel=0.15)


def test_a_metric_that_cannot_tell_sets_apart_is_named(rng):
    X, y, _ = rare_class(rng, 3000, offset=4.2)
    with pytest.warns(DependenceWarning, match="cannot tell the sets.*scoring="):
        MSTSelector(estimator=LogisticRegression()).fit(X, y)
    MSTSelector(estimator=LogisticRegression(), scoring="neg_log_loss").fit(X, y)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_models_own_metric_also_scores_the_constant_guess(rng):
    X, y, _ = rare_class(rng, 600, offset=0)
    model = LogisticRegressionCV(Cs=2, cv=2, scoring="neg_log_loss")
    table = MSTSelector(1, estimator=model, cv=3).fit(X, y).to_frame()
    assert table.score.iloc[0] - table.gain.iloc[0] == pytest.approx(
        -np.log(2), abs=0.01
    )


@pytest.mark.parametrize(
    "scoring",
    [
        "neg_mean_poisson_deviance",
        "neg_mean_gamma_deviance",
        "neg_mean_squared_log_error",
    ],
)
@pytest.mark.parametrize("n", [150, 1000])
def test_metrics_for_positive_targets(scoring, n, rng):
    X = rng.normal(size=(n, 5))
    y = rng.gamma(5, np.exp(X[:, 3]))
    if "poisson" in scoring:
        y = rng.poisson(y / 5)
    table = MSTSelector(scoring=scoring).fit(X, y).to_frame()
    assert table.index[0] == "x3"
    assert table.gain.iloc[0] > abs(table.score.iloc[0]) / 2


@pytest.mark.parametrize(
    "scoring", [make_scorer(f1_score, average="macro"), "roc_auc_ovr", "accuracy"]
)
def test_metrics_for_five_integer_classes(scoring, rng):
    X = rng.normal(size=(1000, 5))
    y = np.digitize(X[:, 3] + 0.1 * rng.normal(size=1000), [-0.8, -0.25, 0.25, 0.8])
    selector = MSTSelector(scoring=scoring).fit(X, y)
    assert selector.order_.tolist() == [3]
    assert selector.scores_[0] > 0.8


@pytest.mark.parametrize("scoring", ["f1_macro", "accuracy", "neg_mean_squared_error"])
def test_metrics_for_two_flags(scoring, rng):
    X = rng.normal(size=(600, 5))
    y = (X[:, [1, 3]] + 0.2 * rng.normal(size=(600, 2)) > 0).astype(int)
    assert sorted(MSTSelector(scoring=scoring).fit(X, y).order_) == [1, 3]


@pytest.mark.parametrize("dtype", [float, "string", "boolean", object, "category"])
@pytest.mark.parametrize("estimator", [None, LogisticRegression()])
def test_gaps_in_classes(dtype, estimator, rng):
    X, y, _ = rare_class(rng, 400, offset=0)
    selector = MSTSelector(1, estimator=estimator, scoring="roc_auc")
    expected = selector.fit(X[40:], y[40:]).full_score_
    with_gaps = pd.Series(y).astype(dtype).mask(np.arange(400) < 40)
    assert selector.fit(X, with_gaps).full_score_ == pytest.approx(expected, abs=0.01)


def test_splits_that_name_rows_keep_their_meaning_when_y_has_gaps(rng):
    X = rng.normal(size=(300, 3))
    y = np.where(np.arange(300) % 5, X[:, 0] + rng.normal(size=300), np.nan)
    folds, is_known = rng.integers(3, size=300), ~np.isnan(y)
    on_known = PredefinedSplit(folds[is_known])
    expected = cross_val_score(Ridge(), X[is_known], y[is_known], cv=on_known).mean()
    for cv in PredefinedSplit(folds), list(PredefinedSplit(folds).split()):
        selector = MSTSelector(1, estimator=Ridge(), cv=cv).fit(X, y)
        assert selector.full_score_ == pytest.approx(expected)


class NeedsAFrame(RegressorMixin, BaseEstimator):
    def fit(self, X, y):
        self.model_ = Ridge().fit(X.to_numpy(), y)
        return self

    def predict(self, X):
        return self.model_.predict(X.to_numpy())


def test_workers_have_scikit_learns_configuration(rng):
    X = rng.normal(size=(200, 3))
    model = make_pipeline(StandardScaler(), NeedsAFrame())
    with config_context(transform_output="pandas"):
        selector = MSTSelector(1, estimator=model, n_jobs=2)
        assert selector.fit(X, X[:, 1] + rng.normal(size=200)).order_.tolist() == [1]


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_a_scorers_request_for_weights_is_routed(n_jobs, rng):
    X, weights = rng.normal(size=(300, 3)), rng.random(300)
    y = X[:, 1] + weights * rng.normal(size=300)
    with config_context(enable_metadata_routing=True):
        model = Ridge().set_fit_request(sample_weight=False)
        scorer = get_scorer("r2").set_score_request(sample_weight=True)
        selector = MSTSelector(1, estimator=model, scoring=scorer, n_jobs=n_jobs)
        make_pipeline(selector, model).fit(X, y, sample_weight=weights)
        params = {"sample_weight": weights}
        expected = cross_val_score(model, X, y, scoring=scorer, params=params)
    assert selector.full_score_ == pytest.approx(expected.mean())


def test_not_even_rounding_carries_a_held_out_y_into_its_prediction(rng):
    """AUC sees the least difference between predictions that should be tied."""
    X = rng.random((2000, 1)) < 0.5
    y = rng.random(2000) < np.where(X[:, 0], 0.4, 0.2)
    table = MSTSelector(1, scoring="roc_auc").fit(X, y).to_frame()
    assert table.score.iloc[0] - table.gain.iloc[0] == pytest.approx(0.5)
    assert table.score.iloc[0] == pytest.approx(roc_auc_score(y, X), abs=0.001)


def test_labels_that_are_python_objects(rng):
    X = rng.normal(size=(300, 3))
    y = pd.qcut(X[:, 1] + 0.1 * rng.normal(size=300), 3)
    assert MSTSelector(scoring="accuracy").fit(X, y).order_[0] == 1


@pytest.mark.parametrize("options", [{"scoring": "r2"}, {"estimator": Ridge()}])
@pytest.mark.filterwarnings("ignore:The rows come in too few groups")
def test_an_empty_y_or_a_single_group_is_named(options, rng):
    X = rng.normal(size=(100, 3))
    with pytest.raises(ValueError, match=r"y has a missing value .* in every row"):
        MSTSelector(**options).fit(X, np.full(100, np.nan))
    with pytest.raises(ValueError, match="groups has a single value"):
        MSTSelector(**options).fit(X, X[:, 0], groups=np.zeros(100))


def test_other_folds_shortlists_do_not_change_the_order(monkeypatch):
    monkeypatch.setattr(_shortlist, "MAX_CELLS_PER_SEARCH", 1)
    monkeypatch.setattr(_shortlist, "MIN_SHORTLIST", 30)
    for rng in map(np.random.default_rng, range(3)):
        X = rng.normal(size=(120, 600))
        y = X[:, :3].sum(axis=1) + rng.normal(size=120)
        few, many = (MSTSelector(25, cv=cv).fit(X, y).order_ for cv in (2, 8))
        assert few.tolist() == many.tolist()


@pytest.mark.parametrize("is_weighted", [False, True])
@pytest.mark.parametrize("cv", [None, 2])
def test_roc_auc_by_name_is_scikit_learns(cv, is_weighted, rng):
    """The flags give tied predictions, and two folds need the jackknife."""
    X = rng.integers(2, size=(300, 5))
    y = np.where(X[:, 0] + X[:, 1] + rng.normal(size=300) > 1.5, "a", "b")
    weights = rng.lognormal(size=300) if is_weighted else None
    by_name, by_scorer = (
        MSTSelector(3, scoring=scoring, cv=cv).fit(X, y, sample_weight=weights)
        for scoring in ("roc_auc", get_scorer("roc_auc"))
    )
    pd.testing.assert_frame_equal(by_name.to_frame(), by_scorer.to_frame(), rtol=1e-10)


def test_roc_auc_refuses_what_scikit_learn_refuses(rng):
    X = rng.normal(size=(90, 3))
    with pytest.raises(ValueError, match="multi_class"):
        MSTSelector(scoring="roc_auc").fit(X, np.tile(["a", "b", "c"], 30))
    with pytest.raises(ValueError, match="could not be scored"):
        MSTSelector(scoring="roc_auc").fit(X, X[:, 0])
    with pytest.raises(ValueError, match=r"(?i)one class|gave nan"):
        MSTSelector(scoring="roc_auc", cv=KFold(3)).fit(X, np.arange(90) < 40)
