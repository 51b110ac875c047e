"""Shares of variance, with intervals for the sample's chance and the model's misses."""

from dataclasses import replace

import numpy as np
from scipy import stats

from skmst._rows._rows import Rows
from skmst._sensitivity.shares._decomposition import Decomposition, Part
from skmst._sensitivity.surrogate._runs import row_numbers
from skmst._sensitivity.surrogate._surrogate import Surrogate

# A term is taken in when its F statistic is about this large, so less can be missed.
MISSED_F = 16
SUM_DEGREE = 6


class ShareIntervals:
    """Turns parts of a model of y into a share and the two ends of its interval.

    The sampling error is that of a ratio of two means. Where all inputs are
    independent, the model is averaged over every combination of their values, so only
    the part of that error which is a sum over the inputs remains.
    """

    def __init__(
        self,
        parts: Decomposition,
        y: np.ndarray,
        surrogate: Surrogate,
        level: float,
        is_noisy: bool,
    ) -> None:
        runs, blocks = parts.runs, parts.law.blocks
        self._runs, self._y, self._surrogate = runs, y, surrogate
        self._t = stats.t.isf((1 - level) / 2, max(runs.n_draws - 1, 1))
        fitted = runs.weights @ surrogate.residuals**2
        self._variance = parts.variance + fitted
        held_out = runs.weights @ surrogate.held_out**2
        self.unexplained = float(min(held_out, 1))
        self._overfit = max(held_out - fitted, 0) / 2
        self._unseen = MISSED_F * self.unexplained / runs.n_draws
        self.hidden = self._most_hidden()
        if is_noisy:
            # The model may still have missed an effect alone, and one with others.
            self.hidden = min(self.hidden, 2 * self._unseen)
        # Where some dependence is plain, more may have been too weak to find.
        self._are_independent = len(set(blocks)) == len(blocks)
        self._sums = _sums_over_inputs(parts, surrogate.model.inputs())

    def first_order(self, part: Part, inputs: set[int]) -> np.ndarray:
        """Bound what the inputs explain alone."""
        errors = self._surrogate.held_out
        rest = errors if self._are_independent else self._y - part.values
        share, low, high = self._sampled(part, rest)
        missed = self.hidden
        if len(inputs) == 1:
            missed = min(missed, self._unseen + self._seen_in_neighbours(*inputs))
        low -= self._overfit * self._fraction(inputs, alone=True)
        return np.clip([share, low, high + missed], 0, 1)

    def total(self, part: Part, inputs: set[int]) -> np.ndarray:
        """Bound what is lost without the inputs, short of what the model hides."""
        share, low, high = self._sampled(part, self._surrogate.held_out)
        low -= self._overfit * self._fraction(inputs, alone=False)
        return np.clip([share, low, high], 0, 1)

    def _sampled(self, part: Part, rest: np.ndarray) -> tuple[float, float, float]:
        share = min(part.variance / self._variance, 1)
        influence = part.values * (part.values + 2 * rest) - share * self._y**2
        if self._are_independent:
            fitted = self._y - self._surrogate.residuals
            root = np.sqrt(self._runs.weights)
            of_model = part.values**2 - share * fitted**2
            influence += self._sums @ ((root * of_model) @ self._sums) / root - of_model
        error = self._runs.standard_error(influence)
        # The arcsine transform stabilises the variance of a share.
        step = self._t * error / (2 * np.sqrt(max(share * (1 - share), error, 1e-300)))
        angles = np.arcsin(np.sqrt(share)) + np.array([-step, step])
        low, high = np.sin(angles.clip(0, np.pi / 2)) ** 2
        return share, min(low, share) - part.slack, max(high, share) + part.slack

    def _fraction(self, inputs: set[int], alone: bool) -> float:
        """Return the fraction of the model's terms that are these inputs'."""
        terms, rule = self._surrogate.model.terms, all if alone else any
        count = sum(rule(f.input in inputs for f in term) for term in terms if term)
        return count / max(len(terms) - 1, 1)

    def _most_hidden(self) -> float:
        """Bound the part of the held-out error that the inputs could account for.

        That is all of it, unless runs were repeated: what differs between them is
        noise.
        """
        runs, errors = self._runs, self._surrogate.held_out
        cells = row_numbers(runs.values)
        n_others = np.bincount(cells)[cells] - 1
        others = (np.bincount(cells, errors)[cells] - errors) / n_others.clip(1)
        shared = errors * np.where(n_others > 0, others, errors)
        mean = max(runs.weights @ shared, 0)
        by_cell = replace(runs, rows=Rows(runs.n, cells, runs.weights)).standard_error(
            shared
        )
        margin = self._t * max(runs.standard_error(shared), by_cell)
        # Squared errors are skewed, so a low mean comes with too low a standard error.
        return mean + margin * (1 + margin / (mean + margin + 1e-300))

    def _seen_in_neighbours(self, j: int) -> float:
        """Bound an effect too jagged for the model, if neighbours' errors show one."""
        errors = self._surrogate.residuals[np.argsort(self._runs.values[j])]
        products = errors[1:] * errors[:-1]
        error = products.std() / np.sqrt(len(products))
        return products.mean() + self._t * error if products.mean() > 3 * error else 0


def _sums_over_inputs(parts: Decomposition, inputs: set[int]) -> np.ndarray:
    """Return orthonormal columns that span smooth sums over these inputs."""
    factors = parts.dictionary.factors
    smooth = [f.values for f in factors if f.input in inputs and f.degree <= SUM_DEGREE]
    root = np.sqrt(parts.runs.weights)
    return np.linalg.qr((np.array([np.ones(len(root)), *smooth]) * root).T)[0]
