"""Tests of independence: one, all pairs, or sets of columns."""

from skmst._independence._joint import joint_dependence
from skmst._independence._pairwise import pairwise_dependence
from skmst._independence._results import (
    ConfidenceInterval,
    IndependenceResult,
    JointResult,
    PairwiseResult,
)
from skmst._independence._test import independence_test

__all__ = [
    "ConfidenceInterval",
    "IndependenceResult",
    "JointResult",
    "PairwiseResult",
    "independence_test",
    "joint_dependence",
    "pairwise_dependence",
]
