"""What a test finds, as a record."""

import numpy as np
from scipy import special

OUTCOME = np.dtype(
    [
        ("h_star", float),
        ("reference_level", float),  # the H* at which the test rejects
        ("information", float),
        ("reference_information", float),
        ("evidence", float),  # in standard deviations of the null
        ("reference_evidence", float),
        ("pvalue", float),
        ("least_pvalue", float),  # the floor that a count of draws sets
        ("overlooked", float),  # log Bayes factor of views that the test left out
        ("n_samples", int),
        ("is_usable", bool),
    ]
)
_UNSCORED = (np.nan, np.nan, 0.0, np.nan, 0.0, np.nan, 1.0, 0.0, 0.0, 0, False)


def unscored(n_samples: np.ndarray) -> np.ndarray:
    """Return the outcomes of pairs that cannot be tested: no information, p = 1."""
    outcomes = np.full(len(n_samples), np.array(_UNSCORED, OUTCOME))
    outcomes["n_samples"] = n_samples
    return outcomes


def strongest_first(
    outcomes: np.ndarray, score: str, significance: float
) -> np.ndarray:
    """Order outcomes by score: those that pass the test, the rest, then the unusable.

    A score from few rows is noisy, and must not push out one that is smaller but sure.
    """
    fails = outcomes["pvalue"] > significance
    return np.lexsort([-outcomes[score], fails, ~outcomes["is_usable"]])


def beside(values: np.ndarray, guide: np.ndarray, passes: np.ndarray) -> np.ndarray:
    """Move a guide to the threshold so that just the values that pass lie above it."""
    margin = 1e-3 * abs(values) + 1e-12
    low, high = np.minimum(guide, values - margin), np.maximum(guide, values + margin)
    return np.where(passes, low, high)


def in_deviations(log_pvalues: np.ndarray | float) -> np.ndarray:
    """Return how far from its mean a normal has this two-sided p-value; 0 at p = 1."""
    return abs(special.ndtri_exp(log_pvalues - np.log(2)))
