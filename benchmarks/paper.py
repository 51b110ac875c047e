"""The paper's claims, measured."""

import runpy
import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np

import skmst
from benchmarks.common import duration, report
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


TABLES = [approximations, ishigami]
