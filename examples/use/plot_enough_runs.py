"""
Are these enough runs?
======================

A reservoir spills when rain and snowmelt exceed its spare room. We have 600 runs of its
model. Analysing growing parts of them shows what more runs would be likely to change.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skmst import sensitivity_curve
from skmst.plot import ConvergenceDisplay

names = ["rain", "snowmelt", "spare room", "gate", "evaporation"]
X = pd.DataFrame(np.random.default_rng(0).random((600, 5)), columns=names)
inflow = X["rain"] + 0.7 * X["snowmelt"] - 0.02 * X["evaporation"]
spill = (inflow - 0.3 - 0.4 * X["spare room"]).clip(lower=0) * (1 + 0.6 * X["gate"])

curve = sensitivity_curve(X, spill.rename("spill"), sizes=[25, 50, 100, 200, 400, 600])
print(curve)
ConvergenceDisplay.from_result(curve)
plt.show()

# %%
# The order of the inputs settles first. Ruling an input out takes longer: evaporation
# can be fixed only once what the model leaves unexplained, the dotted line, is safely
# under the tolerance. From there on the verdicts hold, so these runs are enough.
