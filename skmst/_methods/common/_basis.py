"""Orthonormal functions of a column, from the broadest to the finest.

A column is given by its ``masses``: the share of the rows, or of their weight, at each
of its levels or cells. Functions are tabulated at those, along the last axis but one.
"""

from contextlib import suppress

import numpy as np
from scipy import special

# A function with less than this share of its variance left repeats earlier ones.
LEAST_NEW_VARIANCE = 1e-8
# Rounding errors in inner products may grow this many times, to about a millionth.
MOST_AMPLIFICATION = 1e10


def midranks(masses: np.ndarray) -> np.ndarray:
    """Return the share of the mass below the middle of each cell."""
    return masses.cumsum(axis=-1) - masses / 2


def mean_normal_scores(masses: np.ndarray) -> np.ndarray:
    """Return the mean of a standard normal within each cell; 0 for an empty one."""
    edges = special.ndtri(masses.cumsum(axis=-1).clip(max=1))
    density = np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi)
    return -np.diff(density, prepend=0) / np.where(masses > 0, masses, np.inf)


def trend_and_waves(trend: np.ndarray, places: np.ndarray, count: int) -> np.ndarray:
    """Return 1, the trend, its square, and then cosines of ``places`` in (0, 1)."""
    powers = [trend**j for j in range(min(count, 2) + 1)]
    waves = [np.cos(j * np.pi * places) for j in range(3, count + 1)]
    return np.stack(np.broadcast_arrays(*powers, *waves), axis=-1)


def orthonormal_under(masses: np.ndarray, functions: np.ndarray) -> np.ndarray:
    """Orthonormalise functions in order, the first being constant and left out.

    They come back multiplied by the roots of the masses, as unit vectors.
    """
    return np.linalg.qr(functions * np.sqrt(masses)[..., None]).Q[..., 1:]


def gram_schmidt(vectors: np.ndarray, scales: np.ndarray | None = None) -> np.ndarray:
    """Orthonormalise rows in order, and drop each that the earlier ones span.

    ``scales`` are the squared norms against which what is left of a row is judged.
    """
    gram = vectors.dot(vectors.T)
    scales = gram.diagonal() if scales is None else scales
    mixes = orthonormal_mixes(gram, scales)
    if (mixes**2 @ scales < MOST_AMPLIFICATION).all():
        return mixes @ vectors
    axes = vectors[:0]  # too nearly collinear for inner products, so go row by row
    for vector, scale in zip(vectors, scales, strict=True):
        for _ in range(2):  # the second pass removes the rounding errors of the first
            vector = vector - (axes @ vector) @ axes
        if (left := vector @ vector) > LEAST_NEW_VARIANCE * scale:
            axes = np.vstack([axes, vector / np.sqrt(left)])
    return axes


def orthonormal_mixes(gram: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Return the matrix that does ``gram_schmidt``, as well as inner products can."""
    least = LEAST_NEW_VARIANCE * scales
    with suppress(np.linalg.LinAlgError):  # if no row is dropped, this is the same
        if ((factor := np.linalg.cholesky(gram)).diagonal() ** 2 > least).all():
            return np.linalg.inv(factor)
    mixes, n_kept = np.zeros_like(gram), 0
    for k, row in enumerate(gram):
        overlaps = mixes[:n_kept] @ row
        if (left := row[k] - overlaps @ overlaps) > least[k]:
            mix = -overlaps @ mixes[:n_kept]
            mix[k] = 1
            mixes[n_kept] = mix / np.sqrt(left)
            n_kept += 1
    return mixes[:n_kept]
