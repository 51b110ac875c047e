"""k-means++ for many clusters. A new centre visits only the points it could win."""

from typing import NamedTuple

import numpy as np
from numpy import int64

from skmst._kernels._jit import Integer, inline, kernel
from skmst._kernels.trees._kd_tree import LEAF, KDTree, build_kd_tree

# Returning to Python after this many centres lets Ctrl-C through.
CENTRES_PER_CALL = 4096


class Seeding(NamedTuple):
    """Each row's nearest centre so far. Distances are squared."""

    labels: np.ndarray
    sums: np.ndarray  # a binary heap of sums, whose leaves are the rows' distances
    farthest: np.ndarray  # by node of the k-d tree
    stack: np.ndarray


def seed_labels(points: np.ndarray, first: int, uniforms: np.ndarray) -> np.ndarray:
    """Start from one row, and let each uniform draw the next centre."""
    tree, n = build_kd_tree(points), len(points)
    n_leaves, n_nodes = 2 ** (n - 1).bit_length(), len(tree.child)
    state = Seeding(
        labels=np.zeros(n, np.int64),
        sums=np.zeros(2 * n_leaves),
        farthest=np.full(n_nodes, np.inf),
        stack=np.empty(n_nodes + 1, np.int64),
    )
    state.sums[n_leaves : n_leaves + n] = np.inf
    points = np.ascontiguousarray(points, np.float64)
    for start in range(0, len(uniforms), CENTRES_PER_CALL):
        own = uniforms[start : start + CENTRES_PER_CALL]
        first = _add_centres(points, tree, state, first, start, own)
    return state.labels


@kernel
def _add_centres(
    points: np.ndarray,
    tree: KDTree,
    state: Seeding,
    chosen: int,
    first_label: int,
    uniforms: np.ndarray,
) -> int:
    """Return the row that comes next, or -1 once every row lies on a centre."""
    for k in range(len(uniforms)):
        if chosen < 0:
            break
        centre = points[chosen]
        state.stack[0], depth = 0, 1
        while depth:
            depth -= 1
            node, gap = state.stack[depth], 0.0
            for axis in range(len(centre)):
                low, high = tree.box[node, axis, 0], tree.box[node, axis, 1]
                gap += max(low - centre[axis], centre[axis] - high, 0.0) ** 2
            if gap >= state.farthest[node]:
                continue
            if tree.child[node] == LEAF:
                _offer(centre, first_label + k, node, tree, state)
            else:
                child = int64(tree.child[node])
                state.stack[depth], state.stack[depth + 1] = child, child + 1
                depth += 2
        chosen = _draw(state.sums, uniforms[k])
    return chosen


@inline
def _offer(
    centre: np.ndarray, label: int, node: Integer, tree: KDTree, state: Seeding
) -> None:
    """Give a leaf's rows to the centre where it is nearer, and tell the nodes above."""
    labels, sums, farthest, _ = state
    farthest[node] = 0.0
    for i in range(tree.span[node, 0], tree.span[node, 1]):
        square, place = 0.0, len(sums) // 2 + int64(tree.row[i])
        for axis in range(len(centre)):
            square += (tree.coordinates[axis, i] - centre[axis]) ** 2
        farthest[node] = max(farthest[node], min(square, sums[place]))
        if square < sums[place]:
            labels[tree.row[i]], sums[place] = label, square
            while place > 1:
                place //= 2
                sums[place] = sums[2 * place] + sums[2 * place + 1]
    while node:
        node = int64(tree.parent[node])
        child = int64(tree.child[node])
        farthest[node] = max(farthest[child], farthest[child + 1])


@inline
def _draw(sums: np.ndarray, uniform: float) -> int:
    """Pick a row with odds in proportion to its distance."""
    remaining, place = uniform * sums[1], 1
    while place < len(sums) // 2:
        place *= 2
        if remaining >= sums[place] and sums[place + 1] > 0:
            remaining -= sums[place]
            place += 1
    return place - len(sums) // 2 if sums[1] > 0 else -1
