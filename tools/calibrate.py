"""Regenerate the shipped nulls: ``python tools/calibrate.py``.

Run it after any change to a default statistic. It is seeded, and takes about twenty
minutes of processor time.
"""

import argparse
import json
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from numpy.polynomial.polynomial import polyfit, polyval
from scipy.stats import skew

from skmst._measures._statistic import SUBSET_ROWS, Statistic
from skmst._nulls._calibration import FIRST_FITTED_SIZE

OUTPUT = Path(__file__).parents[1] / "skmst" / "_nulls" / "calibration.json"

SINGLE_TREE_SIZES = np.geomspace(FIRST_FITTED_SIZE, 200_000, 36).round().astype(int)
DEGREES = {"mean": 7, "sd": 4, "skew": 2}
# Denser where a subset is most of the data, since the null changes fastest there.
MULTISCALE_SIZES = [
    *range(FIRST_FITTED_SIZE, 20),
    *(21, 23, 26, 29, 32, 33, 35, 38, 43, 50, 60, 75, 100, 140, 200, 300, 500),
    *(1000, 2000, SUBSET_ROWS),
]
PVALUES = [0.9999, 0.999, 0.99, 0.97, 0.93, 0.87, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2]
PVALUES += [0.14, 0.1, 0.07, 0.05, 0.03, 0.01, 0.005, 0.002, 0.001]


def simulate(n, n_draws, multiscale):
    """Measure random permutations, with fresh subsets for every batch."""
    rng = np.random.default_rng([n, multiscale])
    width = 20 if multiscale else max(200_000 // n, 1)
    ordered = np.tile(np.arange(n, dtype=np.int32), (width, 1))
    batches = []
    for _ in range(max(n_draws // width, 2)):
        statistic = Statistic(multiscale=multiscale, seed=int(rng.integers(2**32)))
        batches.append(
            statistic.of_pairs(rng.permuted(ordered, axis=1), np.full(width, n))
        )
    return np.vstack(batches)


def single_tree_moments(n, effort):
    h_star = simulate(n, int(effort * min(60_000_000 // n, 2_000_000)), False)[:, 0]
    return len(h_star), h_star.mean(), h_star.std(ddof=1), -skew(h_star)


def fit_single_tree(parallel, effort):
    """Fit each moment by least squares, weighted by its standard error."""
    sizes = SINGLE_TREE_SIZES
    rows = parallel(delayed(single_tree_moments)(n, effort) for n in sizes)
    count, mean, sd, skewness = np.transpose(rows)
    step = sizes**-0.5
    targets = {
        "mean": (mean, sd / np.sqrt(count)),
        "sd": (sd / step, sd / step / np.sqrt(2 * count)),
        "skew": (skewness / step, np.sqrt(6 / count) / step),
    }
    fit = {}
    for moment, (values, errors) in targets.items():
        fit[moment] = polyfit(step, values, DEGREES[moment], w=1 / errors).tolist()
        misfit = np.sqrt(np.mean(((polyval(step, fit[moment]) - values) / errors) ** 2))
        print(f"{moment}: misfit of {misfit:.2f} standard errors")
    return fit


def multiscale_row(n, effort):
    draws = simulate(n, int(effort * np.clip(30_000_000 // n, 30_000, 80_000)), True)
    mean, sd = draws.mean(axis=0), draws.std(axis=0)
    evidence = ((mean - draws) / sd).max(axis=1)
    return mean[1:], sd[1:], np.quantile(evidence, 1 - np.array(PVALUES))


def tabulate_multiscale(parallel, effort):
    rows = parallel(delayed(multiscale_row)(n, effort) for n in MULTISCALE_SIZES)
    mean, sd, quantiles = (np.array(column) for column in zip(*rows, strict=True))
    return {
        "sizes": MULTISCALE_SIZES,
        "pvalues": PVALUES,
        "mean": mean.round(6).tolist(),
        "sd": sd.round(7).tolist(),
        "quantiles": quantiles.round(3).tolist(),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--effort", type=float, default=1.0, help="scales the draws")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--output", type=Path, default=OUTPUT)
    arguments = parser.parse_args()
    with Parallel(arguments.jobs) as parallel:
        figures = {
            "single_tree": fit_single_tree(parallel, arguments.effort),
            "multiscale": tabulate_multiscale(parallel, arguments.effort),
        }
    text = json.dumps(figures).replace("], ", "],\n").replace("}, ", "},\n")
    arguments.output.write_text(text + "\n")


if __name__ == "__main__":
    main()
