"""Intervals for the information."""

import pickle

import numpy as np
import pytest
from helpers import (
    normal_information,
)

from skmst import (
    MSTSensitivityRanker,
    independence_test,
)
from skmst.datasets import make_correlated_normal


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


@pytest.mark.parametrize(("rho", "n"), [(0.9, 100), (0.99, 100), (0.99, 1000)])
def test_intervals_allow_for_the_bias_of_strong_dependence(rho, n):
    pairs = (make_correlated_normal(n, rho=rho, random_state=s).T for s in range(40))
    low, high = np.transpose(
        [independence_test(*p).confidence_interval() for p in pairs]
    )
    assert (
        np.mean((low < normal_information(rho)) & (normal_information(rho) < high))
        >= 0.9
    )


def test_the_interval_of_a_table_covers_its_closed_form(rng):
    chances = np.array([[0.4, 0.1], [0.1, 0.4]])
    truth = -2 * np.log(np.sqrt(chances / 4).sum())
    cells = rng.choice(4, (60, 500), p=chances.ravel())
    results = [independence_test(c // 2, c % 2) for c in cells]
    low, high = np.transpose([result.confidence_interval() for result in results])
    assert np.mean((low < truth) & (truth < high)) >= 0.9
    assert np.median(high - low) < 8 * np.std([r.mutual_information for r in results])
