"""Nulls that are drawn by rearranging the rows of one side."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from skmst._methods._base import Map, Null, in_this_thread
from skmst._methods.common._outcomes import unscored
from skmst._methods.common._reference import Reference, reference_from_draws
from skmst._methods.common._sample import Sample
from skmst._methods.tree._one_tree import OneTree

# The columns to move, and their new order of rows: one for all of them, or one each.
Rearrangement = tuple[slice, np.ndarray]

DEFAULT_DRAWS = 199
DRAWS_PER_TASK = 100
CELLS_PER_STEP = 2**17


@dataclass(frozen=True)
class Resampling(Null):
    """Subclasses say how to break the dependence under test, and keep all else."""

    def rearrangements(
        self, sample: Sample, draws: np.ndarray
    ) -> Iterator[Rearrangement]:
        """Yield the rearrangement that each of these numbers stands for."""
        raise NotImplementedError

    def judge(
        self, measure: OneTree, sample: Sample, run: Map = in_this_thread
    ) -> np.ndarray:
        values = measure.of_samples([sample.columns.ranks], sample.n_baseline)
        reference = self.reference(measure, sample, run)
        return self.assess(measure, values, reference, sample.n, sample.d)

    def reference(self, measure: OneTree, sample: Sample, run: Map) -> Reference:
        """Describe what the measure gives on this sample under the null."""
        draws = np.arange(self.n_resamples or DEFAULT_DRAWS)
        return self.simulate(measure, sample, draws, run, extend=not self.n_resamples)

    def simulate(
        self,
        measure: OneTree,
        sample: Sample,
        draws: np.ndarray,
        run: Map,
        extend: bool,
    ) -> Reference:
        """Describe these draws; with ``extend``, a fitted tail goes beyond them."""
        starts = range(0, len(draws), DRAWS_PER_TASK)
        tasks = ((measure, sample, draws[k : k + DRAWS_PER_TASK]) for k in starts)
        values = np.vstack(run(self.draw, tasks, len(starts), "null"))
        evidence = partial(measure.evidence, n=sample.n, d=sample.d)
        return reference_from_draws(values, evidence, extend=extend)

    def draw(self, measure: OneTree, sample: Sample, draws: np.ndarray) -> np.ndarray:
        """Measure each of these rearrangements."""
        resamples = (sample.reordered(*r) for r in self.rearrangements(sample, draws))
        step, values = max(CELLS_PER_STEP // (sample.n * sample.d), 1), []
        while batch := list(islice(resamples, step)):
            values.append(measure.of_samples(batch, sample.n_baseline))
        return np.vstack(values)

    def assess(
        self, measure: OneTree, values: np.ndarray, reference: Reference, n: int, d: int
    ) -> np.ndarray:
        """Compare values, each from ``n`` rows by ``d`` columns, with their null."""
        z, tail, nats = reference.standardise(values), reference.tail, measure.nats(d)
        evidence = measure.evidence(z, n, d)
        threshold = tail.threshold(self.significance)
        outcomes = unscored(np.full(len(values), n))
        outcomes["is_usable"] = True
        outcomes["h_star"] = values[:, 0]
        outcomes["information"] = (reference.mean[0] - values[:, 0]) * nats
        outcomes["evidence"] = tail.deviations(evidence)
        outcomes["pvalue"] = tail.pvalue(evidence)
        outcomes["least_pvalue"] = tail.least_pvalue
        outcomes["overlooked"] = measure.overlooked(z, n, d)
        fall = reference.sd[0] * measure.tree_needs(threshold, d)
        outcomes["reference_level"] = reference.mean[0] - fall
        outcomes["reference_information"] = fall * nats
        outcomes["reference_evidence"] = tail.deviations(np.array(threshold))
        return outcomes
