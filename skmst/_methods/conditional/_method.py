"""The test of independence given other variables, by a tree or by residuals."""

from dataclasses import replace

import numpy as np

from skmst._columns import Ranked
from skmst._engine._screening import Screening
from skmst._methods.common._cells import is_discrete
from skmst._methods.common._outcomes import beside, in_deviations
from skmst._methods.common._sample import Sample
from skmst._methods.conditional._confounding import fit_both, strata_of
from skmst._methods.conditional._local_shuffles import LocalShuffles
from skmst._methods.conditional._misfit import (
    FEW_CONDITIONS,
    SEVERAL_TERMS,
    could_be_misfit,
    is_intricate,
    lies_at_jumps,
    neighbours_agree,
    shuffles_lose_trend,
)
from skmst._methods.conditional._regression import Conditions
from skmst._methods.conditional._residuals import Evidence, residual_evidence
from skmst._methods.conditional._sides import Side
from skmst._methods.conditional._span import Span, Units
from skmst._methods.counts._tables import level_counts
from skmst._methods.grouped._method import Related
from skmst._methods.tree._every_scale import EveryScale
from skmst._methods.tree._one_tree import OneTree
from skmst._utils._warn import warn

# Enough draws for the tree's information, where it decides nothing.
FEW_DRAWS = 19
ROWS_PER_STRATUM = 6


def conditional_null(screening: Screening) -> LocalShuffles:
    """Return the null that keeps x's tie to the conditions."""
    null = screening.null
    return LocalShuffles(
        significance=null.significance, n_resamples=null.n_resamples, seed=null.seed
    )


def tree_decides(screening: Screening, *tested: Ranked) -> bool:
    """Tell whether to use the tree, which needs independent rows and few ties."""
    if isinstance(screening.measure, EveryScale) or isinstance(screening.null, Related):
        return False
    return not any(
        is_discrete(level_counts(columns.levels), columns.is_unordered).any()
        for columns in tested
        if not columns.is_plain
    )


def units_of(screening: Screening, rows: np.ndarray | None, n: int) -> Units:
    """Describe how ``n`` rows at these places count; None is all the rows."""
    null, own = screening.null, slice(None) if rows is None else rows
    parts = (null.groups, null.weights) if isinstance(null, Related) else ()
    return Units(n, *(None if part is None else part[own] for part in parts))


def start_fit(given: Ranked, units: Units) -> tuple[Conditions, Span]:
    """Return the conditions' functions, and the span of those always fitted."""
    conditions = Conditions(given, units)
    strata = strata_of(given, units.n / ROWS_PER_STRATUM) if conditions.sides else None
    return conditions, conditions.additive_span(strata)


def judge_given(screening: Screening, sample: Sample) -> np.ndarray:
    """Test a sample that has conditions; return an array of one outcome."""
    x, y = (sample.columns.take(side) for side in (sample.x, sample.y))
    null, run = conditional_null(screening), screening.runner.map
    evidence, span, n_terms = _by_residuals(screening, sample)
    level, by_residuals = null.significance, np.exp(evidence.log_pvalue)
    is_doubtful = is_intricate(n_terms, sample.n) or (
        by_residuals <= level
        and (
            could_be_misfit(evidence.log_pvalue, n_terms, sample.n)
            or neighbours_agree(sample, evidence, span)
            or (n_terms > 0 and lies_at_jumps(sample, evidence, span))
        )
    )
    if tree_decides(screening, x, y):
        outcome = null.judge(screening.measure, sample, run)
        is_alone = outcome["pvalue"][0] <= level and by_residuals > level
        is_hard = sample.n_given > 1 or n_terms >= SEVERAL_TERMS
        is_off = (is_alone and is_hard) or shuffles_lose_trend(sample, span)
        if sample.n_given > FEW_CONDITIONS:
            warn(
                f"'given' has {sample.n_given} columns. With more than "
                f"{FEW_CONDITIONS}, one tree's p-value can be far too small. Pass "
                "multiscale=True, or keep those that bear on both x and y."
            )
        elif is_off or is_doubtful:
            _warn_of_misfit(
                "Pass multiscale=True, which fits such trends, or add rows."
            )
        return outcome
    if is_doubtful:
        _warn_of_misfit(
            "Add rows, or pass a column in 'given' that follows that trend."
        )
    tree = OneTree(screening.measure.tree, screening.measure.seed)
    outcome = replace(null, n_resamples=FEW_DRAWS).judge(tree, sample, run)
    outcome["pvalue"], outcome["least_pvalue"] = by_residuals, 0
    outcome["evidence"] = in_deviations(evidence.log_pvalue)
    outcome["overlooked"] = 0
    passes, guide = (
        outcome["pvalue"] <= level,
        np.nan_to_num(outcome["reference_level"]),
    )
    outcome["reference_level"] = -beside(-outcome["h_star"], -guide, passes)
    return outcome


def _by_residuals(screening: Screening, sample: Sample) -> tuple[Evidence, Span, int]:
    units = units_of(screening, sample.rows, sample.n)
    conditions, start = start_fit(sample.columns.take(sample.given), units)
    x, y = (Side.of(sample.columns.take(side), units) for side in (sample.x, sample.y))
    span, n_terms = fit_both(x, y, conditions, start)
    return residual_evidence(x, y, conditions, span), span, n_terms


def _warn_of_misfit(remedy: str) -> None:
    warn(
        "The conditional test cannot be trusted here: x and y may share a trend in "
        f"'given' that is too fine for it, which makes the p-value too small. {remedy}"
    )
