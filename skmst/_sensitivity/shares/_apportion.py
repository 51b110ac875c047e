"""The shares of each output's variance, and the verdicts that follow from them."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from skmst._sensitivity.shares._decomposition import Decomposition
from skmst._sensitivity.shares._input_laws import InputLaw, input_law
from skmst._sensitivity.shares._interactions import N_PARTNERS, partners, second_order
from skmst._sensitivity.shares._noise import model_spread
from skmst._sensitivity.shares._shapley import shapley_parts
from skmst._sensitivity.shares._share_intervals import ShareIntervals
from skmst._sensitivity.shares._verdicts import UNDECIDED, Evidence, verdict
from skmst._sensitivity.surrogate._factors import (
    Dictionary,
    build_dictionary,
    standardise,
)
from skmst._sensitivity.surrogate._runs import Runs
from skmst._sensitivity.surrogate._surrogate import fit_surrogate
from skmst._sensitivity.surrogate._terms import Model

# The model is refined until its error is this fraction of the tolerance. With every law
# declared, it is the only error in the shares, and so is worth refining further.
PRECISION, DECLARED_PRECISION = 5e-3, 1e-6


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
    shapley: np.ndarray
    interactions: np.ndarray
    partners: np.ndarray
    links: np.ndarray  # how strongly each set of inputs depends on each other
    verdicts: list[str]
    unexplained: float
    hidden: float  # the most that the model's misses could add to a total
    effects: dict[int, np.ndarray]  # y's fitted mean given each set, at the runs

    @classmethod
    def unknown(cls, n_sets: int) -> "Shares":
        """Return the figures of an output with no variance to divide."""
        anything = np.tile([0.0, 0.0, 1.0], (n_sets, 1))
        square, nobody = np.zeros((n_sets, n_sets)), np.full((n_sets, N_PARTNERS), -1)
        by_set = anything, anything, anything, square, nobody, square
        return cls(*by_set, [UNDECIDED] * n_sets, np.nan, 0.0, {})


class Apportioner(NamedTuple):
    """Divides the variance of any output of the same runs."""

    runs: Runs
    law: InputLaw
    dictionary: Dictionary

    @classmethod
    def of(cls, runs: Runs) -> "Apportioner":
        """Study the inputs."""
        law = input_law(runs)
        return cls(runs, law, build_dictionary(runs, law.weights))

    def shares(self, output: np.ndarray, sets: list[set[int]], aims: Aims) -> Shares:
        """Give each set of inputs its shares of an output, which must vary."""
        runs, tolerance = self.runs, aims.tolerance
        floor = min(tolerance, 0.01) * (
            DECLARED_PRECISION if runs.is_declared else PRECISION
        )
        y = standardise(output, runs.weights)
        surrogate = fit_surrogate(
            runs, self.dictionary, output, floor, aims.seed, aims.is_noisy
        )
        parts = Decomposition(*self, surrogate.model, floor)
        bounds = ShareIntervals(parts, surrogate, aims.confidence_level, aims.is_noisy)
        spread = Model([], np.empty(0))
        if bounds.unexplained > bounds.hidden + tolerance / 2:  # the rest is noise
            spread = model_spread(runs, self.dictionary, surrogate.held_out)
        members = np.array(
            [np.bincount([*s], None, len(runs.values)) > 0 for s in sets]
        )
        firsts, totals, verdicts, effects = [], [], [], {}
        for k, inputs in enumerate(sets):
            alone = parts.explained_by(inputs)
            evidence = Evidence(
                bounds.first_order(alone, inputs),
                bounds.total(parts.lost_without(inputs), inputs),
                bounds.hidden_in(inputs),
                self._change_if_fixed(surrogate.model, inputs) / bounds.variance,
                self._change_if_fixed(spread, inputs) / bounds.variance,
                partial(self._own_part, inputs) if self.law.is_linked(inputs) else None,
            )
            verdicts.append(verdict(evidence, tolerance))
            firsts.append(evidence.first)
            totals.append(bounds.with_misses(evidence.total, inputs))
            effects[k] = _in_units(parts.anova.mean + alone.values, y, output)
        shapley = shapley_parts(parts, members, aims.seed)
        links = self.law.links_between(members)
        is_free = links.max(axis=1) == 0
        return Shares(
            np.array(firsts),
            np.array(totals),
            np.array(list(map(bounds.shapley, shapley, sets))),
            second_order(parts.anova, members, is_free) / bounds.variance,
            partners(parts.anova, members),
            links,
            verdicts,
            bounds.unexplained,
            bounds.hidden,
            effects,
        )

    def _change_if_fixed(self, model: Model, inputs: set[int]) -> float:
        """Return a model's mean squared change, with inputs held at a central run."""
        runs, model = self.runs, model.involving(inputs)
        if not model.terms:
            return 0.0
        ranks = rankdata(runs.values[sorted(inputs)], axis=1)
        centre = int(np.argmin(((ranks - runs.n / 2) ** 2).sum(axis=0)))
        change = model.predict(runs.n) - model.fixing(inputs, centre).predict(runs.n)
        return float(runs.weights @ change**2)

    def _own_part(self, inputs: set[int]) -> float:
        """Return the least part of a trend or a square that the others do not tell."""
        factors = [f for j in sorted(inputs) for f in self.dictionary.of_input(j)[:2]]
        models = (Model([(factor,)], np.ones(1)) for factor in factors)
        parts = (Decomposition(*self, m, 1e-4).lost_without(inputs) for m in models)
        return min((part.variance for part in parts), default=1.0)


def _in_units(values: np.ndarray, y: np.ndarray, output: np.ndarray) -> np.ndarray:
    """Undo the standardisation that turned the output into y."""
    middle = np.argmin(abs(y))
    return output[middle] + (values - y[middle]) * (np.ptp(output / 2) / np.ptp(y / 2))
