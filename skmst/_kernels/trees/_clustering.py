"""Clusterings that the approximate trees start from.

scikit-learn's k-means is not used: a simulated null clusters hundreds of times from
several threads, and it both starts threads and changes the process's BLAS settings.
"""

import heapq

import numpy as np
from numpy import uint64
from scipy.spatial import KDTree

from skmst._kernels._jit import kernel
from skmst._kernels.trees._seeding import seed_labels

TILE = 256
# Above this many centres, scaled by the dimension, a k-d tree beats a linear scan.
FEW_CENTRES = 300
# Returning to Python after this much arithmetic lets Ctrl-C through.
WORK_PER_CALL = 2**28


def kmeans_labels(
    points: np.ndarray, n_clusters: int, rng: np.random.Generator, n_iterations: int
) -> np.ndarray:
    """Cluster by k-means++ and Lloyd's steps. Labels count from 0 without a gap."""
    n, d = points.shape
    first, uniforms = int(rng.integers(n)), rng.random(n_clusters)
    has_many = n_clusters > FEW_CENTRES * 1.6 ** min(d, 64)
    labels = (seed_labels if has_many else _seed_by_scans)(points, first, uniforms)
    order = np.argsort(labels)  # nearby points in a row use the cache better
    for _ in range(n_iterations):
        previous = _without_gaps(labels)
        centres = cluster_means(points, previous)
        if has_many:
            labels[order] = _nearest_by_search(points[order], centres)
        else:
            labels = nearest_centres(points, centres)[0]
        if np.array_equal(labels, previous):
            break
    return _without_gaps(labels)


def _seed_by_scans(points: np.ndarray, chosen: int, uniforms: np.ndarray) -> np.ndarray:
    n, coordinates = len(points), np.array(points.T, np.float64, order="C")
    labels, squares, tile = np.zeros(n, np.int64), np.full(n, np.inf), np.empty(TILE)
    for label, uniform in enumerate(uniforms):
        centre = np.array(points[chosen : chosen + 1], np.float64, order="C")
        _assign(coordinates, centre, label, labels, squares, tile)
        if (chosen := _draw_in_proportion(squares, uniform)) < 0:
            break
    return labels


def _nearest_by_search(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Find the nearest centres with a k-d tree; ``nearest_centres`` settles ties."""
    distances, nearest = KDTree(centres, balanced_tree=False).query(points, 2)
    labels, is_tied = nearest[:, 0], distances[:, 1] <= (1 + 1e-9) * distances[:, 0]
    if is_tied.any():
        labels[is_tied] = nearest_centres(points[is_tied], centres)[0]
    return labels


def pca_labels(points: np.ndarray, n_clusters: int) -> np.ndarray:
    """Keep splitting the cluster of greatest spread across its principal component."""

    def entry(members: np.ndarray) -> tuple[float, int, np.ndarray]:
        centred = points[members] - points[members].mean(axis=0)
        return -float((centred**2).sum()), int(members[0]), members

    heap = [entry(np.arange(len(points)))]
    while len(heap) < n_clusters and heap[0][0] < 0:
        _, first, members = heapq.heappop(heap)
        centred = points[members] - points[members].mean(axis=0)
        # LAPACK would rescale extreme values itself, and not by a power of two.
        centred = np.ldexp(centred, -np.frexp(abs(centred).max())[1])
        above = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1] > 0
        if above.all() or not above.any():  # the spread was rounding error
            heapq.heappush(heap, (0.0, first, members))
        else:
            heapq.heappush(heap, entry(members[above]))
            heapq.heappush(heap, entry(members[~above]))
    labels = np.empty(len(points), np.int64)
    for label, (_, _, members) in enumerate(heap):
        labels[members] = label
    return labels


def cluster_means(points: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Return the centre of each cluster."""
    sums = np.column_stack([np.bincount(labels, column) for column in points.T])
    return sums / np.bincount(labels)[:, None]


def nearest_centres(
    points: np.ndarray, centres: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each point's nearest centre, and the squared distance to it."""
    coordinates = np.array(points.T, np.float64, order="C")
    centres = np.array(centres, np.float64, order="C")
    labels, squares = np.zeros(len(points), np.int64), np.full(len(points), np.inf)
    step, tile = max(WORK_PER_CALL // points.size, 1), np.empty(TILE)
    for first in range(0, len(centres), step):
        _assign(
            coordinates, centres[first : first + step], first, labels, squares, tile
        )
    return labels, squares


def _without_gaps(labels: np.ndarray) -> np.ndarray:
    return (np.cumsum(np.bincount(labels) > 0) - 1)[labels]


@kernel
def _assign(
    coordinates: np.ndarray,
    centres: np.ndarray,
    first_label: int,
    labels: np.ndarray,
    squares: np.ndarray,
    tile: np.ndarray,
) -> None:
    """Give each point to one of these centres, if that is nearer than its own."""
    for start in range(0, len(labels), TILE):
        size = min(TILE, len(labels) - start)
        for c in range(len(centres)):
            for k in range(size):
                tile[k] = 0.0
            for axis in range(len(coordinates)):
                origin = centres[c, axis]
                for k in range(size):
                    tile[k] += (coordinates[axis, uint64(start + k)] - origin) ** 2
            for k in range(size):
                i = uint64(start + k)
                labels[i] = first_label + c if tile[k] < squares[i] else labels[i]
                squares[i] = min(squares[i], tile[k])


@kernel
def _draw_in_proportion(weights: np.ndarray, uniform: float) -> int:
    """Pick an index with odds in proportion to its weight, or -1 if all are zero."""
    remaining = uniform * weights.sum()
    for i in range(len(weights)):
        remaining -= weights[i]
        if remaining < 0:
            return i
    return -1
