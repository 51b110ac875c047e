"""A model of the output, grown for as long as it predicts held-out runs better."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from skmst._sensitivity.surrogate._factors import Dictionary, standardise
from skmst._sensitivity.surrogate._levels import pool_labels
from skmst._sensitivity.surrogate._product import fit_product
from skmst._sensitivity.surrogate._runs import Runs
from skmst._sensitivity.surrogate._search import Search
from skmst._sensitivity.surrogate._terms import Model

N_FOLDS = 5
# Each stage takes in weaker terms than the last.
STAGES = (
    (Search.regrow, 3.0),
    (Search.regrow, 1.7),
    (Search.grow, 1.1),
    (Search.grow, 0.7),
)


class Surrogate(NamedTuple):
    """A model fitted to all the runs, and its errors on them and when held out."""

    model: Model
    residuals: np.ndarray
    held_out: np.ndarray


def fit_surrogate(
    runs: Runs,
    dictionary: Dictionary,
    output: np.ndarray,
    floor: float,
    seed: int,
    is_noisy: bool,
) -> Surrogate:
    """Model the standardised output, to a mean squared error of ``floor``.

    With every law declared, the model is the only error in the shares. It is then worth
    a second search, which starts from a product of all the inputs.
    """
    y = standardise(output, runs.weights)
    start = partial(Search, runs, dictionary, y, floor, is_noisy=is_noisy)
    first = _validated(runs, start, y, seed)
    if not runs.is_declared or runs.weights @ first.held_out**2 < 10 * floor:
        return first
    product = partial(fit_product, dictionary, output / abs(output).max())
    second = _validated(runs, partial(start, product=product), y, seed)
    return min(first, second, key=lambda each: runs.weights @ each.held_out**2)


def _validated(
    runs: Runs, start: Callable[..., Search], y: np.ndarray, seed: int
) -> Surrogate:
    """Let every fold choose its own terms, so that its errors include that choice."""
    folds = runs.shuffled_units(seed) % N_FOLDS
    masks = [(folds == k).any(axis=0) for k in range(folds.max() + 1)]
    searches = [start(~is_held) for is_held in masks]
    best, n_stages = y, 0
    for done, (advance, strictness) in enumerate(STAGES, 1):
        held_out = np.zeros(runs.n)
        for is_held, search in zip(masks, searches, strict=True):
            advance(search, strictness)
            predicted = pool_labels(runs, search.model, y, search.weights).predict(
                runs.n
            )
            # Cap the error of a wild extrapolation, but do not spoil a good one.
            margin = np.ptp(y[~is_held]) / 2
            ends = y[~is_held].min() - margin, y[~is_held].max() + margin
            ends = np.minimum(ends[0], y), np.maximum(ends[1], y)
            errors = is_held * (y - predicted.clip(*ends))
            # A run of a crossed design is held out with each side, and keeps its worst.
            held_out = np.where(abs(errors) > abs(held_out), errors, held_out)
        ratio = (runs.weights @ held_out**2) / (runs.weights @ best**2 + 1e-300)
        if ratio < 1:
            best, n_stages = held_out, done
        if ratio > 0.95 and done > 1:
            break
    search = start()
    for advance, strictness in STAGES[:n_stages]:
        advance(search, strictness)
    model = pool_labels(runs, search.model, y, search.weights)
    if not n_stages:  # nothing predicted better than the mean
        model = Model([()], np.zeros(1))
    return Surrogate(model, y - model.predict(runs.n), best)
