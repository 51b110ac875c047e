"""Picking features one by one, each by a test given those before it."""

from skmst._forward._estimator import MSTForwardSelector

__all__ = ["MSTForwardSelector"]
