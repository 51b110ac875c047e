"""Shapley and second-order shares, against their definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.dependent_inputs import (
    chain,
    equal_correlations,
    explained,
    linear_shares,
    normals,
    shapley_values,
)
from benchmarks.simulators import SIMULATORS
from skmst import sensitivity_analysis


@pytest.mark.parametrize(
    ("covariance", "slopes"),
    [
        (equal_correlations(3, 0.9), [1, 2, 0]),
        (chain(4, 0.5), [1, 0, 2, 1]),
        (chain(8, 0.9), [1, 0, 2, 1, 0, 0, 1, 3]),
    ],
)
def test_linear_normal_models(covariance, slopes, rng):
    X = normals(rng, covariance, 1000)
    result = sensitivity_analysis(X, X @ slopes)
    assert_allclose(result.shapley, linear_shares(covariance, slopes)[2], atol=0.02)
    assert result.shapley.sum() == pytest.approx(1 - result.unexplained)
    assert result.follows["x0"][:2] == ["x1", "x2"] or len(slopes) == 3
    assert np.isnan(result.interactions).all()


def test_a_dependent_input_times_a_free_one(rng):
    # Iooss and Prieur's model: y = x0 + x1 x2, where x0 and x2 are correlated.
    rho = 0.8
    X = normals(rng, np.array([[1, 0, rho], [0, 1, 0], [rho, 0, 1]]), 4000)
    result = sensitivity_analysis(X, X[:, 0] + X[:, 1] * X[:, 2])

    def value(s):
        of_x0 = 1 if 0 in s else rho**2 * (2 in s)
        of_x2 = 1 if 2 in s else rho**2 * (0 in s)
        return (of_x0 + of_x2 * (1 in s)) / 2

    truth = shapley_values(value, 3)
    assert_allclose(result.shapley, truth, atol=0.02)
    low, high = result.shapley_intervals.T
    assert np.all((low < truth) & (truth < high) & (high - low < 0.06))


def test_groups_that_span_blocks_or_overlap(rng):
    covariance, slopes = np.eye(4), np.array([2.0, 1, 1, 1])
    covariance[0, 1] = covariance[1, 0] = 0.7
    X, sets = normals(rng, covariance, 3000), [[1, 2], [2, 3], [0]]
    result = sensitivity_analysis(X, X @ slopes, feature_groups=sets)
    truth = shapley_values(
        lambda s: explained(covariance, slopes, {j for k in s for j in sets[k]}), 3
    )
    assert_allclose(result.shapley, truth, atol=0.02)
    assert list(result.effects) == ["x0"]


def test_ishigami(rng):
    _, function, first, total = SIMULATORS["Ishigami"]
    X = rng.random((500, 3))
    result = sensitivity_analysis(X, function(X))
    pairs = np.zeros((3, 3))
    pairs[0, 2] = pairs[2, 0] = total[2]
    assert_allclose(result.interactions, pairs, atol=0.02)
    assert_allclose(result.shapley, (first + total) / 2, atol=0.02)
    assert "'x2' matters only with 'x0'" in repr(result)


def test_partners_in_a_product_of_three_are_named_within_88_columns(rng):
    X = rng.uniform(-1, 1, (300, 4))
    names = {"a name that is far too long for any table": [0]}
    result = sensitivity_analysis(X, X[:, :3].prod(axis=1), feature_groups=names)
    assert_allclose(result.interactions, 0, atol=0.01)
    assert_allclose(result.shapley, [1 / 3, 1 / 3, 1 / 3, 0], atol=0.01)
    assert "any table' matters only with 'x1', 'x2'" in repr(result)
    assert max(map(len, repr(result).splitlines())) <= 88
