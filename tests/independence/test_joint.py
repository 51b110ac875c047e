"""Groups of features, and tests of several columns."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    assert_rate,
    brute_force_lengths,
    unit_ranks,
)

from skmst import (
    independence_test,
    joint_dependence,
)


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
