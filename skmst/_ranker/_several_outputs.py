"""One outcome for a feature, from its outcomes against several outputs."""

import numpy as np
from scipy import special

from skmst._methods.common._outcomes import (
    clamp_threshold,
    in_deviations,
    strongest_first,
)


def join_outputs(outcomes: np.ndarray, score: str, significance: float) -> np.ndarray:
    """Keep each feature's strongest output, with a p-value for all of them together.

    That is Simes's, which holds when outputs are correlated, and loses nothing when
    they are copies of each other.
    """
    if outcomes.shape[1] == 1:
        return outcomes[:, 0]
    best = strongest_outputs(outcomes, score, significance)
    joined = outcomes[np.arange(len(outcomes)), best]
    n_tests = np.count_nonzero(_are_tests(outcomes), axis=1).clip(1)
    factors = (n_tests[:, None] / np.arange(1, outcomes.shape[1] + 1)).clip(1)
    joined["pvalue"] = (np.sort(outcomes["pvalue"]) * factors).min(axis=1)
    joined["least_pvalue"] *= n_tests
    log_pvalues = np.log(2) + special.log_ndtr(-outcomes["evidence"].clip(0))
    joined["evidence"] = in_deviations((np.sort(log_pvalues) + np.log(factors)).min(1))
    joined["overlooked"] = outcomes["overlooked"].max(axis=1) - np.log(n_tests)
    passes = joined["pvalue"] <= significance
    for name in ("information", "evidence"):
        guide = joined[f"reference_{name}"]
        guide[:] = clamp_threshold(joined[name], guide, passes)
    return joined


def strongest_outputs(
    outcomes: np.ndarray, score: str, significance: float
) -> np.ndarray:
    """Return each feature's output of highest score, among the sure ones if any."""
    outcomes = outcomes.copy()
    outcomes["is_usable"] = _are_tests(outcomes)
    return strongest_first(outcomes, score, significance / outcomes.shape[1])[:, 0]


def _are_tests(outcomes: np.ndarray) -> np.ndarray:
    """Leave out the pairs that show nothing at all, as a constant output's do."""
    is_blank = (outcomes["pvalue"] == 1) & (abs(outcomes["information"]) < 1e-12)
    return outcomes["is_usable"] & ~is_blank
