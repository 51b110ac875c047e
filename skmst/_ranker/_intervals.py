"""An interval for each feature's information."""

from typing import Any

import numpy as np

from skmst._columns import Ranked, Table
from skmst._engine._screening import Screening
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

    def task(j: int) -> tuple[Any, ...]:
        x = screening.ranking.of_table(features, columns=[j])
        sample = draw_sample(x, y.take([outputs[j]]), screening.rows)[0]
        return sample, outcomes["information"][j]

    tasks, ends = map(task, usable), np.full((len(outcomes), 2), np.nan)
    found = screening.runner.map(
        screening.method.errors, tasks, len(usable), "intervals"
    )
    for j, errors in zip(usable, found, strict=True):
        ends[j] = errors.interval(level)
    return ends
