"""The exact tree over a pair of ranked columns.

Ranks form a permutation on an integer lattice, so every comparison is exact. Edges
shorter than a radius join nearly all points; a search over boxes adds the rest.
"""

from skmst._kernels.trees._lattice._ranked_pair import (
    ranked_pair_lengths,
    ranked_pair_tree,
)
from skmst._kernels.trees._lattice._workspace import MAX_POINTS

__all__ = ["MAX_POINTS", "ranked_pair_lengths", "ranked_pair_tree"]
