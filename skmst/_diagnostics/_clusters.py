"""Noticing rows that come in clusters, such as subjects, when no groups were given."""

import numpy as np
from scipy.spatial.distance import cdist

from skmst._columns import Ranking, Table
from skmst._methods.counts._tables import level_counts
from skmst._utils._warn import listed, warn

# Only columns that seem to depend on y can mislead, and a few are needed to tell.
SUSPECT_PVALUE, MIN_COLUMNS, MAX_COLUMNS = 0.01, 4, 12
MIN_ROWS, MAX_ROWS, N_PROBES = 40, 1024, 24
MIN_CLUSTERS = 16
# Beyond a row's own cluster, the next row is this many times as far, and at least so
# far in the ranks of a typical column.
GAP, LEAST_DISTANCE = 2.5, 0.07


def warn_of_clusters(
    features: Table, pvalues: np.ndarray, order: np.ndarray, groups_name: str
) -> bool:
    """Warn if the columns that seem to matter gather the rows in tight clusters.

    Rows of one cluster should tend to be near each other in ``order``.
    """
    suspects = np.flatnonzero(pvalues < SUSPECT_PVALUE)[:MAX_COLUMNS]
    if len(suspects) < MIN_COLUMNS or len(order) < MIN_ROWS:
        return False
    table, ranking = (
        features.take_rows(np.sort(order[:MAX_ROWS])),
        Ranking(0, "category"),
    )
    blocks = [block for j in suspects for block in table.read(range(j, j + 1))]
    levels = ranking.levels_of(blocks).levels
    counts = level_counts(levels)
    n_levels = np.count_nonzero(counts, axis=1)
    middles = (counts.cumsum(axis=1) - counts / 2) / table.n_rows
    ranks = np.take_along_axis(middles, levels, axis=1)
    is_fine = (n_levels >= MIN_CLUSTERS) & (counts.max(axis=1) < table.n_rows / 4)
    # Columns that vary within clusters would hide those that do not.
    is_tied = is_fine & (n_levels < 0.7 * table.n_rows)
    for is_used in (is_tied, is_fine)[: 1 + (is_tied != is_fine).any()]:
        if is_used.sum() >= MIN_COLUMNS and _has_gaps(ranks[is_used].T):
            warn(
                "The rows seem to come in clusters, such as repeated subjects, in "
                f"{listed([features.names[j] for j in suspects[is_used]])}. If so, the "
                f"p-values are far too small: pass each row's cluster as {groups_name}."
            )
            return True
    return False


def _has_gaps(points: np.ndarray) -> bool:
    """Tell whether most rows have a few close relatives, and then nothing for long."""
    n, d = points.shape
    distances = np.sort(cdist(points[:: n // N_PROBES], points)) / np.sqrt(d)
    near = distances[:, 1 : n // MIN_CLUSTERS * 3]
    is_gap = near[:, 1:] > np.maximum(GAP * near[:, :-1], LEAST_DISTANCE)
    return bool(is_gap.any(axis=1).mean() > 0.5)
