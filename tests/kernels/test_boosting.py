"""The boosted trees against scikit-learn's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.tree import DecisionTreeRegressor

from skmst._kernels._boosting import Booster, Growth

N_TRAINING = 403  # no multiple of the lanes' width


def table(n_columns, rng):
    bins = rng.integers(20, size=(500, n_columns), dtype=np.uint8)
    # Held-out rows repeat training rows: a bin that a node lacks may go either way.
    bins[N_TRAINING:] = bins[: 500 - N_TRAINING]
    y = np.sin(bins[:, 0] / 3) * bins[:, -1] + rng.normal(size=500)
    weights = rng.random(N_TRAINING)
    return bins, y[:N_TRAINING], weights / weights.sum()


@pytest.mark.parametrize("n_columns", [4, 19])
@pytest.mark.parametrize("depth", [1, 3])
def test_the_kernel_grows_scikit_learns_tree(depth, n_columns, rng):
    bins = rng.integers(20, size=(500, n_columns), dtype=np.uint8)
    bins[:, 8:16] //= 5
    y = (np.sin(bins[:, 0] / 3) * bins[:, -2] + rng.normal(size=500))[:400]
    weights = rng.random(400)
    weights /= weights.sum()
    booster = Booster(
        y[None], weights, [np.ones((1, 1))], Growth(depth, 1.0, 1e-9, 0.0)
    )
    fit = booster.fit(np.vstack([bins[:400], bins]).T)  # predict every row

    peer = DecisionTreeRegressor(max_depth=depth).fit(bins[:400], y, weights)
    assert_allclose(fit.predictions[0, 0], peer.predict(bins), atol=1e-3)
    assert_allclose(fit.gains / fit.gains.sum(), peer.feature_importances_, atol=1e-3)
    errors = y - peer.predict(bins[:400])
    assert_allclose(fit.unexplained, errors**2 @ weights, rtol=1e-4)


@pytest.mark.parametrize("n_columns", [1, 5])
def test_the_stages_are_those_of_scikit_learns_boosting(n_columns, rng):
    bins, y, weights = table(n_columns, rng)
    stages = [np.ones((2, 1)), -np.ones((3, 1))]
    fit = Booster(y[None], weights, stages, Growth(2, 0.25, 1e-9, 0.0)).fit(bins.T)

    peer = GradientBoostingRegressor(n_estimators=5, max_depth=2, learning_rate=0.25)
    peer.fit(bins[:N_TRAINING], y, weights)
    expected = np.array(list(peer.staged_predict(bins[N_TRAINING:])))
    assert_allclose(fit.predictions[:, 0], expected[[1, 4]], atol=1e-3)


def test_a_node_that_is_too_light_to_split_stays_a_leaf(rng):
    bins, y, weights = table(4, rng)
    growth = Growth(6, 1.0, 0.1, 0.0)
    fit = Booster(y[None], weights, [np.ones((1, 1))], growth).fit(bins.T)

    peer = DecisionTreeRegressor(max_depth=6, min_weight_fraction_leaf=0.1)
    peer.fit(bins[:N_TRAINING], y, weights)
    leaves = peer.apply(bins[N_TRAINING:])
    # A leaf is shrunk toward the mean, as if half the least weight were added there.
    masses = peer.tree_.weighted_n_node_samples[leaves]
    steps = (peer.predict(bins[N_TRAINING:]) - y @ weights) * masses / (masses + 0.05)
    assert_allclose(fit.predictions[0, 0], y @ weights + steps, atol=1e-3)


def test_one_tree_is_grown_on_a_projection_and_serves_every_target(rng):
    """There are more targets than lanes, and the last two are not projected."""
    bins, y, weights = table(6, rng)
    targets = rng.normal(size=(19, 1)) * y + rng.normal(size=(19, N_TRAINING))
    signs = rng.choice([-1.0, 1.0], (1, 17))
    fit = Booster(targets, weights, [signs], Growth(3, 1.0, 1e-9, 0.0)).fit(bins.T)

    peer = DecisionTreeRegressor(max_depth=3)
    peer.fit(bins[:N_TRAINING], signs[0] @ targets[:17], weights)
    is_in_leaf = peer.apply(bins[:N_TRAINING])[:, None] == peer.apply(bins[N_TRAINING:])
    expected = (targets * weights) @ is_in_leaf / (weights @ is_in_leaf)
    assert_allclose(fit.predictions[0], expected, atol=1e-3)
