"""
Tuning the ranker without leakage
=================================

Inside a pipeline, the ranker sees only the training rows of each fold. Selecting on all
the rows first lets noise that happens to fit the test rows into the model, and the
score then flatters it.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import Pipeline

from skmst import MSTSensitivityRanker

rng = np.random.default_rng(0)
X = rng.normal(size=(150, 400))
y = X[:, :3].sum(axis=1) + rng.normal(size=150)
counts = [1, 2, 3, 5, 10, 20, 40]

ranker = MSTSensitivityRanker(multiscale=True)
pipeline = Pipeline([("screen", ranker), ("model", Ridge())])
search = GridSearchCV(pipeline, {"screen__n_features_to_select": counts}).fit(X, y)
print(search.best_params_)

# %%
# The wrong way, for comparison: rank once, on every row.

places = ranker.fit(X, y).ranking_
leaky = [cross_val_score(Ridge(), X[:, places <= k], y).mean() for k in counts]

_, ax = plt.subplots(layout="constrained")
ax.semilogx(
    counts, search.cv_results_["mean_test_score"], "o-", label="in the pipeline"
)
ax.semilogx(counts, leaky, "o--", label="before cross-validation (leaks)")
ax.set_xticks(counts, counts)
ax.set(xlabel="Features kept (three are real)", ylabel="Cross-validated R²")
ax.legend(title="Selection")
plt.show()
