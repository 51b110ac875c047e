"""Intervals for the features of a table, and for a test that was stored."""

from dataclasses import asdict
from typing import Any

import numpy as np

from skmst._columns import Ranked, Table
from skmst._methods.conditional._method import conditional_null
from skmst._engine._screening import Screening
from skmst._methods._base import Null
from skmst._methods.common._errors import Errors, measure_errors
from skmst._methods.common._sample import Sample, draw_sample
from skmst._methods.conditional._local_shuffles import LocalShuffles
from skmst._methods.grouped._method import Related
from skmst._methods.independent._method import Shuffles
from skmst._methods.series._method import Shifts
from skmst._methods.tree._one_tree import OneTree
from skmst._methods.tree._trees import Clustered, Exact, Multilevel, Sampled

# Stored results hold these keys, and the fields of these classes, so they must stay.
_CLASSES: dict[str, type] = {
    "exact": Exact,
    "multilevel": Multilevel,
    "sampled": Sampled,
    "clustered": Clustered,
    "shuffles": Shuffles,
    "shifts": Shifts,
    "local shuffles": LocalShuffles,
    "related": Related,
}
_KEYS = {kind: key for key, kind in _CLASSES.items()}


def feature_intervals(
    screening: Screening,
    features: Table,
    y: Ranked,
    outputs: np.ndarray,
    outcomes: np.ndarray,
    level: float,
) -> np.ndarray:
    """Return the two ends for each feature j, against the output ``outputs[j]``."""
    usable = np.flatnonzero(outcomes["is_usable"]).tolist()

    def task(j: int) -> tuple[Any, ...]:
        x, output = screening.rank(features, columns=[j]), y.take([outputs[j]])
        sample = draw_sample(x, output, None)[0]
        return screening.measure, screening.null, sample, outcomes["information"][j]

    tasks = map(task, usable)
    errors = screening.runner.map(measure_errors, tasks, len(usable), "intervals")
    ends = np.full((len(outcomes), 2), np.nan)
    for j, own in zip(usable, errors, strict=True):
        ends[j] = own.interval(level)
    return ends


def store_test(screening: Screening, sample: Sample) -> dict[str, Any]:
    """Describe a test in plain values, so that its interval can be found later."""
    null = screening.null
    if sample.n_given and isinstance(null, Shuffles | Related):
        null = conditional_null(screening)
    return describe_test(screening.measure, null, sample)


def describe_test(measure: OneTree, null: Null, sample: Sample) -> dict[str, Any]:
    """Turn the parts of a test into plain values."""
    return {
        "tree": (_KEYS[type(measure.tree)], asdict(measure.tree)),
        "null": (_KEYS[type(null)], asdict(null)),
        "sample": sample._asdict() | {"columns": sample.columns._asdict()},
    }


def stored_errors(test: dict[str, Any], information: float) -> Errors:
    """Measure what the interval of a stored test needs."""
    tree, null = (
        _CLASSES[key](**fields) for key, fields in (test["tree"], test["null"])
    )
    fields = test["sample"] | {"columns": Ranked(**test["sample"]["columns"])}
    return measure_errors(OneTree(tree, null.seed), null, Sample(**fields), information)
