"""Warnings that the shares may not be what the modeller is after."""

import numpy as np

from skmst._diagnostics._even_samples import FAST, guess_even_sample
from skmst._diagnostics._serial import is_autocorrelated
from skmst._rows._designs import FEW_LEVELS, MORRIS, SALTELLI, is_full_grid
from skmst._sensitivity._distributions import misfits
from skmst._sensitivity._relatives import CROSSED, ONE_AT_A_TIME, REPEATS
from skmst._sensitivity._study import Study
from skmst._sensitivity.shares._apportion import Shares
from skmst._sensitivity.shares._input_links import find_links
from skmst._sensitivity.shares._verdicts import MAX_UNEXPLAINED
from skmst._sensitivity.surrogate._runs import GAP, row_numbers
from skmst._utils._warn import listed, warn

# Declared independence is doubted only at this much stricter a level than usual.
PLAIN_LINKS = 50

_COVER = "For inputs that can take any value, run a Latin hypercube or a random sample."
_FEW_VALUES = (
    "Each input takes only a few values. The shares and verdicts hold for those "
    f"values, and can be far from those for the ranges between them. {_COVER}"
)
_OPT_OUT = "To take the runs as independent, pass sample_weight=1."


def warn_of_runs(study: Study) -> None:
    """Announce the pattern that grouped the runs, or else warn of one that may."""
    if message := _pattern(study) if study.design else _guess(study):
        warn(message)


def _pattern(study: Study) -> str:
    runs, names = study.runs, study.features.names
    n_units = len(runs.rows.unit_weights)
    blocks = f"design, so each of its {n_units:,} blocks counts as one draw."
    sides = " by ".join(
        f"{len(way.rows.unit_weights):,} settings of {listed([names[j] for j in way.inputs])}"
        for way in runs.ways
    )
    return {
        SALTELLI: f"The runs are a Saltelli {blocks} {_OPT_OUT}",
        MORRIS: f"The runs are a Morris {blocks} {_FEW_VALUES}",
        ONE_AT_A_TIME: "The runs are a one-at-a-time design, which cannot show how "
        "inputs act together. The shares and verdicts hold only along its lines. "
        f"{_COVER}",
        CROSSED: f"The runs are a crossed design: {sides}. An input has only as many "
        f"draws as settings, and the figures allow for that. {_OPT_OUT}",
        REPEATS: f"{runs.n - n_units:,} of the {runs.n:,} runs repeat the inputs of "
        f"another. Equal runs are held out together, and count as one draw. {_OPT_OUT}",
    }[str(study.design)]


def _guess(study: Study) -> str | None:
    values, names = study.runs.values, study.features.names
    n_levels = np.array([len(np.unique(x)) for x in values])
    varied = values[n_levels > 2]
    # Whole numbers may well be all the values that an input can take.
    is_coarse = n_levels.max() <= FEW_LEVELS and (varied[varied != GAP] % 1).any()
    if is_coarse and (n_levels > 1).sum() > 1:
        return f"The runs look like a grid. {_FEW_VALUES}"
    if kind := guess_even_sample(study.features):
        remedy = "The inputs may be taken for dependent: pass distributions."
        return (
            None
            if kind != FAST
            else (
                "The runs look like a FAST design, whose inputs move together, so the "
                "p-values and nats cannot be trusted. "
                + remedy
                * (not study.runs.is_declared)
            ).strip()
        )
    if study.has_groups:
        return None
    if together := _repeated_together(values, n_levels):
        return (
            f"{listed([names[j] for j in together])} repeat together, as if each "
            f"of their {n_levels[together[0]]:,} settings were run many times. Each can "
            "then stand in for the others. If so, pass the settings as groups."
        )
    rank = study.options.ranking.of_table
    if not is_autocorrelated(rank(study.target)).any():
        return None
    series = np.flatnonzero(is_autocorrelated(rank(study.features)))
    # A single autocorrelated input only means that the table is sorted by it.
    if len(series) < 2 or is_full_grid(study.features):
        return None
    return (
        f"Neighbouring rows are alike in y and in {listed([names[j] for j in series])}. "
        "If they are a time series, the intervals and p-values are too small: mark "
        "stretches of rows, as with groups=np.arange(len(y)) * 40 // len(y)."
    )


def _repeated_together(values: np.ndarray, n_levels: np.ndarray) -> list[int]:
    """Return inputs of many values that change in exactly the same runs."""
    for size in np.unique(n_levels[n_levels > FEW_LEVELS]):
        inputs = np.flatnonzero(n_levels == size)
        is_repeated = len(inputs) > 1 and size <= values.shape[1] / 2
        if is_repeated and row_numbers(values[inputs]).max() < size:
            return inputs.tolist()
    return []


def warn_of_laws(study: Study) -> None:
    """Name the inputs whose runs are at odds with what was declared of them."""
    runs, names, faults = study.runs, study.features.names, []
    if not runs.declared:
        return
    if unlike := [names[j] for j in misfits(runs)]:
        faults.append(f"the values of {listed(unlike)} do not follow their laws")
    if guess_even_sample(study.features) != FAST:
        links = find_links(runs, PLAIN_LINKS)
        if linked := [names[j] for j in runs.declared if links[j].any()]:
            faults.append(f"{listed(linked)} depend on other inputs")
    if faults:
        warn(
            f"The runs do not fit distributions: {', and '.join(faults)}. The shares "
            "and verdicts are for independent inputs with the declared laws, and may "
            "rest on the model far from any run. Correct or leave out those laws."
        )


def warn_of_failures(study: Study, causes: list[str]) -> None:
    """Name the inputs that make runs fail."""
    if causes:
        n_failed = np.isnan(study.outputs).any(axis=0).sum()
        scope = "describe only the runs that succeeded"
        if study.runs.declared:
            scope = "extend the model to where runs fail"
        warn(
            f"{n_failed:,} of {study.runs.n:,} runs failed, and failure depends on "
            f"{listed(causes)}. The shares {scope}, and "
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
