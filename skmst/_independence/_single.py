"""One test of all of x against all of y."""

import numpy as np

from skmst._columns import GIVEN_STREAM, Table
from skmst._diagnostics._advice import warn_of_failed_tests
from skmst._methods.conditional._method import judge_given
from skmst._engine._screening import Screening
from skmst._methods.common._outcomes import unscored
from skmst._methods.common._sample import Sample, draw_sample


def judge_whole(
    screening: Screening, features: Table, target: Table, given: Table | None = None
) -> tuple[np.void, Sample]:
    """Return the outcome, and the rows behind it."""
    x, y = screening.rank(features), screening.rank_target(target)
    z = None if given is None else screening.rank(given, GIVEN_STREAM)
    sample, is_usable = draw_sample(x, y, z)
    if not is_usable:
        outcome = unscored(np.array([sample.n]))
    elif given is not None:
        outcome = judge_given(screening, sample)
    else:
        outcome = screening.null.judge(screening.measure, sample, screening.runner.map)
    pvalues = outcome["pvalue"].repeat(features.n_columns)
    if not screening.notices_clusters(features, pvalues, y):
        screening.check_for_series(x, y, features.names)
    significance = screening.null.significance
    warn_of_failed_tests(outcome, significance, features.names.__getitem__)
    return outcome[0], sample
