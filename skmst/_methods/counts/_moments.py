"""The exact mean, sd and skewness of each view's chi-square, over all permutations.

Let P and Q be the n x n projections onto a view's functions of x and of y. Its
chi-square is n sum_ij P_ij Q_ij, which is a Mantel statistic, and a permutation of y
reorders the rows and columns of Q.

If P has rank d, we replace it by A = P - d / (n - 1) C, where C = I - 1 / n is the
centring matrix, and likewise Q. That only subtracts the mean from the chi-square, and
gives A a trace of 0. The variance then depends on A through two sums of degree two, and
the third moment through five sums of degree three. Rows in the same cell are alike, so
every sum runs over cells, and no n x n matrix is formed.
"""

from typing import NamedTuple

import numpy as np

from skmst._methods.counts._contrasts import Contrasts, divide

# The third moment involves six distinct rows.
MIN_ROWS = 6
# The sums of degree three, over all their indices, are numbered as follows:
# 0: A_ii³   1: A_ij³   2: A_ii A_ij²   3: A_ii A_ij A_jj   4: A_ij A_jk A_ki
N_CUBIC_SUMS = 5
# In the third moment, the product of x's sum a and y's sum b has a weight that is a
# polynomial in n. These are its coefficients for (a, b) and (b, a), from n⁵ down to 1.
_WEIGHTS = {
    (0, 0): [1, 16, 11, -4, 0, 0],
    (0, 1): [0, -4, 8, -20, 16, 0],
    (0, 2): [0, -12, -24, 84, -48, 0],
    (0, 3): [0, -6, 12, -30, 24, 0],
    (0, 4): [0, 0, 16, -48, 32, 0],
    (1, 1): [0, 4, -32, 76, -16, -64],
    (1, 2): [0, 0, 24, -72, -48, 192],
    (1, 3): [0, 0, 0, 24, -24, -96],
    (1, 4): [0, 0, 0, -24, 120, -128],
    (2, 2): [0, 12, -12, -96, 432, -576],
    (2, 3): [0, 0, 24, -48, -72, 288],
    (2, 4): [0, 0, -24, 168, -432, 384],
    (3, 3): [0, 6, -48, 126, -36, -144],
    (3, 4): [0, 0, 0, -24, 120, -192],
    (4, 4): [0, 0, 8, -72, 208, -176],
}
_POLYNOMIALS = np.array(
    [
        [_WEIGHTS[min(a, b), max(a, b)] for b in range(N_CUBIC_SUMS)]
        for a in range(N_CUBIC_SUMS)
    ],
    float,
)


class Moments(NamedTuple):
    """Moments under permutation, each of shape (tables, views of x, views of y)."""

    mean: np.ndarray
    sd: np.ndarray
    skew: np.ndarray


class SideSums(NamedTuple):
    """The sums over one side's matrix A, by table and view."""

    # The rank d of each view's projection, of shape (tables, views).
    rank: np.ndarray
    # The part of sum A_ij² that the diagonal accounts for, and the rest, in an array of
    # shape (tables, views, 2).
    quadratic: np.ndarray
    # The five sums of degree three, of shape (tables, views, N_CUBIC_SUMS).
    cubic: np.ndarray

    def take(self, tables: np.ndarray) -> "SideSums":
        """Return the sums of the tables at these positions."""
        return SideSums._make(field[tables] for field in self)


def permutation_moments(of_x: SideSums, of_y: SideSums, n: np.ndarray) -> Moments:
    """Return the moments for tables of ``n`` rows each, with n >= ``MIN_ROWS``."""
    n = n[:, None, None]
    mean = of_x.rank[:, :, None] * of_y.rank[:, None] * n / (n - 1)

    quadratic_weights = np.concatenate([n**2 / (n - 1), 2 * n / (n - 3)], axis=2)
    sd = np.sqrt((of_x.quadratic * quadratic_weights) @ of_y.quadratic.mT)

    powers = np.vander(n.ravel(), _POLYNOMIALS.shape[2])
    cubic_weights = np.einsum("abk,tk->tab", _POLYNOMIALS, powers)
    # The number of ways to choose six distinct rows in order: n (n - 1) ... (n - 5).
    n_sextuples = (n - np.arange(6)).prod(axis=2, keepdims=True)
    third_moment = of_x.cubic @ cubic_weights @ of_y.cubic.mT * n**3 / n_sextuples
    return Moments(mean, sd, divide(third_moment, sd**3))


