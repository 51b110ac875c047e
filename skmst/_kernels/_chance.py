"""What chance alone puts in a table of counts that has given totals."""

from math import log

import numpy as np

from skmst._kernels._jit import kernel

# A cell that expects more rows than this is all but normal, and never empty.
MANY = 24.0


def expected_cells(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return by table the means of two sums over its cells, in the last axis.

    They are of ``count * log(count / expected)``, and of ``count > 0``.
    """
    sums = np.zeros((len(rows), 2))
    rows, columns = (np.require(a, np.float64, ["C", "W"]) for a in (rows, columns))
    logs = np.log(np.arange(8 * int(MANY)).clip(1))
    _add_cells(rows, columns, rows.sum(axis=1), logs, sums)
    return sums


@kernel
def _add_cells(
    rows: np.ndarray,
    columns: np.ndarray,
    sizes: np.ndarray,
    logs: np.ndarray,
    sums: np.ndarray,
) -> None:
    for t in range(len(rows)):
        n = sizes[t]
        for i in range(rows.shape[1]):
            a, last, excess, filled = rows[t, i], 0.0, 0.0, 0.0
            for j in range(columns.shape[1]):
                b = columns[t, j]
                if a * b == 0:
                    continue
                mean = a * b / n
                if mean > MANY:
                    excess, filled = (n - a) * (n - b) / (2 * n * (n - 1)), 1.0
                elif b != last:
                    # The hypergeometric chances, each from the one before.
                    k, chance = int(max(a + b - n, 0)), 1.0
                    total, terms, empty = 0.0, 0.0, 1.0 * (k == 0)
                    while chance > 1e-9 * total and k < len(logs):
                        total += chance
                        terms += chance * k * logs[k]
                        chance *= (a - k) * (b - k) / ((k + 1) * (n - a - b + k + 1))
                        k += 1
                    excess, filled = terms / total - mean * log(mean), 1 - empty / total
                last = b
                sums[t, 0] += excess
                sums[t, 1] += filled
