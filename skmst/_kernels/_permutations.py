"""Grids and paths over the points ``(permutations[k, i], i)`` with ``i < sizes[k]``."""

import numpy as np
from numpy import uint64

from skmst._kernels._jit import kernel

# Ranks become bins by a multiplication, in fixed point.
POINT = 40


def count_in_grids(
    permutations: np.ndarray, sizes: np.ndarray, side: int
) -> np.ndarray:
    """Count each permutation's points in a grid of ``side`` by ``side`` squares."""
    grids = np.zeros((len(sizes), side, side), np.float32)
    sizes = sizes.astype(np.int64)
    steps = (side << POINT) // (2 * sizes)
    _count(np.require(permutations, np.int32, ["C", "W"]), sizes, steps, grids)
    return grids


def path_lengths(permutations: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Follow the points along each axis in turn, and sum the steps across it."""
    lengths = np.zeros((len(sizes), 2), np.int64)
    permutations = np.require(permutations, np.int32, ["C", "W"])
    inverse = np.empty(permutations.shape[1], np.int32)
    _follow(permutations, sizes.astype(np.int64), inverse, lengths)
    return lengths


@kernel
def _count(
    permutations: np.ndarray, sizes: np.ndarray, steps: np.ndarray, grids: np.ndarray
) -> None:
    for k in range(len(sizes)):
        step = steps[k]
        for i in range(sizes[k]):
            across = (2 * permutations[k, i] + 1) * step >> POINT
            grids[k, uint64((2 * i + 1) * step >> POINT), uint64(across)] += 1


@kernel
def _follow(
    permutations: np.ndarray,
    sizes: np.ndarray,
    inverse: np.ndarray,
    lengths: np.ndarray,
) -> None:
    for k in range(len(sizes)):
        for i in range(sizes[k]):
            inverse[uint64(permutations[k, i])] = i
        first = second = 0
        for i in range(sizes[k] - 1):
            first += abs(permutations[k, uint64(i + 1)] - permutations[k, i])
            second += abs(inverse[uint64(i + 1)] - inverse[i])
        lengths[k, 0], lengths[k, 1] = first, second
