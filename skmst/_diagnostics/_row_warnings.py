"""Warnings that the rows may not be the independent observations that a test assumes.

They cover too few groups, copied rows, designed samples, clusters and time series. The
last three are detected in ``_even_samples``, ``_clusters`` and ``_serial``. Tests and
``MSTSelector`` share these warnings, and ``Stakes`` holds the words that differ.
"""

from typing import NamedTuple

import numpy as np

from skmst._columns import Ranked, Ranking, Table, rows_in_order
from skmst._diagnostics._clusters import clustered_columns
from skmst._diagnostics._even_samples import FAST, LOW_DISCREPANCY, guess_even_sample
from skmst._diagnostics._serial import is_autocorrelated
from skmst._rows._copies import Copies
from skmst._rows._designs import is_full_grid
from skmst._rows._hashes import count_distinct, hash_rows
from skmst._rows._rows import Rows
from skmst._utils._warn import columns_named, warn

# With fewer groups, a test's false positive rate is only roughly its nominal level. The
# benchmark validity.related measures it with 15 and with 40 groups.
MIN_GROUPS = 30
# With a smaller effective sample size, no test can reject.
MIN_EFFECTIVE_ROWS = 4
# The most columns that are read again to look for autocorrelation, to bound the cost.
MAX_SERIES = 50
# Some columns identify the rows if more than this share of the rows differ in them. It
# is tuned, and the benchmark ordinary_tables judges it.
MIN_DISTINCT_SHARE = 0.98
# With fewer distinct rows, repeats are put down to discrete data rather than to copies.
MIN_DISTINCT_ROWS = 20


class Stakes(NamedTuple):
    """The words for what related rows do to one call's results, and for its remedy."""

    figures: str  # what the call reports, such as "p-values"
    fault: str  # how related rows distort the figures, such as "too small"
    remedy_for_series: str
    # The harm that each kind of even sample does. A kind that does none is left out.
    harm_by_design: dict[str, str]


FOR_PVALUES = Stakes(
    figures="p-values",
    fault="too small",
    remedy_for_series="pass null='shift' where it is offered",
    harm_by_design={
        LOW_DISCREPANCY: (
            "That hides dependence from one tree. multiscale=True finds it, but idle "
            "inputs then often mimic real ones, so small p-values cannot be trusted."
        ),
        FAST: "Its inputs move together, so the p-values cannot be trusted.",
    },
)
FOR_HELD_OUT_SCORES = Stakes(
    figures="held-out scores",
    fault="too high",
    remedy_for_series="pass cv=TimeSeriesSplit()",
    harm_by_design={FAST: "Its inputs move together, so idle ones may be picked."},
)


def warn_if_few(rows: Rows, groups_name: str, stakes: Stakes = FOR_PVALUES) -> None:
    """Warn if the groups or the weights leave too few independent observations.

    ``groups_name`` is the name that the caller gives to its argument for groups.
    """
    n_groups = None if rows.groups is None else rows.groups.max() + 1
    if n_groups is not None and n_groups < MIN_GROUPS:
        warn(
            f"The rows come in too few groups ({n_groups}) for trusted "
            f"{stakes.figures}: these are rough, and only strong effects are found. "
            f"About 40 are needed, so collect more, or pass finer {groups_name} if "
            "those are independent."
        )
        return
    # The weights are not to blame if the table is tiny anyway.
    has_enough_rows = rows.n >= 4 * MIN_EFFECTIVE_ROWS
    if rows.is_weighted and has_enough_rows and rows.n_effective < MIN_EFFECTIVE_ROWS:
        warn(
            f"sample_weight is so unequal that in effect {rows.n_effective:.1f} rows "
            "are left, too few to show any dependence. Trim the largest weights."
        )


def warn_if_copied(tables: list[Table], copies: Copies, stakes: Stakes) -> None:
    """Warn of equal rows that look like copies, rather than chance agreements.

    ``tables`` are X and the call's other tables, such as y. ``copies`` tells which rows
    are equal in them all.
    """
    n_rows = tables[0].n_rows
    n_distinct = len(copies.originals)
    n_repeats = n_rows - n_distinct
    if n_repeats < np.sqrt(n_rows) / 2:  # too few to move a p-value much
        return
    if n_distinct < max(n_rows / 10, MIN_DISTINCT_ROWS):
        return
    if _each_half_identifies_rows([t.take_rows(copies.originals) for t in tables]):
        warn(
            f"{n_repeats:,} of the {n_rows:,} rows repeat another row, and each counts "
            "as an observation. If they are copies, as from a bootstrap or a join, the "
            f"{stakes.figures} are {stakes.fault}: drop them."
        )


