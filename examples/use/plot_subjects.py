"""
How do I cross-validate with repeated subjects?
===============================================

Eighty patients come for eight visits each. Two of 60 measurements bear on the outcome.
The others only tell the patients apart, which looks like dependence if 640 visits are
taken for 640 independent rows.
"""

import warnings

import matplotlib.pyplot as plt
import numpy as np
from sklearn import config_context
from sklearn.model_selection import GroupKFold, cross_validate
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline

from skmst import DependenceWarning, MSTSensitivityRanker

rng = np.random.default_rng(0)
patient = np.repeat(np.arange(80), 8)
X = rng.normal(size=(80, 60))[patient] + 0.1 * rng.normal(size=(640, 60))
y = X[:, 0] + X[:, 1] + 0.5 * rng.normal(size=80)[patient] + 0.1 * rng.normal(size=640)

# %%
# With metadata routing, the same labels reach both the splitter and the selector.


def run(selector_gets_groups):
    ranker = MSTSensitivityRanker(multiscale=True, correction="fdr")
    ranker.set_fit_request(groups=selector_gets_groups)
    model = make_pipeline(ranker, KNeighborsRegressor(40))
    found = cross_validate(
        model, X, y, cv=GroupKFold(), params={"groups": patient}, return_estimator=True
    )
    n_kept = [fitted[0].get_support().sum() for fitted in found["estimator"]]
    return np.mean(n_kept), found["test_score"].mean()


with config_context(enable_metadata_routing=True):
    right = run(True)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DependenceWarning)
        wrong = run(False)
print(caught[0].message)

_, axes = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
titles = ["Features kept (two are real)", "R² on new patients"]
for ax, title, values in zip(axes, titles, np.transpose([wrong, right]), strict=True):
    ax.bar_label(ax.bar(["without groups", "with groups"], values), fmt="%.2g")
    ax.set(title=title)
    ax.margins(y=0.15)
plt.show()
