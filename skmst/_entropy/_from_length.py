"""From H* to the Rényi entropy, by comparison with uniform samples."""

from functools import lru_cache
from math import isqrt

import numpy as np

from skmst._methods.tree._calibration import calibrated_reference
from skmst._methods.tree._one_tree import OneTree
from skmst._methods.tree._trees import Tree

# The uniform samples hold about this many points in all, within these limits.
CALIBRATION_POINTS, MIN_SAMPLES, MAX_SAMPLES = 50_000, 2, 50
# No rescaled value goes beyond this power of two, so that distances stay finite.
LOG2_FARTHEST = 1000


def entropy_of_ranks(h_star: float, tree: Tree, n: int, d: int) -> float:
    """Return the entropy in nats, which is 0 for independent columns."""
    return (h_star - _uniform_h_star(tree, n, d, True)) / (1 - tree.alpha_in(d))


def entropy_of_points(points: np.ndarray, tree: Tree, seed: int) -> float:
    """Return the entropy in nats, which is 0 for the uniform unit cube."""
    n, d = points.shape
    h_star = _h_star_in_own_units(points, tree, seed)
    return (h_star - _uniform_h_star(tree, n, d, False)) / (1 - tree.alpha_in(d))


def _h_star_in_own_units(points: np.ndarray, tree: Tree, seed: int) -> float:
    """Measure with all columns equally wide, and then restore the volume.

    A tree cannot see across a column that is narrower than its edges are long.
    """
    d = points.shape[1]
    log2_widths = np.array([_log2_width(column) for column in points.T])
    if np.isinf(log2_widths).any():
        return -np.inf
    farthest = (np.log2(abs(points).max(axis=0)) - log2_widths).max()
    log2_widths += max(farthest - LOG2_FARTHEST, 0)
    whole, fraction = np.divmod(log2_widths, 1)
    scaled = np.ldexp(points, -whole.astype(np.int32)) / 2**fraction
    log_volume = float(log2_widths.sum() * np.log(2))
    return tree.measure(scaled, seed).h_star + (1 - tree.alpha_in(d)) * log_volume


def _log2_width(column: np.ndarray) -> float:
    """Find the range that the values would cover at their median density.

    Unlike a standard deviation, it is moved by neither outliers nor empty stretches.
    """
    values = np.unique(column)
    if len(values) == 1:
        return -np.inf
    step = isqrt(len(values))
    with np.errstate(over="ignore"):
        gap = min(np.median(values[step:] - values[:-step]), np.finfo(float).max)
    return np.log2(gap) + np.log2((len(values) - 1) / step)


@lru_cache(maxsize=256)
def _uniform_h_star(tree: Tree, n: int, d: int, ranked: bool) -> float:
    """Return log(beta) at this size: the mean H* of uniform data."""
    if ranked and d == 2 and (null := calibrated_reference(OneTree(tree), n)):
        return float(null.mean[0])
    # A plain seed could repeat the very sample that the user drew.
    rng = np.random.default_rng([n, d, CALIBRATION_POINTS])
    h_stars = []
    for seed in range(min(max(CALIBRATION_POINTS // n, MIN_SAMPLES), MAX_SAMPLES)):
        if ranked:
            ranks = np.stack([rng.permutation(n).astype(np.int32) for _ in range(d)])
            h_stars.append(tree.measure_ranks(ranks, seed).h_star)
        else:
            h_stars.append(_h_star_in_own_units(rng.random((n, d)), tree, seed))
    return float(np.mean(h_stars))
