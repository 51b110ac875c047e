"""How a column follows the conditions of a test."""

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist
from sklearn.linear_model import RidgeCV
from sklearn.utils import gen_batches

# The regression is fitted on at most this many rows, with about this many bumps and,
# along each condition and their best linear mix, this many waves.
FIT_ROWS, N_BUMPS, N_WAVES = 5000, 100, 8
PENALTIES = np.logspace(-3, 3, 7)


def normal_scores(levels: np.ndarray) -> np.ndarray:
    """Give a column a normal distribution, as far as its ties allow."""
    counts = np.bincount(levels)
    return special.ndtri((counts.cumsum() - counts / 2)[levels] / len(levels))


def fit_trend(given: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Predict x by a smooth function of the rows of ``given``, all in normal scores."""
    n, d = given.shape
    fitted = slice(None, None, -(-n // FIT_ROWS))
    centres = given[:: max(n // N_BUMPS, 5)]
    slopes = RidgeCV(PENALTIES).fit(given[fitted], x[fitted]).coef_
    direction = slopes / (np.linalg.norm(slopes) or 1)

    def basis(rows: np.ndarray) -> np.ndarray:
        bumps = np.exp(-cdist(rows, centres, "sqeuclidean") / (2 * d))
        angles = np.pi * special.ndtr(np.column_stack([rows, rows @ direction]))
        waves = [np.cos(k * angles) / k for k in range(1, N_WAVES + 1)]
        return np.hstack([rows, 3 * bumps, *waves])

    model = RidgeCV(PENALTIES).fit(basis(given[fitted]), x[fitted])
    parts = [model.predict(basis(given[rows])) for rows in gen_batches(n, FIT_ROWS)]
    # Rounded, so that the number of BLAS threads cannot reorder rows.
    return np.concatenate(parts).round(5)
