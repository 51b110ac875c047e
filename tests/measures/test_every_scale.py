"""Broad and fine scales, beside the tree."""

import numpy as np
import pytest

from skmst import (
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
