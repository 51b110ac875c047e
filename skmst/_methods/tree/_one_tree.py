"""The paper's measure: H* of one tree.

A measure turns a sample into a short vector, H* first, in which dependence lowers every
entry. A null standardises the entries, and the measure then joins them as evidence.
"""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from skmst._columns import rows_in_order
from skmst._methods.tree._cosines import Cosines
from skmst._methods.tree._trees import Exact, Tree


@dataclass(frozen=True)
class OneTree:
    """The tree decides. A few cosines only tell what it has overlooked."""

    tree: Tree = field(default_factory=Exact)
    seed: int = 0

    # The field of an outcome that serves as its score.
    score: ClassVar[str] = "information"
    is_multiscale: ClassVar[bool] = False
    cosines: ClassVar[Cosines] = Cosines(n_bins=12, n_cosines=5)

    def of_pairs(self, permutations: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Measure the first ``sizes[k]`` points ``(x, permutations[k, x])``, by row."""
        h_stars = self.tree.h_star_of_pairs(permutations, sizes, self.seed)
        return np.column_stack([h_stars, self.quick_views(permutations, sizes)])

    def quick_views(self, permutations: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Return the entries of pairs that follow H*. They need no tree."""
        return -self.cosines.measure(permutations, sizes)

    def of_samples(self, samples: list[np.ndarray], n_baseline: int = 0) -> np.ndarray:
        """Measure ranks of one shape, less their first ``n_baseline`` columns alone."""
        d, n = samples[0].shape
        if d == 2:
            permutations = np.array([x[rows_in_order(y)] for x, y in samples])
            return self.of_pairs(permutations, np.full(len(samples), n))
        values = np.array([self._of_group(ranks) for ranks in samples])
        if n_baseline:
            # Entropies subtract, and they are H* / (1 - alpha).
            scale = self.nats(n_baseline) / self.nats(d)
            values -= scale * np.array(
                [self._of_group(r[:n_baseline]) for r in samples]
            )
        return values

    def nats(self, d: int) -> float:
        """Return the information that a fall of 1 in H* means, in ``d`` columns."""
        return 1 / (1 - self.tree.alpha_in(d))

    def evidence(self, z: np.ndarray, n: int, d: int) -> np.ndarray:
        """Join the standardised entries of samples of ``n`` rows by ``d`` columns."""
        return z[:, 0]

    def tree_needs(self, evidence: float, d: int) -> float:
        """Return the tree's z that gives at least this evidence on its own."""
        return evidence

    def overlooked(self, z: np.ndarray, n: int, d: int) -> np.ndarray:
        """Return the log Bayes factor of the entries that the evidence leaves out."""
        if d > 2:
            return np.zeros(len(z))
        return np.logaddexp.reduce(self.cosines.log_factors(z[:, 1:], n), axis=1)

    def _of_group(self, ranks: np.ndarray) -> list[float]:
        return [self.tree.h_star_of_ranks(ranks, self.seed)]
