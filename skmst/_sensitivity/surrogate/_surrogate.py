"""A model of the output, grown for as long as it predicts held-out runs better."""

from typing import NamedTuple

import numpy as np

from skmst._sensitivity.surrogate._factors import Dictionary
from skmst._sensitivity.surrogate._levels import pool_labels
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
    runs: Runs, dictionary: Dictionary, y: np.ndarray, floor: float, seed: int
) -> Surrogate:
    """Model y, which has mean 0 and variance 1, to a mean squared error of ``floor``.

    Every fold chooses its own terms, so the held-out errors include that choice.
    """
    folds = runs.shuffled_units(seed) % N_FOLDS
    masks = [(folds == k).any(axis=0) for k in range(folds.max() + 1)]
    searches = [Search(runs, dictionary, y, floor, ~is_held) for is_held in masks]
    best, n_stages = y, 0
    for done, (advance, strictness) in enumerate(STAGES, 1):
        held_out = np.zeros(runs.n)
        for is_held, search in zip(masks, searches, strict=True):
            advance(search, strictness)
            predicted = pool_labels(runs, search.model, y, search.weights).predict(
                runs.n
            )
            # Clip, so that one wild extrapolation cannot dominate the error.
            margin = np.ptp(y[~is_held]) / 2
            ends = y[~is_held].min() - margin, y[~is_held].max() + margin
            errors = is_held * (y - predicted.clip(*ends))
            # A run of a crossed design is held out with each side, and keeps its worst.
            held_out = np.where(abs(errors) > abs(held_out), errors, held_out)
        ratio = (runs.weights @ held_out**2) / (runs.weights @ best**2 + 1e-300)
        if ratio < 1:
            best, n_stages = held_out, done
        if ratio > 0.95 and done > 1:
            break
    search = Search(runs, dictionary, y, floor)
    for advance, strictness in STAGES[:n_stages]:
        advance(search, strictness)
    model = pool_labels(runs, search.model, y, search.weights)
    return Surrogate(model, y - model.predict(runs.n), best)
