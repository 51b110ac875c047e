"""The ways to get H* from points: the exact tree and its approximations."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from skmst._columns import rows_in_order
from skmst._kernels import trees

# Clusters that stand in for the data should have settled.
KMEANS_ITERATIONS = 30


class Measurement(NamedTuple):
    """H* and what it came from. ``edges`` join ``centres`` if there are any."""

    h_star: float
    length: float
    edges: np.ndarray | None = None
    centres: np.ndarray | None = None
    h_star_var: float | None = None


@dataclass(frozen=True)
class Tree:
    """A kind of spanning tree. ``gamma=None`` means half the dimension."""

    gamma: float | None = None

    is_quick_on_pairs: ClassVar[bool] = False

    def gamma_in(self, d: int) -> float:
        """Return the power to which edges are raised in ``d`` dimensions."""
        if self.gamma is None:
            return d / 2
        if self.gamma >= d:
            raise ValueError(
                f"gamma must be less than the number of columns in the tree, {d}; got "
                f"{self.gamma}. Lower it, or leave it at None."
            )
        return self.gamma

    def alpha_in(self, d: int) -> float:
        """Return the order of the Rényi entropy in ``d`` dimensions."""
        return 1 - self.gamma_in(d) / d

    def measure(self, points: np.ndarray, seed: int) -> Measurement:
        """Measure rows of coordinates."""
        raise NotImplementedError

    def measure_ranks(self, ranks: np.ndarray, seed: int) -> Measurement:
        """Measure integer ranks, one column to a row."""
        return self.measure((ranks.T + 0.5) / ranks.shape[1], seed)

    def h_star_of_ranks(self, ranks: np.ndarray, seed: int) -> float:
        """Return the H* alone, which may be quicker."""
        return self.measure_ranks(ranks, seed).h_star

    def h_star_of_pairs(
        self, permutations: np.ndarray, sizes: np.ndarray, seed: int
    ) -> np.ndarray:
        """Measure the first ``sizes[k]`` points ``(x, permutations[k, x])``."""
        pairs = zip(permutations, sizes, strict=True)
        ranks = (np.stack([np.arange(n), row[:n]]) for row, n in pairs)
        return np.array([self.measure_ranks(pair, seed).h_star for pair in ranks])

    def _of_edges(
        self, lengths: np.ndarray, d: int, edges: np.ndarray, exponent: int = 0
    ) -> Measurement:
        """Sum up edges of ``lengths * 2 ** exponent``, in logs: gamma can be large."""
        gamma, longest = self.gamma_in(d), lengths.max(initial=0)
        if longest == 0:
            return Measurement(-np.inf, 0.0, edges)
        logs = np.log(lengths[lengths > 0]) - np.log(longest)
        log_length = np.log(np.exp(gamma * logs).sum())
        log_length += gamma * (np.log(longest) + exponent * np.log(2))
        h_star = log_length - self.alpha_in(d) * np.log(len(lengths) + 1)
        with np.errstate(over="ignore"):
            return Measurement(float(h_star), float(np.exp(log_length)), edges)


@dataclass(frozen=True)
class Exact(Tree):
    """The minimum spanning tree."""

    is_quick_on_pairs: ClassVar[bool] = True

    def measure(self, points: np.ndarray, seed: int) -> Measurement:
        edges = trees.exact_edges(points)
        return self._of_edges(trees.edge_lengths(points, edges), points.shape[1], edges)

    def measure_ranks(self, ranks: np.ndarray, seed: int) -> Measurement:
        d, n = ranks.shape
        if d != 2:
            return super().measure_ranks(ranks, seed)
        rows, gamma = rows_in_order(ranks[0]), self.gamma_in(2)
        ends, length = trees.ranked_pair_tree(ranks[1, rows], gamma)
        h_star = float(self._from_lattice(np.log(length), n, 2))
        return Measurement(h_star, length / n**gamma, rows[ends].astype(np.intp))

    def h_star_of_ranks(self, ranks: np.ndarray, seed: int) -> float:
        d, n = ranks.shape
        if not trees.suits_ranked_prim(d, n):
            return super().h_star_of_ranks(ranks, seed)
        log_length = trees.ranked_prim_log_length(ranks, self.gamma_in(d))
        return float(self._from_lattice(log_length, n, d))

    def h_star_of_pairs(
        self, permutations: np.ndarray, sizes: np.ndarray, seed: int
    ) -> np.ndarray:
        lengths = trees.ranked_pair_lengths(permutations, sizes, self.gamma_in(2))
        return self._from_lattice(np.log(lengths), sizes, 2)

    def _from_lattice(
        self, log_lengths: np.ndarray | float, sizes: np.ndarray | int, d: int
    ) -> np.ndarray:
        """Return H* from the log length of a tree whose edges are counted in ranks."""
        return log_lengths - (self.gamma_in(d) + self.alpha_in(d)) * np.log(sizes)


@dataclass(frozen=True)
class Multilevel(Tree):
    """The multilevel tree, FMST."""

    def measure(self, points: np.ndarray, seed: int) -> Measurement:
        rng = np.random.default_rng(seed)
        edges = trees.multilevel_edges(trees.rescale(points)[0], rng)
        return self._of_edges(trees.edge_lengths(points, edges), points.shape[1], edges)


@dataclass(frozen=True)
class Sampled(Tree):
    """The mean over exact trees on disjoint subsets."""

    n_subsets: int = 10
    stratified: bool = False

    def measure(self, points: np.ndarray, seed: int) -> Measurement:
        n, rng = len(points), np.random.default_rng(seed)
        n_subsets = min(self.n_subsets, n // 2)
        order = rng.permutation(n)
        if self.stratified:
            scaled = trees.rescale(points)[0]
            strata = trees.kmeans_labels(scaled, n // n_subsets, rng, KMEANS_ITERATIONS)
            order = order[np.argsort(strata[order], kind="stable")]
        # Dealing the rows out in turn gives each subset its share of every stratum.
        subsets = (points[order[k::n_subsets]] for k in range(n_subsets))
        parts = [Exact(self.gamma).measure(subset, seed) for subset in subsets]
        h_stars = np.array([tree.h_star for tree in parts])
        has_spread = n_subsets > 1 and np.isfinite(h_stars).all()
        return Measurement(
            h_star=float(h_stars.mean()),
            length=float(np.mean([tree.length for tree in parts])),
            h_star_var=float(h_stars.var(ddof=1)) if has_spread else np.nan,
        )


@dataclass(frozen=True)
class Clustered(Tree):
    """The exact tree on the centres of clusters."""

    reduction: float = 10
    by_pca: bool = False
    weighted: bool = False

    def measure(self, points: np.ndarray, seed: int) -> Measurement:
        n, d = points.shape
        scaled, exponent = trees.rescale(points)
        n_clusters = max(int(n / self.reduction), 2)
        if self.by_pca:
            labels = trees.pca_labels(scaled, n_clusters)
        else:
            rng = np.random.default_rng(seed)
            labels = trees.kmeans_labels(scaled, n_clusters, rng, KMEANS_ITERATIONS)
        centres = trees.cluster_means(scaled, labels)
        if len(centres) < n_clusters:
            trees.check_resolved(points, labels, exponent)
        if self.weighted:
            masses = np.bincount(labels) * len(centres) / n
            edges = trees.prim_edges(centres, masses)
            weights = 2 / (1 / masses[edges]).sum(axis=1)
        else:
            edges, weights = trees.exact_edges(centres), np.ones(len(centres) - 1)
        lengths = weights * trees.edge_lengths(centres, edges)
        tree = self._of_edges(lengths, d, edges, exponent)
        return tree._replace(centres=trees.cluster_means(points, labels))


def mean_log_edges(permutations: np.ndarray) -> np.ndarray:
    """Return the mean log edge of each pair's exact tree, in units of n ** -0.5."""
    k, n = permutations.shape
    logs = trees.ranked_pair_lengths(permutations, np.full(k, n), gamma=0)
    return logs / (n - 1) - np.log(n) / 2
