"""Whether functions of x and of y are correlated, in related or weighted rows.

Their products are summed within each group. Under independence these sums are unrelated
and have mean zero, so each could as well have had the other sign. The statistic adds up
the inner products between different groups' sums, and its first three moments under
random signs have closed forms.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse, special

# More groups than this are pooled at random. That bounds the cost and keeps them
# independent, while p-values can still go down to about 1e-110.
MAX_POOLS = 512
# The chance that four rows, drawn by weight, are from four groups. Below this there are
# in effect three groups or fewer, and nothing can be told.
LEAST_QUADRUPLES = 1e-6
# Sums of fourth powers that are this small, against their like, are rounding errors.
NEGLIGIBLE = 1e-20


class Spread(NamedTuple):
    """A sum of outer products, and the squared norm of its terms taken one by one."""

    matrix: np.ndarray
    own: float

    @classmethod
    def of(cls, rows: np.ndarray) -> "Spread":
        """Sum the outer products of these rows."""
        norms = np.einsum("ij,ij->i", rows, rows)
        return cls(rows.T @ rows, float(norms @ norms))

    def between_terms(self) -> float:
        """Return the sum of the squared inner products between different rows."""
        return max(float(np.vdot(self.matrix, self.matrix)) - self.own, 0.0)


class Side(NamedTuple):
    """Centred functions of one side of a test, one to a column, and their sums."""

    values: np.ndarray
    pool_sums: np.ndarray
    between: Spread
    within: Spread


class SignFlips:
    """The null for ``n_rows`` rows with these group codes and positive weights."""

    def __init__(
        self,
        n_rows: int,
        groups: np.ndarray | None = None,
        weights: np.ndarray | None = None,
    ) -> None:
        rows = np.arange(n_rows)
        self._groups = (
            rows if groups is None else np.unique(groups, return_inverse=True)[1]
        )
        sizes = np.bincount(self._groups)
        if weights is None:
            # Between counting each row once and each group once, which are best when
            # the rows of a group are unrelated and when they are all alike.
            weights = sizes[self._groups] ** -0.5
        self.weights = weights / weights.sum()
        self._n_pools = min(len(sizes), MAX_POOLS)
        order = np.random.default_rng(0).permutation(len(sizes))
        self._pools = (order % self._n_pools)[self._groups]
        self._sum_groups = sparse.csr_array((self.weights, (self._groups, rows)))
        self._sum_pools = sparse.csr_array((self.weights, (self._pools, rows)))
        self._group_weights = np.bincount(self._groups, self.weights)
        self._pool_weights = np.bincount(self._pools, self.weights)
        p2, p3, p4 = ((self._pool_weights**k).sum() for k in (2, 3, 4))
        self._quadruples = 1 - 6 * p2 + 3 * p2**2 + 8 * p3 - 6 * p4
        self._unit_between = Spread.of(self._group_weights[:, None])
        kept_share = np.sqrt(1 - self.weights / self._group_weights[self._groups])
        self._unit_within = Spread.of((self.weights * kept_share)[:, None])

    def side(self, functions: np.ndarray) -> Side:
        """Prepare functions of x or of y, which may then enter many tests."""
        values = functions - functions[0]  # so that a constant is exactly zero
        values = values - self.weights @ values
        sums = self._sum_groups @ values
        deviations = values[:0]
        if len(sums) < len(values):
            means = sums / self._group_weights[:, None]
            deviations = (values - means[self._groups]) * self.weights[:, None]
        pool_sums = self._sum_pools @ values
        return Side(values, pool_sums, Spread.of(sums), Spread.of(deviations))

    def log_pvalue(self, x: Side, y: Side) -> float:
        """Test whether the products of x's functions with y's all have mean zero."""
        if self._quadruples < LEAST_QUADRUPLES:
            return 0.0
        sums = self._sum_products(x.values, y.values)
        shares = self._pool_weights[:, None, None]
        outer = y.pool_sums[:, :, None] * x.pool_sums[:, None, :]
        # What a pool adds to the others, which the common centring understates.
        added = (sums + outer / (1 - shares)).reshape(len(sums), -1)
        variance, third = _flip_moments(added)
        if variance <= 0:
            return 0.0
        skew = max(third / variance**1.5, np.sqrt(2 / added.shape[1]))
        variance = max(variance, self._least_variance(x, y))
        total = _disjoint_products(sums, outer, x.pool_sums, y.pool_sums, shares)
        total *= (1 - (shares**2).sum()) / self._quadruples
        return _log_gamma_tail(total / np.sqrt(variance), skew)

    def _sum_products(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Sum each product of a function of x and one of y over each pool."""
        n, b = y.shape
        targets = self._pools[:, None] * b + np.arange(b)
        entries = (y * self.weights[:, None]).ravel()
        spread_y = sparse.csc_array(
            (entries, targets.ravel(), np.arange(n + 1) * b), (self._n_pools * b, n)
        )
        return (spread_y @ x).reshape(self._n_pools, b, -1)

    def _least_variance(self, x: Side, y: Side) -> float:
        """Return the variance if the rows within each group were exchangeable.

        A rare flag that never meets a rare class gives small products of one sign. The
        sums then show nothing of the large products that chance could have made.
        """
        parts = (
            (x.between, y.between, self._unit_between),
            (x.within, y.within, self._unit_within),
        )
        variance = sum(
            2 * a.between_terms() * b.between_terms() / unit.between_terms()
            for a, b, unit in parts
            if unit.between_terms() > NEGLIGIBLE * self._unit_between.own
        )
        units = (self._unit_between.matrix * self._unit_within.matrix).item()
        if units > 0:
            x_overlap = np.vdot(x.between.matrix, x.within.matrix)
            y_overlap = np.vdot(y.between.matrix, y.within.matrix)
            variance += 4 * x_overlap * y_overlap / units
        return float(variance)


