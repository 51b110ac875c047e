"""Borůvka's algorithm on a list of short edges.

The list holds every edge between components that is shorter than some radius, so a
component's shortest listed edge is its shortest edge of all, and belongs to the tree.
"""

from numpy import int64, uint64

from skmst._kernels._jit import inline, kernel
from skmst._kernels.trees._lattice._workspace import Workspace, ends_of, square_of

NO_EDGE = 2**63 - 1


@kernel
def join_by_short_edges(
    n: int, n_components: int, n_candidates: int, work: Workspace
) -> int:
    """Use up the listed edges; return the number of components left."""
    component, candidates, shortest = work.component, work.candidates, work.shortest
    while n_candidates:
        for c in range(n_components):
            shortest[c] = NO_EDGE
        for k in range(n_candidates):
            edge = candidates[k]
            i, j = ends_of(work, edge)
            first, second = component[i], component[j]
            shortest[first] = min(shortest[first], edge)
            shortest[second] = min(shortest[second], edge)
        _link(n, n_components, work)
        n_components = _renumber(n, n_components, work)
        n_kept = 0
        for k in range(n_candidates):
            edge = candidates[uint64(n_kept)] = candidates[k]
            i, j = ends_of(work, edge)
            n_kept += component[i] != component[j]
        n_candidates = n_kept
    return n_components


@inline
def _link(n: int, n_components: int, work: Workspace) -> None:
    """Add each component's shortest edge to the tree, and follow it to a parent."""
    component, parent, shortest = work.component, work.parent, work.shortest
    n_edges = n - n_components
    for c in range(n_components):
        edge = shortest[c]
        if edge == NO_EDGE:
            parent[c] = c
            continue
        i, j = ends_of(work, edge)
        other = int64(component[i]) + int64(component[j]) - c
        # Of two components that chose each other, the first becomes the root.
        is_root = (shortest[uint64(other)] == edge) & (c < other)
        parent[c] = other + (c - other) * is_root
        work.tree_ends[uint64(n_edges), 0] = work.x[i]
        work.tree_ends[uint64(n_edges), 1] = work.x[j]
        work.tree_squares[uint64(n_edges)] = square_of(work, edge)
        n_edges += 1 - is_root


@inline
def _renumber(n: int, n_components: int, work: Workspace) -> int:
    """Give the merged components consecutive numbers; return how many there are."""
    component, parent, number = work.component, work.parent, work.shortest
    n_roots = 0
    for c in range(n_components):
        number[c] = n_roots
        n_roots += parent[c] == c
    for c in range(n_components):
        # Most paths are short, and fixed steps cost less than a mispredicted loop.
        root = parent[parent[parent[parent[c]]]]
        while parent[root] != root:
            parent[root] = parent[parent[root]]
            root = parent[root]
        parent[c] = root
    for c in range(n_components):
        parent[c] = number[parent[c]]
    for i in range(n):
        component[i] = parent[component[i]]
    return n_roots


@kernel
def record_components(n: int, n_components: int, work: Workspace) -> int:
    """Note each point's component by its x, and return the largest component."""
    size = work.shortest
    for c in range(n_components):
        size[c] = 0
    for i in range(n):
        work.component_at[uint64(work.x[i])] = work.component[i]
        size[work.component[i]] += 1
    largest = 0
    for c in range(n_components):
        if size[c] > size[largest]:
            largest = c
    return largest
