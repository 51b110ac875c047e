"""Trees and sorting, on plain arrays. The only layer that knows numba."""

from skmst._trees._clustering import cluster_means, kmeans_labels, pca_labels
from skmst._trees._exact import edge_lengths, exact_edges, rescale
from skmst._trees._lattice import MAX_POINTS, ranked_pair_lengths, ranked_pair_tree
from skmst._trees._multilevel import multilevel_edges
from skmst._trees._prim import prim_edges
from skmst._trees._sorting import break_ties, sorted_levels
from skmst._trees._subsets import mean_subset_length

__all__ = [
    "MAX_POINTS",
    "break_ties",
    "cluster_means",
    "edge_lengths",
    "exact_edges",
    "kmeans_labels",
    "mean_subset_length",
    "multilevel_edges",
    "pca_labels",
    "prim_edges",
    "ranked_pair_lengths",
    "ranked_pair_tree",
    "rescale",
    "sorted_levels",
]
