"""
Which features mark a rare class?
=================================

From the Wisconsin breast cancer table we keep all 357 benign tumours, but only seven
malignant ones. A shuffled copy of each column shows what chance alone looks like.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn import feature_selection
from sklearn.datasets import load_breast_cancer

from skmst import MSTSensitivityRanker

rng = np.random.default_rng(0)
data, is_benign = load_breast_cancer(return_X_y=True)
rare = rng.choice(np.flatnonzero(is_benign == 0), 7, replace=False)
rows = np.append(np.flatnonzero(is_benign), rare)
X, y = np.hstack([data[rows], rng.permuted(data[rows], axis=0)]), is_benign[rows]
is_real = np.arange(60) < 30

ranker = MSTSensitivityRanker(multiscale=True, correction="fdr").fit(X, y)
kept = ranker.get_support()
print(f"Kept {kept[is_real].sum()} real columns and {kept[~is_real].sum()} copies.")

# %%
# Nothing had to be balanced: the p-values allow for the size of the class. An estimate
# of information orders the columns too, but does not say where to stop.

scores = {
    "skmst: evidence": ranker.scores_,
    "scikit-learn: nats": feature_selection.mutual_info_classif(X, y, random_state=0),
}
_, axes = plt.subplots(1, 2, figsize=(8, 3.5), sharey=True, layout="constrained")
for ax, (label, values) in zip(axes, scores.items(), strict=True):
    ax.hist([values[is_real], values[~is_real]], 15, label=["real", "shuffled"])
    ax.set(xlabel=label)
axes[0].set(ylabel="Columns")
axes[1].legend()
plt.show()
