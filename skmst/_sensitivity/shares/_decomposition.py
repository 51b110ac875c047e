"""The parts of a model's variance that some inputs explain, and that need them.

Inputs fall into blocks that are independent of each other. A block is averaged out of
the model exactly, since every term is a product. Within a block, what some inputs tell
of the others is found by fitting again without those.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from skmst._sensitivity.surrogate._factors import Dictionary
from skmst._sensitivity.surrogate._runs import Runs
from skmst._sensitivity.surrogate._search import Search
from skmst._sensitivity.surrogate._terms import Model, Term, evaluate

REFIT_STRICTNESS = 1.3


class InputLaw(NamedTuple):
    """Each input's block, and the weights on the runs that stand for its law."""

    blocks: np.ndarray
    weights: np.ndarray


class Part(NamedTuple):
    """A part of the model: its variance, and its value at each run.

    ``slack`` is how far a refit's choice of terms may have moved the variance.
    """

    variance: float
    values: np.ndarray
    slack: float = 0.0


class Decomposition:
    """Divides the variance of one model."""

    def __init__(
        self,
        runs: Runs,
        law: InputLaw,
        dictionary: Dictionary,
        model: Model,
        floor: float,
    ) -> None:
        self.runs, self.law, self.dictionary = runs, law, dictionary
        self._model, self._floor = model, floor
        self._blocks: list[int] = law.blocks.tolist()
        self.variance = self._variance(model)

    def explained_by(self, inputs: set[int]) -> Part:
        """Return the model's mean given these inputs."""
        blocks = {self._blocks[j] for j in inputs}
        model = self._average_out(self._model, set(self._blocks) - blocks)
        lost = self._lost_in_refit(model, model.inputs() - inputs, inputs)
        values = model.predict(self.runs.n) - lost.values
        variance = max(self._variance(model) - lost.variance, 0)
        return Part(variance, values - self.runs.weights @ values, lost.slack)

    def lost_without(self, inputs: set[int]) -> Part:
        """Return the model less its mean given all the other inputs."""
        others = set(range(len(self._blocks))) - inputs
        blocks = set(self._blocks) - {self._blocks[j] for j in others}
        model = self._model.involving(inputs)
        rest = self._average_out(model, blocks)
        lost = self._lost_in_refit(rest, inputs, others)
        values = model.predict(self.runs.n) - rest.predict(self.runs.n) + lost.values
        variance = max(self._variance(model) - self._variance(rest), 0) + lost.variance
        return Part(variance, values, lost.slack)

    def _lost_in_refit(self, model: Model, dropped: set[int], kept: set[int]) -> Part:
        runs, model = self.runs, model.involving(dropped)
        values = model.predict(runs.n)
        values -= runs.weights @ values
        in_sample = runs.weights @ values**2
        if in_sample <= 0:
            return Part(0.0, values)
        variance = self._variance(model)
        blocks = {self._blocks[j] for j in model.inputs() & dropped}
        useful = {j for j in kept if self._blocks[j] in blocks} | (
            model.inputs() & kept
        )
        factors = [f for f in self.dictionary.factors if f.input in useful]
        factors += {f: None for term in model.terms for f in term if f.input in kept}
        dictionary = Dictionary.of(list(dict.fromkeys(factors)))
        search = Search(runs, dictionary, values, self._floor)
        search.grow(2 * REFIT_STRICTNESS)
        search.grow(REFIT_STRICTNESS)
        fit = search.fit
        # Dividing by one less the leverage undoes the pull of each run on its own fit.
        leverage = ((fit.whitener @ fit.columns) ** 2).sum(axis=0).clip(max=0.9)
        error = fit.residuals**2 @ (1 / (1 - leverage)) * (1 - 1 / runs.n)
        lost = variance * min(error / in_sample, 1)
        slack = lost * (2 * len(fit.columns) + 4) / runs.n_draws
        return Part(lost, values - search.model.predict(runs.n), slack)

    def _by_block(self, model: Model) -> dict[int, dict[int, Term]]:
        """Return for each block the part in it of each term that has one."""
        parts: dict[int, dict[int, Term]] = defaultdict(dict)
        for k, term in enumerate(model.terms):
            for factor in term:
                part = parts[self._blocks[factor.input]]
                part[k] = (*part.get(k, ()), factor)
        return parts

    def _moments(self, parts: dict[int, Term]) -> tuple[np.ndarray, np.ndarray]:
        """Return the means and the mean products of 1 and these parts of one block."""
        places = {(): 0} | {
            p: k for k, p in enumerate(dict.fromkeys(parts.values()), 1)
        }
        weights = self.law.weights[next(iter(parts.values()))[0].input]
        columns = evaluate(list(places), self.runs.n)
        index = np.array([places[part] for part in parts.values()])
        return (columns * weights) @ columns.T, index

    def _variance(self, model: Model) -> float:
        size = len(model.terms)
        means, products = np.ones(size), np.ones((size, size))
        for parts in self._by_block(model).values():
            moments, places = self._moments(parts)
            index = np.zeros(size, int)
            index[list(parts)] = places
            means *= moments[0, index]
            products *= moments[index][:, index]
        c = model.coefficients
        return max(float(c @ products @ c - (c @ means) ** 2), 0)

    def _average_out(self, model: Model, blocks: set[int]) -> Model:
        coefficients = model.coefficients.copy()
        for block, parts in self._by_block(model).items():
            if block in blocks:
                moments, places = self._moments(parts)
                coefficients[list(parts)] *= moments[0, places]
        merged: dict[Term, float] = defaultdict(float)
        for term, coefficient in zip(model.terms, coefficients, strict=True):
            if abs(coefficient) > 1e-7:
                kept = tuple(f for f in term if self._blocks[f.input] not in blocks)
                merged[kept] += coefficient
        return Model(list(merged), np.array(list(merged.values())))
