"""From H* to the Rényi entropy, by comparison with uniform samples."""

from functools import lru_cache

import numpy as np

from skmst._measures._one_tree import OneTree
from skmst._measures._trees import Method
from skmst._nulls._calibration import calibrated_reference

# The uniform samples hold about this many points in all, within these limits.
CALIBRATION_POINTS, MIN_SAMPLES, MAX_SAMPLES = 50_000, 2, 50


def renyi_entropy(h_star: float, method: Method, n: int, d: int, ranked: bool) -> float:
    """Return the entropy in nats, which is 0 for the uniform unit cube."""
    return (h_star - _uniform_h_star(method, n, d, ranked)) / (1 - method.alpha_in(d))


@lru_cache(maxsize=256)
def _uniform_h_star(method: Method, n: int, d: int, ranked: bool) -> float:
    """Return log(beta) at this size: the mean H* of uniform data."""
    if ranked and d == 2 and (null := calibrated_reference(OneTree(method), n)):
        return float(null.mean[0])
    # A plain seed could repeat the very sample that the user drew.
    rng = np.random.default_rng([n, d, CALIBRATION_POINTS])
    h_stars = []
    for seed in range(min(max(CALIBRATION_POINTS // n, MIN_SAMPLES), MAX_SAMPLES)):
        if ranked:
            ranks = np.stack([rng.permutation(n).astype(np.int32) for _ in range(d)])
            h_stars.append(method.measure_ranks(ranks, seed).h_star)
        else:
            h_stars.append(method.measure(rng.random((n, d)), seed).h_star)
    return float(np.mean(h_stars))
