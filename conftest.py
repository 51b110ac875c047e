"""Settings for the tests and for the examples in docstrings."""

import os
import sys

import numpy as np
import pytest

os.environ["MPLBACKEND"] = "agg"


@pytest.fixture
def rng():
    """Return a seeded generator."""
    return np.random.default_rng(20190122)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
