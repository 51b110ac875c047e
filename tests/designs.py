"""Modellers' designs, from their definitions."""

import numpy as np
from scipy.stats import qmc


def sobol(d, n):
    return qmc.Sobol(d, seed=0).random(n)


def saltelli(d, n):
    a, b = np.hsplit(sobol(2 * d, n), 2)
    swaps = np.vstack([np.zeros(d), np.eye(d), 1 - np.eye(d), np.ones(d)]) > 0
    return np.where(swaps, b[:, None], a[:, None]).reshape(-1, d)


def morris(rng, d, n_trajectories):
    starts = rng.integers(4, size=(n_trajectories, 1, d))
    turns = rng.permuted(np.tile(np.arange(d), (n_trajectories, 1, 1)), axis=2)
    has_moved = turns < np.arange(d + 1)[:, None]
    return ((starts + 2 * has_moved) % 4 / 3).reshape(-1, d)


def fast(rng, d, n):
    blocks = []
    for j in range(d):
        rates = np.insert(np.arange(1, d), j, (n - 1) // 8)
        angles = 2 * np.pi * (np.outer(np.arange(n), rates) / n + rng.random())
        blocks.append(0.5 + np.arcsin(np.sin(angles)) / np.pi)
    return np.vstack(blocks)
