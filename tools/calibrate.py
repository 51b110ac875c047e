"""Regenerate a shipped null: ``python tools/calibrate.py multiscale``.

Run it after any change to that measure. It is seeded, and takes about five minutes of
processor time. The single tree's figures are released, and must not change.
"""

import argparse
import json
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from numpy.polynomial.polynomial import polyfit, polyval
from scipy.stats import skew

from skmst._methods.tree._calibration import FIRST_FITTED_SIZE, calibrated_reference
from skmst._methods.tree._every_scale import EveryScale
from skmst._methods.tree._one_tree import OneTree
from skmst._methods.tree._trees import Exact, mean_log_edges

OUTPUT = Path(__file__).parents[1] / "skmst/_methods/tree/calibration.json"

SINGLE_TREE_SIZES = np.geomspace(FIRST_FITTED_SIZE, 200_000, 36).round().astype(int)
DEGREES = {"mean": 7, "sd": 4, "skew": 2}
# Denser where the number of cosines, and the rows in their bins, still change.
MULTISCALE_SIZES = [
    *range(FIRST_FITTED_SIZE, 27),
    *(29, 32, 36, 40, 45, 50, 57, 64, 80, 100, 140, 200, 400, 1000, 3000),
]
PVALUES = [0.9999, 0.999, 0.99, 0.97, 0.93, 0.87, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2]
PVALUES += [0.14, 0.1, 0.07, 0.05, 0.03, 0.01, 0.005, 0.002, 0.001, 0.0003]


def permutations(n, n_draws, stream):
    """Yield batches of random permutations, with their sizes."""
    rng, width = np.random.default_rng([n, stream]), max(200_000 // n, 1)
    ordered = np.tile(np.arange(n, dtype=np.int32), (min(width, n_draws), 1))
    for _ in range(max(n_draws // width, 2)):
        yield rng.permuted(ordered, axis=1), np.full(len(ordered), n)


def single_tree_moments(n, effort):
    batches = permutations(n, max(int(effort * min(60_000_000 // n, 2_000_000)), 2), 0)
    h_star = np.concatenate([Exact().h_star_of_pairs(*batch, 0) for batch in batches])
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


def multiscale_quantiles(n, effort):
    measure, tree = EveryScale(), calibrated_reference(OneTree(), n)
    batches = permutations(n, int(effort * min(300_000_000 // n, 300_000)), 1)
    z = np.vstack([tree.standardise(measure.of_pairs(*batch)) for batch in batches])
    return np.quantile(measure.evidence(z, n, d=2), 1 - np.array(PVALUES))


def tabulate_multiscale(parallel, effort):
    rows = parallel(delayed(multiscale_quantiles)(n, effort) for n in MULTISCALE_SIZES)
    quantiles = np.round(rows, 4).tolist()
    return {"sizes": MULTISCALE_SIZES, "pvalues": PVALUES, "quantiles": quantiles}


def log_edge_moments(n, effort):
    batches = permutations(n, max(int(effort * 10_000_000 / n), 2), 2)
    values = np.concatenate([mean_log_edges(batch) for batch, _ in batches])
    return values.mean(), len(values)


def fit_log_edge(parallel, effort):
    sizes = SINGLE_TREE_SIZES[::2]
    rows = parallel(delayed(log_edge_moments)(n, effort) for n in sizes)
    mean, count = np.transpose(rows)
    return polyfit(sizes**-0.5, mean, 4, w=np.sqrt(count * sizes)).tolist()


PARTS = {
    "single_tree": fit_single_tree,
    "log_edge": fit_log_edge,
    "multiscale": tabulate_multiscale,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--effort", type=float, default=1.0, help="scales the draws")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--output", type=Path, default=OUTPUT)
    parser.add_argument("part", choices=PARTS, help="the others are kept as shipped")
    arguments = parser.parse_args()
    figures = json.loads(OUTPUT.read_text())
    with Parallel(arguments.jobs) as parallel:
        figures[arguments.part] = PARTS[arguments.part](parallel, arguments.effort)
    text = json.dumps(figures).replace("], ", "],\n").replace("}, ", "},\n")
    arguments.output.write_text(text + "\n")


if __name__ == "__main__":
    main()
