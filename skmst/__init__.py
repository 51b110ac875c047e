"""Dependence measured by the length of a minimum spanning tree over ranked data."""

from skmst._entropy import (
    ClusterMSTEntropyEstimator,
    FMSTEntropyEstimator,
    MSTEntropyEstimator,
    SampledMSTEntropyEstimator,
)
from skmst._euclidean_mst import euclidean_mst
from skmst._forward import MSTForwardSelector
from skmst._independence import independence_test
from skmst._joint import joint_dependence
from skmst._mutual_info import mutual_info_classif, mutual_info_regression
from skmst._pairwise import pairwise_dependence
from skmst._rank_transformer import RankTransformer
from skmst._ranker import MSTSensitivityRanker
from skmst._results import IndependenceResult, JointResult, PairwiseResult
from skmst._score_function import mst_dependence
from skmst._sensitivity import (
    SensitivityCurve,
    SensitivityResult,
    sensitivity_analysis,
    sensitivity_curve,
)
from skmst._utils._warn import DependenceWarning

__version__ = "0.2.0"

__all__ = [
    "ClusterMSTEntropyEstimator",
    "DependenceWarning",
    "FMSTEntropyEstimator",
    "IndependenceResult",
    "JointResult",
    "MSTEntropyEstimator",
    "MSTForwardSelector",
    "MSTSensitivityRanker",
    "PairwiseResult",
    "RankTransformer",
    "SampledMSTEntropyEstimator",
    "SensitivityCurve",
    "SensitivityResult",
    "euclidean_mst",
    "independence_test",
    "joint_dependence",
    "mst_dependence",
    "mutual_info_classif",
    "mutual_info_regression",
    "pairwise_dependence",
    "sensitivity_analysis",
    "sensitivity_curve",
]
