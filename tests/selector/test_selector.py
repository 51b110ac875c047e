"""The selector for a model, on planted cases and awkward tables."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.special import xlogy
from sklearn.datasets import load_diabetes, load_digits
from sklearn.linear_model import Ridge
from sklearn.metrics import mutual_info_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from skmst import DependenceWarning, MSTForwardSelector, MSTSelector
from skmst._kernels._binned import cell_sums, joint_information
from skmst._selector import _ridge
from skmst.plot import SelectionDisplay

seeds = pytest.mark.parametrize("seed", range(5))
kinds = pytest.mark.parametrize("as_classes", [False, True])


def picks(X, y, count=None, **rows):
    return MSTSelector(count).fit(X, y, **rows).order_.tolist()


@seeds
@kinds
@pytest.mark.parametrize("blur", [0.05, 0.3])
def test_it_keeps_one_of_each_near_copy_and_stops(seed, as_classes, blur):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(2000, 60))
    X[:, 5:10] = X[:, :5] + blur * X[:, 5:10]
    y = X[:, :5] @ [1, 0.8, 0.6, 0.45, 0.3] + 0.7 * rng.normal(size=2000)
    order = np.array(picks(X, y > 0 if as_classes else y))
    assert sorted(order[order < 10] % 5) == [0, 1, 2, 3, 4]
    assert len(order) <= 8


@seeds
@kinds
@pytest.mark.parametrize("shape", [(60, 500), (1000, 50)])
def test_on_noise_it_keeps_one_and_warns(seed, as_classes, shape):
    rng = np.random.default_rng(seed)
    y = rng.integers(3, size=shape[0]) if as_classes else rng.random(shape[0])
    with pytest.warns(DependenceWarning, match="Nothing was found"):
        assert len(picks(rng.normal(size=shape), y)) == 1


def test_scores_come_from_rows_that_chose_nothing(rng):
    X, y = rng.normal(size=(300, 2000)), rng.normal(size=300)
    with pytest.warns(DependenceWarning, match="Nothing was found"):
        selector = MSTSelector(20).fit(X, y)
    assert selector.scores_[-1] < 0


@seeds
@pytest.mark.parametrize("kind", ["flags", "numbers", "text", "beside trends"])
def test_it_finds_an_exclusive_or(seed, kind):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(1000, 200))
    y = (X[:, 17] > 0) ^ (X[:, 140] > 0) ^ (rng.random(1000) < 0.1)
    if kind == "beside trends":
        assert {0, 1, 17, 140} <= set(picks(X, y + X[:, 0] + X[:, 1]))
    else:
        X = {"flags": X > 0, "numbers": X, "text": np.where(X > 0, "u", "v")}[kind]
        assert sorted(picks(X, y)) == [17, 140]


@seeds
@pytest.mark.parametrize("slope", [1, 10])
def test_it_finds_a_fast_oscillation_beside_a_line(seed, slope):
    rng = np.random.default_rng(seed)
    X = rng.random((1000, 50))
    y = np.sin(40 * np.pi * X[:, 7]) + slope * X[:, 3] + 0.2 * rng.normal(size=1000)
    assert sorted(picks(X, y)[:2]) == [3, 7]


@seeds
@kinds
def test_ids_and_postcodes_come_after_a_weak_feature(seed, as_classes):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(1000, 2)), columns=["strong", "weak"])
    X["id"], X["name"] = np.arange(1000), [f"row {k}" for k in range(1000)]
    X["postcode"] = [f"P{k}" for k in rng.integers(150, size=1000)]
    y = X.strong + 0.2 * X.weak + rng.normal(size=1000)
    assert picks(X, y > 0 if as_classes else y, 2) == [0, 1]


def test_many_labels_that_matter_are_found(rng):
    X, site = pd.DataFrame(rng.normal(size=(2000, 20))), rng.integers(100, size=2000)
    X[20] = [f"S{k}" for k in site]
    y = rng.normal(size=100)[site] + X[0] / 2 + rng.normal(size=2000)
    assert picks(X, y) == [20, 0]


def test_fewer_picks_are_the_first_of_more_for_any_n_jobs(capsys):
    X, y = load_digits(return_X_y=True)
    every = picks(X, y, 64)
    assert sorted(every) == list(range(64))
    assert not X[:, every[-3:]].any()
    assert picks(X, y, 7) == every[:7]
    alone, shared = MSTSelector().fit(X, y), MSTSelector(n_jobs=2, verbose=1).fit(X, y)
    assert alone.order_.tolist() == shared.order_.tolist() == every[: len(alone.order_)]
    assert_array_equal(alone.scores_, shared.scores_)
    assert "folds" in capsys.readouterr().err


def test_classes_as_integers_are_picked_as_text_is():
    X, y = load_digits(return_X_y=True)
    assert picks(X, y, 15) == picks(X, y.astype(str), 15)


@pytest.mark.parametrize("kind", ["count", "rating"])
def test_counts_and_ratings_keep_their_order(kind, rng):
    X = rng.normal(size=(600, 100))
    trend = X[:, :4] @ [0.5, 0.3, 0.2, 0.15]
    rating = np.digitize(trend + 0.5 * rng.normal(size=600), np.linspace(-1.5, 1.5, 9))
    y = rng.poisson(5 * np.exp(trend)) if kind == "count" else rating
    assert sorted(picks(X, y, 4)) == [0, 1, 2, 3]


@pytest.mark.parametrize("keep", [["copy", "idle"], [1, 3], np.array([1, 3])])
def test_kept_columns_come_first_and_the_rest_are_chosen_given_them(keep, rng):
    a, blur, b, idle = rng.normal(size=(4, 500))
    X = pd.DataFrame({"a": a, "copy": a + blur / 20, "b": b, "idle": idle})
    y = 3 * a + b + rng.normal(size=500)
    for count in (3, None):
        selector = MSTSelector(count, keep=keep).fit(X, y)
        assert selector.order_.tolist() == [1, 3, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"keep": ["z"]}, "'keep' parameter must be made of column names"),
        ({"keep": "x0"}, "'keep' parameter must be a list"),
        ({"keep": [0, 0]}, "repeated"),
        ({"keep": [0, 1], "n_features_to_select": 1}, "no longer than"),
        ({"n_features_to_select": 0}, "n_features_to_select"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_parameters_are_named(options, message, rng):
    with pytest.raises(ValueError, match=message):
        MSTSelector(**options).fit(rng.random((20, 3)), range(20))


@seeds
def test_held_out_rows_respect_groups(seed):
    rng, groups = np.random.default_rng(seed), np.arange(1000) // 20
    table = rng.normal(size=(50, 31))[groups] + 0.05 * rng.normal(size=(1000, 31))
    X, y = table[:, 1:], table[:, 0]
    with pytest.warns(DependenceWarning, match="come in clusters"):
        assert MSTSelector().fit(X, y).scores_[-1] > 0.3
    with pytest.warns(DependenceWarning, match="Nothing was found"):
        MSTSelector().fit(X, y, groups=groups)


def test_weights_decide_which_rows_matter(rng):
    X, is_first = rng.normal(size=(1000, 10)), np.arange(1000) < 700
    y = np.where(is_first, X[:, 2], X[:, 5])
    assert picks(X, y, 1) == [2]
    assert picks(X, y, sample_weight=np.where(is_first, 0.01, 1))[0] == 5


@pytest.mark.parametrize("library", [pd, pl])
def test_text_gaps_and_dates(library, rng):
    day, size, kind = (
        rng.integers(999, size=800),
        rng.random(800),
        rng.integers(3, size=800),
    )
    is_gap = rng.random(800) < 0.3
    X = library.DataFrame(
        {
            "noise": rng.random(800),
            "day": np.datetime64("2020-01-01", "ms") + day.astype("m8[D]"),
            "size": np.where(is_gap, np.nan, size),
            "kind": np.array(["a", "b", "c"])[kind],
            "empty": np.full(800, np.nan),
        }
    )
    y = np.where(np.arange(800) < 20, np.nan, day / 500 + is_gap + (kind == 1))
    assert sorted(MSTSelector().fit(X, y).to_frame().index) == ["day", "kind", "size"]


def test_sparse_is_as_dense_and_a_large_table_is_shortlisted(rng, monkeypatch):
    X = rng.poisson(0.1, (600, 300))
    y = X[:, 250:253].sum(axis=1) > 0
    expected = picks(X, y, 5)
    assert picks(sparse.csr_array(X), y, 5) == expected
    monkeypatch.setattr("skmst._selector._shortlist.MAX_CELLS_PER_SEARCH", 1)
    selector = MSTSelector(150, keep=[9]).fit(sparse.csr_array(X), y)
    assert selector.order_[:4].tolist() == [9, *expected[:3]]
    assert selector.support_.sum() == len(selector.scores_) == 150


def test_several_outputs(rng):
    X = rng.normal(size=(400, 10))
    assert sorted(picks(X, np.c_[X[:, 3], X[:, 8] > 0])) == [3, 8]


def test_in_a_grid_search_and_stored():
    X, y = load_diabetes(return_X_y=True, as_frame=True)
    grid = {"mstselector__n_features_to_select": [1, 5]}
    search = GridSearchCV(make_pipeline(MSTSelector(), Ridge(0.1)), grid).fit(X, y)
    assert search.best_score_ > 0.45
    stored = pickle.loads(pickle.dumps(search.best_estimator_[0]))
    assert {"bmi", "s5"} < set(stored.get_feature_names_out())


@pytest.mark.parametrize(
    "selector", [MSTSelector(3), MSTForwardSelector(3, multiscale=True)]
)
def test_the_display_shows_the_table(selector):
    table = selector.fit(*load_diabetes(return_X_y=True, as_frame=True)).to_frame()
    display = SelectionDisplay.from_estimator(selector)
    assert [t.get_text() for t in display.ax_.get_yticklabels()] == list(table.index)
    assert_allclose([bar.get_width() for bar in display.bars_], table["gain"])


@pytest.mark.parametrize("n_classes", [3, 150])
@pytest.mark.parametrize("n_columns", [1, 7, 21])
def test_the_kernel_matches_scikit_learns_information(n_columns, n_classes, rng):
    bins = rng.integers(4, size=(n_columns, 200), dtype=np.uint8)
    given = rng.integers(3, size=200)
    classes = rng.integers(n_classes, size=200)
    whole = np.arange(201)
    found = joint_information(
        bins, given, classes, np.ones(200, np.uint32), xlogy(whole, whole)
    )
    expected = [mutual_info_score(4 * given + own, classes) for own in bins]
    assert_allclose(found + mutual_info_score(classes, classes), expected)


def test_the_updates_match_scikit_learns_ridge(rng):
    X, y = rng.normal(size=(6, 100)) + rng.normal(size=100), rng.normal(size=(2, 100))
    weights = rng.random(100) * (np.arange(100) < 70)
    ridge = _ridge.Ridge(y, weights / weights.sum(), 0.1)
    for functions in np.split(X, 3):
        ridge.add(functions)
    peer = Ridge(0.1 * weights.sum()).fit(X.T, y.T, sample_weight=weights)
    assert_allclose(ridge.residuals, y - peer.predict(X.T).T, atol=1e-6)


def test_a_target_with_decimals_is_never_read_as_classes(rng):
    """Each month has its own prices, which says nothing of how high they are."""
    X, month = rng.normal(size=(1000, 5)), rng.integers(2, size=1000)
    price = np.round(X[:, 1] + rng.normal(size=1000)) + 0.01 * month
    assert picks(np.c_[X, month], price, 1) == [1]


@pytest.mark.parametrize("n_columns", [3, 9])
@pytest.mark.parametrize("n_values", [1, 8, 11])
def test_the_sums_by_cell_match_numpy(n_values, n_columns, rng):
    cells, values = (
        rng.integers(200, size=(n_columns, 500), dtype=np.uint8),
        rng.random((n_values, 500)),
    )
    expected = [[np.bincount(c, v, cells.max() + 1) for v in values] for c in cells]
    assert_allclose(cell_sums(cells, values), expected, rtol=1e-5)
