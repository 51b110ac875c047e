"""The test of independence in a contingency table, without simulation.

A view of a table is a set of contrasts of x crossed with a set of contrasts of y: the
trend, broad curves, or the whole table. Each view has a chi-square, whose p-value comes
from the gamma distribution with its exact moments under permutation. A 2 x 2 table gets
the hypergeometric distribution instead. The views then share the level of the test.

Each p-value is computed with and without a correction for continuity. The corrected one
holds its level, and is reported. The plain one becomes the evidence, since it ranks
features better: it does not hold rare ones back.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from skmst._methods.common._outcomes import (
    clamp_threshold,
    in_deviations,
    unscored,
    view_for_information,
)
from skmst._methods.common._tails import Tail, gamma_log_pvalue, gamma_threshold
from skmst._methods.counts._chi_squares import PearsonResiduals
from skmst._methods.counts._contrasts import Contrasts, divide
from skmst._methods.counts._moments import MIN_ROWS, Moments, permutation_moments
from skmst._methods.counts._nested import join_views
from skmst._methods.counts._tables import Tables
from skmst._methods.counts._two_by_two import two_by_two_log_pvalues

# Counts are discrete, so no test of them has exactly its level. Ours may reject at a
# rate of up to (1 + LEVEL_SLACK) * level. The benchmark validity.discrete checks that.
LEVEL_SLACK = 0.08
# The skewness of a chi-square with one degree of freedom.
CHI2_SKEW = np.sqrt(8)
# A p-value is at least the probability of the observed table. To save time, that bound
# is applied only below p = 0.2.
LOG_PVALUE_TO_BOUND = np.log(0.2)
# Views compete to give the information by chi-square - mean - VIEW_PENALTY_SDS * sd,
# which favours those with few degrees of freedom.
VIEW_PENALTY_SDS = 2
# Nested views overlap, so a view acts as if its level were level * share **
# SHARE_EXPONENT. This is tuned, and moves the reference information, but no p-value.
SHARE_EXPONENT = 0.7
# The most cells to judge at once, over all tables. It bounds the working memory.
CELLS_PER_STEP = 2**16
# The fields of an outcome that a table decides. H* and its critical value are always
# the tree's.
DECIDED = [
    "information",
    "reference_information",
    "evidence",
    "reference_evidence",
    "pvalue",
    "least_pvalue",
    "overlooked",
    "n_samples",
]


class _Verdict(NamedTuple):
    """The log p-values of some tables."""

    # The log p-value of all the views together, with the correction for continuity.
    corrected: np.ndarray
    # The log p-value of all the views together, without the correction for continuity.
    plain: np.ndarray
    # The corrected log p-value of each view alone, of shape (tables, views).
    by_view: np.ndarray
    # The index of the view that decided each table.
    best_view: np.ndarray


def judge_tables(
    tables: Tables, alpha: float | None, significance: float
) -> np.ndarray:
    """Return an outcome for each table, with Rényi's information of order ``alpha``.

    If that is None, the information is left out, to save time.
    """
    counts = tables.counts
    outcomes = unscored(counts.sum(axis=(1, 2)))
    # Empty cells come last, so a side varies if its second cell holds any rows.
    testable = np.flatnonzero(counts[:, 1].any(axis=1) & counts[:, :, 1].any(axis=1))
    step = max(CELLS_PER_STEP // counts[0].size, 1)
    for start in range(0, len(testable), step):
        batch = testable[start : start + step]
        table = PearsonResiduals(counts[batch], tables.x_kind, tables.y_kind)
        for field, values in _judge(table, alpha, significance).items():
            outcomes[field][batch] = _rounded(values)
    return outcomes


def recount(
    outcome: np.ndarray, evidence: np.ndarray, tail: Tail, significance: float
) -> None:
    """Overwrite an outcome's p-value with that of ``evidence`` in a simulated null."""
    outcome["evidence"] = evidence
    outcome["pvalue"] = tail.pvalue(evidence)
    outcome["reference_evidence"] = tail.threshold(significance)
    outcome["least_pvalue"] = tail.least_pvalue
    outcome["reference_information"] = clamp_threshold(
        outcome["information"],
        outcome["reference_information"],
        outcome["pvalue"] <= significance,
    )


def _judge(
    table: PearsonResiduals, alpha: float | None, significance: float
) -> dict[str, np.ndarray]:
    """Test a batch of tables, and return the fields of their outcomes by name."""
    moments = permutation_moments(table.x_sums, table.y_sums, table.n.clip(MIN_ROWS))
    shares = np.outer(table.x.shares, table.y.shares)
    verdict = _test_views(table, moments, shares)
    evidence = in_deviations(verdict.plain)
    passes = verdict.corrected <= np.log(significance)
    critical_evidence = in_deviations(np.log(significance))
    of_test = {
        "evidence": evidence,
        "reference_evidence": clamp_threshold(evidence, critical_evidence, passes),
        "pvalue": np.exp(verdict.corrected),
    }
    if alpha is None:
        return of_test

    # The information is one view's excess over its null mean, converted to nats.
    excesses = table.chi_squares - moments.mean
    penalised = (excesses - VIEW_PENALTY_SDS * moments.sd).reshape(len(excesses), -1)
    views = view_for_information(
        verdict.by_view, verdict.best_view, verdict.corrected, penalised
    )
    excess = _at_views(excesses, views)
    if_weak = alpha / 2 / table.n
    nats_per_unit = np.where(excess > 0, table.nats_per_unit(views, alpha), if_weak)
    information = excess * nats_per_unit

    # All the views decide the test, so one view's critical value is only approximate.
    view_level = significance * shares.ravel()[views] ** SHARE_EXPONENT
    critical_z = gamma_threshold(view_level, _at_views(moments.skew, views))
    critical_information = _at_views(moments.sd, views) * critical_z * nats_per_unit
    return of_test | {
        "information": information,
        "reference_information": clamp_threshold(
            information, critical_information, passes
        ),
    }


