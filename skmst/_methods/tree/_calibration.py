"""Nulls that need no simulation: those of the exact tree on a pair, with gamma = 1.

They depend on the number of rows alone. ``tools/calibrate.py`` writes the figures.
"""

import json
from dataclasses import replace
from functools import cache, lru_cache
from importlib.resources import files
from itertools import permutations
from math import ceil, floor
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from skmst._methods.common._reference import Reference, reference_from_draws
from skmst._methods.common._tails import GammaTail, QuantileTail
from skmst._methods.tree._one_tree import OneTree
from skmst._methods.tree._trees import Exact

# Below this, the single tree's null is listed in full.
FIRST_FITTED_SIZE = 10


def calibrated_reference(measure: OneTree, n: int) -> Reference | None:
    """Return the null for a pair of ``n`` rows, or None if it must be simulated."""
    if measure.tree not in (Exact(), Exact(gamma=1)):
        return None
    if measure.is_multiscale:
        return None if n < FIRST_FITTED_SIZE else _of_every_scale(n)
    return _enumerated(n) if n < FIRST_FITTED_SIZE else _of_one_tree(n)


def mean_log_edge_by_chance(n: int) -> float:
    """Return the mean of ``mean_log_edges`` for independent pairs of ``n`` rows."""
    return float(polyval(max(n, FIRST_FITTED_SIZE) ** -0.5, _figures()["log_edge"]))


@cache
def _figures() -> dict[str, Any]:
    return dict(json.loads((files(__package__) / "calibration.json").read_bytes()))


@cache
def _enumerated(n: int) -> Reference:
    cases = np.fromiter(permutations(range(n)), np.dtype((np.int32, n)))
    h_stars = Exact().h_star_of_pairs(cases, np.full(len(cases), n), 0)
    return reference_from_draws(h_stars[:, None], is_exhaustive=True)


@lru_cache(maxsize=1024)
def _of_one_tree(n: int) -> Reference:
    """Evaluate the moments, which are polynomials in 1 / sqrt(n)."""
    fit, step = _figures()["single_tree"], n**-0.5
    mean, sd, skew = (polyval(step, fit[moment]) for moment in ("mean", "sd", "skew"))
    return Reference(np.array([mean]), np.array([sd * step]), GammaTail(skew * step))


@lru_cache(maxsize=1024)
def _of_every_scale(n: int) -> Reference:
    """Interpolate in log n. The table ends where the null has stopped changing."""
    table = _figures()["multiscale"]
    place = np.interp(np.log(n), np.log(table["sizes"]), range(len(table["sizes"])))
    low, high = (np.array(table["quantiles"][f(place)]) for f in (floor, ceil))
    tail = QuantileTail(low + place % 1 * (high - low), np.log(table["pvalues"]))
    return replace(_of_one_tree(n), tail=tail)
