"""Verdicts that a modeller can act on, and intervals that hold the truth."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks.dependent_inputs import FIXING, equal_correlations, normals
from skmst import DependenceWarning, sensitivity_analysis


@pytest.mark.parametrize("name", FIXING)
def test_fixing_a_fixable_input_changes_little(name, rng):
    draw, function = FIXING[name]
    X = draw(rng, 500)
    y = function(X.T)
    result = sensitivity_analysis(X, y)
    assert result.fixable
    for j in map(result.feature_names.index, result.fixable):
        fixed = X.copy()
        fixed[:, j] = np.median(X[:, j])
        assert np.mean((function(fixed.T) - y) ** 2) < 0.01 * y.var()


def test_close_inputs_name_each_other(rng):
    draw, function = FIXING["difference of close inputs"]
    X = draw(rng, 500)
    result = sensitivity_analysis(X, function(X.T))
    assert result.follows == {"x0": ["x1"], "x1": ["x0"], "x2": [], "x3": []}
    assert "'x0' only follows 'x1'" in repr(result)


def test_a_strong_link_does_not_draw_in_other_inputs(rng):
    n_wrong = 0
    for _ in range(10):
        X = rng.normal(size=(200, 8))
        X[:, 1] += 3 * X[:, 0]
        follows = sensitivity_analysis(X, X[:, 2]).follows
        n_wrong += follows["x0"] != ["x1"] or follows["x1"] != ["x0"]
    assert n_wrong <= 2


def crossed(rng, n_policies=30):
    scenarios, policies = rng.random((100, 4)), rng.random((n_policies, 2))
    X = np.c_[scenarios.repeat(n_policies, axis=0), np.tile(policies, (100, 1))]
    return rng.permutation(X)


@pytest.mark.parametrize("n_runs", [3000, 2800])
def test_a_crossed_design(n_runs, rng):
    X = crossed(rng)[:n_runs]
    with pytest.warns(
        DependenceWarning, match="crossed design: 100 .* by 30"
    ) as caught:
        result = sensitivity_analysis(X, X[:, 0] + X[:, 4])
    assert len(caught) == 1
    truth = np.array([0.5, 0, 0, 0, 0.5, 0])
    assert_allclose([result.first_order, result.total], [truth, truth], atol=0.1)
    low, high = result.total_intervals.T
    assert np.all((low <= truth + 1e-9) & (truth <= high))
    assert result.fixable == ["x1", "x2", "x3", "x5"]
    assert result.pvalues[truth == 0].min() > 0.001


def test_the_inputs_of_a_few_policies_cannot_be_told_apart(rng):
    X = crossed(rng, n_policies=3)
    with pytest.warns(DependenceWarning, match="crossed"):
        result = sensitivity_analysis(X, X[:, 0] + np.sin(9 * X[:, 4]))
    assert result.fixable == ["x1", "x2", "x3"]
    assert result.follows["x4"] == ["x5"]


def test_scenarios_that_are_not_crossed_get_a_remedy_that_works(rng):
    scenario = rng.integers(100, size=800)
    X = np.c_[rng.random((100, 3))[scenario], rng.random(800)]
    with pytest.warns(DependenceWarning, match="'x2' repeat together.*groups"):
        sensitivity_analysis(X, X[:, 0] + X[:, 3])
    result = sensitivity_analysis(X, X[:, 0] + X[:, 3], groups=scenario)
    assert_allclose(result.total, [0.5, 0, 0, 0.5], atol=0.08)


@pytest.mark.parametrize("rho", [0, 0.15])
def test_intervals_under_weak_correlation(rho, rng):
    truth, covered = (1 + 5 * rho) / 6, []
    for _ in range(50):
        X = normals(rng, equal_correlations(6, rho), 100)
        low, high = sensitivity_analysis(X, X.sum(axis=1)).first_order_intervals.T
        covered.append((low <= truth) & (truth <= high))
    assert 0.9 <= np.mean(covered) <= 0.98


@pytest.mark.parametrize("law", ["uniform", "normal"])
def test_an_input_that_drives_the_noise(law, rng):
    X = getattr(rng, law)(size=(2000, 3))
    y = X[:, 0] + 0.3 * X[:, 1] ** 2 * rng.normal(size=2000)
    result = sensitivity_analysis(X, y, noisy=True)
    assert result.verdicts.tolist() == ["matters", "drives the noise", "can be fixed"]


@pytest.mark.parametrize("as_text", [True, False])
def test_a_weak_effect_spread_over_many_levels(as_text, rng):
    n_covered = 0
    for _ in range(5):
        site, effects = rng.integers(30, size=3000), rng.normal(size=30)
        x, e = rng.normal(size=(2, 3000))
        y = 0.7 * (x + e) + 0.02**0.5 * effects[site] / effects.std()
        X = pd.DataFrame({"x": x, "site": [f"s{k}" for k in site] if as_text else site})
        result = sensitivity_analysis(X, y, noisy=True)
        assert not result.fixable
        low, high = result.total_intervals[1]
        n_covered += low <= 0.02 <= high
    assert n_covered >= 4


def test_one_repeated_run_changes_little(rng):
    X, e = rng.random((1000, 2)), 0.2 * rng.normal(size=1000)
    before = sensitivity_analysis(X, np.sin(25 * X[:, 0]) + e, noisy=True)
    X[1] = X[0]
    y = np.sin(25 * X[:, 0]) + e
    with pytest.warns(DependenceWarning, match="1 of the 1,000 runs repeat"):
        after = sensitivity_analysis(X, y, noisy=True)
    assert_allclose(after.mutual_information, before.mutual_information, atol=0.05)
    assert_allclose(after.total_intervals, before.total_intervals, atol=0.01)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("keyword", ["groups", "sample_weight"])
def test_groups_and_weights_turn_patterns_off(keyword, rng):
    X = rng.random((100, 2))
    X[1] = X[0]
    given = {"groups": np.arange(100), "sample_weight": 1}[keyword]
    assert sensitivity_analysis(X, X[:, 0], **{keyword: given}).fixable == ["x1"]


def test_repeats_that_may_be_chance_change_no_figure(rng):
    X = rng.integers(20, size=(150, 3))[rng.integers(150, size=400)]
    y = X[:, 0] + rng.normal(size=400)
    with pytest.warns(DependenceWarning, match="same inputs.*groups"):
        result = sensitivity_analysis(X, y)
    plain = sensitivity_analysis(X, y, groups=np.arange(400))
    assert_allclose(result.total_intervals, plain.total_intervals)
    assert_allclose(result.pvalues, plain.pvalues)


def test_even_replicates_of_discrete_inputs_are_held_out_together(rng):
    X = rng.integers(50, size=(60, 3)).repeat(5, axis=0)
    with pytest.warns(DependenceWarning) as caught:
        result = sensitivity_analysis(X, rng.normal(size=60).repeat(5))
    assert "240 of the 300 runs repeat" in str(caught[0].message)
    assert result.unexplained > 0.8


def test_a_poor_model_dismisses_copies_but_no_other_dependent_input(rng):
    a, b, e, rough = rng.normal(size=(4, 300))
    X = np.c_[a, 0.8 * a + 0.6 * e, b, 2 * b]
    with pytest.warns(DependenceWarning, match="cannot be trusted"):
        result = sensitivity_analysis(X, a + b + rough)
    assert result.verdicts[1:].tolist() == ["undecided"] + 2 * [
        "only follows another input"
    ]


def test_policies_for_gaps(rng):
    X = pd.DataFrame(rng.random((1000, 3)), columns=["u", "gappy", "idle"])
    X["label"] = rng.choice(np.array(["a", "b", None]), 1000)
    X.loc[rng.random(1000) < 0.5, "gappy"] = np.nan
    y = X["u"] + X["gappy"].fillna(1) + X["label"].isna() / 2
    y[0] = np.nan
    result = sensitivity_analysis(X, y, nan_policy="category")
    variances = np.array([1 / 12, 1 / 24 + 1 / 16, 0, 1 / 18])
    assert_allclose(result.total, variances / variances.sum(), atol=0.03)
    assert (result.n_samples, result.n_failed) == (999, 1)
    gappy, label = result.effects["gappy"], result.effects["label"]
    assert np.isnan(gappy["grid"][-1])
    assert gappy["mean"][-1] == pytest.approx(1 + 1 / 2 + 1 / 6, abs=0.03)
    assert label["grid"][-1] == "(missing)"
    with pytest.warns(DependenceWarning, match="left out.*nan_policy='category'"):
        assert sensitivity_analysis(X, y).n_samples == len(X[1:].dropna())
    with pytest.raises(ValueError, match="'gappy', 'label'"):
        sensitivity_analysis(X, y, nan_policy="raise")
