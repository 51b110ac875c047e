"""From H* to the Rényi entropy, with a warning where it has no sound value."""

from collections import Counter
from functools import lru_cache

import numpy as np

from skmst._entropy._axes import principal_axes, standardise
from skmst._entropy._reference_law import Points, entropy_by_reference
from skmst._methods.tree._calibration import calibrated_reference
from skmst._methods.tree._one_tree import OneTree
from skmst._methods.tree._trees import Tree
from skmst._utils._warn import listed, warn

# The independent pairs hold about this many points in all, within these limits.
CALIBRATION_POINTS, MIN_SAMPLES, MAX_SAMPLES = 50_000, 2, 50


def entropy_of_ranks(
    ranks: np.ndarray, h_star: float, tree: Tree, seed: int, names: list[str]
) -> float:
    """Return the entropy in nats, which is 0 for independent columns."""
    d, n = ranks.shape
    if d == 2:
        return (h_star - _h_star_of_independent_pair(tree, n)) / (1 - tree.alpha_in(2))
    _warn_if_few_rows(d, n)
    _warn_if_same_order(ranks, names)
    return entropy_by_reference(Points(ranks), h_star, tree, seed, _rng(seed, ranks))


def entropy_of_points(
    columns: np.ndarray, tree: Tree, seed: int, names: list[str]
) -> float:
    """Return the entropy in nats, which is 0 for the uniform unit cube."""
    d, n = columns.shape
    counts = np.array([len(np.unique(column)) for column in columns])
    if (counts == 1).any():
        return _without_volume("constant", names, counts == 1, "Drop them.")
    columns, log_volume = standardise(columns)
    axes, is_flat = principal_axes(columns)
    if is_flat.any():
        is_involved = abs(axes[is_flat]).max(axis=0) > 1e-6
        remedy = "Drop those that follow from the others."
        return _without_volume("collinear", names, is_involved, remedy)
    _warn_if_few_rows(d, n)
    _warn_if_few_values(counts, n, names)

    # The user's seed alone could reproduce the sample that X was drawn from.
    rng = np.random.default_rng([seed, n, d])
    points = Points.unranked(columns, rng)
    _warn_if_same_order(points.ranks, names)
    # Dependence that is linear in the values can be plainer along the principal axes.
    if len(axes):
        rotated, log_stretch = standardise(axes @ columns)
        other = Points.unranked(rotated, rng)
        if other.misfit() + log_stretch < points.misfit():
            points, log_volume = other, log_volume + log_stretch
    h_star, rng = points.h_star(tree, seed), _rng(seed, points.ranks)
    return float(log_volume + entropy_by_reference(points, h_star, tree, seed, rng))


def _rng(seed: int, ranks: np.ndarray) -> np.random.Generator:
    """Seed by the ranks too, so that different tables do not share one chance error."""
    return np.random.default_rng([seed, int((ranks[0] ^ ranks[1]).sum(dtype=np.int64))])


@lru_cache(maxsize=256)
def _h_star_of_independent_pair(tree: Tree, n: int) -> float:
    """Return log(beta) at this size: the mean H* of two independent ranked columns."""
    if null := calibrated_reference(OneTree(tree), n):
        return float(null.mean[0])
    rng = np.random.default_rng([n, 2, CALIBRATION_POINTS])
    h_stars = []
    for seed in range(min(max(CALIBRATION_POINTS // n, MIN_SAMPLES), MAX_SAMPLES)):
        ranks = np.stack([rng.permutation(n).astype(np.int32) for _ in range(2)])
        h_stars.append(tree.measure_ranks(ranks, seed).h_star)
    return float(np.mean(h_stars))


def _named(names: list[str], mask: np.ndarray) -> str:
    return listed([names[j] for j in np.flatnonzero(mask)])


def _without_volume(
    reason: str, names: list[str], mask: np.ndarray, remedy: str
) -> float:
    named = _named(names, mask)
    warn(f"entropy_ is -inf, since these columns are {reason}: {named}. {remedy}")
    return -np.inf


def _warn_if_few_rows(d: int, n: int) -> None:
    if n <= d:
        warn(
            f"entropy_ is unreliable, since {n} rows cannot show how {d} columns "
            "depend on each other. Use fewer columns, or more rows."
        )


def _warn_if_few_values(counts: np.ndarray, n: int, names: list[str]) -> None:
    # With fewer values than this, nearest neighbours nearly always tie in the column.
    if (is_coarse := counts < max(n ** (1 / len(counts)), min(3, n))).any():
        warn(
            "entropy_ is unreliable, since these columns take too few values to have a "
            f"density: {_named(names, is_coarse)}. Drop them, or add uniform noise as "
            "wide as their rounding."
        )


def _warn_if_same_order(ranks: np.ndarray, names: list[str]) -> None:
    d, n = ranks.shape
    if n < 20:  # columns could agree by chance
        return
    upright = np.where(ranks[:, :1] < ranks[:, 1:2], ranks, n - 1 - ranks)
    keys = [column.tobytes() for column in upright]
    counts = Counter(keys)
    if len(counts) < d:
        is_repeated = np.array([counts[key] > 1 for key in keys])
        warn(
            "entropy_ will keep falling as rows are added, since each of these columns "
            f"rises or falls exactly with another: {_named(names, is_repeated)}. Drop "
            "those that follow from the others."
        )
