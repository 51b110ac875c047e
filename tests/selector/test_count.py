"""The count keeps what a strong model needs, and the table shows what was given up."""

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_breast_cancer, make_friedman1

from skmst import MSTSelector
from skmst._selector import _sampling
from skmst._selector._curve import Curve

seeds = pytest.mark.parametrize("seed", range(4))


@seeds
@pytest.mark.parametrize("count", [None, 2])
def test_a_column_that_acts_only_through_another_is_picked_and_gains(seed, count):
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, (2000, 20))
    y = X[:, 0] * (0.5 + np.cos(6 * X[:, 1])) + 0.05 * rng.normal(size=2000)
    table = MSTSelector(count).fit(X, y).to_frame()
    assert list(table.index) == ["x0", "x1"]
    assert table.gain["x1"] > 0.5
    assert (table.stability == 1).all()


@seeds
def test_the_test_nominates_what_trees_cannot_find_among_many_columns(seed):
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, (1000, 200))
    y = X[:, 0] * (0.2 + np.cos(6 * np.pi * X[:, 1])) + X[:, 2] / 3
    assert 1 in MSTSelector(3).fit(X, y + 0.05 * rng.normal(size=1000)).order_


@seeds
def test_a_column_that_sets_the_size_of_rare_claims_is_kept(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(5000, 20))
    occurs = rng.random(5000) < 1 / (1 + np.exp(3 - X[:, 0]))
    y = occurs * np.exp(1.5 * X[:, 1] + 0.3 * rng.normal(size=5000))
    assert {0, 1} <= set(MSTSelector().fit(X, y).order_)


@seeds
def test_wild_noise_hides_no_column(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(2000, 20))
    y = X[:, :3] @ [1, 0.7, 0.5] + rng.standard_cauchy(2000)
    assert {0, 1, 2} <= set(MSTSelector().fit(X, y).order_)


def test_many_small_linear_effects_are_all_kept(rng):
    X = rng.normal(size=(1000, 80))
    y = X[:, :40].sum(axis=1) + rng.normal(size=1000)
    selector = MSTSelector().fit(X, y)
    assert set(range(40)) <= set(selector.order_)
    assert len(selector.order_) < 50
    assert selector.full_score_ == pytest.approx(40 / 41, abs=0.02)


@seeds
def test_a_weak_effect_on_a_rare_class_is_found(seed):
    rng = np.random.default_rng(seed)
    X = rng.random((3600, 25)) < 0.5
    y = rng.random(3600) < np.where(X[:, 4], 0.11, 0.05)
    assert MSTSelector().fit(X, y).order_[0] == 4


def test_the_order_of_rows_and_columns_changes_nothing(rng):
    X, y = load_breast_cancer(return_X_y=True, as_frame=True)
    X["twin"] = 2 * X["worst perimeter"]
    expected, rows = MSTSelector().fit(X, y).to_frame(), rng.permutation(len(X))
    found = MSTSelector().fit(X.iloc[rows, rng.permutation(31)], y.iloc[rows])
    pd.testing.assert_frame_equal(found.to_frame(), expected, atol=1e-4)


def test_tolerance_trades_score_for_fewer_columns(rng):
    X = rng.normal(size=(4000, 10))
    y = X[:, :4] @ np.sqrt([0.7, 0.2, 0.08, 0.02]) + 0.1 * rng.normal(size=4000)
    for tolerance, count in {0.005: 4, 0.05: 3, 0.15: 2, 0.5: 1}.items():
        selector = MSTSelector(tolerance=tolerance).fit(X, y)
        assert selector.order_.tolist() == list(range(count))
        assert 1 - selector.scores_[-1] / selector.full_score_ < tolerance + 0.005


def test_the_standard_error_is_the_spread_over_samples():
    tables = []
    for seed in range(30):
        X, noise = np.split(np.random.default_rng(seed).normal(size=(300, 3)), [2], 1)
        tables.append(MSTSelector(1).fit(X, X[:, 0] + noise[:, 0]).to_frame())
    table = pd.concat(tables)
    assert table.score.mean() == pytest.approx(0.5, abs=0.03)
    assert table.score_se.mean() == pytest.approx(table.score.std(), rel=0.35)


def test_stability_tells_real_picks_from_noise():
    table = MSTSelector(10).fit(*make_friedman1(1000, 100, random_state=0)).to_frame()
    assert (table.stability[:5] == 1).all()
    assert table.stability[5:].mean() < 0.7


def test_a_long_table_is_sampled_and_its_rare_class_still_seen(rng, monkeypatch):
    monkeypatch.setattr(_sampling, "MAX_ROWS", 2000)
    X = rng.normal(size=(100_000, 6))
    y = np.where(X[:, 4] > 3.4, "rare", np.where(X[:, 1] > 0, "up", "down"))
    assert (y == "rare").sum() < 50
    assert MSTSelector().fit(X, y).order_.tolist()[:2] == [1, 4]


def test_a_loss_within_the_noise_is_allowed_and_a_sure_one_is_not():
    noise = np.resize([0.01, -0.01], 100)
    full = 0.008 + noise
    parts = np.array([0 * full, full - 0.0002, full])
    assert Curve(np.arange(3), parts, full).enough(0) == 2
    parts[1] -= noise / 2
    assert Curve(np.arange(3), parts, full).enough(0) == 1
    assert Curve(np.arange(3), parts, full + 0.008).enough(0) is None


def test_a_rare_class_in_a_columns_far_tail_is_predicted(rng):
    X = rng.normal(size=(20_000, 3))
    assert MSTSelector(1).fit(X, X[:, 1] > 2.85).scores_[0] > 0.6


def test_a_peak_above_all_the_columns_is_enough_though_the_scores_then_fall():
    scores = np.array([0, 0.9, 0.5, 0.5, 0.5])
    parts = np.outer(scores, np.full(100, 0.01)) + np.resize([1e-4, -1e-4], 100)
    assert Curve(np.arange(5), parts, parts[1] - 0.001).enough(0.005) == 1
