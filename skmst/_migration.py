"""Opening what format version 1 pickled.

Its ``IndependenceResult`` held a bound method, and so names classes in modules that are
gone. Importing this module puts stand-ins in their place.
"""

import sys
from types import ModuleType
from typing import Any

from skmst._independence._stored_test import describe_test
from skmst._methods.common import _sample
from skmst._methods.conditional._local_shuffles import LocalShuffles
from skmst._methods.independent._method import Shuffles
from skmst._methods.series._method import Shifts
from skmst._methods.tree import _trees
from skmst._methods.tree._one_tree import OneTree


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


def add_old_modules() -> None:
    """Stand in for the modules that old pickles name, and that have since moved."""
    public = vars(sys.modules["skmst"])
    moved = ("_euclidean_mst", "_joint", "_pairwise", "_results", "_score_function")
    modules: dict[str, dict[str, Any]] = dict.fromkeys(moved, public) | {
        "_statistics": {},
        "_statistics._procedure": {"Procedure": _Version1Test},
        "_statistics._statistic": {"Statistic": _Version1Test},
        "_statistics._sample": {"Sample": _sample.Sample},
        "_statistics._methods": vars(_trees),
    }
    for name, members in modules.items():
        module = sys.modules[f"skmst.{name}"] = ModuleType(f"skmst.{name}")
        vars(module).update({k: v for k, v in members.items() if k[0] != "_"})