def sign_flip_log_pvalue(
    x_functions: np.ndarray,
    y_functions: np.ndarray,
    groups: np.ndarray | None = None,
    weights: np.ndarray | None = None,
) -> float:
    """Return the log p-value that no function of x is correlated with one of y.

    Functions are columns, and are centred here. Each counts by its variance, so make
    them roughly orthonormal. For many tests on the same rows, keep a ``SignFlips``.
    """
    null = SignFlips(len(x_functions), groups, weights)
    return null.log_pvalue(null.side(x_functions), null.side(y_functions))


def _flip_moments(sums: np.ndarray) -> tuple[float, float]:
    """Return the statistic's variance and third moment under random signs."""
    if len(sums) <= sums.shape[1]:
        gram = sums @ sums.T
        np.fill_diagonal(gram, 0)
        return 2 * np.vdot(gram, gram), 8 * np.vdot(gram @ gram, gram)
    # The same from the smaller matrix, less the terms of the Gram matrix's diagonal.
    norms = np.einsum("ij,ij->i", sums, sums)
    spread = sums.T @ sums
    scaled = sums * np.sqrt(norms)[:, None]
    third = np.vdot(spread @ spread - 3 * (scaled.T @ scaled), spread)
    return (
        2 * (np.vdot(spread, spread) - norms @ norms),
        8 * (third + 2 * (norms**3).sum()),
    )


def _disjoint_products(
    sums: np.ndarray,
    outer: np.ndarray,
    x_sums: np.ndarray,
    y_sums: np.ndarray,
    shares: np.ndarray,
) -> float:
    """Return the statistic in a form that the common centring cannot bias.

    Two pools show a covariance with no need of a centre. This sums the inner products
    between the covariances of pairs that have no pool in common: all of them, less
    those that share a pool, plus those that were thus taken away twice.
    """
    with_itself = 2 * (shares * sums - outer)
    with_others = sums + shares * sums.sum(axis=0) - with_itself
    weights = shares.ravel()
    crossed = np.vdot(sums @ (weights @ x_sums), y_sums)
    crossed += np.vdot((weights @ y_sums) @ sums, x_sums)
    each_pair = (
        _square(weights) * _square(sums)
        + _square(np.tensordot(weights, sums, 1))
        + _square(x_sums) * _square(y_sums)
        + _square(y_sums.T @ x_sums)
        - 2 * crossed
        - _square(with_itself) / 2
    )
    return _square(with_others.sum(axis=0)) / 4 - _square(with_others) + each_pair


def _square(array: np.ndarray) -> float:
    return float(np.vdot(array, array))


def _log_gamma_tail(z: float, skew: float) -> float:
    shape = 4 / skew**2
    scaled = max(shape + z * np.sqrt(shape), 0)
    if (tail := special.gammaincc(shape, scaled)) > 1e-300:
        return float(np.log(tail))
    leading = shape * np.log(scaled) - scaled - special.gammaln(shape)
    return float(leading - np.log(scaled - shape + 1))
