"""
How does each input act?
========================

Shares say how much an input matters, and effects say in which way. A crop's yield rises
with rain and then levels off, peaks at a mild temperature, and differs by soil. Cloud
cover does nothing to it, but goes with the rain.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skmst import sensitivity_analysis
from skmst.plot import EffectDisplay

rng, n = np.random.default_rng(0), 1000
rain = rng.gamma(6, 80, n)
X = pd.DataFrame(
    {
        "rain (mm)": rain,
        "temperature (°C)": rng.uniform(10, 30, n),
        "soil": rng.choice(["clay", "loam", "sand"], n),
        "cloud (%)": 100 / (1 + np.exp(2 - rain / 250 + rng.normal(0, 0.5, n))),
        "row spacing (cm)": rng.uniform(12, 25, n),
    }
)
crop = (
    8 * np.tanh(rain / 400)
    - 0.025 * (X["temperature (°C)"] - 19) ** 2
    + X["soil"].map({"clay": 0, "loam": 0.8, "sand": -0.8})
    + rng.normal(0, 0.3, n)
).rename("yield (t/ha)")

result = sensitivity_analysis(X, crop, noisy=True)
EffectDisplay.from_result(result)
plt.show()

# %%
# Each line is the mean yield at that value of the input, and each dot is a run. The
# cloud's line rises although the cloud has no effect, because cloudy seasons are wet.
# The verdicts tell the two apart.

print(result)
