"""Why each column was kept or dropped.

A column that was dropped is "redundant" if y depends on it, by the multiscale test, and
otherwise "constant", an "identifier", or with "no sign of an effect". The test is run
on the columns as the trees see them, so it is a cheap one of counts, and it takes a
gap as a value.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, xlogy
from scipy.stats import false_discovery_control

from skmst._columns import MISSING, Ranked, Table, level_counts
from skmst._engine._many_tests import levels_against
from skmst._engine._screening import Screening
from skmst._kernels._binned import joint_information
from skmst._kernels._merging import merge_levels
from skmst._selector._coding import Coded
from skmst._selector._problem import Problem, code_table
from skmst._selector._search import MAX_SEARCHED_PICKS

REASONS = ("selected", "redundant", "no sign of an effect", "constant", "identifier")
SELECTED, REDUNDANT, NO_SIGN, CONSTANT, IDENTIFIER = range(len(REASONS))
# Stands for no pick in ``similar_to``.
NO_PICK = -1

# The share of the columns called related to y that may be noise (Benjamini-Hochberg).
FALSE_DISCOVERY_RATE = 0.02
# For the test, a numeric y is cut into about this number of ranges.
N_RANGES_OF_Y = 7
# The level at which a redundant column depends on a pick, for all the picks together.
SIMILARITY_LEVEL = 0.01
# The dependence of a column on a pick is measured on at most this number of rows.
MAX_ROWS_FOR_SIMILARITY = 2000
# Columns outside the shortlist are read again this number at a time, to bound memory.
MAX_CELLS_READ_AGAIN = 2**22


class Fates(NamedTuple):
    """Arrays with an entry for each column of X."""

    reasons: np.ndarray  # indices into REASONS
    similar_to: np.ndarray  # the position of a pick, or NO_PICK


def pvalues_against_y(screening: Screening, problem: Problem) -> np.ndarray:
    """Test each column of X alone. Several outputs are joined by Bonferroni's rule."""
    x = problem.x
    y = _in_ranges(problem.y.ranked)
    screening = screening.using(needs_information=False)
    outcomes = levels_against(screening, _fine_levels(x), x.is_unordered, y)
    if problem.shortlists is None:
        pvalues = np.empty_like(outcomes["pvalue"])
    else:
        pvalues = problem.shortlists.pvalues.copy()
    pvalues[problem.column_positions] = outcomes["pvalue"]
    return (pvalues.min(axis=1) * pvalues.shape[1]).clip(max=1)


def explain(
    screening: Screening,
    features: Table,
    problem: Problem,
    pvalues: np.ndarray,
    picks: np.ndarray,
) -> Fates:
    """Give each column its reason. ``picks`` are positions in X, in order."""
    reasons = np.full(features.n_columns, NO_SIGN, np.int8)
    reasons[problem.column_positions] = _reasons_by_content(problem.x)
    _explain_untestable(screening, features, problem, pvalues, reasons)
    reasons[false_discovery_control(pvalues) <= FALSE_DISCOVERY_RATE] = REDUNDANT
    reasons[picks] = SELECTED

    similar_to = np.full(features.n_columns, NO_PICK)
    index_of = np.full(features.n_columns, NO_PICK)
    index_of[problem.column_positions] = np.arange(len(problem.column_positions))
    is_coded = index_of != NO_PICK
    redundant = np.flatnonzero(is_coded & (reasons == REDUNDANT))
    picks = picks[is_coded[picks]][:MAX_SEARCHED_PICKS]
    if len(redundant):
        nearest = _nearest_picks(problem.x, index_of[redundant], index_of[picks])
        similar_to[redundant] = np.where(nearest == NO_PICK, NO_PICK, picks[nearest])
    return Fates(reasons, similar_to)


def _in_ranges(y: Ranked) -> Ranked:
    """Cut each numeric output into a few ranges, so that its tables are small."""
    counts = level_counts(y.levels)
    if not counts.size:  # y is empty
        return y
    n_to_divide = counts.sum(axis=1) - counts.max(axis=1)
    ranges = merge_levels(counts, np.ceil(n_to_divide / N_RANGES_OF_Y).clip(1))
    cut = np.take_along_axis(ranges, y.levels.clip(0), axis=1)
    is_left = y.is_unordered[:, None] | (y.levels == MISSING)
    return y._replace(levels=np.where(is_left, y.levels, cut))


def _fine_levels(x: Coded, columns: np.ndarray | slice = slice(None)) -> np.ndarray:
    """Return the steps of ordered columns, and the cells of labels."""
    return np.where(x.is_unordered[columns, None], x.cells[columns], x.steps[columns])


def _reasons_by_content(x: Coded) -> np.ndarray:
    """Return the reason that each column would have if y did not depend on it."""
    reasons = np.where(x.is_uninformative, CONSTANT, NO_SIGN)
    return np.where(x.is_identifier, IDENTIFIER, reasons)


def _explain_untestable(
    screening: Screening,
    features: Table,
    problem: Problem,
    pvalues: np.ndarray,
    reasons: np.ndarray,
) -> None:
    """Find the constants and identifiers outside the shortlists, which have p = 1."""
    columns = np.setdiff1d(np.flatnonzero(pvalues == 1), problem.column_positions)
    if features.sparse is not None:
        n_stored = np.diff(features.sparse.indptr)[columns]
        reasons[columns[n_stored == 0]] = CONSTANT
        columns = columns[n_stored == features.n_rows]
    width = max(MAX_CELLS_READ_AGAIN // features.n_rows, 1)
    for start in range(0, len(columns), width):
        batch = columns[start : start + width]
        reasons[batch] = _reasons_by_content(code_table(screening, features, batch)[0])


def _nearest_picks(x: Coded, columns: np.ndarray, picks: np.ndarray) -> np.ndarray:
    """Return for each column which of ``picks`` it depends on most, or NO_PICK.

    Dependence is the mutual information in a table of counts, less its bias. It is
    tested by the G-test: 2 n I is a chi-square with (r - 1)(c - 1) degrees of freedom.
    """
    stride = -(-x.bins.shape[1] // MAX_ROWS_FOR_SIMILARITY)
    bins = np.ascontiguousarray(x.bins[columns, ::stride])
    n_rows = bins.shape[1]
    n_log_n = xlogy(np.arange(n_rows + 1), np.arange(n_rows + 1))
    one_bin = np.zeros(n_rows, np.uint8)
    once = np.ones(n_rows, np.uint32)

    pick_levels = _fine_levels(x, picks)[:, ::stride].astype(np.int32)
    g_statistics = np.empty((len(picks), len(columns)))
    degrees = np.empty_like(g_statistics)
    for k, levels in enumerate(pick_levels):
        counts = np.bincount(levels)
        entropy = np.log(n_rows) - n_log_n[counts].sum() / n_rows
        information = entropy + joint_information(bins, one_bin, levels, once, n_log_n)
        g_statistics[k] = 2 * n_rows * information
        degrees[k] = (np.count_nonzero(counts) - 1.0) * bins.max(axis=1)

    pvalues = chdtrc(degrees.clip(1), g_statistics.clip(0))
    is_dependent = pvalues * len(picks) < SIMILARITY_LEVEL
    excess = np.where(is_dependent, g_statistics - degrees, -np.inf)
    return np.where(is_dependent.any(axis=0), excess.argmax(axis=0), NO_PICK)
