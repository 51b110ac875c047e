"""Forward selection."""

import numpy as np
import pytest
from helpers import (
    with_bystanders,
)

from skmst import (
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


def test_forward_selection_takes_one_target():
    with pytest.raises(ValueError, match="joint_dependence"):
        MSTForwardSelector().fit(np.ones((3, 2)), np.ones((3, 2)))
