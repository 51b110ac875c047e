"""Nulls that need no simulation: those of the exact tree on a pair, with gamma = 1.

They depend on the number of rows alone. ``tools/calibrate.py`` writes the figures.
"""

import json
from functools import cache, lru_cache
from importlib.resources import files
from itertools import permutations
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from skmst._measures._statistic import Statistic
from skmst._measures._trees import Exact
from skmst._nulls._reference import Null, null_from_draws
from skmst._nulls._tails import GammaTail, QuantileTail

# Below this, the single tree's null is listed in full.
FIRST_FITTED_SIZE = 10


def calibrated_null(statistic: Statistic, n: int) -> Null | None:
    """Return the null for a pair of ``n`` rows, or None if it must be simulated."""
    if statistic.method not in (Exact(), Exact(gamma=1)):
        return None
    if n < FIRST_FITTED_SIZE:
        return None if statistic.multiscale else _enumerated_null(n)
    single = _single_tree_null(n)
    return _multiscale_null(n, single) if statistic.multiscale else single


@cache
def _figures() -> dict[str, Any]:
    return dict(json.loads((files(__package__) / "calibration.json").read_bytes()))


@cache
def _enumerated_null(n: int) -> Null:
    cases = np.fromiter(permutations(range(n)), np.dtype((np.int32, n)))
    values = Statistic().of_pairs(cases, np.full(len(cases), n))
    return null_from_draws(values, is_exhaustive=True)


@lru_cache(maxsize=1024)
def _single_tree_null(n: int) -> Null:
    """Evaluate the moments, which are polynomials in 1 / sqrt(n)."""
    fit, step = _figures()["single_tree"], n**-0.5
    mean, sd, skew = (polyval(step, fit[moment]) for moment in ("mean", "sd", "skew"))
    return Null(np.array([mean]), np.array([sd * step]), GammaTail(skew * step))


def _multiscale_null(n: int, single: Null) -> Null:
    """Interpolate in log n. The table ends where the subsets stop growing."""
    table = _figures()["multiscale"]

    def at_n(rows: Any) -> np.ndarray:
        log_sizes = np.log(table["sizes"])
        return np.array(
            [np.interp(np.log(n), log_sizes, c) for c in np.transpose(rows)]
        )

    return Null(
        mean=np.concatenate([single.mean, at_n(table["mean"])]),
        sd=np.concatenate([single.sd, np.exp(at_n(np.log(table["sd"])))]),
        tail=QuantileTail(at_n(table["quantiles"]), np.log(table["pvalues"])),
    )
