"""The exact mean, variance and skew of each view's chi-square, over all permutations.

With P and Q the projections onto a view's functions of x and of y, the chi-square is n
times the sum of P * Q. Its moments depend on each matrix through a few sums. Each is
first given a trace of zero, by taking away a multiple of the centring matrix, which
leaves two sums of degree two and five of degree three.
"""

from typing import NamedTuple

import numpy as np

from skmst._methods.counts._contrasts import Contrasts, divide

# The third moment needs six distinct rows.
MIN_ROWS = 6
# The weight of each product of two sums, as a polynomial in n, highest power first. The
# sums are those of A_ii^3, A_ij^3, A_ii A_ij^2, A_ii A_ij A_jj and A_ij A_jk A_ki.
_WEIGHTS = {
    (0, 0): [1, 16, 11, -4, 0, 0],
    (0, 1): [-4, 8, -20, 16, 0],
    (0, 2): [-12, -24, 84, -48, 0],
    (0, 3): [-6, 12, -30, 24, 0],
    (0, 4): [16, -48, 32, 0],
    (1, 1): [4, -32, 76, -16, -64],
    (1, 2): [24, -72, -48, 192],
    (1, 3): [24, -24, -96],
    (1, 4): [-24, 120, -128],
    (2, 2): [12, -12, -96, 432, -576],
    (2, 3): [24, -48, -72, 288],
    (2, 4): [-24, 168, -432, 384],
    (3, 3): [6, -48, 126, -36, -144],
    (3, 4): [-24, 120, -192],
    (4, 4): [8, -72, 208, -176],
}
_POLYNOMIALS = np.array(
    [
        [
            [0] * (6 - len(w)) + w
            for b in range(5)
            for w in [_WEIGHTS[min(a, b), max(a, b)]]
        ]
        for a in range(5)
    ],
    float,
)


class Moments(NamedTuple):
    """Arrays by table, view of x and view of y."""

    mean: np.ndarray
    sd: np.ndarray
    skew: np.ndarray


def permutation_moments(x: Contrasts, y: Contrasts, n: np.ndarray) -> Moments:
    """Return the moments for tables of ``n`` rows, at least MIN_ROWS."""
    (x_squares, x_cubes), (y_squares, y_cubes) = _sums(x), _sums(y)
    n = n[:, None, None]
    mean = x.sizes[:, :, None] * y.sizes[:, None] * n / (n - 1)
    weights = np.dstack([n**2 / (n - 1), 2 * n / (n - 3)])
    sd = np.sqrt((x_squares * weights) @ y_squares.mT)
    weights = (_POLYNOMIALS * n[..., None] ** np.arange(5, -1, -1)).sum(axis=3)
    orders = (n - np.arange(6)).prod(axis=2, keepdims=True)
    third = x_cubes @ weights @ y_cubes.mT * n**3 / orders
    return Moments(mean, sd, divide(third, sd**3))


def _sums(side: Contrasts) -> tuple[np.ndarray, np.ndarray]:
    """Return by view the sums of degree two (diagonal, rest) and of degree three."""
    totals, d = side.totals[:, None], side.sizes
    n = totals.sum(axis=2)
    level = d / (n - 1)
    diagonal = side.leverages - (d / n)[..., None]
    weighted = totals * diagonal
    squares = (weighted * diagonal).sum(axis=2)
    cubes = (weighted * diagonal**2).sum(axis=2)
    norm, trace = (d * (1 - level) ** p + (n - 1 - d) * (-level) ** p for p in (2, 3))

    projected, cubed = squares.copy(), np.empty(d.shape)
    cubed[:, -1:] = divide(1, totals).sum(axis=2) - (3 * d[:, -1:] + 1) / n
    if side.depths:
        roots, basis = np.sqrt(side.totals)[..., None], side.basis
        along = (diagonal @ (basis * roots)) ** 2
        products = (basis[..., None] * basis[:, :, None]).reshape(*basis.shape[:2], -1)
        triples = (divide(basis, roots).mT @ products) ** 2
        triples = triples.reshape(len(basis), *[basis.shape[2]] * 3)
        for view, depth in enumerate(side.depths):
            projected[:, view] = along[:, view, :depth].sum(axis=1)
            cubed[:, view] = triples[:, :depth, :depth, :depth].sum(axis=(1, 2, 3))
    cubed += 3 * level * (d / n - squares) + level**3 * (1 / n - n)

    on_diagonal = squares * n / (n - 2)
    return np.dstack([on_diagonal, (norm - on_diagonal).clip(0)]), np.dstack(
        [cubes, cubed, (1 - 2 * level) * squares, projected - level * squares, trace]
    )
