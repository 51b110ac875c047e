"""The law that the inputs were drawn from, as far as the runs can tell."""

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import stats

from skmst._sensitivity.shares._decomposition import InputLaw
from skmst._sensitivity.shares._input_blocks import independent_blocks
from skmst._sensitivity.surrogate._runs import Runs

LEVEL = 0.02
# With fewer distinct values than this, too many laws would pass for a uniform one.
MIN_VALUES = 100
MAX_LEVELS = 16


def input_law(runs: Runs, are_independent: bool = False) -> InputLaw:
    """Find the blocks, and even out each lone input that passes for uniform.

    Most studies draw their inputs uniformly, and the chance unevenness of such a sample
    is then the largest error in a share. Any other input keeps its sample's law.
    """
    p = len(runs.values)
    blocks = np.arange(p) if are_independent else independent_blocks(runs)
    weights = np.tile(runs.weights, (p, 1))
    for j in np.flatnonzero(np.bincount(blocks)[blocks] == 1):
        values, levels = np.unique(runs.values[j], return_inverse=True)
        mass = np.bincount(levels, runs.weights)
        if 1 < len(values) <= MAX_LEVELS:
            even = _even_levels(runs, levels, mass)
        elif len(values) >= MIN_VALUES and not runs.is_unordered[j]:
            even = _even_range(runs, levels, values)
        else:
            continue
        if even is not None:
            weights[j] *= (even / mass)[levels]
    return InputLaw(blocks, weights)


def _even_levels(runs: Runs, levels: np.ndarray, mass: np.ndarray) -> np.ndarray | None:
    size = len(mass)
    flags = levels == np.arange(size)[:, None]
    error = np.mean([runs.standard_error(flag) ** 2 for flag in flags])
    limit = stats.chi2.isf(LEVEL, size - 1) * error / (size - 1)
    return np.full(size, 1 / size) if mass.var() < limit else None


def _even_range(
    runs: Runs, levels: np.ndarray, values: np.ndarray
) -> np.ndarray | None:
    """Apply Neyman's smooth test, and give each value the stretch nearest to it."""
    size = len(values)
    values = np.ldexp(values, -np.frexp(abs(values).max())[1])  # against overflow
    u = (1 + (size - 1) * (values - values[0]) / np.ptp(values)) / (size + 1)
    if np.diff(u).max() > (np.log(size) + 7) / size:
        return None
    moments = legvander(2 * u[levels] - 1, 4).T[1:]
    z = [runs.weights @ each / runs.standard_error(each) for each in moments]
    if np.dot(z, z) > stats.chi2.isf(LEVEL, len(z)):
        return None
    stretches = np.diff(np.r_[0, (u[1:] + u[:-1]) / 2, 1])
    return stretches.clip(1e-3 / size)  # values may be all but equal
