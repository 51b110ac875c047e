"""The scorer "roc_auc" for two classes, without scikit-learn's checks of its input.

A fit scores some hundreds of small folds. For this metric those checks would take three
times as long as all the rest of a fit to a short table.
"""

from typing import Any

import numpy as np
from sklearn.metrics import get_scorer


def roc_auc_scorer(model: Any, X: Any, y: np.ndarray, **weights: np.ndarray) -> float:
    """Return the chance that a positive row scores above a negative; ties count half.

    That is Mann and Whitney's statistic, and equals the area under the ROC curve
    (Hanley and McNeil, 1982). Anything but two classes is left to scikit-learn.
    """
    classes = getattr(model, "classes_", [])
    is_binary = y.ndim == 1 and len(classes) == 2
    if not is_binary or (y == y[:1]).all():
        return get_scorer("roc_auc")(model, X, y, **weights)

    weight = weights.get("sample_weight", 1.0)
    is_positive = y == classes[1]
    _, levels = np.unique(model.predict_proba(X)[:, 1], return_inverse=True)
    positives = np.bincount(levels, weight * is_positive)
    negatives = np.bincount(levels, weight * ~is_positive)
    negatives_below = negatives.cumsum() - negatives / 2
    return float(positives @ negatives_below / (positives.sum() * negatives.sum()))
