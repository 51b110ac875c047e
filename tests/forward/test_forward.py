"""Forward selection."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    with_bystanders,
)

from skmst import (
    DependenceWarning,
    MSTForwardSelector,
)


def test_forward_selection_picks_the_inputs_and_stops(rng):
    orders = [
        MSTForwardSelector().fit(*with_bystanders(rng)).order_.tolist()
        for _ in range(5)
    ]
    assert all(order[:2] == [4, 3] for order in orders)
    assert sum(len(order) == 2 for order in orders) >= 4


def test_forward_selection_beyond_the_limit_on_conditions(rng, monkeypatch):
    monkeypatch.setattr("skmst._forward._by_trees.MAX_CONDITIONS", 3)
    inputs = rng.random((1500, 5))
    X = np.c_[rng.random(1500), inputs, inputs[:, 0] ** 3]
    selector = MSTForwardSelector(7).fit(X, inputs @ [5, 4, 3.5, 3, 3])
    assert {6 if j == 1 else j for j in selector.order_[:5]} == {2, 3, 4, 5, 6}
    assert selector.to_frame().index.tolist() == [f"x{j}" for j in selector.order_]


def test_forward_selection_on_noise_keeps_one_and_warns(rng):
    with pytest.warns(UserWarning, match="No feature passed"):
        selector = MSTForwardSelector(significance=1e-4).fit(
            rng.random((99, 4)), range(99)
        )
    assert len(selector.order_) == 1


def test_forward_selection_takes_one_target():
    with pytest.raises(ValueError, match="joint_dependence"):
        MSTForwardSelector().fit(np.ones((3, 2)), np.ones((3, 2)))


def picks(X, y, n_wanted=None, **rows):
    selector = MSTForwardSelector(n_wanted, multiscale=True).fit(X, y, **rows)
    return sorted(selector.order_.tolist())


def test_twelve_equal_inputs_are_found_among_their_copies(rng):
    X = rng.normal(size=(500, 17))
    X[:, 12:14] = X[:, :2] + X[:, 12:14] / 2
    assert picks(X, X[:, :12].sum(axis=1) + rng.normal(size=500)) == [*range(12)]


@pytest.mark.parametrize("size", [2, 3])
def test_flags_that_act_only_together_are_found(size, rng):
    X = rng.random((400, 9)) < 0.5
    y = (X[:, 2 : 2 + size].sum(axis=1) + (rng.random(400) < 0.1)) % 2
    assert picks(X, y) == [*range(2, 2 + size)]


def test_a_pick_that_later_ones_make_needless_is_dropped(rng):
    a, b, blur, noise = rng.normal(size=(4, 1000))
    X, y = np.c_[a, b, a + b + blur / 2], a + b + noise / 3
    assert picks(X, y, 1) == [2]
    assert picks(X, y) == [0, 1]
    assert picks(X, y, 3) == [0, 1, 2]


def test_labels_and_a_rare_class_in_the_default_mode(rng):
    site, flags = rng.integers(8, size=3000), rng.random((3000, 5)) < 0.05
    y = rng.random(3000) < 0.01 + 0.08 * (site == 3) + 0.2 * flags[:, 1]
    X = pd.DataFrame(flags, columns=[*"abcde"]).assign(site=site.astype(str))
    assert [*MSTForwardSelector().fit(X, y).get_feature_names_out()] == ["b", "site"]


@pytest.mark.parametrize("multiscale", [False, True])
def test_a_column_that_would_leave_few_rows_waits(multiscale, rng):
    X = rng.normal(size=(1000, 5))
    y = X[:, :3].sum(axis=1)
    X[:, 4] = np.where(np.arange(1000) < 30, y, np.nan)
    with pytest.warns(DependenceWarning, match="'x4'.*only 30 of 1,000 rows"):
        selector = MSTForwardSelector(multiscale=multiscale).fit(X, y)
    assert sorted(selector.order_) == [0, 1, 2]
    with pytest.warns(DependenceWarning, match="gaps in 'x1' leave only 30 of"):
        MSTForwardSelector(multiscale=multiscale).fit(X[:, 3:], y)


def test_subjects_lend_no_evidence_to_forward_selection(rng):
    wrong, groups = 0, np.arange(600) // 10
    for _ in range(10):
        X = rng.normal(size=(60, 10))[groups]
        X[:, 0] = rng.normal(size=600)
        y = X[:, 0] + rng.normal(size=60)[groups] + rng.normal(size=600) / 3
        found = picks(X, y, groups=groups)
        assert found[0] == 0
        wrong += len(found) > 1
    assert wrong <= 2


@pytest.mark.parametrize("multiscale", [False, True])
def test_a_constant_is_picked_last(multiscale, rng):
    X = np.c_[np.ones(200), rng.random((200, 2))]
    selector = MSTForwardSelector(3, multiscale=multiscale).fit(X, X[:, 1])
    assert selector.order_.tolist() == [1, 2, 0]


def test_a_failed_fit_keeps_the_last_one(rng):
    X = rng.normal(size=(200, 3))
    selector = MSTForwardSelector(1, multiscale=True).fit(X, X[:, 2])
    with pytest.raises(ValueError, match="groups"):
        selector.fit(X[:, :2], X[:, 0], groups=[1, 2])
    assert np.array_equal(selector.transform(X), X[:, 2:])
