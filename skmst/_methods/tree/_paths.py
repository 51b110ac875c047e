"""The tree of a pair once one axis is stretched without bound: a path along that axis.

Paths see fast oscillations. Their lengths are equivalent to Chatterjee's xi.
"""

import numpy as np

from skmst._kernels._permutations import path_lengths

# The variance of xi under independence, times the number of rows.
VARIANCE = 2 / 5


def measure_paths(permutations: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return by how many deviations each pair's two paths are shorter than chance."""
    n = sizes[:, None].astype(float)
    xi = 1 - 3 * path_lengths(permutations, sizes) / (n * n - 1)
    return xi * np.sqrt(n / VARIANCE)
