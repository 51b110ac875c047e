"""Broad and fine scales, beside the tree."""

import warnings

import numpy as np
import pytest

from skmst import (
    DependenceWarning,
    MSTSensitivityRanker,
    independence_test,
    mst_dependence,
)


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


def test_a_correlation_of_two_hundredths_is_found(rng):
    y = rng.normal(size=50_000)
    X = 0.02 * y[:, None] + rng.normal(size=(50_000, 40))
    assert np.mean(mst_dependence(X, y, multiscale=True)[1] <= 0.05) >= 0.9


def test_the_default_names_what_it_misses_once_and_is_silent_on_noise(rng):
    X = rng.random((300, 10))
    with pytest.warns(DependenceWarning, match="'x.'.*multiscale=True") as caught:
        MSTSensitivityRanker().fit(X, X[:, :6].sum(axis=1))
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        for _ in range(30):
            mst_dependence(rng.random((300, 100)), rng.random(300))


def test_hundreds_of_columns_do_not_overflow(rng):
    y = rng.normal(size=50)
    X = y[:, None] + 0.01 * rng.normal(size=(50, 400))
    assert independence_test(X, y, multiscale=True, n_resamples=19).pvalue == 1 / 20
