"""Rényi entropy from the length of a spanning tree, and the tree itself."""

from skmst._entropy._estimators import (
    ClusterMSTEntropyEstimator,
    FMSTEntropyEstimator,
    MSTEntropyEstimator,
    SampledMSTEntropyEstimator,
)
from skmst._entropy._euclidean_mst import euclidean_mst

__all__ = [
    "ClusterMSTEntropyEstimator",
    "FMSTEntropyEstimator",
    "MSTEntropyEstimator",
    "SampledMSTEntropyEstimator",
    "euclidean_mst",
]
