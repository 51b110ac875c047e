"""Each point's nearest few neighbours, searched for a whole leaf at a time."""

import numpy as np
from numpy import uint64

from skmst._kernels._jit import inline, kernel
from skmst._kernels.trees._kd_tree import (
    LEAF,
    LEAF_SIZE,
    NODES_PER_CALL,
    KDTree,
    measure_to_box,
    measure_to_point,
    squared_gap,
    stack_children,
    stack_siblings,
)

N_NEIGHBOURS = 7


def nearest_neighbours(tree: KDTree) -> tuple[np.ndarray, np.ndarray]:
    """Return each point's neighbours, nearest first, and their squared distances."""
    n, n_nodes = len(tree.row), len(tree.child)
    neighbours = np.zeros((n, N_NEIGHBOURS), np.uint32)
    squares = np.full((n, N_NEIGHBOURS), np.inf)
    stack, scratch = np.empty(n_nodes + 1, np.int64), np.empty((2, LEAF_SIZE))
    for start in range(0, n_nodes, NODES_PER_CALL):
        stop = min(start + NODES_PER_CALL, n_nodes)
        _search_leaves(tree, start, stop, neighbours, squares, stack, *scratch)
    return neighbours, squares


@kernel
def _search_leaves(
    tree: KDTree,
    start: int,
    stop: int,
    neighbours: np.ndarray,
    squares: np.ndarray,
    stack: np.ndarray,
    to_box: np.ndarray,
    to_point: np.ndarray,
) -> None:
    for leaf in range(start, stop):
        if tree.child[leaf] != LEAF:
            continue
        first, last = tree.span[leaf, 0], tree.span[leaf, 1]
        reach = np.inf
        depth = stack_siblings(tree, leaf, stack)
        while depth:
            depth -= 1
            node = stack[depth]
            if squared_gap(tree.box, node, leaf) >= reach:
                continue
            if tree.child[node] != LEAF:
                depth = stack_children(tree, node, leaf, stack, depth)
                continue
            measure_to_box(tree, leaf, node, to_box)
            reach = 0.0
            for i in range(first, last):
                if to_box[uint64(i - first)] < squares[i, N_NEIGHBOURS - 1]:
                    measure_to_point(tree, node, i, to_point)
                    for j in range(tree.span[node, 0], tree.span[node, 1]):
                        square = to_point[uint64(j - tree.span[node, 0])]
                        if square < squares[i, N_NEIGHBOURS - 1] and j != i:
                            _insert(neighbours, squares, i, j, square)
                reach = max(reach, squares[i, N_NEIGHBOURS - 1])


@inline
def _insert(
    neighbours: np.ndarray, squares: np.ndarray, i: int, j: int, square: float
) -> None:
    for k in range(N_NEIGHBOURS):
        held, held_square = neighbours[i, k], squares[i, k]
        neighbours[i, k] = j if square < held_square else held
        j = held if square < held_square else j
        squares[i, k], square = min(square, held_square), max(square, held_square)
