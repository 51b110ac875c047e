"""The paper's claims, measured, and when each estimator pays."""

import runpy
import sys
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

import skmst
from benchmarks.common import best_times, duration, report
from skmst.datasets import ishigami_sobol_indices, make_ishigami

EXAMPLES = Path(__file__).parents[1] / "examples" / "paper"


def approximations():
    path = str(EXAMPLES / "plot_approximations.py")
    with (
        patch.object(sys, "argv", [path, "--size=paper"]),
        patch("matplotlib.pyplot.show"),
    ):
        found = runpy.run_path(path)
    errors = [
        [f"{error:.4f}" for error in part.mean(axis=1)] for part in found["errors"]
    ]
    times = map(duration, found["milliseconds"] / 1000)
    rows = zip(found["ESTIMATORS"], *errors, times, strict=True)
    report("approximations", ["method", "independent", "dependent", "time"], rows)


def ishigami():
    def row(label, values):
        return [label, *(f"{value:.3f}" for value in values)]

    def h_star(**options):
        samples = (make_ishigami(10_000, random_state=s, **options) for s in range(10))
        return np.mean(
            [skmst.MSTSensitivityRanker().fit(*s).h_star_ for s in samples], 0
        )

    forms = ("unscaled_z", "standard", "printed")
    rows = [row(f"H*, {form}", h_star(form=form)) for form in forms]
    rows.append(row("H*, standard, dependent inputs", h_star(dependent=True)))
    first, total = ishigami_sobol_indices()
    rows += [
        row("first-order Sobol, standard", first),
        row("total Sobol, standard", total),
    ]
    report("ishigami", ["figure", *"xyzu"], rows)


def dimensions():
    estimators = {
        "exact": skmst.MSTEntropyEstimator(),
        "FMST": skmst.FMSTEntropyEstimator(),
        "random subsets": skmst.SampledMSTEntropyEstimator(),
        "PCA clusters": skmst.ClusterMSTEntropyEstimator(clustering="pca"),
    }
    rng, rows = np.random.default_rng(0), []
    for d in (2, 3, 5, 8, 12, 20):
        X = rng.normal(size=(20_000, d)) + 0.7 * rng.normal(size=(20_000, 1))
        fits = [partial(estimator.fit, X) for estimator in estimators.values()]
        entropies = [fit().entropy_ for fit in fits]
        # The information of order 1/2 in a normal with this correlation matrix.
        correlation = (np.eye(d) + 0.49) / 1.49
        midway = (np.eye(d) + correlation) / 2
        truth = np.linalg.slogdet(midway)[1] - np.linalg.slogdet(correlation)[1] / 2
        cells = zip(entropies, best_times(*fits, repeats=3), strict=True)
        rows.append(
            [d, f"{truth:.2f}", *(f"{-h:.2f} in {duration(t)}" for h, t in cells)]
        )
    report("dimensions", ["columns", "true", *estimators], rows)


TABLES = [approximations, ishigami, dimensions]
