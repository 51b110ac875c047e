"""Whole tables, pair by pair: against a target, and against themselves."""

import numpy as np

from skmst._columns import Ranked, Table
from skmst._diagnostics._serial import warn_of_autocorrelation
from skmst._engine._pairs import (
    Unranked,
    Wishes,
    adjacent_runs,
    batch_width,
    judge_pairs,
)
from skmst._engine._screening import Screening
from skmst._engine._sparse import judge_sparse, surely_discrete
from skmst._methods.common._outcomes import OUTCOME
from skmst._methods.independent._method import Shuffles
from skmst._rows._designs import is_full_grid


def against_target(
    screening: Screening,
    features: Table,
    y: Ranked,
    columns: np.ndarray | None = None,
    *,
    with_h_star: bool = False,
) -> np.ndarray:
    """Test each feature, or those in ``columns``, ranking only a few at a time.

    Returns the outcomes by feature and by column of y.
    """
    columns = np.arange(features.n_columns) if columns is None else columns
    screening = screening.with_many_tests(len(y.ranks))
    wishes = Wishes(with_h_star, series=bool(screening.series_in(y).any()))
    outcomes = np.empty((len(columns), len(y.ranks)), OUTCOME)
    is_dense, series = np.ones(len(columns), bool), []
    needs_rows = any(wishes) or not isinstance(screening.null, Shuffles)
    if features.sparse is not None and not needs_rows:
        is_dense = ~surely_discrete(features.sparse, y)[columns]
        stored = columns[~is_dense]
        outcomes[~is_dense] = judge_sparse(screening, features.sparse, stored, y)
    if is_dense.any():
        dense = columns[is_dense]
        width = batch_width(screening, features.batch_width, len(dense))
        batches = adjacent_runs(dense, width)
        tasks = ((Unranked(features.read(b), b.start), y) for b in batches)
        shape = (len(dense), len(y.ranks))
        outcomes[is_dense], is_series = judge_pairs(
            screening, tasks, len(batches), shape, wishes
        )
        series = [features.names[j] for j in dense[is_series]]
    pvalues = np.ones(features.n_columns)
    pvalues[columns] = outcomes["pvalue"].min(axis=1) * len(y.ranks)
    if series and is_full_grid(features):  # listed in order, but no time series
        series = []
    if not screening.notices_clusters(features, pvalues, y):
        warn_of_autocorrelation(series)
    return outcomes


def all_pairs(screening: Screening, features: Table) -> np.ndarray:
    """Test every two columns, and each against itself; return a square array."""
    x, p = screening.rank(features), features.n_columns
    width = batch_width(screening, features.batch_width, p * p // 2)
    tasks = (
        (x.take(slice(start, start + width)), x.take(slice(i, i + 1)))
        for i in range(p)
        for start in range(i, p, width)
    )
    n_tasks = sum(len(range(i, p, width)) for i in range(p))
    upper, _ = judge_pairs(screening, tasks, n_tasks, (p * (p + 1) // 2, 1), Wishes())
    square, is_upper = np.empty((p, p), OUTCOME), np.triu(np.ones((p, p), bool))
    square[is_upper] = square.T[is_upper] = upper[:, 0]
    pvalues = (square["pvalue"] + np.eye(p)).min(axis=1) * (p - 1)
    if not screening.notices_clusters(features, pvalues, x):
        series = [features.names[j] for j in np.flatnonzero(screening.series_in(x))]
        warn_of_autocorrelation(series if len(series) > 1 else [])
    return square
