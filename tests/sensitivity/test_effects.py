"""The mean of y along each input, and its picture."""

import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skmst import sensitivity_analysis
from skmst.plot import EffectDisplay, SensitivityDisplay

OFFSETS = {"clay": 0.0, "sand": 30.0, "peat": -10.0}


@pytest.fixture(scope="module")
def result():
    rng = np.random.default_rng(0)
    a, e = rng.normal(size=(2, 1500))
    days = rng.integers(400, size=1500)
    X = pd.DataFrame(
        {"a": a, "b": 0.8 * a + 0.6 * e, "soil": rng.choice([*OFFSETS], 1500)}
    )
    X["day"] = np.datetime64("2020-01-01") + days
    y = 100 + 10 * a + X["soil"].map(OFFSETS)
    return sensitivity_analysis(X, pd.DataFrame({"y": y, "age": days}))


def test_effects_are_conditional_means_in_the_units_given(result):
    effects = result.for_output("y").effects
    for name, slope in (("a", 10), ("b", 8)):
        line = 100 + 20 / 3 + slope * effects[name]["grid"]
        assert_allclose(effects[name]["mean"], line, atol=1.5)
    soil = effects["soil"]
    assert_allclose(soil["mean"], [100 + OFFSETS[k] for k in soil["grid"]], atol=0.7)
    offsets = [OFFSETS[k] for k in soil["x"]]
    assert_allclose(soil["y"], 100 + 10 * effects["a"]["x"] + offsets)
    day = result.effects["day"]
    days = (day["grid"] - np.datetime64("2020-01-01")) / np.timedelta64(1, "D")
    assert_allclose(day["mean"][:, 1], days, atol=0.01)
    assert b"pandas" not in pickle.dumps(result)


def test_the_display_draws_the_strongest_inputs_first(result):
    display = EffectDisplay.from_result(result)
    assert [ax.get_xlabel() for ax in display.axes_] == ["soil", "a", "b", "day"]
    labels = [label.get_text() for label in display.ax_.get_xticklabels()]
    means = [100 + OFFSETS[label] for label in labels]
    assert_allclose(display.lines_[0].get_ydata(), means, atol=0.7)
    assert_array_equal(display.points_[1].get_offsets()[:, 0], result.effects["a"]["x"])


def test_the_display_takes_axes(result):
    axes = plt.subplots(2)[1]
    display = EffectDisplay.from_result(result, features=["day", 0], output=1, ax=axes)
    assert [ax.get_xlabel() for ax in axes] == ["day", "a"]
    assert display.ax_.get_ylabel() == "age"
    ax = plt.subplots()[1]
    assert EffectDisplay.from_result(result, ax=ax).figure_ is ax.figure
    with pytest.raises(ValueError, match=r"features.*nope"):
        EffectDisplay.from_result(result, features=["nope"])


@pytest.mark.parametrize("name", ["shares", "shares_outputs"])
def test_older_results_say_what_they_lack(name):
    path = Path(__file__).parents[1] / "released" / "version_2" / f"{name}.pkl"
    old = pickle.loads(path.read_bytes())
    assert "lacks Shapley shares" in " ".join(repr(old).split())
    for figure in ("shapley", "interactions", "follows", "effects"):
        with pytest.raises(AttributeError, match="earlier release"):
            getattr(old.for_output(0), figure)
    with pytest.raises(ValueError, match="Run the analysis again"):
        EffectDisplay.from_result(old)
    assert len(SensitivityDisplay.from_result(old).total_bars_) == len(old.total)
