"""
Screening in a pipeline
=======================

Five of 200 features drive the target, and not all along straight lines. The ranker
keeps those that pass its test, so nobody has to guess their number.
"""

import matplotlib.pyplot as plt
from sklearn.datasets import make_friedman1
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVR

from skmst import MSTSensitivityRanker
from skmst.plot import RankingDisplay

X, y = make_friedman1(n_samples=1000, n_features=200, noise=1, random_state=0)
ranker = MSTSensitivityRanker(multiscale=True, correction="fdr")

print(f"R² on all features: {cross_val_score(SVR(), X, y).mean():.2f}")
pipeline = make_pipeline(ranker, SVR())
print(f"R² after screening: {cross_val_score(pipeline, X, y).mean():.2f}")

# %%
# The red line is the threshold of a single test. Among 195 idle features some cross it
# by chance, and the correction leaves those out.

RankingDisplay.from_estimator(ranker.fit(X, y), max_features=15)
plt.show()
