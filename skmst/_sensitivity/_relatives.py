"""Which runs are related, and so must be held out together."""

from typing import NamedTuple

import numpy as np
from scipy import sparse, stats
from scipy.sparse.csgraph import connected_components

from skmst._columns import Table
from skmst._diagnostics._even_samples import guess_even_sample
from skmst._rows._designs import FEW_LEVELS, find_design
from skmst._sensitivity.surrogate._runs import row_numbers

GRID, ONE_AT_A_TIME = "grid", "one-at-a-time"
MIN_CLUSTERS = 5


class Relatives(NamedTuple):
    """A number for each run's cluster, and the kind of design that was recognised."""

    clusters: np.ndarray
    design: str | None = None


def find_relatives(
    features: Table, values: np.ndarray, groups: np.ndarray | None
) -> Relatives:
    """Cluster complete runs. ``groups`` number those that are known to be related."""
    n = features.n_rows
    values = values[values.min(axis=1) < values.max(axis=1)]
    if not len(values):
        return Relatives(np.arange(n) if groups is None else groups)
    n_levels = np.array([len(np.unique(x)) for x in values])
    # With few combinations of levels, identical runs arise by chance and are unrelated.
    could_fill = np.log(n_levels).sum() <= np.log(2 * n) and n_levels.max() < n / 4
    copies = np.arange(n) if could_fill else row_numbers(values)
    kind = _partial_design(values, n_levels)
    if groups is None and kind != ONE_AT_A_TIME and (design := find_design(features)):
        kind, groups = design
    kind = kind or guess_even_sample(features)
    if groups is None:
        return Relatives(copies if copies.max() >= MIN_CLUSTERS else np.arange(n), kind)
    joined = _join(groups, copies)
    return Relatives(joined if joined.max() >= groups.max() / 2 else groups, kind)


def _partial_design(values: np.ndarray, n_levels: np.ndarray) -> str | None:
    """Name a design that leaves most of the inputs' ranges unvisited."""
    if (n_levels > 2).sum() > 1:
        base = stats.mode(values, axis=1, keepdims=True).mode
        if ((values != base).sum(axis=0) <= 1).all():
            return ONE_AT_A_TIME
    is_coarse = n_levels.max() <= FEW_LEVELS and len(values) > 1
    # Whole numbers may well be all the values that an input can take.
    return GRID if is_coarse and (values[n_levels > 2] % 1).any() else None


def _join(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Cluster the runs that share either of two codes."""
    size = 2 * len(first)
    ends = first, second + len(first)
    links = sparse.coo_array((np.ones(len(first)), ends), shape=(size, size))
    labels = connected_components(links, directed=False)[1][first]
    return np.unique(labels, return_inverse=True)[1]
