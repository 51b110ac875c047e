"""Disjoint sets over an array of parents."""

import numpy as np

from skmst._kernels._jit import Integer, inline


@inline
def find(parent: np.ndarray, item: Integer) -> Integer:
    """Return the root of the item's set, halving the path to it."""
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item


@inline
def union(parent: np.ndarray, first: Integer, second: Integer) -> bool:
    """Merge two sets, and tell whether they were distinct."""
    first, second = find(parent, first), find(parent, second)
    parent[max(first, second)] = min(first, second)
    return first != second
