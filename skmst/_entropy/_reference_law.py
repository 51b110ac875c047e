"""Entropy by comparison with a reference law that resembles the data.

A tree's bias depends on the law, and grows with the number of columns. So the tree
only measures how far the data lie from a law whose entropy is known:

    entropy = the reference's + (H* of the data - mean H* of its samples) / (1 - alpha)

The reference has the data's own margins. Its blocks of columns are independent, and
each has a normal or Student copula. A poor fit leaves bias, which fades as rows grow.
"""

from dataclasses import dataclass, replace
from math import isqrt
from typing import Self

import numpy as np

from skmst._entropy._blocks import find_blocks
from skmst._entropy._copula import fit_copula, fit_correlation, ranks_of
from skmst._entropy._margins import fit_margin, shannon_entropy
from skmst._methods.tree._trees import Tree

# Samples of the reference. Unranked data spend one more tree on a change of axes.
RANKED_SAMPLES, UNRANKED_SAMPLES = 3, 2


@dataclass(frozen=True)
class Points:
    """Ranks, one column to a row, and for unranked data each column's sorted values."""

    ranks: np.ndarray
    values: np.ndarray | None = None

    @classmethod
    def unranked(cls, columns: np.ndarray, rng: np.random.Generator) -> Self:
        """Split columns into ranks and sorted values, breaking ties at random."""
        values, ranks = np.sort(columns), ranks_of(columns)
        for j in np.flatnonzero((values[:, 1:] == values[:, :-1]).any(axis=1)):
            order = np.lexsort([rng.random(columns.shape[1]), columns[j]])
            ranks[j, order] = np.arange(len(order))
        return cls(ranks, values)

    def select(self, block: np.ndarray) -> "Points":
        """Return these columns alone."""
        values = None if self.values is None else self.values[block]
        return Points(self.ranks[block], values)

    def h_star(self, tree: Tree, seed: int) -> float:
        """Measure a tree over the points."""
        if self.values is None:
            return tree.measure_ranks(self.ranks, seed).h_star
        # Clip the tails, or a few long edges would make up most of the length.
        n = self.ranks.shape[1]
        ranks = self.ranks.clip(isqrt(n) - 1, n - isqrt(n))
        columns = np.take_along_axis(self.values, ranks, axis=1)
        return tree.measure(columns.T, seed).h_star

    def misfit(self) -> float:
        """Return the cross-entropy of a normal copula with these margins, in nats."""
        margins = 0 if self.values is None else sum(map(shannon_entropy, self.values))
        return margins + np.linalg.slogdet(fit_correlation(self.ranks))[1] / 2


def entropy_by_reference(
    points: Points, h_star: float, tree: Tree, seed: int, rng: np.random.Generator
) -> float:
    """Return the entropy in nats of points whose tree has this H*."""
    d = len(points.ranks)
    alpha, blocks = tree.alpha_in(d), find_blocks(points.ranks)
    n_trees = RANKED_SAMPLES if points.values is None else UNRANKED_SAMPLES
    if len(blocks) == 1:
        return _of_block(points, h_star, tree, n_trees, rng)

    # A tree is less biased in fewer columns, so each block has its own. Shuffling
    # blocks against each other then shows any dependence that no pair revealed.
    entropy = 0.0
    for block in blocks:
        part = points.select(block)
        if len(block) > 1:
            own_tree = replace(tree, gamma=(1 - alpha) * len(block))
            entropy += _of_block(part, part.h_star(own_tree, seed), own_tree, 1, rng)
        elif part.values is not None:
            entropy += fit_margin(part.values[0], alpha).entropy
    n_trees -= len(blocks) < d  # one fewer, to pay for the blocks' own trees
    shuffles = [_shuffled(points.ranks, blocks, rng) for _ in range(n_trees)]
    return entropy + _excess(points, h_star, shuffles, tree)


def _of_block(
    points: Points, h_star: float, tree: Tree, n_trees: int, rng: np.random.Generator
) -> float:
    d, n = points.ranks.shape
    alpha, copula = tree.alpha_in(d), fit_copula(points.ranks)
    margins = []
    if points.values is not None:
        margins = [fit_margin(values, alpha) for values in points.values]
    entropy = copula.entropy(alpha, margins, rng)
    # Each fitted correlation takes alpha / 2n from the entropy by chance alone.
    entropy += alpha * d * (d - 1) / (4 * n)
    samples = [copula.draw_ranks(n, rng) for _ in range(n_trees)]
    return entropy + _excess(points, h_star, samples, tree)


def _shuffled(
    ranks: np.ndarray, blocks: list[np.ndarray], rng: np.random.Generator
) -> np.ndarray:
    shuffled = np.empty_like(ranks)
    for block in blocks:
        # Starting from sorted rows makes the result the same for any order of rows.
        rows = rng.permutation(ranks[block[0]].argsort())
        shuffled[block] = ranks[block][:, rows]
    return shuffled


def _excess(
    points: Points, h_star: float, samples: list[np.ndarray], tree: Tree
) -> float:
    """Return the points' entropy minus that of reference samples with these ranks."""
    others = (replace(points, ranks=ranks) for ranks in samples)
    mean = np.mean([other.h_star(tree, seed) for seed, other in enumerate(others)])
    if h_star == -np.inf or mean == -np.inf:  # all points tie: the tree tells nothing
        return 0.0
    d, n = points.ranks.shape
    excess = float(h_star - mean) / (1 - tree.alpha_in(d))
    # An excess within the trees' own noise is mostly that noise, so shrink it to 0
    # (Breiman's garrote). The noise has a variance of about d / 2n.
    variance = d / (2 * n)
    return excess - variance / excess if excess**2 > variance else 0.0
