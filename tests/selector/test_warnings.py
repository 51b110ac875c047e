"""Every selector says when the rows, or a column, make its answer too good."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc
from sklearn.linear_model import Ridge
from sklearn.model_selection import GroupKFold, KFold, TimeSeriesSplit

from skmst import (
    DependenceWarning,
    MSTForwardSelector,
    MSTSelector,
    MSTSensitivityRanker,
)

every_selector = pytest.mark.parametrize(
    "selector",
    [
        MSTSelector(2),
        MSTSensitivityRanker(2, multiscale=True),
        MSTForwardSelector(2, multiscale=True),
    ],
    ids=lambda selector: type(selector).__name__,
)


def messages_of(selector, X, y, **rows):
    with pytest.warns(DependenceWarning) as caught:
        selector.fit(X, y, **rows)
    return " ".join(str(warning.message) for warning in caught)


@every_selector
def test_subjects_without_groups(selector, rng):
    table = rng.normal(size=(50, 21)).repeat(10, 0) + 0.05 * rng.normal(size=(500, 21))
    table = rng.permutation(table)
    messages = messages_of(selector, table[:, 1:], table[:, 0])
    assert "come in clusters" in messages
    assert ("held-out scores" in messages) == isinstance(selector, MSTSelector)


@every_selector
def test_random_walks(selector, rng):
    table = rng.normal(size=(1000, 8)).cumsum(axis=0)
    messages = messages_of(selector, table[:, 1:], table[:, 0])
    assert "autocorrelated" in messages
    assert ("cv=TimeSeriesSplit()" in messages) == isinstance(selector, MSTSelector)


def test_the_remedy_for_a_series_ends_the_warning(rng):
    X = rng.normal(size=(1000, 4)).cumsum(axis=0)
    y = X[:, 2] + 3 * rng.normal(size=1000)
    assert MSTSelector(1, cv=TimeSeriesSplit()).fit(X, y).order_.tolist() == [2]


@pytest.mark.parametrize("weight", [1e6, 1e50])
def test_one_huge_weight(weight, rng):
    X, weights = rng.normal(size=(5000, 5)), np.r_[weight, np.ones(4999)]
    y = X[:, 3] + rng.normal(size=5000)
    assert "so unequal" in messages_of(MSTSelector(), X, y, sample_weight=weights)


@every_selector
@pytest.mark.parametrize("is_filled_for_events", [True, False])
def test_gaps_that_give_y_away(selector, is_filled_for_events, rng):
    X = pd.DataFrame(rng.normal(size=(600, 2)), columns=["age", "idle"])
    y = X.age + rng.normal(size=600) > 1
    X["cause"] = np.where(y == is_filled_for_events, rng.choice(list("abc"), 600), None)
    assert "gaps in column 'cause' match one value of y" in messages_of(selector, X, y)


@every_selector
@pytest.mark.filterwarnings("ignore:The gaps in column 'x1' tell about y")
def test_gaps_that_only_follow_y_are_not_called_a_leak(selector, rng):
    X = rng.normal(size=(600, 3))
    y = X[:, 0] + rng.normal(size=600) > 0
    X[rng.random(600) < np.where(y, 0.4, 0.05), 1] = np.nan
    assert selector.fit(X, y).support_[0]


def test_a_column_that_is_y_in_other_words(rng):
    y = rng.integers(3, size=300)
    X = pd.DataFrame({"idle": rng.random(300), "code": np.array(list("uvw"))[y]})
    assert "'code' alone predicts y" in messages_of(MSTSelector(), X, y)


def test_a_given_count_of_picks_that_predict_nothing(rng):
    X, y = rng.normal(size=(500, 10)), rng.normal(size=500)
    assert "the picks ('x" in messages_of(MSTSelector(3), X, y)


def test_an_id_that_is_also_the_group_is_not_picked(rng):
    patient = np.arange(1200) // 6
    X = pd.DataFrame(rng.normal(size=(1200, 4)), columns=list("abcd"))
    X["id"] = [f"P{k}" for k in patient]
    y = X.a + 2 * rng.normal(size=200)[patient] + 0.3 * rng.normal(size=1200)
    assert MSTSelector(1).fit(X, y).order_.tolist() == [4]
    assert 4 not in MSTSelector(4).fit(X, y, groups=patient).order_


@pytest.fixture
def subjects(rng):
    """Pure noise in 50 subjects, each of ten adjacent rows."""
    table = rng.normal(size=(50, 21)).repeat(10, 0) + 0.05 * rng.normal(size=(500, 21))
    return table[:, 1:], table[:, 0], np.arange(500) // 10


@pytest.mark.parametrize("estimator", [None, Ridge()])
def test_a_splitter_ends_the_warning_only_if_it_keeps_clusters_apart(
    estimator, subjects, rng
):
    X, y, subject = subjects
    shuffled = KFold(5, shuffle=True, random_state=0)
    selector = MSTSelector(2, estimator=estimator, cv=shuffled)
    assert "come in clusters" in messages_of(selector, X, y)

    rows = rng.permutation(500)
    X, y, subject = X[rows], y[rows], subject[rows]
    assert "come in clusters" in messages_of(selector.set_params(cv=KFold()), X, y)
    selector.set_params(cv=list(GroupKFold().split(X, y, subject)))
    with warnings.catch_warnings(record=True, action="always") as caught:
        selector.fit(X, y)
    assert not any("clusters" in str(warning.message) for warning in caught)


def test_a_shuffling_splitter_does_not_end_the_warning_on_a_series(rng):
    table = rng.normal(size=(1000, 3)).cumsum(axis=0)
    selector = MSTSelector(1, cv=KFold(5, shuffle=True, random_state=0))
    assert "autocorrelated" in messages_of(selector, table[:, 1:], table[:, 0])


def test_splits_that_ignore_the_groups(subjects):
    X, y, subject = subjects
    selector = MSTSelector(2, cv=list(KFold(shuffle=True, random_state=0).split(X)))
    assert "rows of the same groups" in messages_of(selector, X, y, groups=subject)


def test_a_number_that_is_y_in_other_units_unless_the_table_is_short(rng):
    X = rng.random((300, 2))
    assert "'x1' alone predicts y" in messages_of(MSTSelector(), X, 32 + 1.8 * X[:, 1])
    MSTSelector().fit(X[:30], 32 + 1.8 * X[:30, 1])


def test_a_halton_sequence_is_no_time_series():
    """Its later columns climb in long ramps, but its rows are spread evenly."""
    X = qmc.Halton(20, scramble=False).random(1500)
    assert set(MSTSelector(2).fit(X, X[:, -1] + X[:, -2]).order_) == {18, 19}


def test_the_selector_needs_no_tree_over_many_rows(monkeypatch, rng):
    """That tree would double the time that its first call waits for the compiler."""
    monkeypatch.delattr("skmst._kernels.trees._lattice._ranked_pair._grow_tree")
    X = rng.normal(size=(3000, 5))
    assert list(MSTSelector().fit(X, X[:, 2] + rng.normal(size=3000)).order_) == [2]
