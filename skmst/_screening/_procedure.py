"""One test: a statistic, the null that suits it, and the outcome."""

from dataclasses import dataclass, replace

import numpy as np

from skmst._measures._sample import Sample, pair_sample
from skmst._measures._statistic import Statistic
from skmst._nulls._calibration import calibrated_null
from skmst._nulls._interval import measure_errors
from skmst._nulls._reference import Null, null_from_draws
from skmst._nulls._resampling import (
    local_shuffles,
    shift_offsets,
    shifts,
    shuffles,
)
from skmst._screening._parallel import Runner

OUTCOME = np.dtype(
    [
        ("h_star", float),
        ("information", float),
        ("score", float),
        ("pvalue", float),
        ("reference_level", float),
        ("reference_score", float),
        ("errors", float, 3),
        ("n_samples", int),
        ("is_usable", bool),
    ]
)

DEFAULT_DRAWS = 199
# A null that all pairs share gets more draws, as far as this many points allow.
SHARED_DRAWS, SHARED_POINTS = 999, 300_000
DRAWS_PER_TASK = 100


def unscored(n_samples: np.ndarray) -> np.ndarray:
    """Return the outcomes of pairs that cannot be tested: no information, p = 1."""
    outcomes = np.empty(len(n_samples), OUTCOME)
    outcomes[:] = (np.nan, 0.0, 0.0, 1.0, np.nan, np.nan, np.nan, 0, False)
    outcomes["n_samples"] = n_samples
    return outcomes


@dataclass(frozen=True)
class Procedure:
    """Everything that decides the outcome for a sample."""

    statistic: Statistic
    is_series: bool = False
    n_resamples: int | None = None
    significance: float = 0.05
    with_error: bool = False

    def of_sample(self, sample: Sample, runner: Runner) -> np.ndarray:
        """Return an array of one outcome."""
        values = self.statistic.of_ranks(sample.columns.ranks, sample.n_baseline)
        if sample.d == 2 and not self.is_series:
            null = self.shared_null(sample.n, runner)
        else:
            null = self._simulate(sample, self.n_resamples or DEFAULT_DRAWS, runner)
        outcome = self.assess(values[None], null, sample.n, sample.d)
        if self.with_error:
            outcome["errors"] = self.errors(sample)
        return outcome

    def shared_null(self, n: int, runner: Runner) -> Null:
        """Return the null of every pair of ``n`` rows, whatever their values."""
        if not self.n_resamples and (null := calibrated_null(self.statistic, n)):
            return null
        n_draws = min(max(SHARED_POINTS // n, DEFAULT_DRAWS), SHARED_DRAWS)
        ordered = pair_sample(np.arange(n, dtype=np.int32))
        return self._simulate(ordered, self.n_resamples or n_draws, runner)

    def assess(self, values: np.ndarray, null: Null, n: int, d: int) -> np.ndarray:
        """Compare values, each from ``n`` rows by ``d`` columns, with a null."""
        outcomes = unscored(np.full(len(values), n))
        nats = 1 / (1 - self.statistic.method.alpha_in(d))
        evidence, threshold = (
            null.evidence(values),
            null.tail.threshold(self.significance),
        )
        outcomes["is_usable"] = True
        outcomes["h_star"] = values[:, 0]
        outcomes["information"] = (null.mean[0] - values[:, 0]) * nats
        outcomes["pvalue"] = null.tail.pvalue(evidence)
        outcomes["reference_level"] = null.mean[0] - null.sd[0] * threshold
        if self.statistic.multiscale:
            outcomes["score"], outcomes["reference_score"] = evidence, threshold
        else:
            outcomes["score"] = outcomes["information"]
            outcomes["reference_score"] = null.sd[0] * threshold * nats
        return outcomes

    def strongest_first(self, outcomes: np.ndarray) -> np.ndarray:
        """Return the order of the outcomes by score, with the unusable ones last."""
        return np.lexsort([-outcomes["score"], ~outcomes["is_usable"]])

    def errors(self, sample: Sample) -> tuple[float, float, float]:
        """Measure what an interval for the sample's information needs."""
        single = replace(self, statistic=replace(self.statistic, multiscale=False))
        return measure_errors(
            sample, single._in_nats, self.is_series, self.statistic.seed
        )

    def _in_nats(self, sample: Sample, draw: int) -> tuple[float, float]:
        observed = self.statistic.of_ranks(sample.columns.ranks, sample.n_baseline)
        draws = np.array([sample.n // 2]) if self.is_series else range(draw, draw + 1)
        nats = 1 / (1 - self.statistic.method.alpha_in(sample.d))
        return observed[0] * nats, self._draw(sample, draws)[0, 0] * nats

    def _simulate(self, sample: Sample, n_draws: int, runner: Runner) -> Null:
        draws = shift_offsets(sample.n, n_draws) if self.is_series else range(n_draws)
        starts = range(0, len(draws), DRAWS_PER_TASK)
        tasks = ((sample, draws[start : start + DRAWS_PER_TASK]) for start in starts)
        values = np.vstack(runner.map(self._draw, tasks, len(starts), "null"))
        # Shifts of one series are too alike to say anything about the far tail.
        return null_from_draws(values, extend=not (self.n_resamples or self.is_series))

    def _draw(self, sample: Sample, draws: range | np.ndarray) -> np.ndarray:
        if isinstance(draws, range):
            shuffle = local_shuffles if sample.n_given else shuffles
            rearrangements = shuffle(sample, draws, self.statistic.seed + 1)
        else:
            rearrangements = shifts(sample, draws)
        resamples = (sample.reordered(*change) for change in rearrangements)
        return np.array(
            [self.statistic.of_ranks(r, sample.n_baseline) for r in resamples]
        )
