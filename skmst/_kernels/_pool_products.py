"""The statistic of the sign-flip test in ``_methods/grouped``, in one pass over pools.

Take one centred function of x and one of y. Pool p has the weight w_p, the weighted
sums x_p and y_p of the two, and the weighted sum s_p of their product. The weights sum
to 1. Two pools estimate the covariance without any mean, as

    c_pq = w_q s_p + w_p s_q - y_p x_q - y_q x_p.

The statistic is the sum of c_pq c_rt over pairs {p, q} and {r, t} that have no pool in
common: a U-statistic for the squared covariance, which the centring cannot bias. By
inclusion and exclusion, it needs only single sums over the pools.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from skmst._kernels._group_sums import Grouping, Tabulated, pad_to_lanes
from skmst._kernels._jit import inline, kernel
from skmst._kernels._lanes import WIDTH, load, store


class PoolProducts(NamedTuple):
    """Results for each pair of a function of y and a function of x.

    The pairs run along the last axis of the first three arrays.
    """

    covariances: np.ndarray  # (n_tests, n_columns): the sum of s_p
    statistics: np.ndarray  # (n_tests, n_columns): the U-statistic
    # (n_tests, n_pools, n_columns): s_p + y_p x_p / (1 - w_p). Centring on all the
    # pools shrinks each s_p, and this restores it, as if centred on the others alone.
    restored: np.ndarray
    columns: np.ndarray  # (y_width, x_width): the column that holds each pair

    def first(self, x_width: int, y_width: int) -> "PoolProducts":
        """Keep the pairs of the leading functions of each side."""
        return self._replace(columns=self.columns[:y_width, :x_width])


def pool_products(
    x: Tabulated, x_sums: np.ndarray, y: Tabulated, y_sums: np.ndarray, pools: Grouping
) -> PoolProducts:
    """Multiply the centred functions x and y, given their ``pools.sums``."""
    x_width = x.table.shape[2]
    y_width = y.table.shape[2]
    if x_width < y_width:  # the wider side fills the lanes better
        swapped = pool_products(y, y_sums, x, x_sums, pools)
        return swapped._replace(columns=swapped.columns.T)
    n_tests = max(len(x.table), len(y.table))
    n_pairs = y_width * x_width
    n_columns = n_pairs + WIDTH  # lanes may overrun the last pair
    products = PoolProducts(
        covariances=np.empty((n_tests, n_columns)),
        statistics=np.empty((n_tests, n_columns)),
        restored=np.empty((n_tests, len(pools.totals), n_columns)),
        columns=np.arange(n_pairs).reshape(y_width, x_width),
    )
    x = x.in_lanes()
    # The sums s_p of one test, by function of y, pool and function of x.
    sums = np.empty((y_width, len(pools.totals), x.table.shape[2]))
    x_sums = pad_to_lanes(x_sums)
    y_sums = np.ascontiguousarray(y_sums)
    _multiply(x, x_sums, y.for_kernel(), y_sums, pools, sums, products)
    return products


@kernel
def _multiply(
    x_functions: Tabulated,
    x_sums: np.ndarray,
    y_functions: Tabulated,
    y_sums: np.ndarray,
    pools: Grouping,
    sums: np.ndarray,
    out: PoolProducts,
) -> None:
    """Fill in ``out``, for function b of y and ``WIDTH`` functions of x from a on.

    Spare lanes spill into the columns of the next b, which then overwrites them. Names
    follow the formulas of the module: ``sum_ws`` is the sum of w_p s_p, and so on.
    """
    x_table, x_cells = x_functions
    y_table, y_cells = y_functions
    shares = pools.totals
    sum_ww = 0.0
    for p in range(len(shares)):
        sum_ww += shares[p] * shares[p]
    for k in range(len(out.restored)):
        of_x = uint64(k % len(x_table))
        of_y = uint64(k % len(y_table))
        _sum_products(
            x_table[of_x], x_cells[of_x], y_table[of_y], y_cells[of_y], pools, sums
        )
        for b in range(y_table.shape[2]):
            sum_wy = 0.0
            sum_yy = 0.0
            for p in range(len(shares)):
                sum_wy += shares[p] * y_sums[of_y, p, b]
                sum_yy += y_sums[of_y, p, b] * y_sums[of_y, p, b]
            for a in range(0, out.columns.shape[1], WIDTH):
                column = out.columns[b, a]
                zeros = load(x_table[of_x, 0], a) * 0
                sum_s = sum_ws = sum_wx = sum_xy = sum_sx = sum_sy = zeros
                cofactor = zeros  # the other terms that sum_s multiplies
                single = zeros  # the terms that are sums over one pool at a time
                for p in range(len(shares)):
                    s = load(sums[b, p], a)
                    w = shares[p]
                    x = load(x_sums[of_x, p], a)
                    y = y_sums[of_y, p, b]
                    xy = x * y
                    store(out.restored[k, p], column, s + xy * (1 / (1 - w)))
                    sum_s = sum_s + s
                    sum_ws = sum_ws + s * w
                    sum_wx = sum_wx + x * w
                    sum_xy = sum_xy + xy
                    sum_sx = sum_sx + s * x
                    sum_sy = sum_sy + s * y
                    cofactor = cofactor + s * (4 * w * (w - 1)) + xy * (2 - 4 * w)
                    single = single + (
                        s * s * (sum_ww - 1 + 4 * w - 6 * w * w)
                        + s * xy * (12 * w - 4)
                        + x * x * (sum_yy - 6 * y * y)
                    )
                statistic = (
                    sum_s * (sum_s * (1 - sum_ww) + cofactor)
                    + (sum_ws * sum_ws - sum_ws * sum_xy + sum_xy * sum_xy) * 2
                    - (sum_sy * sum_wx + sum_sx * sum_wy) * 2
                    + single
                )
                store(out.covariances[k], column, sum_s)
                store(out.statistics[k], column, statistic)


@inline
def _sum_products(
    x_table: np.ndarray,
    x_cells: np.ndarray,
    y_table: np.ndarray,
    y_cells: np.ndarray,
    pools: Grouping,
    sums: np.ndarray,
) -> None:
    """Fill in the s_p of one test. Two functions of y share each pass over the rows."""
    starts, rows, weights, shares = pools
    last = uint64(len(sums) - 1)
    for pair in range((len(sums) + 1) // 2):
        even = uint64(2 * pair)
        odd = even if even == last else even + uint64(1)  # a lone last one is repeated
        for a in range(0, x_table.shape[1], WIDTH):
            zeros = load(x_table[0], a) * 0
            for p in range(len(shares)):
                of_even = zeros
                of_odd = zeros
                for place in range(starts[p], starts[p + 1]):
                    i = rows[place]
                    x = load(x_table[x_cells[i]], a) * weights[place]
                    of_even = of_even + x * y_table[y_cells[i], even]
                    of_odd = of_odd + x * y_table[y_cells[i], odd]
                store(sums[even, p], a, of_even)
                store(sums[odd, p], a, of_odd)
