"""
Which of several dependent inputs matter?
=========================================

A toy flood model depends on rainfall and tide. Cloud cover only follows the rain, but
judged alone it looks like an input too.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skmst import sensitivity_analysis
from skmst.plot import SensitivityDisplay

rain, tide, haze, wind = np.random.default_rng(0).normal(size=(4, 1000))
X = pd.DataFrame({"rain": rain, "cloud": rain + 0.6 * haze, "tide": tide, "wind": wind})
flood = pd.Series(rain + 0.5 * tide**2, name="flood")

result = sensitivity_analysis(X, flood)
print(result)
SensitivityDisplay.from_result(result)
plt.show()

# %%
# Cloud cover alone explains about half of the variance, and its p-value is tiny. Yet
# its total is 0: once the rain is known, nothing is lost without it. The rain's total
# is less than its first-order share, since the cloud can partly stand in for it.
#
# Judged as one input, the two have equal shares again, two thirds of the variance.

print(sensitivity_analysis(X, flood, feature_groups={"weather": ["rain", "cloud"]}))

# %%
# So the flood is decided by the weather, through the rain, and by the tide. The wind
# can be fixed.
