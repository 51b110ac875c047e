"""A small set of features for a model."""

from skmst._selector._estimator import MSTSelector

__all__ = ["MSTSelector"]
