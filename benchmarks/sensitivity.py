"""The time of a plain call of sensitivity_analysis."""

from functools import partial

import numpy as np

from benchmarks.common import best_times, duration, report
from benchmarks.simulators import friedman
from skmst import sensitivity_analysis

SHAPES = ((500, 10), (5000, 10), (500, 30))


def shares_time(shapes=SHAPES):
    """In a dependent table, neighbouring inputs have a correlation of 0.5."""
    rng, rows = np.random.default_rng(0), []
    for n, d in shapes:
        u = rng.random((n, d + 1))
        tables = u[:, :d], (u[:, :d] + u[:, 1:]) / 2
        calls = (partial(sensitivity_analysis, X, friedman(X)) for X in tables)
        rows.append([f"{n:,}", d, *map(duration, best_times(*calls, repeats=2))])
    report("shares_time", ["runs", "inputs", "independent", "dependent"], rows)


TABLES = [shares_time]