def side_sums(side: Contrasts) -> SideSums:
    """Return the sums over A = P - shift * C, for each view of one side."""
    totals = side.totals[:, None]
    n = totals.sum(axis=2)
    rank = side.sizes
    shift = rank / (n - 1)

    diagonal = side.leverages - (rank / n)[..., None]  # A_ii, for a row in each cell
    weighted_diagonal = totals * diagonal
    diagonal_squares = (weighted_diagonal * diagonal).sum(axis=2)
    diagonal_cubes = (weighted_diagonal * diagonal**2).sum(axis=2)

    # A's nonzero eigenvalues are 1 - shift, rank times, and -shift, n - 1 - rank times.
    trace_of_square = rank * (1 - shift) ** 2 + (n - 1 - rank) * (-shift) ** 2
    trace_of_cube = rank * (1 - shift) ** 3 + (n - 1 - rank) * (-shift) ** 3

    p_cubes, p_form = _sums_of_projection(side, diagonal, diagonal_squares)
    # What the shift adds to the sum of the cubed entries.
    from_shift = 3 * shift * (rank / n - diagonal_squares) + shift**3 * (1 / n - n)
    cubic = [
        diagonal_cubes,  # A_ii³
        p_cubes + from_shift,  # A_ij³
        (1 - 2 * shift) * diagonal_squares,  # A_ii A_ij²
        p_form - shift * diagonal_squares,  # A_ii A_ij A_jj
        trace_of_cube,  # A_ij A_jk A_ki
    ]
    from_diagonal = diagonal_squares * n / (n - 2)
    quadratic = [from_diagonal, (trace_of_square - from_diagonal).clip(0)]
    return SideSums(rank, np.stack(quadratic, axis=2), np.stack(cubic, axis=2))


def _sums_of_projection(
    side: Contrasts, diagonal: np.ndarray, diagonal_squares: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return sum P_ij³ and sum A_ii P_ij A_jj, each of shape (tables, views).

    ``diagonal`` holds A_ii by table, view and cell. ``diagonal_squares`` is sum A_ii².
    """
    # The last view has every contrast. There, P_ij = 1 / (the cell's total) - 1 / n for
    # two rows in one cell, and -1 / n otherwise. And P leaves the diagonal unchanged.
    totals = side.totals[:, None]
    n = totals.sum(axis=2)
    cubes = np.empty(side.sizes.shape)
    cubes[:, -1:] = divide(1, totals).sum(axis=2) - (3 * side.sizes[:, -1:] + 1) / n
    form = diagonal_squares.copy()
    if not side.depths:
        return cubes, form

    # In a smooth view, P_ij = sum_a f_a(i) f_a(j) for orthonormal functions f. So the
    # sum of P_ij³ is that of (sum_i f_a f_b f_c)² over all triples of functions.
    basis = side.basis
    n_tables, n_cells, n_functions = basis.shape
    roots = np.sqrt(side.totals)[..., None]
    pairs = (basis[..., None] * basis[:, :, None]).reshape(n_tables, n_cells, -1)
    triples = (divide(basis, roots).mT @ pairs) ** 2
    triples = triples.reshape(n_tables, n_functions, n_functions, n_functions)
    squared_coordinates = (diagonal @ (basis * roots)) ** 2
    for view, depth in enumerate(side.depths):
        cubes[:, view] = triples[:, :depth, :depth, :depth].sum(axis=(1, 2, 3))
        form[:, view] = squared_coordinates[:, view, :depth].sum(axis=1)
    return cubes, form
