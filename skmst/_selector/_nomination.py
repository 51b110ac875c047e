"""The spanning-tree test names a column that the search overlooked.

A column that acts only through another changes the spread of the residuals and not
their mean. Regressions and greedy trees are blind to that, and the test is not.
"""

from typing import NamedTuple

import numpy as np

from skmst._columns import TARGET_STREAM, Block
from skmst._engine._many_tests import ranked_against
from skmst._engine._screening import Screening
from skmst._rows._rows import Rows
from skmst._selector._boosted_trees import BoostedTrees
from skmst._selector._problem import Problem
from skmst._selector._splits import deal_folds

# The test sees at most this number of rows, which get the tree that compiles soonest.
MAX_TESTED_ROWS = 1024
# The test tries at most this number of columns, the strongest alone.
MAX_TESTED_COLUMNS = 200
# The test's level, for all the tested columns together, by Bonferroni's rule.
NOMINATION_LEVEL = 0.01
# Of the columns that pass, this number are added to the trees, one at a time.
N_TRIED = 2
# A nominee must lower the trees' held-out error by this number of standard errors.
MIN_GAIN_IN_SE = 3.0


class _Trial(NamedTuple):
    """How boosted trees on some columns predict the half that is held out."""

    residuals: np.ndarray  # of y's first function, by held-out row
    errors: np.ndarray  # weighted squared errors, by group or row


def nominate(
    screening: Screening,
    problem: Problem,
    is_used: np.ndarray,
    picks: list[int],
    free: np.ndarray,
) -> int | None:
    """Return one of the ``free`` columns that helps to predict what the picks miss.

    Only the rows that ``is_used`` marks take part: trees learn from half of them, and
    the rest test. ``free`` is in order of strength.
    """
    halves = deal_folds(problem.rows, problem.y.bins[0], 2, screening.ranking.seed)
    is_held = is_used & (halves == 0)
    is_learnt = is_used & (halves == 1)
    if not (is_held.any() and is_learnt.any()):
        return None
    held = np.flatnonzero(is_held)
    trees = BoostedTrees(problem, problem.weights_of(is_learnt), held)
    weights = problem.rows.weights[held]
    units = problem.rows.units[held]

    def trial(columns: list[int]) -> _Trial:
        stages = problem.y.functions[:, held] - trees.fit(columns).predictions
        errors = np.square(stages).sum(axis=1) * weights
        best = errors.sum(axis=1).argmin()
        return _Trial(stages[best, 0], np.bincount(units, errors[best]))

    before = trial(picks)
    suspects = _dependent_columns(
        screening,
        problem,
        free[:MAX_TESTED_COLUMNS],
        held[:MAX_TESTED_ROWS],
        before.residuals[:MAX_TESTED_ROWS],
    )
    nominee = None
    largest_gain = 0.0
    for column in suspects[:N_TRIED]:
        gains = before.errors - trial([*picks, column]).errors
        standard_error = np.sqrt(gains @ gains)
        if gains.sum() > max(MIN_GAIN_IN_SE * standard_error, largest_gain):
            nominee = column
            largest_gain = gains.sum()
    return nominee


def _dependent_columns(
    screening: Screening,
    problem: Problem,
    columns: np.ndarray,
    rows: np.ndarray,
    residuals: np.ndarray,
) -> list[int]:
    """Return the columns on which these rows' residuals depend, the strongest first."""
    # The rows are taken as independent, since a nominee must still prove itself.
    screening = screening.on_rows(Rows(len(rows))).using(needs_information=False)
    ranking = screening.ranking
    values = problem.x.functions[columns, 0][:, rows]
    is_label = problem.x.is_unordered[columns]
    values[is_label] = problem.x.cells[columns[is_label]][:, rows]
    x = ranking.levels_of([Block(values)]).ranked
    y = ranking.levels_of([Block(residuals[None])], TARGET_STREAM).ranked

    outcomes = ranked_against(screening, x, y)
    order = np.argsort(-outcomes["evidence"], kind="stable")
    passes = outcomes["pvalue"][order] < NOMINATION_LEVEL / len(columns)
    return columns[order[passes]].tolist()
