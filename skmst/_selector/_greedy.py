"""The search: at each step, take the column that adds most to those already taken."""

from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from skmst._columns import MISSING
from skmst._kernels._binned import joint_information
from skmst._rows._rows import Rows
from skmst._selector._coding import N_BINS, Coded
from skmst._selector._hidden import MAX_PAIRED, best_pair, fitted_shapes
from skmst._selector._ridge import Ridge
from skmst._selector._target import Target

P = dict(pen=0.1, wj=0.6, nov=0.2, bend=1.0)


class Problem(NamedTuple):
    """What to select from, for what, on which rows, and which columns come first."""

    x: Coded
    y: Target
    rows: Rows
    kept: list[int]


class Path(NamedTuple):
    """The columns in the order of their picks, and the functions that each brought."""

    order: list[int]
    functions: list[np.ndarray]


class PairInformation:
    """What each column adds to one pick at a time, by counts of their bins."""

    def __init__(self, problem: Problem, weights: np.ndarray) -> None:
        self._index = index = np.flatnonzero(weights)
        self.bins = problem.x.bins.take(index, axis=1)
        scale = 8 if problem.rows.is_weighted else 1
        counts = np.rint(scale * len(index) * weights[index]).astype(np.uint32)
        self._outputs = []
        for classes in problem.y.bins[:, index]:
            own = counts * (classes != MISSING)
            whole = np.arange(max(own.sum(), 1) + 1)
            self._outputs.append((classes.clip(0), own, xlogy(whole, whole)))

    def given(self, j: int | None) -> np.ndarray:
        """Return the nats beyond column j's; None gives those of each column alone."""
        given = np.zeros(len(self._index), np.uint8) if j is None else self.bins[j]
        nats = sum(joint_information(self.bins, given, *own) for own in self._outputs)
        return nats - nats.min()

    def rebin(self, j: int, values: np.ndarray) -> None:
        """Cut column j by the values of a function of it."""
        values = values[self._index]
        edges = np.sort(values)[np.arange(1, N_BINS) * len(values) // N_BINS]
        self.bins[j] = edges.searchsorted(values, "right")


def search(problem: Problem, is_used: np.ndarray, count: int) -> Path:
    """Pick ``count`` columns, on the rows that ``is_used`` marks."""
    x, y, rows, kept = problem
    p, n = x.bins.shape
    weights = (rows.weights * is_used).astype(np.float32)
    weights /= weights.sum()
    ridge, pairs = (
        Ridge(y.functions, weights, P["pen"]),
        PairInformation(problem, weights),
    )
    functions = x.functions.reshape(2 * p, n)
    covariances = functions @ (ridge.residuals * weights).T
    variances = np.ones(2 * p, np.float32)
    path, is_free = Path([], []), np.ones(p, bool)
    trust, terms, n_looks, queue = np.ones(p), [], 0, list(kept)
    summed = np.zeros(p)
    n_used = is_used.mean()
    while len(path.order) < count:
        squares = np.square(covariances) / (variances.clip(0) + P["pen"])[:, None]
        squares = squares[0::2] + P["bend"] * squares[1::2]
        linear = squares.sum(axis=1) * is_free
        residuals = ridge.residuals
        if not queue and n_looks < 2:
            worth = rows.worth(residuals[0]) * n_used
            chance = (np.square(residuals) @ weights).max() / worth
            is_dry = linear.max() < chance * (2 * len(residuals) + 2 * np.log(p) + 6)
            if not n_looks or is_dry:
                n_looks += 1 + is_dry
                strongest = np.sort(np.argsort(-linear, kind="stable")[:MAX_PAIRED])
                shapes = fitted_shapes(x, residuals, weights, squares, worth)
                terms = [t for t in shapes if is_free[t.columns[0]]]
                for term in terms:
                    pairs.rebin(term.columns[0], term.functions[0])
                    trust[term.columns[0]] = term.trust
                terms += best_pair(x, residuals, weights, strongest, worth)
                extra = np.vstack([functions[:0], *(t.functions for t in terms)])
                owners = np.repeat(
                    np.arange(len(terms)), [len(t.functions) for t in terms]
                )
        best_term = {}
        novelty = variances[0::2].copy()
        if terms:
            weighted = extra * weights
            left = 1 - np.square(weighted @ ridge.axes.T).sum(axis=1)
            own = np.square(weighted @ residuals.T).sum(axis=1) / (
                left.clip(0) + P["pen"]
            )
            for term, gain in zip(terms, np.bincount(owners, own), strict=True):
                free = [j for j in term.columns if is_free[j]]
                if free and (gain := gain * term.trust / len(free)) > linear[free[0]]:
                    linear[free[0]], best_term[free[0]] = gain, term
        if queue:
            best = queue.pop(0)
        else:
            counted = (summed if path.order else pairs.given(None)) * trust * is_free
            counted /= counted.max() or 1
            scaled = linear / (linear.max() or 1)
            for j in best_term:
                counted[j] = max(counted[j], scaled[j])
            score = P["wj"] * counted + (1 - P["wj"]) * scaled
            score *= (novelty / P["nov"]).clip(0.01, 1)
            best = int(np.where(is_free, score, -1).argmax())
        own = x.functions[best]
        if term := best_term.get(best):
            queue += (partners := [j for j in term.columns if is_free[j] and j != best])
            own = own if partners else np.vstack([own, term.functions])
        path.order.append(best)
        path.functions.append(own)
        is_free[best] = False
        if len(path.order) < count:
            axes, slopes = ridge.add(own)
            overlaps = functions @ (axes * weights).T
            covariances -= overlaps @ slopes
            variances -= np.square(overlaps).sum(axis=1)
            summed += pairs.given(best)
    return path
