"""The permutation test for independent rows: any order of y is equally likely.

A continuous pair is judged by the tree. Its null depends only on the number of rows, so
all such pairs share one, which is shipped or else simulated once. A pair with a
discrete side is judged by its contingency table, in closed form. A set of columns needs
its own permutations of y.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.stats import random_table

from skmst._columns import Levels, Ranked, pair_up
from skmst._methods._base import Map, in_this_thread
from skmst._methods.common._errors import Errors
from skmst._methods.common._outcomes import unscored
from skmst._methods.common._reference import Reference
from skmst._methods.common._sample import Sample, pair_sample
from skmst._methods.common._tails import CountedTail
from skmst._methods.counts._closed_form import (
    CELLS_PER_STEP,
    DECIDED,
    judge_tables,
    recount,
)
from skmst._methods.counts._jackknife import table_errors
from skmst._methods.counts._tables import Tables, tabulate, tabulate_sample
from skmst._methods.independent._tally import Findings, Tally
from skmst._methods.tree._calibration import calibrated_reference
from skmst._methods.tree._resampling import DEFAULT_DRAWS, Rearrangement, Resampling
from skmst._rows._rows import Rows

# The most draws for a simulated null that all pairs share, which is worth extra draws.
MAX_SHARED_DRAWS = 999
# A shared null gets extra draws only while draws * rows stays within this budget.
MAX_SHARED_POINTS = 300_000


@dataclass(frozen=True)
class Shuffles(Resampling):
    """Permutes y, which leaves any dependence within x in place."""

    takes_batches: ClassVar[bool] = True
    takes_tables: ClassVar[bool] = True

    def rearrangements(
        self, sample: Sample, draws: np.ndarray
    ) -> Iterator[Rearrangement]:
        for draw in draws:
            rng = np.random.default_rng([self.seed + 1, draw])
            yield sample.y, rng.permutation(sample.n)

    def test(self, sample: Sample, run: Map = in_this_thread) -> np.ndarray:
        outcome = super().test(sample, run)
        tables = tabulate_sample(sample)
        if tables is not None:
            outcome[DECIDED] = self.judge_tables(tables)[DECIDED]
        return outcome

    def examine(
        self, x: Levels | Ranked, y: Ranked, rows: Rows, with_h_star: bool
    ) -> Findings:
        """Count the discrete pairs, and measure the pairs that need a tree."""
        tables = tabulate(x, y)
        n_counted = sum(len(alike.pairs) for alike in tables)
        if n_counted == len(x.levels) and not with_h_star:
            return Findings.of_tables(tables, rows.n)

        permutations, sizes, is_usable = pair_up(x.ranked, y)
        outcomes = unscored(sizes)
        outcomes["is_usable"] = is_usable
        needs_tree = is_usable.copy()
        if not with_h_star:
            for alike in tables:
                needs_tree[alike.pairs] = False
        if not needs_tree.any():
            return Findings(outcomes, tables)
        if not needs_tree.all():
            permutations = permutations[needs_tree]
            sizes = sizes[needs_tree]
        values = self.measure.of_pairs(permutations, sizes)
        return Findings(outcomes, tables, np.flatnonzero(needs_tree), values)

    def conclude(
        self, batches: Iterable[list[Findings]], shape: tuple[int, int], run: Map
    ) -> np.ndarray:
        def assess(values: np.ndarray, n: int) -> np.ndarray:
            return self.assess(values, self.reference_of_pairs(n, run), n, d=2)

        tally = Tally(shape, self.judge_tables)
        for by_output in batches:
            tally.add(by_output)
        return tally.outcomes(assess)

    def reference(self, sample: Sample, observed: np.ndarray, run: Map) -> Reference:
        if sample.d > 2:
            return super().reference(sample, observed, run)
        return self.reference_of_pairs(sample.n, run)

    def reference_of_pairs(self, n: int, run: Map) -> Reference:
        """Return the null of every pair of ``n`` rows, whatever their values."""
        if self.n_resamples:
            n_draws = self.n_resamples
        else:
            shipped = calibrated_reference(self.measure, n)
            if shipped is not None:
                return shipped
            n_draws = min(max(MAX_SHARED_POINTS // n, DEFAULT_DRAWS), MAX_SHARED_DRAWS)
        any_pair = pair_sample(np.arange(n, dtype=np.int32))
        extend = not self.n_resamples
        return self.simulate(any_pair, np.arange(n_draws), run, extend)

    def judge_tables(self, tables: Tables) -> np.ndarray:
        """Test contingency tables: in closed form, unless ``n_resamples`` is set.

        If it is, each table's evidence is compared with that of random tables.
        """
        needs_information = self.settings.needs_information
        alpha = self.measure.tree.alpha_in(2) if needs_information else None
        outcomes = judge_tables(tables, alpha, self.significance)
        if not self.n_resamples:
            return outcomes
        # A table with no evidence has p = 1 under any null.
        for k in np.flatnonzero(outcomes["evidence"] > 0):
            by_chance = [
                judge_tables(tables._replace(counts=counts), None, self.significance)
                for counts in self._random_tables(tables.counts[k], self.n_resamples)
            ]
            tail = CountedTail(np.sort(np.concatenate(by_chance)["evidence"]))
            outcome = outcomes[k : k + 1]  # a view, which recount writes through
            recount(outcome, outcome["evidence"], tail, self.significance)
        return outcomes

    def _errors(self, sample: Sample, information: float) -> Errors:
        by_table = table_errors(self, sample, information)
        return by_table or super()._errors(sample, information)

    def _random_tables(self, counts: np.ndarray, n_draws: int) -> Iterator[np.ndarray]:
        """Yield batches of random tables with the margins and padding of ``counts``."""
        x_totals = np.trim_zeros(counts.sum(axis=1), "b")
        y_totals = np.trim_zeros(counts.sum(axis=0), "b")
        null = random_table(x_totals, y_totals, seed=np.random.default_rng(self.seed))
        step = max(CELLS_PER_STEP // counts.size, 1)
        for start in range(0, n_draws, step):
            drawn = np.zeros((min(step, n_draws - start), *counts.shape), counts.dtype)
            drawn[:, : len(x_totals), : len(y_totals)] = null.rvs(len(drawn))
            yield drawn
