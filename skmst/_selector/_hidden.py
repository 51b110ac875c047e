"""Dependence that no column's trend or bend shows: fine shapes, labels and pairs.

What is found here becomes a further term in the regression of ``_fit_gains``. In both
functions ``residuals`` has shape (n_functions, n_rows), ``weights`` sum to 1 over the
training rows, and ``n_effective`` is the number of independent rows they are worth.
"""

from typing import NamedTuple

import numpy as np

from skmst._kernels._binned import cell_sums
from skmst._selector._coding import Coded

# The constants here are tuned, and judged by the benchmark `models`.
# Every pair is tried among at most this number of columns.
MAX_PAIRED = 400
# Pairs, and the shapes of numbers, are sought for only this number of y's functions.
N_FUNCTIONS_TRIED = 2
# The means of labels must beat chance by this number of standard deviations.
MIN_DEVIATIONS_OF_LABELS = 2
# Any other term's chi-square must beat the largest expected by chance by this margin.
CHI_SQUARE_MARGIN = 6
# A trend and a bend can already fit this number of cells exactly.
N_SMOOTH_CELLS = 3
# The correlation of two columns is estimated from this number of rows.
N_ROWS_FOR_CORRELATION = 256
# The variance of the product of two trends is taken as 1 + this * correlation².
PRODUCT_VARIANCE_SLOPE = 4
# Added to a divisor that may be 0.
MIN_DIVISOR = 1e-12


class Term(NamedTuple):
    """Standardised functions of one column or two."""

    columns: tuple[int, ...]
    functions: np.ndarray
    trust: float  # the share of their fit that is not put down to chance


def fitted_shapes(
    x: Coded,
    residuals: np.ndarray,
    weights: np.ndarray,
    smooth_gains: np.ndarray,
    n_effective: float,
    n_candidates: int,
) -> list[Term]:
    """Fit a mean to each cell of a column, where that beats its trend and bend.

    This is a one-way analysis of variance. ``smooth_gains`` is what the trend and the
    bend explain, by column and residual. ``n_candidates`` columns compete.
    """
    terms = []
    has_room = x.cells.max(axis=1) >= N_SMOOTH_CELLS
    for are_labels in (True, False):
        columns = np.flatnonzero(has_room & (x.is_unordered == are_labels))
        if not len(columns):
            continue
        targets = residuals if are_labels else residuals[:N_FUNCTIONS_TRIED]
        cells = x.cells if len(columns) == len(x.cells) else x.cells[columns]
        sums = cell_sums(cells, np.vstack([weights, targets * weights]))
        masses = sums[:, 0]
        means = sums[:, 1:] / masses[:, None].clip(MIN_DIVISOR)
        explained = np.einsum("jtc,jtc->j", means, sums[:, 1:])

        # On noise, each target's part is a chi-square times its variance / n.
        variances = np.square(targets) @ weights / n_effective
        n_cells = np.count_nonzero(masses, axis=1)
        chance = (n_cells - 1) * variances.sum()
        chance_sd = np.sqrt(2 * n_cells * (variances @ variances))

        smooth = smooth_gains[columns, : len(targets)].sum(axis=1)
        excess = explained - smooth - chance
        if are_labels:
            is_found = excess > MIN_DEVIATIONS_OF_LABELS * chance_sd
        else:
            # The largest of p normal variables is about sqrt(2 log p).
            deviations = np.sqrt(2 * np.log(n_candidates) + CHI_SQUARE_MARGIN)
            is_found = excess > np.maximum(deviations * chance_sd, smooth)

        for k in np.flatnonzero(is_found & (n_cells > N_SMOOTH_CELLS)):
            shapes = _leading_shapes(means[k], masses[k])
            trust = 1 - (chance[k] + chance_sd[k]) / explained[k]
            terms.append(Term((int(columns[k]),), shapes[:, cells[k]], trust))
    return terms


def best_pair(
    x: Coded,
    residuals: np.ndarray,
    weights: np.ndarray,
    columns: np.ndarray,
    n_effective: float,
) -> list[Term]:
    """Find the product of two trends that best fits the residuals, if significant."""
    if len(columns) < 2:
        return []
    trends = x.functions[columns, 0]
    targets = residuals[:N_FUNCTIONS_TRIED]
    squared_covariances = sum(
        np.square((trends * (target * weights)) @ trends.T) for target in targets
    )
    head = trends[:, :N_ROWS_FOR_CORRELATION]
    squared_correlations = np.square(head @ head.T / head.shape[1])
    variances = 1 + PRODUCT_VARIANCE_SLOPE * squared_correlations
    gains = np.triu(squared_covariances / variances, 1)
    first, second = np.unravel_index(gains.argmax(), gains.shape)

    product = trends[first] * trends[second]
    product -= product @ weights
    chi_square = n_effective * _squared_correlation(product, targets, weights)
    # The largest of p² chi-squares is about 2 log p².
    chance = 4 * np.log(len(columns))
    if chi_square < chance + CHI_SQUARE_MARGIN:
        return []
    pair = (int(columns[first]), int(columns[second]))
    standardised = product / np.sqrt(product**2 @ weights)
    return [Term(pair, standardised[None], trust=1 - chance / chi_square / 2)]


def _leading_shapes(means: np.ndarray, masses: np.ndarray) -> np.ndarray:
    """Reduce the cells' means of all the targets to their principal components."""
    axes = np.linalg.svd(means * np.sqrt(masses), full_matrices=False).U
    shapes = axes.T[:N_FUNCTIONS_TRIED] @ means
    return shapes / np.sqrt(shapes**2 @ masses + MIN_DIVISOR)[:, None]


def _squared_correlation(
    predictor: np.ndarray, targets: np.ndarray, weights: np.ndarray
) -> float:
    """Return covariance² over the larger of its robust and its classical variance."""
    products = predictor * targets
    robust = np.square(products).sum(axis=0) @ weights
    classical = (predictor**2 @ weights) * (np.square(targets).sum(axis=0) @ weights)
    return np.square(products @ weights).sum() / (max(robust, classical) + MIN_DIVISOR)
