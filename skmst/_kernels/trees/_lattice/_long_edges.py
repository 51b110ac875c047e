"""Joining the components that the short edges left separate.

Each of Borůvka's rounds compares the two halves of every box that holds several
components, so the inside of a component, however large, costs almost nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from skmst._kernels._jit import inline, kernel
from skmst._kernels.trees._disjoint_set import find, union
from skmst._kernels.trees._lattice._boxes import Boxes, build_boxes, extent, squared_gap
from skmst._kernels.trees._lattice._workspace import (
    Workspace,
    record_edge,
    squared_distance,
)

MIXED = -1
FAR = 2**63 - 1


class Search(NamedTuple):
    """The state of one round."""

    owner: np.ndarray  # by node: its one component, or MIXED
    reach: np.ndarray  # by mixed node: the longest `square` among its components
    square: np.ndarray  # by component: squared length of its shortest edge so far
    ends: np.ndarray  # by component: that edge
    stack: np.ndarray  # pairs of nodes still to compare


def join_by_long_edges(n: int, n_components: int, radius: int, work: Workspace) -> None:
    """Complete the tree, given the points in strips ``radius`` high."""
    boxes = build_boxes(n, radius, work)
    n_nodes = len(boxes.box)
    search = Search(
        owner=work.candidates[:n_nodes],  # that array is free to reuse
        reach=work.candidates[n_nodes:],
        square=work.shortest,
        ends=np.empty((n_components, 2), np.uint32),
        stack=np.empty((n_nodes, 2), np.uint32),
    )
    _run_rounds(n, n_components, boxes, search, work)


@kernel
def _run_rounds(
    n: int, n_components: int, boxes: Boxes, search: Search, work: Workspace
) -> None:
    owner, parent, component = search.owner, work.parent, work.component
    n_runs = len(boxes.run_start) - 1
    for c in range(n_components):
        parent[c] = c
    for run in range(n_runs):
        owner[run] = component[boxes.run_start[run]]

    n_edges = n - n_components
    while n_edges < n - 1:
        for c in range(n_components):
            search.square[c] = FAR
            parent[c] = find(parent, c)
        for run in range(n_runs):
            owner[run] = parent[uint64(owner[run])]
        for node in range(2 * n_runs - 2, n_runs - 1, -1):
            low, high = boxes.children[node, 0], boxes.children[node, 1]
            owner[node] = owner[low] if owner[low] == owner[high] else MIXED
            if owner[node] == MIXED:
                _compare(low, high, boxes, search, work)
                search.reach[node] = max(_reach(search, low), _reach(search, high))
        for c in range(n_components):
            if search.square[c] == FAR:
                continue
            i, j = search.ends[c, 0], search.ends[c, 1]
            if union(parent, int64(component[i]), int64(component[j])):
                record_edge(work, n_edges, i, j, search.square[c])
                n_edges += 1


@inline
def _reach(search: Search, node: int) -> int:
    owner = search.owner[node]
    return search.reach[node] if owner == MIXED else search.square[uint64(owner)]


@inline
def _compare(a: int, b: int, boxes: Boxes, search: Search, work: Workspace) -> None:
    """Let every component in two nodes try the edges between them."""
    run_start, box, children = boxes
    owner, reach, square, ends, stack = search
    n_runs = len(run_start) - 1
    stack[0, 0], stack[0, 1] = a, b
    depth = 1
    while depth:
        depth -= 1
        a, b = stack[depth, 0], stack[depth, 1]
        if owner[a] == owner[b] and owner[a] != MIXED:
            continue
        if squared_gap(box, a, b) >= max(_reach(search, a), _reach(search, b)):
            continue
        if a < n_runs and b < n_runs:
            closest, first, second = FAR, 0, 0
            for i in range(int64(run_start[a]), int64(run_start[a + 1])):
                for j in range(int64(run_start[b]), int64(run_start[b + 1])):
                    length = squared_distance(work.x, work.y, i, j)
                    if length < closest:
                        closest, first, second = length, i, j
            for c in (owner[a], owner[b]):
                if closest < square[c]:
                    square[c], ends[c, 0], ends[c, 1] = closest, first, second
            continue
        if a < n_runs or (b >= n_runs and extent(box, b) > extent(box, a)):
            a, b = b, a
        near, far = children[a, 0], children[a, 1]
        reach[a] = max(_reach(search, near), _reach(search, far))
        if squared_gap(box, far, b) < squared_gap(box, near, b):
            near, far = far, near
        stack[depth, 0], stack[depth, 1] = far, b
        stack[depth + 1, 0], stack[depth + 1, 1] = near, b
        depth += 2
