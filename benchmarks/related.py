"""False positives where rows are related, weighted or designed."""

import warnings

import numpy as np
from SALib.sample import fast_sampler, morris, sobol
from scipy.stats import qmc

from benchmarks.common import report
from skmst import mst_dependence


def related(n_tables=100, p=60):
    """Each case draws noise for X and y, and gives keywords."""
    rng = np.random.default_rng(5)

    def subjects(n_groups, within, is_told=True):
        groups = np.repeat(np.arange(n_groups), rng.integers(1, 20, n_groups))
        table = rng.normal(size=(n_groups, p + 1))[groups]
        table += rng.normal(size=table.shape) * np.append(0.1, np.full(p, within))
        return table[:, 1:], table[:, 0], {"groups": groups} if is_told else {}

    def on_rows(rows, **options):
        table = rng.normal(size=(rows.max() + 1, p + 1))[rows]
        return table[:, 1:], table[:, 0], options

    def outputs(blur):
        Y = rng.normal(size=(200, 1)) + blur * rng.normal(size=(200, 10))
        return rng.normal(size=(200, p)), Y, {}

    def designed(X):
        """The first two inputs matter, and their p-values are left out."""
        return rng.permutation(X), None, {}

    def problem(d):
        return {
            "num_vars": d,
            "names": list(map(str, range(d))),
            "bounds": [[0, 1]] * d,
        }

    def seed():
        return int(rng.integers(1, 2**31))

    cases = {
        "40 subjects, groups not passed": lambda: subjects(40, 0, is_told=False),
        "40 subjects, x varies between them": lambda: subjects(40, 0),
        "40 subjects, x varies within them too": lambda: subjects(40, 1),
        "200 subjects": lambda: subjects(200, 1),
        "15 subjects": lambda: subjects(15, 1),
        "5% of the rows twice": lambda: on_rows(np.r_[:1000, :50]),
        "a bootstrap": lambda: on_rows(rng.integers(1000, size=1000)),
        "log-normal weights, sigma 2": lambda: on_rows(
            np.arange(1000), sample_weight=rng.lognormal(0, 2, 1000)
        ),
        "ten nearly equal outputs": lambda: outputs(0.1),
        "ten unrelated outputs": lambda: outputs(100),
        "Latin hypercube": lambda: designed(
            qmc.LatinHypercube(10, rng=rng).random(256)
        ),
        "Morris, 10 inputs": lambda: designed(
            morris.sample(problem(10), 50, seed=seed())
        ),
        "Saltelli, 5 inputs": lambda: designed(
            sobol.sample(problem(5), 256, seed=seed())
        ),
        "Saltelli, 10 inputs": lambda: designed(
            sobol.sample(problem(10), 256, seed=seed())
        ),
        "Sobol' sequence, 10 inputs": lambda: designed(
            qmc.Sobol(10, rng=rng).random(256)
        ),
        "FAST, 5 inputs": lambda: designed(
            fast_sampler.sample(problem(5), 257, seed=seed())
        ),
    }
    rows = []
    for label, draw in cases.items():
        pvalues, n_warned = ([], []), 0
        for _ in range(n_tables):
            X, y, options = draw()
            y, first = (X[:, 0] + X[:, 1], 2) if y is None else (y, 0)
            for multiscale, own in zip((False, True), pvalues, strict=True):
                with warnings.catch_warnings(record=True, action="always") as caught:
                    found = mst_dependence(X, y, multiscale=multiscale, **options)
                own.append(found[1][first:])
            n_warned += bool(caught)
        found = [f"{np.mean(np.array(own) <= 0.05):.1%}" for own in pvalues]
        rows.append([label, *found, f"{n_warned / n_tables:.0%}"])
    report("related", ["case", "default", "multiscale", "warns"], rows)