def _each_half_identifies_rows(tables: list[Table]) -> bool:
    """Tell whether either half of the columns alone tells nearly all the rows apart.

    If so, two rows would seldom agree in both halves by chance. The first half of X is
    one half. The rest of X, with the other tables, is the other.
    """
    features, *others = tables
    middle = (features.n_columns + 1) // 2
    first_half = hash_rows(features, range(middle))
    second_half = hash_rows(features, range(middle, features.n_columns))
    for k, table in enumerate(others):
        # The offset numbers each of these tables' columns apart from the next one's.
        second_half += hash_rows(table, range(table.n_columns), offset=k << 32)
    n_distinct = min(count_distinct(first_half), count_distinct(second_half))
    return n_distinct > MIN_DISTINCT_SHARE * features.n_rows


def warn_if_even(features: Table, stakes: Stakes) -> bool:
    """Warn of a sample spread evenly in a way that does harm; tell whether it is."""
    kind = guess_even_sample(features, stakes.harm_by_design)
    if kind is not None:
        warn(
            f"The sample looks like a {kind} design. {stakes.harm_by_design[kind]} To "
            "decide which inputs matter, use sensitivity_analysis."
        )
    return kind is not None


def warn_if_related(
    features: Table,
    pvalues: np.ndarray,
    y: Ranked | None,
    groups_name: str,
    stakes: Stakes,
) -> None:
    """Warn if the rows seem to come in clusters, or else to be a time series.

    ``pvalues`` has an entry for each feature, which is NaN if it was not tested. ``y``
    is None if the features were tested against each other.
    """
    clustered = find_clusters(features, pvalues, y)
    if clustered:
        warn_of_clusters(clustered, groups_name, stakes)
        return
    series = find_series(features, pvalues, y)
    if series:
        warn_of_series(series, groups_name, stakes)


def find_clusters(features: Table, pvalues: np.ndarray, y: Ranked | None) -> list[str]:
    """Name the columns with small p-values, if they gather the rows in clusters."""
    sort_key = Ranking().of_table(features, columns=[0]) if y is None else y
    return clustered_columns(features, pvalues, rows_in_order(sort_key.ranks[0]))


def find_series(features: Table, pvalues: np.ndarray, y: Ranked | None) -> list[str]:
    """Name the autocorrelated columns, if what they are tested against is so too."""
    # Autocorrelation misleads a test only if both of its sides have it.
    if y is not None and not is_autocorrelated(y).any():
        return []
    series = _autocorrelated_columns(features, pvalues)
    min_series = 2 if y is None else 1
    # A full grid is listed in order, but is no time series.
    if len(series) < min_series or is_full_grid(features):
        return []
    return series


def warn_of_clusters(names: list[str], groups_name: str, stakes: Stakes) -> None:
    """Say that these columns gather the rows in clusters."""
    warn(
        "The rows seem to come in clusters, such as repeated subjects, in "
        f"{columns_named(names)}. If so, the {stakes.figures} are far "
        f"{stakes.fault}: pass each row's cluster as {groups_name}."
    )


def warn_of_series(names: list[str], groups_name: str, stakes: Stakes) -> None:
    """Say that these columns, and what they are tested against, are time series."""
    warn(
        f"Both sides of the test are autocorrelated for {columns_named(names)}: "
        f"neighbouring rows are alike, which makes {stakes.figures} "
        f"{stakes.fault}. For a time series, {stakes.remedy_for_series}. If runs "
        f"of rows belong to one subject, pass the subjects as {groups_name}."
    )


def _autocorrelated_columns(features: Table, pvalues: np.ndarray) -> list[str]:
    """Name the autocorrelated columns, among those with the smallest p-values."""
    strongest = np.argsort(pvalues, kind="stable")[:MAX_SERIES]
    tested = np.sort(strongest[~np.isnan(pvalues[strongest])])
    batches = features.batches(columns=tested)
    names: list[str] = []
    for batch, blocks in zip(batches, features.scan(batches), strict=True):
        is_series = is_autocorrelated(Ranking().levels_of(blocks))
        names.extend(features.names[j] for j in np.compress(is_series, batch))
    return names
