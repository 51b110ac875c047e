"""Which inputs depend on each other by more than chance would give."""

import numpy as np
from scipy import stats
from scipy.sparse.csgraph import connected_components

from skmst._methods.common._basis import midranks, orthonormal_under
from skmst._sensitivity.surrogate._runs import Runs

N_FUNCTIONS = 12
# Each view tests the correlations of one input's first a functions with another's first
# b. The views share the level in these proportions (a weighted Bonferroni test).
VIEWS = {(1, 1): 0.6, (2, 2): 0.15, (4, 4): 0.1, (12, 2): 0.05, (12, 12): 0.05}
LEVEL, RARE_LEVEL = 0.02, 0.003
MAX_INPUTS_IN_TRIPLES = 40


def independent_blocks(runs: Runs) -> np.ndarray:
    """Give one number to the inputs that are found to depend on each other."""
    p = len(runs.values)
    if p == 1:
        return np.zeros(1, int)
    functions = np.array([_functions(runs, j) for j in range(p)], np.float32)
    pvalues = np.ones((p, p))
    sizes = functions.any(axis=2).sum(axis=1)
    z = _correlations(runs, functions.reshape(-1, runs.n))
    z = z.reshape(p, N_FUNCTIONS, p, N_FUNCTIONS)
    for (a, b), weight in VIEWS.items():
        freedom = np.outer(sizes.clip(1, a), sizes.clip(1, b))
        view = stats.chi2.sf((z[:, :a, :, :b] ** 2).sum(axis=(1, 3)), freedom)
        pvalues = np.minimum(pvalues, view / weight)
    pvalues = np.minimum(pvalues, pvalues.T)
    pairs = np.triu_indices(p, 1)
    is_linked = np.zeros((p, p), bool)
    is_linked[pairs] = stats.false_discovery_control(pvalues[pairs]) < LEVEL
    trends = z[:, 0, :, 0] * (1 - np.eye(p))
    # An orthogonal design aliases products of inputs that were chosen freely.
    if abs(trends).max() > 1e-3:
        is_linked |= _linked_to_many(runs, functions[:, 0], trends)
        if p <= MAX_INPUTS_IN_TRIPLES:
            is_linked |= _linked_in_triples(runs, functions[:, 0])
    return connected_components(is_linked, directed=False)[1]


def _functions(runs: Runs, j: int) -> np.ndarray:
    """Return orthonormal functions of an input, the broadest first, padded with 0."""
    _, levels = np.unique(runs.values[j], return_inverse=True)
    mass = np.bincount(levels, runs.weights)
    size = min(len(mass), N_FUNCTIONS + 1)
    if runs.is_unordered[j]:
        table = np.arange(len(mass))[:, None] == np.argsort(-mass)[: size - 1]
        table = np.c_[np.ones(len(mass)), table]
    else:
        table = np.cos(np.pi * np.outer(midranks(mass), np.arange(size)))
        table[:, 1:2] = midranks(mass)[:, None]
    functions = np.zeros((N_FUNCTIONS, runs.n))
    functions[: size - 1] = (orthonormal_under(mass, table).T / np.sqrt(mass))[
        :, levels
    ]
    return functions


def _correlations(runs: Runs, functions: np.ndarray) -> np.ndarray:
    """Return the functions' correlations, in standard errors under independence."""
    weighted = functions * np.sqrt(runs.weights).astype(np.float32)
    variance = runs.weights @ runs.weights
    excess = 1 / runs.n_draws - variance
    if excess > 1e-9 * variance:
        # Clusters add error only where both functions are alike within them.
        between = (runs.rows.totals(runs.weights * functions) ** 2).sum(axis=1)
        likeness = ((between - functions**2 @ runs.weights**2) / excess).clip(0, 1)
        variance = variance + excess * np.outer(likeness, likeness)
    return weighted @ weighted.T / np.sqrt(variance).astype(np.float32)


def _linked_to_many(runs: Runs, trends: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Find inputs that many others tell a little of, as in fractions of a whole."""
    p, n = len(trends), runs.n_draws
    is_linked = z**2 > 2
    is_linked[stats.chi2.sf((z**2).sum(axis=1), p - 1) > RARE_LEVEL / p] = False
    if n > 2 * p:
        inverse = np.linalg.inv((trends * runs.weights) @ trends.T + 1e-6 * np.eye(p))
        partial = inverse**2 / np.outer(inverse.diagonal(), inverse.diagonal())
        is_linked |= stats.beta.sf(partial, 0.5, (n - p) / 2) < RARE_LEVEL / p**2
    return is_linked


def _linked_in_triples(runs: Runs, trends: np.ndarray) -> np.ndarray:
    """Find inputs that follow the product of two others."""
    p = len(trends)
    is_linked = np.zeros((p, p), bool)
    threshold = stats.chi2.isf(RARE_LEVEL * 6 / p**3, 1) / runs.n_draws
    for j in range(p - 2):
        later = trends[j + 1 :]
        means = (later * (runs.weights * trends[j])) @ later.T
        squares = (later**2 * (runs.weights * trends[j] ** 2)) @ (later**2).T
        is_found = np.triu(means**2 > threshold * np.maximum(squares, 1), 1)
        is_linked[j, j + 1 :] = is_found.any(axis=0) | is_found.any(axis=1)
    return is_linked
