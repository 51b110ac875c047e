"""Nulls that are drawn by rearranging the rows of one side."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from skmst._methods._base import Map, Method, in_this_thread
from skmst._methods.common._errors import Errors, tail_bias
from skmst._methods.common._outcomes import unscored
from skmst._methods.common._reference import Reference, reference_from_draws
from skmst._methods.common._sample import Sample

# The columns to move, and their new order of rows: one for all of them, or one each.
Rearrangement = tuple[slice, np.ndarray]

DEFAULT_DRAWS = 199
DRAWS_PER_TASK = 100
CELLS_PER_STEP = 2**17
# An interval cuts the rows into blocks, several times over.
N_SPLITS, MAX_BLOCKS, MIN_BLOCK_ROWS = 10, 8, 10


@dataclass(frozen=True)
class Resampling(Method):
    """Subclasses say how to break the dependence under test, and keep all else."""

    def rearrangements(
        self, sample: Sample, draws: np.ndarray
    ) -> Iterator[Rearrangement]:
        """Yield the rearrangement that each of these numbers stands for."""
        raise NotImplementedError

    def test(self, sample: Sample, run: Map = in_this_thread) -> np.ndarray:
        values = self.measure.of_samples([sample.columns.ranks], sample.n_baseline)
        reference = self.reference(sample, run)
        return self.assess(values, reference, sample.n, sample.d)

    def reference(self, sample: Sample, run: Map) -> Reference:
        """Describe what the measure gives on this sample under the null."""
        draws = np.arange(self.n_resamples or DEFAULT_DRAWS)
        return self.simulate(sample, draws, run, extend=not self.n_resamples)

    def simulate(
        self,
        sample: Sample,
        draws: np.ndarray,
        run: Map,
        extend: bool,
    ) -> Reference:
        """Describe these draws; with ``extend``, a fitted tail goes beyond them."""
        starts = range(0, len(draws), DRAWS_PER_TASK)
        tasks = ((sample, draws[k : k + DRAWS_PER_TASK]) for k in starts)
        values = np.vstack(run(self.draw, tasks, len(starts), "null"))
        evidence = partial(self.measure.evidence, n=sample.n, d=sample.d)
        return reference_from_draws(values, evidence, extend=extend)

    def draw(self, sample: Sample, draws: np.ndarray) -> np.ndarray:
        """Measure each of these rearrangements."""
        resamples = (sample.reordered(*r) for r in self.rearrangements(sample, draws))
        step, values = max(CELLS_PER_STEP // (sample.n * sample.d), 1), []
        while batch := list(islice(resamples, step)):
            values.append(self.measure.of_samples(batch, sample.n_baseline))
        return np.vstack(values)

    def assess(
        self, values: np.ndarray, reference: Reference, n: int, d: int
    ) -> np.ndarray:
        """Compare values, each from ``n`` rows by ``d`` columns, with their null."""
        z, tail, nats = (
            reference.standardise(values),
            reference.tail,
            self.measure.nats(d),
        )
        evidence = self.measure.evidence(z, n, d)
        threshold = tail.threshold(self.significance)
        outcomes = unscored(np.full(len(values), n))
        outcomes["is_usable"] = True
        outcomes["h_star"] = values[:, 0]
        outcomes["information"] = (reference.mean[0] - values[:, 0]) * nats
        outcomes["evidence"] = tail.deviations(evidence)
        outcomes["pvalue"] = tail.pvalue(evidence)
        outcomes["least_pvalue"] = tail.least_pvalue
        outcomes["overlooked"] = self.measure.overlooked(z, n, d)
        fall = reference.sd[0] * self.measure.tree_needs(threshold, d)
        outcomes["reference_level"] = reference.mean[0] - fall
        outcomes["reference_information"] = fall * nats
        outcomes["reference_evidence"] = tail.deviations(np.array(threshold))
        return outcomes

    def order_for_blocks(
        self, n: int, offset: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Order the rows so that any stretch of them is a sample like the whole."""
        return rng.permutation(n)

    def draw_for_block(self, block: Sample, number: int) -> int:
        """Return the rearrangement that stands for a block's null."""
        return number

    def _errors(self, sample: Sample, information: float) -> Errors:
        """Extrapolate from trees on k disjoint blocks of the rows.

        Each has k times the variance of the whole, and more bias. That falls as
        N ** (-1 / d) at best, and slower at peaks, so N ** (-1 / (d + 1)) is assumed.
        """
        n, measure, rng = sample.n, self.measure, np.random.default_rng(self.seed)
        k = min(MAX_BLOCKS, n // MIN_BLOCK_ROWS)
        observed, under_null = np.empty((2, N_SPLITS, k))
        for split in range(N_SPLITS):
            order = self.order_for_blocks(n, split * n // (k * N_SPLITS), rng)
            for b, index in enumerate(order[: n - n % k].reshape(k, -1)):
                block = sample.on_rows(index)
                found = measure.of_samples([block.columns.ranks], block.n_baseline)
                draws = np.array([self.draw_for_block(block, split * k + b)])
                observed[split, b] = found[0, 0]
                under_null[split, b] = self.draw(block, draws)[0, 0]
        nats = measure.nats(sample.d)
        excess = nats * (under_null - observed).mean() - information
        corrected = information - excess / (k ** (1 / (sample.d + 1)) - 1)
        # Small trees vary less than their size suggests, since their ranks are so even.
        variance = observed.var(axis=1, ddof=1).mean() / k * (1 + 1 / np.sqrt(n / k))
        # What is too thin for the blocks is likely to be long, and to have long tails.
        tails = tail_bias(sample, information, measure.tree.alpha_in(sample.d))
        tails += np.clip(corrected - information, 0, tails / 2)
        return Errors.of(information, corrected, nats * np.sqrt(variance), tails)
