"""All the figures of a study: shares, information, p-values and verdicts."""

from typing import Any

import numpy as np

from skmst._sensitivity._advice import (
    warn_of_design,
    warn_of_failures,
    warn_of_poor_models,
)
from skmst._sensitivity._dependence import causes_of_failure, dependence
from skmst._sensitivity._study import Study
from skmst._sensitivity.shares._verdicts import FIXABLE, UNDECIDED


def analyse(study: Study) -> dict[str, Any]:
    """Return the figures by set of inputs and by output, and warn of their limits."""
    warn_of_design(study)
    shares = study.shares()
    warn_of_poor_models(study, shares)
    pvalues, information = dependence(study, shares)
    causes_failure = causes_of_failure(study)
    warn_of_failures(study, [study.names[k] for k in np.flatnonzero(causes_failure)])
    first = np.stack([each.first_order for each in shares], axis=1)
    total = np.stack([each.total for each in shares], axis=1)
    verdicts = np.array([each.verdicts for each in shares], object).T
    verdicts[(verdicts == FIXABLE) & causes_failure[:, None]] = UNDECIDED
    n_failed = np.isnan(study.outputs).sum(axis=1)
    return {
        "first_order": first[..., 0],
        "total": total[..., 0],
        "first_order_intervals": first[..., 1:],
        "total_intervals": total[..., 1:],
        "mutual_information": information,
        "pvalues": pvalues,
        "verdicts": verdicts.astype(str),
        "unexplained": np.array([each.unexplained for each in shares]),
        "n_samples": study.runs.n - n_failed,
        "n_failed": n_failed,
    }
