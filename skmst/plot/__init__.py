"""Displays of results. Drawing them needs matplotlib, from the ``plot`` extra."""

from skmst.plot._pairwise import PairwiseDisplay
from skmst.plot._ranking import RankingDisplay
from skmst.plot._tree import TreeDisplay

__all__ = ["PairwiseDisplay", "RankingDisplay", "TreeDisplay"]
