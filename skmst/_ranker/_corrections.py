"""Allowing for many tests."""

import numpy as np


def discoveries(
    outcomes: np.ndarray, significance: float, correction: str | None
) -> np.ndarray:
    """Tell which tests reject. Pairs that could not be tested do not count as tests."""
    pvalues = outcomes["pvalue"]
    tested = np.sort(pvalues[outcomes["is_usable"]])
    if correction is None or len(tested) == 0:
        return pvalues <= significance
    if correction == "bonferroni":
        return pvalues <= significance / len(tested)
    bounds = significance * np.arange(1, len(tested) + 1) / len(tested)
    return pvalues <= tested[tested <= bounds].max(initial=-1)
