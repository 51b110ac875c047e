"""
Which inputs can be fixed?
==========================

The flow of water through a borehole has eight uncertain inputs, and we have 200 runs of
its model. An input can be fixed at any value in its range if less than 1% of the flow's
variance is lost without it.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import qmc

from skmst import sensitivity_analysis
from skmst.plot import SensitivityDisplay

RANGES = {
    "well_radius": (0.05, 0.15),
    "reach": (100, 50_000),
    "upper_transmissivity": (63_070, 115_600),
    "upper_head": (990, 1110),
    "lower_transmissivity": (63.1, 116),
    "lower_head": (700, 820),
    "length": (1120, 1680),
    "conductivity": (9855, 12_045),
}


def flow(x):
    log_ratio = np.log(x.reach / x.well_radius)
    well = 2 * x.length / (x.well_radius**2 * x.conductivity)
    rock = log_ratio / x.upper_transmissivity + log_ratio / x.lower_transmissivity
    return (2 * np.pi * (x.upper_head - x.lower_head) / (well + rock)).rename("flow")


sample = qmc.LatinHypercube(len(RANGES), seed=0).random(200)
X = pd.DataFrame(
    qmc.scale(sample, *np.transpose([*RANGES.values()])), columns=[*RANGES]
)

result = sensitivity_analysis(X, flow(X))
print(result)
SensitivityDisplay.from_result(result)
plt.show()

# %%
# To check, run the model again with those inputs at the middle of their ranges. The
# flow hardly changes.

fixed = X.assign(**{name: np.mean(RANGES[name]) for name in result.fixable})
change = np.mean((flow(fixed) - flow(X)) ** 2) / flow(X).var()
print(f"Fixing {', '.join(result.fixable)}")
print(f"changes the flow by {change:.4%} of its variance.")
