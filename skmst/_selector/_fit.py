"""The steps of ``MSTSelector.fit``, from checked arguments to what it reports."""

from typing import Any, NamedTuple

import numpy as np

from skmst._diagnostics._row_warnings import FOR_HELD_OUT_SCORES
from skmst._engine._preparation import Preparation, Prepared
from skmst._engine._screening import Options
from skmst._rows._rows import Rows
from skmst._selector import _checks
from skmst._selector._arguments import FitArguments
from skmst._selector._held_out import Selection, select
from skmst._selector._problem import Problem, pose_problem
from skmst._selector._reading import Kind
from skmst._selector._reasons import Fates, explain, pvalues_against_y
from skmst._selector._related_rows import (
    warn_if_groups_are_split,
    warn_if_relatives_are_split,
)
from skmst._selector._sampling import sample_rows
from skmst._selector._scoring import Scoring
from skmst._selector._splits import Deal, Split, require_two_groups, sides_of


class Request(NamedTuple):
    """The selector's parameters, checked against X."""

    n_picks: int | None
    kept: list[int]  # positions in X
    scoring: Scoring
    plan: list[Split] | Deal
    tolerance: float


class FitReport(NamedTuple):
    """What a fit reports. Columns are positions in X."""

    order: np.ndarray  # of every column, the picks first
    n_picks: int
    kinds: list[Kind]  # how each output was read
    scores: np.ndarray  # with no picks, and after each
    standard_errors: np.ndarray  # of the scores
    full_score: float
    stability: np.ndarray  # by pick
    cv_results: dict[str, np.ndarray]
    fates: Fates


def find_picks(
    options: Options, arguments: FitArguments, request: Request
) -> FitReport:
    """Prepare the rows, search, choose the count, explain it, and warn."""
    prepared = _prepare(options, arguments, request.plan)
    sample = sample_rows(prepared, options.ranking)
    screening = options.on_rows(sample.rows)
    demanded = request.scoring.demanded_kind(arguments, options.ranking)
    problem = pose_problem(screening, sample, request.plan, request.kept, demanded)
    judge = request.scoring.judge(arguments, sample, problem)
    selection = select(screening, problem, judge, request.n_picks, request.tolerance)

    # Drawing rows by their y, or merging copies, leaves an unweighted test valid.
    rows = problem.rows
    if arguments.weights is None:
        rows = Rows(rows.n, rows.groups)
    pvalues = pvalues_against_y(options.on_rows(rows), problem)
    is_found = selection.curve.is_sure or _checks.is_related(pvalues)
    count = selection.n_picks
    if request.n_picks is None and not is_found:
        count = max(len(request.kept), 1)

    order = _order_in_x(problem, selection)
    picks = order[:count]
    scores = selection.curve.scores(count)

    if arguments.groups is not None:
        warn_if_groups_are_split(arguments.groups, problem.splits)
    elif prepared.may_hide_relations:
        unsampled = prepared.inputs.features
        warn_if_relatives_are_split(screening, unsampled, sample, problem, pvalues)
    is_count_given = request.n_picks is not None
    if not is_found:
        names = [arguments.features.names[j] for j in picks]
        _checks.warn_that_nothing_was_found(names, is_count_given)
    elif selection.curve.is_flat and not (is_count_given or request.scoring.is_default):
        _checks.warn_of_flat_metric("classes" in problem.y.kinds)
    first_r2 = scores[1] if request.scoring.is_default else np.nan
    _checks.warn_of_leaks(screening, sample, problem, picks, first_r2)

    return FitReport(
        order=order,
        n_picks=count,
        kinds=problem.y.kinds,
        scores=scores,
        standard_errors=selection.curve.standard_errors(count),
        full_score=float(selection.curve.full.sum()),
        stability=_stability(problem, selection, count),
        cv_results=_cv_results(selection),
        fates=explain(screening, sample.features, problem, pvalues, picks),
    )


def _prepare(
    options: Options, arguments: FitArguments, plan: list[Split] | Deal
) -> Prepared:
    """Apply the rules on rows to those where y is known."""
    (features, target), groups, weights = arguments.known_rows()
    # Copies that the user's splits put on different sides have to stay apart.
    sides: Any = None
    if not isinstance(plan, Deal):
        sides = sides_of(plan, arguments.features.n_rows)[arguments.known]
    preparation = Preparation(
        options.ranking, options.runner, stakes=FOR_HELD_OUT_SCORES
    )
    prepared = preparation.prepare(
        features, target, groups, weights, merge_within=sides
    )
    require_two_groups(len(prepared.rows.unit_weights))
    return prepared


def _order_in_x(problem: Problem, selection: Selection) -> np.ndarray:
    """Order every column: the candidates as searched, then the rest by strength."""
    order = problem.column_positions[selection.order]
    if problem.shortlists is None:
        return order
    by_strength = problem.shortlists.strongest_first
    return np.concatenate([order, by_strength[~np.isin(by_strength, order)]])


def _stability(problem: Problem, selection: Selection, count: int) -> np.ndarray:
    """Return for each pick the share of the folds that have it among as many picks.

    That says nothing, and is NaN, if the picks are all the columns that there are.
    """
    is_left_out = np.zeros(len(problem.column_positions), bool)
    is_left_out[selection.order[count:]] = True
    if not (is_left_out & ~problem.x.is_uninformative).any():
        return np.full(count, np.nan)
    picks = selection.order[:count]
    is_shared = [np.isin(picks, order[:count]) for order in selection.fold_orders]
    return np.mean(is_shared, axis=0)


def _cv_results(selection: Selection) -> dict[str, np.ndarray]:
    """Return the counts that were scored, as ``RFECV`` gives them."""
    counts = sorted(selection.scores)[1:]
    scores = [selection.scores[count] for count in counts]
    return {
        "n_features": np.array(counts),
        "mean_test_score": np.array([score.parts.sum() for score in scores]),
        "std_test_score": np.array([score.by_fold.std() for score in scores]),
    }
