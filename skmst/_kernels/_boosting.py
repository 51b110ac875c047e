"""Gradient boosting of shallow trees on binned columns, by squared error.

``_regression_tree`` grows each tree. The residuals are held in blocks of ``WIDTH``
targets, and within a block by row, so that one addition in lanes serves a whole block.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, int64

from skmst._kernels._jit import Integer, inline, kernel
from skmst._kernels._lanes import WIDTH, load, store, total
from skmst._kernels._regression_tree import (
    LOWER_HALF,
    ROOT,
    TOTAL_MASS,
    Tree,
    allocate_tree,
    count_level,
    plant,
    split_node,
)

# Residuals with a smaller variance are rounding, and get no tree.
MIN_RESIDUAL_VARIANCE = 1e-12


class Growth(NamedTuple):
    """How trees grow."""

    depth: int  # at most 6, so that a node's number fits a signed byte
    rate: float  # the learning rate
    min_leaf_share: float  # the least share of the weight in a leaf
    chance_share: float  # the share of the variance that a split explains on noise


class Boosted(NamedTuple):
    """What boosting on some columns gives."""

    predictions: np.ndarray  # of the held-out rows: (n_stages, n_targets, n_held)
    gains: np.ndarray  # by column: the variance its splits explain beyond chance
    unexplained: np.ndarray  # by target: the variance left in the training rows


class Booster:
    """Learns ``targets``, of shape (n_targets, n_training_rows), from any columns.

    ``weights`` are positive, and sum to 1. ``projections`` has an array for each stage,
    of shape (n_trees, n_projected). A tree is grown on the first targets, summed with
    the signs in its row. Its leaves then serve all the targets.
    """

    def __init__(
        self,
        targets: np.ndarray,
        weights: np.ndarray,
        projections: list[np.ndarray],
        growth: Growth,
    ) -> None:
        self._means = (targets @ weights).astype(np.float32)[:, None]
        self._centred = _in_blocks(targets - self._means)
        self._weights = weights.astype(np.float32)
        self._masses = np.zeros(len(weights) + WIDTH, np.float32)
        self._masses[: len(weights)] = np.ceil(weights * TOTAL_MASS)
        self._signs = [_in_blocks(signs.T) for signs in projections]
        self._growth = growth

    def fit(self, bins: np.ndarray) -> Boosted:
        """Boost on ``bins``, of shape (n_columns, n_rows), and predict by stage.

        The training rows come first, and the held-out rows follow.
        """
        n_columns, n_rows = bins.shape
        n_training = len(self._weights)
        n_targets = len(self._means)
        # A held-out row starts at 0, so its residual is minus what the trees add.
        residuals = np.zeros((len(self._centred), n_rows, WIDTH), np.float32)
        residuals[:, :n_training] = self._centred
        tree = allocate_tree(bins, n_training, self._growth.depth)
        projected = np.zeros_like(self._masses)
        leaves = np.empty((len(tree.totals), WIDTH), np.float32)
        gains = np.zeros(n_columns)

        held = residuals[:, n_training:].mT
        stages = np.empty((len(self._signs), *held.shape), np.float32)
        for stage, signs in enumerate(self._signs):
            _grow_trees(
                tree,
                self._growth,
                self._masses,
                signs,
                residuals,
                projected,
                leaves,
                gains,
            )
            stages[stage] = held
        by_target = stages.reshape(len(stages), len(held) * WIDTH, n_rows - n_training)
        variances = self._weights @ np.square(residuals[:, :n_training])
        return Boosted(
            predictions=self._means - by_target[:, :n_targets],
            gains=gains,
            unexplained=variances.ravel()[:n_targets],
        )


def _in_blocks(values: np.ndarray) -> np.ndarray:
    """Lay out values of shape (n_targets, n) as (n_blocks, n, WIDTH), padded with 0."""
    n_targets, n = values.shape
    padded = np.zeros((n_targets + -n_targets % WIDTH, n), np.float32)
    padded[:n_targets] = values
    return padded.reshape(-1, WIDTH, n).mT.copy()


@kernel
def _grow_trees(
    tree: Tree,
    growth: Growth,
    masses: np.ndarray,
    signs: np.ndarray,
    residuals: np.ndarray,
    projected: np.ndarray,
    leaves: np.ndarray,
    gains: np.ndarray,
) -> None:
    """Grow one stage's trees, take their fit off ``residuals``, and add ``gains``."""
    min_mass = int64(growth.min_leaf_share * TOTAL_MASS) + 1
    # A step at rate r takes the share 1 - (1 - r)² of a split's gain.
    share_taken = growth.rate * (2 - growth.rate)
    for number in range(signs.shape[1]):
        variance = _project(residuals, masses, signs, number, projected)
        if not variance > MIN_RESIDUAL_VARIANCE:
            continue
        plant(tree, projected, masses, float32(1 / np.sqrt(variance)))
        for level in range(growth.depth):
            count_level(tree, ROOT << level)
            for node in range(ROOT << level, 2 * ROOT << level):
                column, share = split_node(tree, node, min_mass)
                if share > growth.chance_share:
                    beyond_chance = share - growth.chance_share
                    gains[column] += beyond_chance * variance * share_taken
        for block in range(len(residuals)):
            _take_step(tree, masses, residuals[block], leaves, growth.rate, min_mass)


@inline
def _project(
    residuals: np.ndarray,
    masses: np.ndarray,
    signs: np.ndarray,
    number: int,
    projected: np.ndarray,
) -> float:
    """Sum the residuals with the signs of one tree; return the sums' mean square."""
    n_rows = len(projected) - WIDTH
    for row in range(n_rows):
        projected[row] = 0
    for block in range(len(signs)):
        own_signs = load(signs[block, number], 0)
        for row in range(n_rows):
            projected[row] += total(load(residuals[block, row], 0) * own_signs)
    squares = load(masses, 0) * 0
    for start in range(0, n_rows, WIDTH):
        values = load(projected, start)
        squares = squares + values * values * load(masses, start)
    return total(squares) / TOTAL_MASS


@inline
def _take_step(
    tree: Tree,
    masses: np.ndarray,
    residuals: np.ndarray,
    leaves: np.ndarray,
    rate: float,
    min_mass: Integer,
) -> None:
    """Take ``rate`` times its leaf's mean off each row of one block of residuals."""
    for node in range(len(leaves)):
        for lane in range(WIDTH):
            leaves[node, lane] = 0
    for row in range(len(tree.cells)):
        leaf = leaves[tree.nodes[row]]
        store(leaf, 0, load(leaf, 0) + load(residuals[row], 0) * masses[row])
    for node in range(len(leaves)):
        mass = (tree.totals[node] & LOWER_HALF) + min_mass / 2  # shrinks small leaves
        store(leaves[node], 0, load(leaves[node], 0) * (rate / mass))
    for row in range(len(residuals)):
        step = load(leaves[tree.nodes[row]], 0)
        store(residuals[row], 0, load(residuals[row], 0) - step)
