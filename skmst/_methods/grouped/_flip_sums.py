"""The algebra of the test by sign flips. The first axis of an array runs over tests."""

from typing import Any, NamedTuple

import numpy as np


class Spread(NamedTuple):
    """A sum of outer products, and the squared norm of its terms taken one by one."""

    matrix: np.ndarray
    own_by_width: np.ndarray

    @classmethod
    def of(cls, rows: np.ndarray, squares: Any = 1, fourths: Any = 1) -> "Spread":
        """Sum the outer products of rows, given the powers of their weights if any."""
        terms = rows * rows
        own = ((terms * fourths).mT @ terms).cumsum(axis=1).cumsum(axis=2)
        return cls((rows * squares).mT @ rows, own.diagonal(axis1=1, axis2=2))

    @property
    def own(self) -> np.ndarray:
        """The sum of the rows' norms, each to the fourth power."""
        return self.own_by_width[:, -1]

    def first(self, width: int) -> "Spread":
        """Return the spread of the first few columns."""
        return Spread(self.matrix[:, :width, :width], self.own_by_width[:, :width])

    def between_terms(self) -> np.ndarray:
        """Return the sum of the squared inner products between different rows."""
        return np.maximum(inner(self.matrix, self.matrix) - self.own, 0)


def inner(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the inner product of each test's two arrays."""
    return np.vecdot(first.reshape(len(first), -1), second.reshape(len(second), -1))


def flip_moments(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the statistic's variance and third moment under random signs."""
    _, n_pools, width = sums.shape
    if n_pools <= width:
        gram = sums @ sums.mT * (1 - np.eye(n_pools))
        return 2 * inner(gram, gram), 8 * inner(gram @ gram, gram)
    # The same from the smaller matrix, less the terms of the Gram matrix's diagonal.
    norms = np.einsum("kpi,kpi->kp", sums, sums)
    spread = sums.mT @ sums
    scaled = sums * np.sqrt(norms)[..., None]
    third = inner(spread @ spread - 3 * (scaled.mT @ scaled), spread)
    return (
        2 * (inner(spread, spread) - inner(norms, norms)),
        8 * (third + 2 * inner(norms * norms, norms)),
    )


def disjoint_products(
    sums: np.ndarray, x_sums: np.ndarray, y_sums: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """Return the statistic in a form that the common centring cannot bias.

    Two pools show a covariance with no need of a centre. This sums the inner products
    between the covariances of pairs that have no pool in common: all of them, less
    those that share a pool, plus those that were thus taken away twice. Expanded, that
    needs only a few sums over the pools.
    """
    k, n_pools = sums.shape[:2]
    flat, squared_share = sums.reshape(k, n_pools, -1), shares @ shares
    total, tilted = (np.stack([np.ones(n_pools), shares]) @ flat).swapaxes(0, 1)
    outer, tilted_outer = y_sums.T @ x_sums, (y_sums.T * shares) @ x_sums
    by_y = np.einsum("kpba,pb->kpa", sums, y_sums)
    by_x = np.einsum("kpba,kpa->kb", sums, x_sums)
    own = np.einsum("kpi,kpi->kp", flat, flat)
    mixed = np.einsum("kpa,kpa->kp", by_y, x_sums)
    x_norms, y_norms = np.einsum("kpa,kpa->kp", x_sums, x_sums), inner(y_sums, y_sums)
    squared_tilt = shares**2 @ flat
    return (
        (1 - squared_share) * inner(total, total)
        + inner(total, 4 * squared_tilt - 4 * tilted)
        + inner(total, 2 * outer - 4 * tilted_outer)
        + 2 * inner(tilted, tilted)
        - 2 * inner(tilted, outer)
        + 2 * inner(outer, outer)
        + own @ (squared_share - (1 - 2 * shares) ** 2 - 2 * shares**2)
        + mixed @ (12 * shares - 4)
        + x_norms @ (y_norms.sum() - 6 * y_norms)
        - 2 * inner(by_y.sum(axis=1), shares @ x_sums)
        - 2 * by_x @ (shares @ y_sums)
    )
