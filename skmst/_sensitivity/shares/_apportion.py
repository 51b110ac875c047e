"""The shares of each output's variance, and the verdicts that follow from them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from skmst._sensitivity.shares._decomposition import Decomposition, InputLaw
from skmst._sensitivity.shares._input_laws import input_law
from skmst._sensitivity.shares._share_intervals import ShareIntervals
from skmst._sensitivity.shares._verdicts import UNDECIDED, verdict
from skmst._sensitivity.surrogate._factors import (
    Dictionary,
    build_dictionary,
    standardise,
)
from skmst._sensitivity.surrogate._runs import Runs
from skmst._sensitivity.surrogate._surrogate import fit_surrogate
from skmst._sensitivity.surrogate._terms import Model

# The model is refined until its error is this fraction of the tolerance.
PRECISION = 0.005


class Aims(NamedTuple):
    """The user's options for the shares."""

    tolerance: float
    confidence_level: float
    is_noisy: bool
    seed: int


class Shares(NamedTuple):
    """One output's figures. Each share is followed by the ends of its interval."""

    first_order: np.ndarray
    total: np.ndarray
    verdicts: list[str]
    unexplained: float
    hidden: float  # the most that the model's misses could add to a total
    effects: dict[int, np.ndarray]  # y's fitted mean given each set of several inputs

    @classmethod
    def unknown(cls, n_sets: int) -> "Shares":
        """Return the figures of an output with no variance to divide."""
        anything = np.tile([0.0, 0.0, 1.0], (n_sets, 1))
        return cls(anything, anything, [UNDECIDED] * n_sets, np.nan, 0.0, {})


class Apportioner(NamedTuple):
    """Divides the variance of any output of the same runs."""

    runs: Runs
    law: InputLaw
    dictionary: Dictionary

    @classmethod
    def of(cls, runs: Runs, are_independent: bool) -> "Apportioner":
        """Study the inputs."""
        law = input_law(runs, are_independent)
        return cls(runs, law, build_dictionary(runs, law.weights))

    def shares(self, y: np.ndarray, sets: list[set[int]], aims: Aims) -> Shares:
        """Give each set of inputs its shares of y, which must vary."""
        runs, tolerance = self.runs, aims.tolerance
        floor = PRECISION * min(tolerance, 0.01)
        y = standardise(y, runs.weights)
        surrogate = fit_surrogate(runs, self.dictionary, y, floor, aims.seed)
        parts = Decomposition(*self, surrogate.model, floor)
        intervals = ShareIntervals(
            parts, y, surrogate, aims.confidence_level, aims.is_noisy
        )
        firsts, totals, verdicts, effects = [], [], [], {}
        for k, inputs in enumerate(sets):
            alone = parts.explained_by(inputs)
            first = intervals.first_order(alone, inputs)
            total = intervals.total(parts.lost_without(inputs), inputs)
            is_linked = self._can_stand_in(inputs, surrogate.model, tolerance)
            own = partial(self._own_part, inputs) if is_linked else None
            verdicts.append(verdict(first, total, intervals.hidden, own, tolerance))
            firsts.append(first)
            totals.append(np.minimum(total + np.array([0, 0, intervals.hidden]), 1))
            if len(inputs) > 1:
                effects[k] = alone.values
        misses = intervals.unexplained, intervals.hidden
        return Shares(np.array(firsts), np.array(totals), verdicts, *misses, effects)

    def _can_stand_in(self, inputs: set[int], model: Model, tolerance: float) -> bool:
        """Tell whether these inputs depend on others, and the model reads any."""
        blocks = self.law.blocks
        partners = set(np.flatnonzero(np.isin(blocks, blocks[list(inputs)])).tolist())
        if partners == inputs:
            return False
        effect = model.involving(partners).predict(self.runs.n)
        return bool(self.runs.weights @ effect**2 > tolerance / 4)

    def _own_part(self, inputs: set[int]) -> float:
        """Return the least part of an input's variance that the others do not tell."""
        owners, firsts = np.unique(self.dictionary.input, return_index=True)
        trends = [
            self.dictionary.factors[k] for k in firsts[np.isin(owners, [*inputs])]
        ]
        models = (Model([(trend,)], np.ones(1)) for trend in trends)
        parts = (Decomposition(*self, m, 1e-4).lost_without(inputs) for m in models)
        return min((part.variance for part in parts), default=1.0)
