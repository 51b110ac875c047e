"""The exact tree over any points, whatever their range of magnitudes."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from skmst._kernels.trees._boruvka import boruvka_edges
from skmst._kernels.trees._prim import prim_edges

# Between these powers of two, a length can be squared, and the squares summed.
LEAST_EXPONENT, GREATEST_EXPONENT = -480, 450


def exact_edges(points: np.ndarray) -> np.ndarray:
    """Return the edges of the minimum spanning tree over the rows of ``points``."""
    n, d = points.shape
    if n < 2:
        return np.empty((0, 2), np.intp)
    scaled, exponent = rescale(points)
    # The measured break-even on uniform points: a k-d tree helps less as d grows.
    edges = (prim_edges if n < 700 * 1.4 ** min(d, 64) else boruvka_edges)(scaled)
    resolution = _resolution(exponent)
    # Only values this near 0 have the digits to differ by less than the resolution.
    if ((abs(points) < resolution * 2**53) & (points != 0)).any():
        _redo_shortest(points, edges, resolution)
    return edges


def _redo_shortest(points: np.ndarray, edges: np.ndarray, resolution: float) -> None:
    """Give a tree of its own to each group of points too close to be told apart."""
    n, lengths = len(points), edge_lengths(points, edges)
    short = np.flatnonzero(lengths < resolution)
    graph = coo_array((np.ones(len(short)), edges[short].T.astype(np.int32)), (n, n))
    group = connected_components(graph, directed=False)[1][edges[short, 0]]
    order = np.argsort(group)
    for own in np.split(short[order], np.flatnonzero(np.diff(group[order])) + 1):
        if lengths[own].any():
            rows = np.unique(edges[own])
            edges[own] = rows[exact_edges(points[rows])]


def edge_lengths(points: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Return the length of each edge, or refuse one that no float can hold."""
    first, second = np.ascontiguousarray(edges.T)
    with np.errstate(over="ignore", under="ignore"):
        lengths = np.sqrt(sum((axis[first] - axis[second]) ** 2 for axis in points.T))
        redo = np.flatnonzero((lengths < 2.0**LEAST_EXPONENT) | (lengths == np.inf))
        offsets = points[first[redo]] - points[second[redo]]
        lengths[redo] = np.hypot.reduce(offsets, axis=1, initial=0)
    if np.isinf(lengths[redo]).any():
        raise ValueError(
            f"With values as large as {abs(points).max():.3g}, a distance between rows "
            "is too great for a float. If such values stand for failed runs, drop "
            "those rows; otherwise change the units."
        )
    return lengths


def check_resolved(points: np.ndarray, labels: np.ndarray, exponent: int) -> None:
    """Refuse clusters that stayed whole only because their squared widths vanished."""
    member = np.empty(labels.max() + 1, np.intp)
    member[labels] = np.arange(len(labels))
    if 0 < abs(points - points[member[labels]]).max() < _resolution(exponent):
        raise ValueError(
            f"Beside values as large as {abs(points).max():.3g}, the other rows are "
            "too close to be clustered. If such values stand for failed runs, drop "
            "those rows; otherwise rank the data."
        )


def _resolution(exponent: int) -> float:
    return np.ldexp(1.0, LEAST_EXPONENT + exponent)


def rescale(points: np.ndarray) -> tuple[np.ndarray, int]:
    """Scale by a power of two, leaving as much room as can be for small squares.

    No digit changes. Returns the new points and the exponent that restores them.
    """
    points = np.asfortranarray(points)
    low, high = points.min(axis=0), points.max(axis=0)
    varies = low < high
    largest = np.maximum(high, -low)[varies].max(initial=0)
    exponent = int(np.frexp(largest)[1]) - GREATEST_EXPONENT
    return np.ldexp(points * varies, -exponent), exponent
