"""Borůvka's algorithm on a k-d tree: each component takes its shortest edge, in rounds.

Most of those edges join near neighbours, which are found once. A point searches again
only if all its neighbours are in its own component, and nearer than that component's
best edge. Its last slot then records how near another component can be, and which
point is that near, if one is known.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from skmst._kernels._jit import inline, kernel
from skmst._kernels.trees._disjoint_set import find, union
from skmst._kernels.trees._kd_tree import (
    LEAF,
    LEAF_SIZE,
    NODES_PER_CALL,
    KDTree,
    build_kd_tree,
    measure_to_box,
    measure_to_point,
    squared_gap,
    stack_children,
    stack_siblings,
)
from skmst._kernels.trees._neighbours import N_NEIGHBOURS, nearest_neighbours

MIXED = -1
# Marks a search on behalf of several components. Unlike MIXED, it matches no node.
SEVERAL = -2
LAST = N_NEIGHBOURS - 1


class Search(NamedTuple):
    """A component is identified by its root point. Lengths are squared."""

    neighbours: np.ndarray  # by point and slot
    squares: np.ndarray  # by point and slot
    component: np.ndarray  # by point
    shortest: np.ndarray  # by component: the length of its shortest edge so far
    ends: np.ndarray  # by component: that edge
    owner: np.ndarray  # by node: its one component, or MIXED
    stack: np.ndarray
    active: np.ndarray
    to_box: np.ndarray
    to_point: np.ndarray


def boruvka_edges(points: np.ndarray) -> np.ndarray:
    """Return the edges of the tree over the rows of ``points``."""
    tree = build_kd_tree(points)
    n, n_nodes = len(points), len(tree.child)
    search = Search(
        *nearest_neighbours(tree),
        component=np.arange(n, dtype=np.uint32),
        shortest=np.empty(n),
        ends=np.empty((n, 2), np.uint32),
        owner=np.empty(n_nodes, np.int64),
        stack=np.empty(n_nodes + 1, np.int64),
        active=np.empty(LEAF_SIZE, np.uint32),
        to_box=np.empty(LEAF_SIZE),
        to_point=np.empty(LEAF_SIZE),
    )
    parent = np.arange(n, dtype=np.uint32)
    edges = np.empty((n - 1, 2), np.uint32)
    n_edges = 0
    while n_edges < n - 1:
        _start_round(tree, search, parent)
        for start in range(0, n_nodes, NODES_PER_CALL):
            _search_leaves(tree, search, start, min(start + NODES_PER_CALL, n_nodes))
        n_edges = _add_edges(search, parent, edges, n_edges)
    return tree.row[edges].astype(np.intp)


@kernel
def _start_round(tree: KDTree, search: Search, parent: np.ndarray) -> None:
    """Label points and nodes, and let each component try its points' neighbours."""
    neighbours, squares, component, shortest, ends, owner = search[:6]
    for i in range(len(component)):
        component[i] = find(parent, int64(component[i]))
        shortest[i] = np.inf
    for i in range(len(component)):
        own = component[i]
        for k in range(N_NEIGHBOURS):
            j = neighbours[i, k]
            if (component[j] != own) & (squares[i, k] < shortest[own]):
                shortest[own], ends[own, 0], ends[own, 1] = squares[i, k], i, j
    for node in range(len(owner) - 1, -1, -1):
        child = tree.child[node]
        if child == LEAF:
            first, last = tree.span[node, 0], tree.span[node, 1]
            is_mixed = False
            for member in range(first, last):
                is_mixed |= component[member] != component[first]
            owner[node] = MIXED if is_mixed else component[first]
        else:
            owner[node] = owner[child] if owner[child] == owner[child + 1] else MIXED


@kernel
def _search_leaves(tree: KDTree, search: Search, start: int, stop: int) -> None:
    """Search from each point that might shorten its component's edge."""
    neighbours, squares, component, shortest, ends, owner, stack, active = search[:8]
    for leaf in range(start, stop):
        if tree.child[leaf] != LEAF:
            continue
        first = tree.span[leaf, 0]
        n_active = 0
        for i in range(first, tree.span[leaf, 1]):
            active[n_active] = i
            n_active += squares[i, LAST] < shortest[component[i]]
        if n_active == 0:
            continue
        searcher = int64(component[active[0]])
        for k in range(n_active):
            searcher = searcher if component[active[k]] == searcher else int64(SEVERAL)

        reach = np.inf
        depth = stack_siblings(tree, leaf, stack)
        while depth:
            depth -= 1
            node = stack[depth]
            if owner[node] == searcher or squared_gap(tree.box, node, leaf) >= reach:
                continue
            measure_to_box(tree, leaf, node, search.to_box)
            reach, is_wanted = 0.0, False
            for k in range(n_active):
                i = active[k]
                own = component[i]
                if (
                    search.to_box[uint64(i - first)] < shortest[own]
                    and owner[node] != own
                ):
                    is_wanted = True
                    if tree.child[node] == LEAF:
                        _scan_leaf(tree, search, i, node)
                reach = max(reach, shortest[own])
            if is_wanted and tree.child[node] != LEAF:
                depth = stack_children(tree, node, leaf, stack, depth)

        for k in range(n_active):
            i = active[k]
            own = component[i]
            squares[i, LAST] = shortest[own]
            neighbours[i, LAST] = ends[own, 1] if ends[own, 0] == i else i


@inline
def _scan_leaf(tree: KDTree, search: Search, i: int, leaf: int) -> None:
    measure_to_point(tree, leaf, i, search.to_point)
    own, first = search.component[i], tree.span[leaf, 0]
    for j in range(first, tree.span[leaf, 1]):
        square = search.to_point[uint64(j - first)]
        if (square < search.shortest[own]) & (search.component[j] != own):
            search.shortest[own] = square
            search.ends[own, 0], search.ends[own, 1] = i, j


@kernel
def _add_edges(
    search: Search, parent: np.ndarray, edges: np.ndarray, n_edges: int
) -> int:
    """Add each component's edge. Tied edges can close a cycle, so check for one."""
    for c in range(len(parent)):
        if search.component[c] == c:
            i, j = search.ends[c, 0], search.ends[c, 1]
            if union(parent, c, int64(search.component[j])):
                edges[n_edges, 0], edges[n_edges, 1] = i, j
                n_edges += 1
    return n_edges
