"""The tree of a ranked pair: list short edges, join by them, then add long ones."""

from math import sqrt

import numpy as np

from skmst._kernels.trees._lattice._few_points import FEW_POINTS, few_points_lengths
from skmst._kernels.trees._lattice._listing import TOO_MANY, list_edges
from skmst._kernels.trees._lattice._long_edges import join_by_long_edges
from skmst._kernels.trees._lattice._short_edges import (
    join_by_short_edges,
    record_components,
)
from skmst._kernels.trees._lattice._strips import choose_radius, sort_into_strips
from skmst._kernels.trees._lattice._workspace import Workspace, allocate

# These settings affect speed only. The first pass and the later ones each have a widest
# radius, in units of sqrt(n). At 1.5, independent ranks have 3.5 edges per point, and
# nearly all of them end in one component.
SCALES = (1.5, 4.0, 4.0, 4.0)
# With fewer components than one per so many points, boxes beat another pass.
POINTS_PER_COMPONENT = 40
# A component of this many points is large.
LARGE = 32


def ranked_pair_lengths(
    permutations: np.ndarray, sizes: np.ndarray, gamma: float
) -> np.ndarray:
    """Sum ``|edge| ** gamma`` over the tree of each permutation, in lattice units.

    With ``gamma=0``, sum the logs instead.
    Row ``k`` holds the points ``(x, permutations[k, x])`` for ``x < sizes[k]``.
    """
    permutations = np.require(permutations, np.int32, ["C", "W"])
    lengths = np.zeros(len(sizes))
    is_large = sizes > FEW_POINTS
    if not is_large.all():
        lengths = few_points_lengths(permutations, sizes.astype(np.int64), float(gamma))
    if is_large.any():
        work = allocate(permutations.shape[1])
        for k in np.flatnonzero(is_large):
            lengths[k] = _grow_tree(permutations[k, : sizes[k]], gamma, work)
    return lengths


def ranked_pair_tree(permutation: np.ndarray, gamma: float) -> tuple[np.ndarray, float]:
    """Return the tree's edges, as pairs of x, and its length."""
    work = allocate(len(permutation), with_ends=True)
    length = _grow_tree(np.require(permutation, np.int32, ["C", "W"]), gamma, work)
    return work.tree_ends[:-1], length


def _grow_tree(permutation: np.ndarray, gamma: float, work: Workspace) -> float:
    """Fill the workspace with the tree, and return its length.

    The first radius suits the densest region. Where density varies, later passes widen
    it for the points outside the large components.
    """
    n = n_components = len(permutation)
    radius = 0
    for scale in SCALES:
        widest = min(int(scale * sqrt(n)) + 1, n, work.max_radius)
        resume = radius > 0
        allowance = 1 + (4 * n_components > n) if resume else 4  # edges per point
        wider = choose_radius(permutation, widest, allowance, resume, work)
        if wider < 1.25 * radius:
            break
        radius, n_candidates = _list_edges(permutation, wider, resume, work)
        n_components = join_by_short_edges(n, n_components, n_candidates, resume, work)
        if n_components <= 1 + n // POINTS_PER_COMPONENT:
            break
        record_components(n, n_components, LARGE, work)
    if n_components > 1:
        join_by_long_edges(n, n_components, radius, work)
    squares = work.tree_squares[: n - 1]
    if gamma == 0:
        return float(np.log(squares, out=squares).sum() / 2)
    squares **= gamma / 2
    return float(squares.sum())


def _list_edges(
    permutation: np.ndarray, radius: int, resume: bool, work: Workspace
) -> tuple[int, int]:
    """List the short edges, shrinking the radius if they overflow the list."""
    n = len(permutation)
    while True:
        sort_into_strips(permutation, radius, resume, work)
        count = list_edges(n, radius, resume, work)
        if count != TOO_MANY:
            return radius, count
        radius = 3 * radius // 4
