"""Dependence between every two columns."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from skmst._columns import Table
from skmst._results import PairwiseResult, figures_of
from skmst._screening._options import check_options
from skmst._utils._docs import with_shared_docs

# For each cell of the square, at the peak.
BYTES_PER_CELL = 160


@with_shared_docs
def pairwise_dependence(
    X: Any,
    *,
    significance: float = 0.05,
    estimator: Any = None,
    multiscale: bool = False,
    null: str = "independent",
    n_resamples: int | None = None,
    nan_policy: str = "omit",
    n_jobs: int | None = None,
    verbose: int = 0,
    random_state: Any = 0,
) -> PairwiseResult:
    """Measure the dependence between every two columns.

    The result takes up to 160 bytes times the square of the number of columns. If that
    is more than the machine's memory, the call is refused at once.

    Parameters
    ----------
    {X}
    {significance}
    {test_options}
    {random_state}

    Returns
    -------
    result : PairwiseResult
        Square arrays of information, p-values and H*.

    Examples
    --------
    >>> from skmst import pairwise_dependence
    >>> from skmst.datasets import make_correlated_normal
    >>> result = pairwise_dependence(make_correlated_normal(10_000, rho=0.9))
    >>> print(result.mutual_information[0, 1].round(1))
    0.6
    """
    screening = check_options(
        significance=significance,
        estimator=estimator,
        multiscale=multiscale,
        null=null,
        n_resamples=n_resamples,
        nan_policy=nan_policy,
        n_jobs=n_jobs,
        verbose=verbose,
        random_state=random_state,
    )
    _check_memory(Table.check_shape(X)[1])
    features = Table(X, must_be_2d=True, min_columns=2)
    outcomes = screening.all_pairs(features)
    return PairwiseResult(feature_names=features.names, **figures_of(outcomes))


def _check_memory(n_columns: int) -> None:
    needed, available = BYTES_PER_CELL * n_columns**2, _total_memory()
    if needed > available:
        raise ValueError(
            f"X has {n_columns:,} columns, too many for memory: all pairs would need "
            f"{needed / 2**30:,.0f} GiB, and the limit here is {available / 2**30:,.0f}"
            " GiB. Screen the columns first, or call mst_dependence once per column."
        )


def _total_memory() -> int:
    """Return the machine's or the container's memory, or 16 GiB if neither is known."""
    limits = []
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits, default=2**34)
