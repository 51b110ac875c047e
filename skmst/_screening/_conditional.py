"""The test of independence given other variables."""

import numpy as np

from skmst._measures._sample import Sample
from skmst._nulls._local_shuffles import LocalShuffles
from skmst._screening._screening import Screening
from skmst._utils._warn import warn

# With more conditions than this, even the nearest rows are far apart.
TRUSTED_CONDITIONS = 3


def conditional_null(screening: Screening) -> LocalShuffles:
    """Return the null that keeps x's tie to the conditions."""
    null = screening.null
    return LocalShuffles(
        significance=null.significance, n_resamples=null.n_resamples, seed=null.seed
    )


def judge_given(screening: Screening, sample: Sample) -> np.ndarray:
    """Test a sample that has conditions; return an array of one outcome."""
    if sample.n_given > TRUSTED_CONDITIONS:
        warn(
            f"'given' has {sample.n_given} columns. With more than "
            f"{TRUSTED_CONDITIONS}, the p-value can be far too small. Keep those that "
            "bear on both x and y, or combine them into fewer."
        )
    null = conditional_null(screening)
    return null.judge(screening.measure, sample, screening.runner.map)
