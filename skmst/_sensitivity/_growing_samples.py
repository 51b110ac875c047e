"""Growing random samples of the runs."""

from itertools import islice
from typing import Any

import numpy as np

from skmst._columns import is_collection
from skmst._sensitivity._inputs import MIN_RUNS
from skmst._sensitivity.surrogate._runs import Runs
from skmst._utils._parameters import is_integer, is_number, require

FRACTIONS = np.array([0.1, 0.2, 0.35, 0.5, 0.7, 1.0])
MAX_SIZES = 100


def growing_subsets(runs: Runs, sizes: Any, seed: int) -> list[np.ndarray]:
    """Return the rows of each sample: whole groups, with the previous sample's."""
    places = runs.shuffled_units(seed)[0]
    filled = np.bincount(places).cumsum()
    lasts = np.unique(np.searchsorted(filled, _check_sizes(sizes, runs.n)))
    return [np.flatnonzero(places <= last) for last in lasts]


def _check_sizes(sizes: Any, n: int) -> list[int]:
    if sizes is None:
        return (FRACTIONS * n).round().clip(MIN_RUNS).astype(int).tolist()
    shape = f"a list of 1 to {MAX_SIZES} sizes, such as [100, 200] or [0.5, 1.0]"
    require(is_collection(sizes), "sizes", shape, sizes)
    wanted = list(islice(sizes, MAX_SIZES + 1))
    require(0 < len(wanted) <= MAX_SIZES, "sizes", shape, sizes)
    counts = []
    for size in wanted:
        is_fraction = is_number(size) and not is_integer(size) and 0 < size <= 1
        count = round(size * n) if is_fraction else size
        expected = f"integers or fractions that give from {MIN_RUNS} to {n:,} runs"
        require(is_integer(count) and MIN_RUNS <= count <= n, "sizes", expected, size)
        counts.append(int(count))
    return counts
