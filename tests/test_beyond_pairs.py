"""Weak signals, interactions, redundancy, time series and intervals."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import (
    ar1,
    assert_rate,
    brute_force_lengths,
    normal_information,
    unit_ranks,
)

from skmst import (
    MSTForwardSelector,
    MSTSensitivityRanker,
    independence_test,
    joint_dependence,
    mst_dependence,
    pairwise_dependence,
)
from skmst._columns import Ranked
from skmst._measures._sample import Sample
from skmst._nulls._resampling import local_shuffles
from skmst._nulls._trend import fit_trend
from skmst.datasets import make_correlated_normal


@pytest.mark.parametrize(
    ("signal", "noise"), [(lambda x: x, 1.2), (lambda x: np.sin(16 * np.pi * x), 1.2)]
)
def test_multiscale_finds_what_one_tree_misses(signal, noise, rng):
    x = rng.random(300)
    Y = signal(x)[:, None] + noise * rng.normal(size=(300, 200))
    single, multi = (
        (mst_dependence(Y, x, multiscale=m)[1] <= 0.05).mean() for m in (False, True)
    )
    assert multi > max(0.65, single + 0.25)


def test_the_pair_behind_an_interaction_comes_first(rng):
    X = pd.DataFrame(rng.normal(size=(1000, 10)), columns=list("cdaefgbhij"))
    y = np.sign(X["a"] * X["b"]) + 0.5 * rng.normal(size=1000)
    result = joint_dependence(X, y, n_resamples=19)
    assert len(result.groups) == 45
    assert result.groups[result.mutual_information.argmax()] == (2, 6)
    assert result.to_frame()["features"][0] == ("a", "b")
    assert str(result).splitlines()[2].startswith("a, b")
    assert independence_test(X[["a", "b"]], y).pvalue < 1e-9
    assert independence_test(y, X[["a", "b"]], multiscale=True).pvalue < 1e-6


def test_explicit_groups_match_brute_force(rng):
    X, y = pd.DataFrame(rng.random((80, 3)), columns=list("abc")), rng.random(80)
    result = joint_dependence(X, y, groups=[("c", 0), ["b"], range(3)])
    assert result.groups == [(2, 0), (1,), (0, 1, 2)]
    for group, h_star in zip(result.groups, result.h_star, strict=True):
        lengths = brute_force_lengths(unit_ranks(np.c_[X.iloc[:, list(group)], y]))
        assert h_star == pytest.approx(
            np.log((lengths ** ((len(group) + 1) / 2)).sum() / 80**0.5)
        )


def test_dependence_within_a_side_does_not_count(rng):
    def twins():
        return rng.normal(size=(60, 1)) + 0.1 * rng.normal(size=(60, 2))

    assert_rate(
        [
            independence_test(twins(), twins(), n_resamples=19).pvalue
            for _ in range(400)
        ],
        0.05,
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": 10}, "too many groups"),
        ({"order": 101}, "'order'"),
        ({"order": 0}, "'order'"),
        ({"groups": []}, "between 1 and"),
        ({"groups": [0, 1]}, "list of groups"),
        ({"groups": [(0, 100)]}, "Got 100"),
        ({"groups": [("nope",)]}, "Got 'nope'"),
        ({"groups": [(1, 1)]}, "repeated"),
    ],
)
def test_bad_groups(options, message, rng):
    with pytest.raises(ValueError, match=message):
        joint_dependence(rng.random((20, 100)), range(20), **options)


@pytest.mark.parametrize("discrete", [False, True])
def test_conditional_false_positives(discrete, rng):
    pvalues = []
    for _ in range(300):
        z = rng.integers(5, size=200) if discrete else rng.normal(size=200)
        x, y = z + 0.3 * rng.normal(size=(2, 200))
        pvalues.append(independence_test(x, y, given=z, n_resamples=19).pvalue)
    assert_rate(pvalues, 0.05)


@pytest.mark.parametrize("d", [2, 3])
def test_several_conditions_that_nearly_fix_x(d, rng):
    pvalues = []
    for _ in range(60):
        z = rng.normal(size=(300, d))
        x, y = z.sum(axis=1) + 0.3 * rng.normal(size=(2, 300))
        pvalues.append(independence_test(x, y, given=z, n_resamples=19).pvalue)
    # The test is approximate here. Cells that ignore x's trend reject most runs.
    assert np.mean(np.array(pvalues) <= 0.05) < 0.2


def test_the_trend_finds_a_wave_along_one_direction(rng):
    z = rng.normal(size=(500, 5))
    wave = np.sin(z @ [1.5, -1.5, 1, 0, 0])
    trend = fit_trend(z, wave + 0.3 * rng.normal(size=500))
    assert np.std(trend - wave) < 0.15


def test_conditions_that_are_constant_repeated_or_many(rng):
    x, e, z = rng.normal(size=(3, 200))
    for given in (np.ones((200, 2)), np.c_[z, z], np.c_[z > 0, np.ones(200)]):
        assert independence_test(x, x + 0.2 * e, given=given).pvalue < 0.01
    with pytest.warns(UserWarning, match="12 columns"):
        result = independence_test(x[:10], e[:10], given=rng.random((10, 12)))
    assert 0 < result.pvalue <= 1


def test_the_conditional_null_keeps_x_within_rows_that_tie(rng):
    z = rng.integers(3, size=(2, 400))
    levels = np.vstack([z, z.sum(axis=0) + rng.integers(2, size=(2, 400))])
    sample = Sample(Ranked(levels.argsort().argsort(), levels), n_x=1, n_given=2)
    ((_, (rows,)),) = local_shuffles(sample, range(1), seed=0)
    assert (z[:, rows] == z).all()
    assert np.mean(rows != np.arange(400)) > 0.9


def test_many_conditions_get_a_warning(rng):
    x, y, *z = rng.random((6, 40))
    with pytest.warns(UserWarning, match="'given' has 4 columns"):
        independence_test(x, y, given=np.transpose(z), n_resamples=9)


def with_bystanders(rng, n=2000):
    a, b = rng.normal(size=(2, n))
    copies = a[:, None] + 0.2 * rng.normal(size=(n, 3))
    X = np.column_stack([copies, b, a, rng.normal(size=(n, 2))])
    return X, np.sin(3 * a) + b / 2 + 0.2 * rng.normal(size=n)


def test_conditioning_tells_an_input_from_a_bystander(rng):
    X, y = with_bystanders(rng)
    assert independence_test(X[:, 0], y).pvalue < 1e-9
    assert independence_test(X[:, 0], y, given=X[:, 4]).pvalue > 0.001
    assert independence_test(X[:, 3], y, given=X[:, 4]).pvalue < 1e-9


def test_forward_selection_picks_the_inputs_and_stops(rng):
    orders = [
        MSTForwardSelector().fit(*with_bystanders(rng)).order_.tolist()
        for _ in range(5)
    ]
    assert all(order[:2] == [4, 3] for order in orders)
    assert sum(len(order) == 2 for order in orders) >= 4


def test_forward_selection_beyond_the_limit_on_conditions(rng, monkeypatch):
    monkeypatch.setattr("skmst._screening._forward.MAX_CONDITIONS", 3)
    inputs = rng.random((1500, 5))
    X = np.c_[np.ones(1500), inputs, inputs[:, 0] ** 3]
    selector = MSTForwardSelector(7).fit(X, inputs @ [5, 4, 3.5, 3, 3])
    assert {6 if j == 1 else j for j in selector.order_[:5]} == {2, 3, 4, 5, 6}
    assert selector.order_[-1] == 0
    assert selector.to_frame().index[-1] == "x0"


def test_forward_selection_on_noise_keeps_one_and_warns(rng):
    with pytest.warns(UserWarning, match="No feature passed"):
        selector = MSTForwardSelector(significance=1e-4).fit(
            rng.random((99, 4)), range(99)
        )
    assert len(selector.order_) == 1


@pytest.mark.parametrize("phi", [0.9, 0.98])
def test_shifts_hold_false_positives_on_series(phi, rng):
    X, Y = ar1(rng, phi, (1000, 2, 500)).transpose(1, 2, 0)
    pvalues = [
        independence_test(x, y, null="shift", n_resamples=39).pvalue
        for x, y in zip(X, Y, strict=True)
    ]
    assert 0.02 <= np.mean(np.less_equal(pvalues, 0.05)) <= 0.09


def test_shifts_keep_their_power(rng):
    x, noise = ar1(rng, 0.9, (1000, 2)).T
    assert independence_test(x, x + noise / 2, null="shift").pvalue == 1 / 200


def test_a_short_series_has_few_shifts(rng):
    x = rng.random(20)
    assert independence_test(x, x, null="shift").pvalue == 1 / 20


def test_shift_and_given_do_not_combine(rng):
    x, y, z = rng.random((3, 50))
    with pytest.raises(ValueError, match="'null'"):
        independence_test(x, y, given=z, null="shift")


@pytest.mark.parametrize(
    "call",
    [
        lambda X, y: MSTSensitivityRanker(1).fit(X, y),
        lambda X, y: MSTForwardSelector(1).fit(X, y),
        lambda X, y: independence_test(X, y, n_resamples=1),
        lambda X, y: joint_dependence(X, y, n_resamples=1),
        lambda X, y: pairwise_dependence(X.assign(y=y)),
    ],
)
def test_series_get_a_warning(call, rng):
    x, y = ar1(rng, 0.9, (1000, 2)).T
    with pytest.warns(
        UserWarning, match=r"autocorrelated for 'tide'(, 'y')?, so.*null='shift'"
    ):
        call(pd.DataFrame({"white": rng.random(1000), "tide": x}), y)


def test_no_warning_without_two_series(rng):
    series, y = ar1(rng, 0.95, (1000, 2)), np.sort(rng.normal(size=1000))
    X = y[:, None] + rng.normal(size=(1000, 3)) * [0.1, 0.3, 1]
    with warnings.catch_warnings(action="error"):
        for target in (y, y[::-1], y > 0, [f"class {v:.1f}" for v in y]):
            assert mst_dependence(np.c_[X, series], target)[1][0] < 0.001
        pairwise_dependence(np.c_[X, y])
        mst_dependence(series, rng.random(1000))
        mst_dependence(series[:, 0], series[:, 1], null="shift")


def test_interval_covers_the_normal_closed_form():
    results = [
        independence_test(*make_correlated_normal(1000, rho=0.5, random_state=s).T)
        for s in range(200)
    ]
    low, high = np.transpose([result.confidence_interval() for result in results])
    assert (
        np.mean((low < normal_information(0.5)) & (normal_information(0.5) < high))
        >= 0.88
    )
    spread = np.std([result.mutual_information for result in results])
    assert np.mean(high - low) < 1.5 * 2 * 1.96 * spread


def test_interval_of_the_ranker_and_of_a_stored_result():
    x, y = make_correlated_normal(300).T
    result = pickle.loads(pickle.dumps(independence_test(x, y)))
    ranker = MSTSensitivityRanker(1, confidence_level=0.8).fit(x[:, None], y)
    narrow, wide = result.confidence_interval(0.8), result.confidence_interval()
    assert wide.low < narrow.low < result.mutual_information < narrow.high < wide.high
    assert ranker.confidence_intervals_[0] == pytest.approx(narrow, abs=0.06)
