"""What each set of inputs shows on its own, without the model: p-values and nats."""

import numpy as np

from skmst._columns import Ranked, Table
from skmst._engine._screening import Screening
from skmst._engine._sets import judge_group
from skmst._engine._whole_table import against_target
from skmst._mutual_info._information import information_against
from skmst._rows._kept import Rows
from skmst._sensitivity._study import Study
from skmst._sensitivity.shares._apportion import Shares

FAILURE_LEVEL = 0.01


def dependence(study: Study, shares: list[Shares]) -> tuple[np.ndarray, np.ndarray]:
    """Return the p-values and the information, by set of inputs and by output."""
    rows, tests = _rows_of(study), _tests_of(study)
    # An even design misleads a test, but not an estimate.
    values = tests if rows.are_special else study.screening
    y = tests.ranking.of_target(Table(study.outputs.T, "y"))
    by_input = information_against(values, study.features, y)
    information = np.array(
        [by_input[list(inputs)].max(axis=0) for inputs in study.sets]
    )
    for output, own in enumerate(shares):
        for k, effect in own.effects.items():
            column = np.full(study.runs.n, np.nan)
            column[~np.isnan(study.outputs[output])] = effect
            found = information_against(values, Table(column), y.take([output]))
            information[k, output] = max(information[k, output], found[0, 0])
    return _pvalues(study, tests, y), information


def causes_of_failure(study: Study) -> np.ndarray:
    """Tell which sets of inputs bear on whether a run fails."""
    has_failed, tests = np.isnan(study.outputs).any(axis=0), _tests_of(study)
    if not has_failed.any():
        return np.zeros(len(study.sets), bool)
    pvalues = _pvalues(study, tests, tests.ranking.of_target(Table(has_failed, "y")))
    return pvalues[:, 0] < FAILURE_LEVEL / len(study.sets)


def _rows_of(study: Study) -> Rows:
    clusters, weights = study.runs.clusters, study.runs.weights
    return Rows(
        clusters if clusters.max() + 1 < len(clusters) else None,
        weights / weights.mean() if np.ptp(weights) > 1e-12 * weights.max() else None,
    )


def _tests_of(study: Study) -> Screening:
    rows, screening = _rows_of(study), study.screening
    return (
        screening.with_related(rows) if study.design or rows.are_special else screening
    )


def _pvalues(study: Study, tests: Screening, y: Ranked) -> np.ndarray:
    """Test several inputs both one by one and together, sharing the level."""
    by_input = against_target(tests, study.features, y)["pvalue"]
    pvalues = np.array([by_input[list(inputs)].min(axis=0) for inputs in study.sets])
    null = tests.with_related(_rows_of(study)).null
    for k, inputs in enumerate(study.sets):
        if len(inputs) > 1:
            x = tests.rank(study.features, columns=sorted(inputs))
            outputs = (y.take([j]) for j in range(len(y.ranks)))
            joint = [
                judge_group(tests.measure, null, x, own)["pvalue"] for own in outputs
            ]
            pvalues[k] = 2 * np.minimum(len(inputs) * pvalues[k], np.concatenate(joint))
    return pvalues.clip(max=1)
