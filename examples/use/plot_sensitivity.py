"""
Sensitivity analysis with dependent inputs
==========================================

A toy flood model depends on rainfall and tide. Cloud cover only follows the rain, but
judged alone it looks like an input too.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skmst import (
    MSTForwardSelector,
    MSTSensitivityRanker,
    independence_test,
    pairwise_dependence,
)
from skmst.plot import PairwiseDisplay, RankingDisplay

rng = np.random.default_rng(0)
rain, tide, haze, wind, noise = rng.normal(size=(5, 2000))
X = pd.DataFrame({"rain": rain, "cloud": rain + 0.3 * haze, "tide": tide, "wind": wind})
flood = np.exp(rain) + 0.5 * tide**2 + 0.1 * noise

_, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
ranker = MSTSensitivityRanker(confidence_level=0.95).fit(X, flood)
RankingDisplay.from_estimator(ranker, ax=left)
PairwiseDisplay.from_result(pairwise_dependence(X), ax=right)
left.set_title("Each input against the flood")
right.set_title("The inputs against each other")
plt.show()

# %%
# Once the rain is known, cloud cover adds nothing, and forward selection leaves it out.

print(independence_test(X["cloud"], flood, given=X["rain"]))
print(MSTForwardSelector().fit(X, flood).to_frame())
