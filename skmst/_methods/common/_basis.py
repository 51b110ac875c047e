"""Orthonormal functions of a column, ordered from the broadest to the finest.

A column is described by its ``masses``: the share of the rows, or of their weight, in
each of its levels or cells. A function of the column is a table of its values there.

Functions are orthonormalised in order, so that the first k results span the first k
inputs. There are two rules, which differ in what becomes of a redundant function:

- ``orthonormal_under`` keeps every function. So all its results have one shape, and a
  single batched QR decomposition serves thousands of columns.
- ``gram_schmidt`` drops a function that the earlier ones span, as a regression must.
  ``orthonormal_mixes`` is its first step, and serves a caller that has only the inner
  products of its functions.
"""

from contextlib import suppress

import numpy as np
from scipy import special

# A function is redundant if the earlier ones leave less than this share of its
# squared norm unexplained.
LEAST_NEW_VARIANCE = 1e-8
# The largest factor by which working from inner products may amplify rounding errors.
# At this limit, the results are orthonormal to about 1e-6.
MAX_ERROR_AMPLIFICATION = 1e10


def midranks(masses: np.ndarray) -> np.ndarray:
    """Return the mass below the middle of each cell. Cells run along the last axis."""
    return masses.cumsum(axis=-1) - masses / 2


def mean_normal_scores(masses: np.ndarray) -> np.ndarray:
    """Cut a standard normal into cells of these masses, and return its mean in each.

    Between the quantiles a and b, that mean is (pdf(a) - pdf(b)) / mass. An empty cell
    gets 0. Cells run along the last axis.
    """
    upper_edges = special.ndtri(masses.cumsum(axis=-1).clip(max=1))
    density = np.exp(-(upper_edges**2) / 2) / np.sqrt(2 * np.pi)
    differences = -density
    differences[..., 1:] += density[..., :-1]
    return differences / np.where(masses > 0, masses, np.inf)


def trend_and_waves(trend: np.ndarray, places: np.ndarray, count: int) -> np.ndarray:
    """Tabulate 1, trend, trend ** 2, and then cos(j pi places) for j from 3 to count.

    ``trend`` and ``places`` hold a value for each cell, the latter in (0, 1). The
    result has the shape (..., cells, count + 1).
    """
    shape = np.broadcast_shapes(trend.shape, places.shape)
    functions = np.empty((*shape, count + 1))
    for j in range(count + 1):
        functions[..., j] = trend**j if j <= 2 else np.cos(j * np.pi * places)
    return functions


def orthonormal_under(masses: np.ndarray, functions: np.ndarray) -> np.ndarray:
    """Orthonormalise functions in order, under the inner product sum(masses * f * g).

    ``masses`` has the shape (..., cells), and ``functions`` (..., cells, k). The first
    function must be constant. It only centres the others, and is left out, so the
    result has the shape (..., cells, k - 1). Its columns are unit vectors: divide them
    by sqrt(masses) to get the functions' values.
    """
    return np.linalg.qr(functions * np.sqrt(masses)[..., None]).Q[..., 1:]


def gram_schmidt(vectors: np.ndarray, scales: np.ndarray | None = None) -> np.ndarray:
    """Orthonormalise the rows in order, and drop each that the earlier ones span.

    A row is dropped if its residual has a squared norm of at most
    ``LEAST_NEW_VARIANCE`` times its entry in ``scales``. By default, that entry is the
    row's own squared norm.
    """
    gram = vectors.dot(vectors.T)
    if scales is None:
        scales = gram.diagonal()
    mixes = orthonormal_mixes(gram, scales)
    amplifications = mixes**2 @ scales
    if (amplifications < MAX_ERROR_AMPLIFICATION).all():
        return mixes @ vectors
    return _reorthogonalised(vectors, scales)


def orthonormal_mixes(gram: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Return the matrix M for which ``M @ vectors`` has orthonormal rows.

    ``gram`` is ``vectors @ vectors.T``, and ``scales`` are as in ``gram_schmidt``. M
    has a row for each vector that is kept. If all are kept, it is the inverse of the
    Cholesky factor of ``gram``. It loses accuracy on nearly collinear vectors.
    """
    least_residuals = LEAST_NEW_VARIANCE * scales
    with suppress(np.linalg.LinAlgError):
        factor = np.linalg.cholesky(gram)
        if (factor.diagonal() ** 2 > least_residuals).all():
            return np.linalg.inv(factor)

    # Build the same inverse row by row, and skip the redundant vectors.
    mixes = np.zeros_like(gram)
    n_kept = 0
    for k, inner_products in enumerate(gram):
        coordinates = mixes[:n_kept] @ inner_products
        squared_residual = inner_products[k] - coordinates @ coordinates
        if squared_residual > least_residuals[k]:
            mix = -coordinates @ mixes[:n_kept]
            mix[k] = 1
            mixes[n_kept] = mix / np.sqrt(squared_residual)
            n_kept += 1
    return mixes[:n_kept]


def _reorthogonalised(vectors: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Run Gram-Schmidt on the rows themselves: slow, but accurate if nearly collinear.

    Each row is projected twice, since the second pass removes the rounding errors of
    the first.
    """
    axes = vectors[:0]
    for vector, scale in zip(vectors, scales, strict=True):
        residual = vector - (axes @ vector) @ axes
        residual = residual - (axes @ residual) @ axes
        squared_residual = residual @ residual
        if squared_residual > LEAST_NEW_VARIANCE * scale:
            axes = np.vstack([axes, residual / np.sqrt(squared_residual)])
    return axes
