"""Ranks as a scikit-learn transformer."""

from skmst._rank_transformer._estimator import RankTransformer

__all__ = ["RankTransformer"]
