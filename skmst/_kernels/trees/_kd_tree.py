"""A k-d tree that halves the longest side of each box."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from skmst._kernels._jit import Integer, inline, kernel

LEAF = 0  # no node has the root as a child
LEAF_SIZE = 32
# Returning to Python after searching from this many nodes lets Ctrl-C through.
NODES_PER_CALL = 1024


class KDTree(NamedTuple):
    """A node's points are adjacent. So are its children, the first at an odd number."""

    coordinates: np.ndarray  # by axis and point, padded so that any leaf reads as full
    row: np.ndarray  # the row that each point came from
    span: np.ndarray  # by node: start and stop among the points
    box: np.ndarray  # by node and axis: the least and greatest coordinate
    child: np.ndarray
    parent: np.ndarray


def build_kd_tree(points: np.ndarray) -> KDTree:
    """Build the tree over the rows of ``points``."""
    n, d = points.shape
    capacity = 4 * n // LEAF_SIZE + 8
    while True:
        coordinates = np.zeros((d, n + LEAF_SIZE))
        coordinates[:, :n] = points.T
        tree = KDTree(
            coordinates=coordinates,
            row=np.arange(n, dtype=np.uint32),
            span=np.empty((capacity, 2), np.uint32),
            box=np.empty((capacity, d, 2)),
            child=np.empty(capacity, np.uint32),
            parent=np.zeros(capacity, np.uint32),
        )
        n_nodes = _split_nodes(tree, np.empty((2, n), np.uint32))
        if n_nodes:
            return tree._replace(child=tree.child[:n_nodes])
        capacity *= 3  # skewed data makes many small leaves


@kernel
def _split_nodes(tree: KDTree, scratch: np.ndarray) -> int:
    """Return the number of nodes, or 0 if there is no room for them."""
    coordinates, _, span, box, child, parent = tree
    span[0, 0], span[0, 1] = 0, len(tree.row)
    node, n_nodes = 0, 1
    while node < n_nodes:
        start, stop = span[node, 0], span[node, 1]
        longest = 0
        for axis in range(len(coordinates)):
            low = high = coordinates[axis, start]
            for i in range(start, stop):
                value = coordinates[axis, i]
                low, high = min(low, value), max(high, value)
            box[node, axis, 0], box[node, axis, 1] = low, high
            if high - low > box[node, longest, 1] - box[node, longest, 0]:
                longest = axis
        child[node] = LEAF
        if stop - start > LEAF_SIZE:
            if n_nodes + 2 > len(child):
                return 0
            middle = (box[node, longest, 0] + box[node, longest, 1]) / 2
            cut = _partition(tree, start, stop, longest, middle, scratch)
            child[node] = n_nodes
            span[n_nodes, 0], span[n_nodes, 1] = start, cut
            span[n_nodes + 1, 0], span[n_nodes + 1, 1] = cut, stop
            parent[n_nodes] = parent[n_nodes + 1] = node
            n_nodes += 2
        node += 1
    return n_nodes


@inline
def _partition(
    tree: KDTree, start: int, stop: int, axis: int, middle: float, scratch: np.ndarray
) -> Integer:
    """Move the points below ``middle`` to the front; return where the others start."""
    values = tree.coordinates[axis]
    cut = np.int64(start)
    for i in range(start, stop):
        cut += values[i] < middle
    if cut == start:
        # Duplicates, or neighbouring floats with nothing between them.
        return np.int64(start + stop) // 2
    n_early = n_late = 0
    for i in range(start, np.uint32(cut)):
        scratch[0, uint64(n_early)] = i
        n_early += values[i] >= middle
    for i in range(np.uint32(cut), stop):
        scratch[1, uint64(n_late)] = i
        n_late += values[i] < middle
    for k in range(n_early):
        a, b = scratch[0, k], scratch[1, k]
        tree.row[a], tree.row[b] = tree.row[b], tree.row[a]
        for line in tree.coordinates:
            line[a], line[b] = line[b], line[a]
    return cut


@inline
def squared_gap(box: np.ndarray, a: Integer, b: Integer) -> float:
    """Return the squared distance between the boxes of two nodes."""
    total = 0.0
    for axis in range(box.shape[1]):
        gap = max(box[a, axis, 0] - box[b, axis, 1], box[b, axis, 0] - box[a, axis, 1])
        total += max(gap, 0.0) ** 2
    return total


@inline
def stack_siblings(tree: KDTree, leaf: int, stack: np.ndarray) -> int:
    """Stack the leaf on the subtrees beside its path to the root; return the depth."""
    depth, node = 1, leaf
    while node:
        depth, node = depth + 1, int(np.int64(tree.parent[node]))
    stack[depth - 1] = node = leaf
    for level in range(depth - 2, -1, -1):
        stack[level] = node + 1 if node % 2 else node - 1
        node = int(np.int64(tree.parent[node]))
    return depth


@inline
def stack_children(
    tree: KDTree, node: int, leaf: int, stack: np.ndarray, depth: int
) -> int:
    """Stack a node's children, the one nearer the leaf on top; return the depth."""
    first = np.int64(tree.child[node])
    swap = squared_gap(tree.box, first + 1, leaf) < squared_gap(tree.box, first, leaf)
    stack[depth], stack[depth + 1] = first + 1 - swap, first + swap
    return depth + 2


@inline
def measure_to_box(tree: KDTree, leaf: int, node: int, squares: np.ndarray) -> None:
    """Find the squared distance from each point of a leaf to a node's box."""
    first = uint64(tree.span[leaf, 0])
    for lane in range(len(squares)):
        squares[lane] = 0.0
    for axis in range(len(tree.coordinates)):
        low, high = tree.box[node, axis, 0], tree.box[node, axis, 1]
        for lane in range(len(squares)):
            value = tree.coordinates[axis, first + uint64(lane)]
            squares[lane] += max(max(low - value, value - high), 0.0) ** 2


@inline
def measure_to_point(tree: KDTree, leaf: int, i: int, squares: np.ndarray) -> None:
    """Find the squared distance from each point of a leaf to the point ``i``."""
    first = uint64(tree.span[leaf, 0])
    for lane in range(len(squares)):
        squares[lane] = 0.0
    for axis in range(len(tree.coordinates)):
        origin = tree.coordinates[axis, i]
        for lane in range(len(squares)):
            value = tree.coordinates[axis, first + uint64(lane)]
            squares[lane] += (value - origin) ** 2
