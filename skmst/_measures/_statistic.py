"""What is measured on a sample: H*, and with ``multiscale`` its kin at other scales.

A statistic is a short vector, H* first. Dependence lowers every entry.
"""

from dataclasses import dataclass, field

import numpy as np

from skmst._columns import rows_in_order
from skmst._kernels.trees import mean_subset_length
from skmst._measures._trees import Exact, Method

# Subset sizes, and how many times the subsets of each size cover the rows. The shipped
# calibration depends on these settings.
SUBSET_COVER = {8: 40, 16: 24, 32: 16}
# Subsets come from at most this many rows, which caps their cost.
SUBSET_ROWS = 5000


@dataclass(frozen=True)
class Statistic:
    """A method, the scales at which to apply it, and the seed for its own choices."""

    method: Method = field(default_factory=Exact)
    multiscale: bool = False
    seed: int = 0

    def of_ranks(self, ranks: np.ndarray, n_baseline: int = 0) -> np.ndarray:
        """Measure columns of ranks, less the first ``n_baseline`` on their own."""
        if len(ranks) == 2:
            permutation = ranks[0, rows_in_order(ranks[1])]
            return self.of_pairs(permutation[None], np.array([len(permutation)]))[0]
        values = self._in_any_dimension(ranks)
        if n_baseline:
            # Entropies subtract, and they are H* / (1 - alpha).
            whole, part = (
                1 - self.method.alpha_in(d) for d in (len(ranks), n_baseline)
            )
            values -= whole / part * self._in_any_dimension(ranks[:n_baseline])
        return values

    def of_pairs(self, permutations: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Measure the first ``sizes[k]`` points ``(x, permutations[k, x])``, by row."""
        h_star = self.method.h_star_of_pairs(permutations, sizes, self.seed)
        if not self.multiscale:
            return h_star[:, None]
        others = []
        for row, n in zip(permutations, sizes, strict=True):
            pair = np.stack([np.arange(n, dtype=np.int32), row[:n]])
            paths = _path_length(row[:n]), _path_length(rows_in_order(row[:n]))
            others.append([*self._subset_h_stars(pair), *paths])
        return np.column_stack([h_star, others])

    def _in_any_dimension(self, ranks: np.ndarray) -> np.ndarray:
        h_star = self.method.measure_ranks(ranks, self.seed).h_star
        return np.array(
            [h_star, *(self._subset_h_stars(ranks) if self.multiscale else [])]
        )

    def _subset_h_stars(self, ranks: np.ndarray) -> list[float]:
        """Measure small subsets, whose long edges see trends that short ones miss."""
        d, n = ranks.shape
        if n > SUBSET_ROWS:
            rng = np.random.default_rng(self.seed)
            ranks, n = ranks[:, rng.choice(n, SUBSET_ROWS, replace=False)], SUBSET_ROWS
        gamma, alpha = self.method.gamma_in(d), self.method.alpha_in(d)
        h_stars = []
        for nominal, cover in SUBSET_COVER.items():
            size = min(nominal, n)
            length = mean_subset_length(
                ranks, size, cover * n // size, gamma, self.seed + nominal
            )
            h_stars.append(np.log(length) - (gamma + alpha) * np.log(size))
        return h_stars


def _path_length(permutation: np.ndarray) -> float:
    """Measure the tree once one axis is stretched without bound: a path along it.

    This sees fast oscillations. It is Chatterjee's xi, negated and scaled so that its
    spread under independence hardly depends on the number of rows.
    """
    n = len(permutation)
    length = int(np.abs(np.diff(permutation)).sum(dtype=np.int64))
    return float((3 * length / (n * n - 1) - 1) * np.sqrt(n))
