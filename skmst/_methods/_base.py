"""What every null offers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from skmst._methods.common._sample import Sample
from skmst._methods.tree._one_tree import OneTree

# Calls a function on each tuple of arguments; also takes their number, and a label.
Map = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]], int, str], list[Any]]


def in_this_thread(
    function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]], n: int, label: str
) -> list[Any]:
    """Map without workers."""
    return [function(*task) for task in tasks]


@dataclass(frozen=True, kw_only=True)
class Null:
    """An account of how the rows would look if x and y were independent."""

    significance: float = 0.05
    n_resamples: int | None = None
    seed: int = 0

    def judge(
        self, measure: OneTree, sample: Sample, run: Map = in_this_thread
    ) -> np.ndarray:
        """Test a sample in which both sides vary; return an array of one outcome."""
        raise NotImplementedError
