"""
Which features matter in real data?
===================================

Rank the features of two of scikit-learn's data sets. Then cross-validate a model that
screens with the ranker, beside one that screens with mutual information.
"""

from functools import partial

from sklearn.datasets import load_breast_cancer, load_diabetes
from sklearn.feature_selection import (
    SelectKBest,
    mutual_info_classif,
    mutual_info_regression,
)
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skmst import MSTSensitivityRanker

TASKS = {
    "Diabetes": (load_diabetes, Ridge(), mutual_info_regression, "r2"),
    "Breast cancer": (
        load_breast_cancer,
        LogisticRegression(),
        mutual_info_classif,
        "accuracy",
    ),
}

for title, (load, model, information, scoring) in TASKS.items():
    X, y = load(return_X_y=True, as_frame=True)
    table = MSTSensitivityRanker().fit(X, y).to_frame()
    shown = table[["rank", "mutual_information", "pvalue", "h_star", "selected"]]
    print(f"\n{title}: {len(X)} rows\n{shown.to_string(float_format='{:.3g}'.format)}")

    print(f"\nCross-validated {scoring} with five features chosen by")
    for name, screen in {
        "the ranker": MSTSensitivityRanker(5),
        "the multiscale ranker": MSTSensitivityRanker(5, multiscale=True),
        "mutual information": SelectKBest(partial(information, random_state=0), k=5),
    }.items():
        pipeline = make_pipeline(screen, StandardScaler(), model)
        scores = cross_val_score(pipeline, X, y, scoring=scoring)
        print(f"  {name:22} {scores.mean():.3f} +/- {scores.std():.3f}")
