"""Opening what format version 1 pickled.

Its ``IndependenceResult`` held a bound method, and so names classes in modules that are
gone. Importing this module puts stand-ins in their place.
"""

import sys
from types import ModuleType
from typing import Any

from skmst._measures import _sample, _trees
from skmst._measures._one_tree import OneTree
from skmst._nulls._local_shuffles import LocalShuffles
from skmst._nulls._shifts import Shifts
from skmst._nulls._shuffles import Shuffles
from skmst._screening._intervals import describe_test


class _Version1Test:
    """Takes the attributes of a ``Procedure``, or of the ``Statistic`` in it."""

    statistic: Any
    is_series: bool

    def errors(self, sample: _sample.Sample) -> dict[str, Any]:
        """Stand in for the pickled method; describe the test as it is stored now."""
        unless_series = LocalShuffles if sample.n_given else Shuffles
        null = (Shifts if self.is_series else unless_series)(seed=self.statistic.seed)
        return describe_test(OneTree(self.statistic.method), null, sample)


def upgrade_independence_result(state: dict[str, Any]) -> dict[str, Any]:
    """Return the state of an ``IndependenceResult`` of any version, as it is now."""
    if "_measure_errors" not in state:
        return state
    public = {name: value for name, value in state.items() if name[0] != "_"}
    return public | {"_test": state["_measure_errors"]()}


def upgrade_ranker(state: dict[str, Any]) -> dict[str, Any]:
    """Give a fitted ranker the figures by output, which version 1 lacked."""
    if "scores_" not in state or "output_scores_" in state:
        return state
    return state | {
        "output_scores_": state["scores_"][:, None].copy(),
        "output_pvalues_": state["pvalues_"][:, None].copy(),
        "_output_names": ["y"],
    }


_GONE: dict[str, dict[str, type]] = {
    "": {},
    "._procedure": {"Procedure": _Version1Test},
    "._statistic": {"Statistic": _Version1Test},
    "._sample": {"Sample": _sample.Sample},
    "._methods": {
        name: getattr(_trees, name)
        for name in ("Exact", "Multilevel", "Sampled", "Clustered")
    },
}
for _name, _members in _GONE.items():
    _module = ModuleType(f"skmst._statistics{_name}")
    vars(_module).update(_members)
    sys.modules[_module.__name__] = _module
