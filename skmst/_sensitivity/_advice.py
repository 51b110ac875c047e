"""Warnings that the shares may not be what the modeller is after."""

import numpy as np

from skmst._diagnostics._even_samples import FAST
from skmst._diagnostics._serial import is_autocorrelated
from skmst._rows._designs import MORRIS, is_full_grid
from skmst._sensitivity._relatives import GRID, ONE_AT_A_TIME
from skmst._sensitivity._study import Study
from skmst._sensitivity.shares._apportion import Shares
from skmst._sensitivity.shares._verdicts import MAX_UNEXPLAINED
from skmst._utils._warn import listed, warn

_FEW_VALUES = (
    "each input takes only a few values. The shares and verdicts hold for those "
    "values, and can be far from those for the ranges between them"
)
_PARTIAL_DESIGNS = {
    GRID: f"a grid: {_FEW_VALUES}",
    MORRIS: f"a Morris design: {_FEW_VALUES}",
    ONE_AT_A_TIME: "a one-at-a-time design, which cannot show how inputs act "
    "together. The shares and verdicts hold only along its lines",
}


def warn_of_design(study: Study) -> None:
    """Warn of a design that misleads, or of runs that follow each other in time."""
    if study.design in _PARTIAL_DESIGNS:
        warn(
            f"The runs look like {_PARTIAL_DESIGNS[study.design]}. For inputs that can "
            "take any value, run a Latin hypercube or a random sample."
        )
    elif study.design == FAST:
        warn(
            "The runs look like a FAST design, whose inputs move together. So the "
            "p-values and nats cannot be trusted: go by the shares and verdicts."
        )
    if study.design or study.has_groups:
        return
    rank = study.options.ranking.of_table
    # A single autocorrelated input only means that the table is sorted by it.
    if is_autocorrelated(rank(study.target)).any():
        series = np.flatnonzero(is_autocorrelated(rank(study.features)))
        if len(series) > 1 and not is_full_grid(study.features):
            warn(
                f"Neighbouring rows are alike in y and in "
                f"{listed([study.features.names[j] for j in series])}. If they are a "
                "time series, the intervals and p-values are too small: mark stretches "
                "of rows, as with groups=np.arange(len(y)) * 40 // len(y)."
            )


def warn_of_failures(study: Study, causes: list[str]) -> None:
    """Name the inputs that make runs fail."""
    if causes:
        n_failed = np.isnan(study.outputs).any(axis=0).sum()
        warn(
            f"{n_failed:,} of {study.runs.n:,} runs failed, and failure depends on "
            f"{listed(causes)}. The shares describe only the runs that succeeded, and "
            "no such input is called fixable. To study the failures, pass "
            "~np.isfinite(y) as y."
        )


def warn_of_poor_models(study: Study, shares: list[Shares]) -> None:
    """Name the outputs that have no model, or one that misses too much."""
    named = list(zip(study.target.names, shares, strict=True))
    if names := [name for name, each in named if np.isnan(each.unexplained)]:
        warn(
            f"There is no variance to divide in {listed(names)}: constant, or failed "
            "in almost every run. The shares are 0 and the verdicts undecided. Check y."
        )
    poor = {
        name: each.unexplained
        for name, each in named
        if each.unexplained > MAX_UNEXPLAINED and each.hidden > MAX_UNEXPLAINED
    }
    if poor:
        warn(
            f"The model leaves {'up to ' * (len(poor) > 1)}{max(poor.values()):.0%} of "
            f"the variance of {listed(list(poor))} unexplained on held-out runs, so "
            "the shares cannot be trusted. Add runs, or take the logarithm of an "
            "output with a long tail."
            + " If the rest is random noise, pass noisy=True."
            * (not study.aims.is_noisy)
        )