def _at_views(values: np.ndarray, views: np.ndarray) -> np.ndarray:
    """Pick one entry for each table, by its flat index in the grid of views."""
    return values.reshape(len(views), -1)[np.arange(len(views)), views]


def _test_views(
    table: PearsonResiduals, moments: Moments, shares: np.ndarray
) -> _Verdict:
    """Test each view, and join the p-values by the views' ``shares`` of the level."""
    n_tables = len(table.n)
    # The log p-values with and without the correction for continuity, in an array of
    # shape (2, tables, views of x, views of y).
    if table.counts.shape[1:] == (2, 2):
        versions = two_by_two_log_pvalues(table.counts, LEVEL_SLACK)[..., None, None]
    else:
        versions = _log_pvalues(table, moments)
    freedom = table.x.sizes[:, :, None] * table.y.sizes[:, None]
    freedom = np.broadcast_to(freedom, versions.shape)

    # One call joins both versions, as if they were twice as many tables.
    joined = join_views(np.concatenate(versions), shares, np.concatenate(freedom))
    corrected, plain = joined.log_pvalue.reshape(2, n_tables)
    is_small = plain < LOG_PVALUE_TO_BOUND
    lower_bound = _log_probability(table.counts[is_small])
    corrected[is_small] = np.maximum(corrected[is_small], lower_bound)
    plain[is_small] = np.maximum(plain[is_small], lower_bound)
    by_view = versions[0].reshape(n_tables, -1)
    return _Verdict(corrected, plain, by_view, joined.best[:n_tables])


def _log_pvalues(table: PearsonResiduals, moments: Moments) -> np.ndarray:
    """Read each view's log p-value from the gamma distribution with its moments.

    The result has the shape (2, tables, views of x, views of y): first with the
    correction for continuity, and then without.
    """
    mean, sd, skew = moments
    # Near the 5% level, a shift of t sd changes the p-value by a factor of about
    # 1 + 2 t. So the slack in the level lets us omit LEVEL_SLACK / 2 sd of correction.
    correction = (_half_steps(table) - LEVEL_SLACK / 2 * sd).clip(0)
    excess = table.chi_squares - mean
    deviations = divide(np.stack([excess - correction, excess]), sd)
    log_pvalues = gamma_log_pvalue(deviations, skew)

    # A huge skewness comes from very rare tables, and makes the gamma tail too light at
    # moderate values. So p is at least that of a chi-square with one degree of freedom.
    is_too_skewed = np.broadcast_to(skew > CHI2_SKEW, deviations.shape)
    by_chi2 = gamma_log_pvalue(deviations[is_too_skewed], np.array(CHI2_SKEW))
    log_pvalues[is_too_skewed] = np.maximum(log_pvalues[is_too_skewed], by_chi2)

    # A chi-square that is the same under every permutation gets p = 1.
    can_vary = (sd > 1e-5 * mean) & (table.n >= MIN_ROWS)[:, None, None]
    return np.where(can_vary, log_pvalues, 0)


def _half_steps(table: PearsonResiduals) -> np.ndarray:
    """Return each view's correction for continuity: half its chi-square's usual step.

    One row in the cell (i, j) adds n h_i h_j to the chi-square on its own, where h are
    the two sides' leverages. This is averaged over the cells, weighted by their squared
    Pearson residuals, so that the cells which stand out set the step.
    """
    weights = table.values**2
    weighted_sums = _step_leverages(table.x) @ weights @ _step_leverages(table.y).mT
    return weighted_sums * divide(table.n, weights.sum(axis=(1, 2)))[:, None, None]


def _step_leverages(side: Contrasts) -> np.ndarray:
    """Return the leverages by view and cell, reduced for the smooth views.

    A smooth function takes many values, so its chi-square moves in finer steps. Its
    leverages are multiplied by the probability that two rows share a cell.
    """
    masses = side.totals / side.totals.sum(axis=1, keepdims=True)
    leverages = side.leverages.copy()
    leverages[:, :-1] *= (masses**2).sum(axis=1)[:, None, None]
    return leverages


def _log_probability(counts: np.ndarray) -> np.ndarray:
    """Return each table's log probability given its margins, which bounds its p-value.

    It is the product of the margins' factorials, over those of the cells and of n.
    """
    of_y_totals = _sum_of_log_factorials(counts.sum(axis=1))
    of_x_totals = _sum_of_log_factorials(counts.sum(axis=2))
    of_n = _sum_of_log_factorials(counts.sum(axis=(1, 2)))
    return of_y_totals + of_x_totals - _sum_of_log_factorials(counts) - of_n


def _sum_of_log_factorials(counts: np.ndarray) -> np.ndarray:
    """Return the sum of log(count!) over all axes but the first."""
    return special.gammaln(counts + 1.0).sum(axis=tuple(range(1, counts.ndim)))


def _rounded(values: np.ndarray) -> np.ndarray:
    """Keep nine significant digits: the rest depend on the order of the labels."""
    mantissas, exponents = np.frexp(values)
    return np.ldexp(mantissas.round(9), exponents)
