"""An interval for each feature's information."""

import numpy as np

from skmst._columns import Block, Ranked, Table
from skmst._engine._batches import map_batches
from skmst._engine._screening import Screening
from skmst._methods.common._errors import Errors
from skmst._methods.common._sample import draw_sample


def feature_intervals(
    screening: Screening,
    features: Table,
    y: Ranked,
    outputs: np.ndarray,
    outcomes: np.ndarray,
    level: float,
) -> np.ndarray:
    """Return the two ends for each feature j, against the output ``outputs[j]``."""
    usable = np.flatnonzero(outcomes["is_usable"]).tolist()
    batches, ends = features.batches(1, usable), np.full((len(outcomes), 2), np.nan)
    shared = screening, y, outputs, outcomes["information"]
    found = map_batches(screening, _errors, features, batches, shared, "intervals")
    for j, errors in zip(usable, found, strict=True):
        ends[j] = errors.interval(level)
    return ends


def _errors(
    blocks: list[Block],
    j: int,
    screening: Screening,
    y: Ranked,
    outputs: np.ndarray,
    information: np.ndarray,
) -> Errors:
    x = screening.ranking.levels_of(blocks, j).ranked
    sample = draw_sample(x, y.take([outputs[j]]), screening.rows)[0]
    return screening.method.errors(sample, information[j])
