"""The exact tree over any points."""

import numpy as np

from skmst._kernels.trees._boruvka import boruvka_edges
from skmst._kernels.trees._prim import prim_edges


def exact_edges(points: np.ndarray) -> np.ndarray:
    """Return the edges of the minimum spanning tree over the rows of ``points``."""
    n, d = points.shape
    if n < 2:
        return np.empty((0, 2), np.intp)
    # Where the two cost the same on uniform points; a k-d tree fades as d grows.
    if n < 700 * 1.4 ** min(d, 64):
        return prim_edges(points)
    return boruvka_edges(points)


def edge_lengths(points: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Return the Euclidean length of each edge."""
    first, second = np.ascontiguousarray(edges.T)
    return np.sqrt(sum((axis[first] - axis[second]) ** 2 for axis in points.T))


def rescale(points: np.ndarray) -> tuple[np.ndarray, int]:
    """Divide by a power of two, so that squares neither overflow nor vanish.

    No digit changes. Returns the new points and the exponent that restores them.
    """
    points = np.asfortranarray(points)
    low, high = points.min(axis=0), points.max(axis=0)
    varies = low < high
    exponent = int(np.frexp(np.maximum(high, -low)[varies].max(initial=0))[1])
    return np.ldexp(points * varies, -exponent), exponent
