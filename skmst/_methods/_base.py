"""What every method of testing offers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

import numpy as np

from skmst._columns import Levels, Ranked
from skmst._methods.common._errors import MIN_ROWS, Errors
from skmst._methods.common._outcomes import unscored
from skmst._methods.common._sample import Sample, draw_sample
from skmst._methods.tree._one_tree import OneTree
from skmst._rows._rows import Rows

# Calls a function on each tuple of arguments; also takes their number, and a label.
Map = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]], int, str], list[Any]]
Other = TypeVar("Other", bound="Method")


def in_this_thread(
    function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]], n: int, label: str
) -> list[Any]:
    """Map without workers."""
    return [function(*task) for task in tasks]


@dataclass(frozen=True, kw_only=True)
class Method:
    """A statistic with its null. A subclass needs only ``test`` and ``_errors``.

    It may override ``examine`` and ``conclude``, to share work among many columns.
    """

    measure: OneTree = field(default_factory=OneTree)
    significance: float = 0.05
    n_resamples: int | None = None
    n_tests: int = 1  # among which the level will be shared

    # Whether ``examine`` gains from many columns at once.
    takes_batches: ClassVar[bool] = False
    # Whether ``conclude`` takes tables of counts, which spares making columns dense.
    takes_tables: ClassVar[bool] = False

    @property
    def seed(self) -> int:
        """The seed of all that is drawn."""
        return self.measure.seed

    def like(self, kind: type[Other], **changes: Any) -> Other:
        """Return another method with the same settings."""
        return kind(**vars(self) | changes)

    def test(self, sample: Sample, run: Map = in_this_thread) -> np.ndarray:
        """Test a sample in which both sides vary; return an array of one outcome."""
        raise NotImplementedError

    def test_columns(
        self,
        x: Ranked,
        y: Ranked,
        rows: Rows,
        given: Ranked | None = None,
        run: Map = in_this_thread,
    ) -> np.ndarray:
        """Test all of x against all of y, on their complete rows."""
        sample, is_usable = draw_sample(x, y, rows, given)
        return self.test(sample, run) if is_usable else unscored(np.array([sample.n]))

    def examine(
        self, x: Levels | Ranked, y: Ranked, rows: Rows, with_h_star: bool
    ) -> Any:
        """Do a worker's part in testing each column of x against the one of y."""
        return np.concatenate([self.test_columns(c, y, rows) for c in x.ranked.each()])

    def conclude(
        self, batches: Iterable[list[Any]], shape: tuple[int, int], run: Map
    ) -> np.ndarray:
        """Turn what ``examine`` gave into outcomes, by column and output."""
        return np.vstack([np.column_stack(by_output) for by_output in batches])

    def errors(self, sample: Sample, information: float) -> Errors:
        """Bound the information that a test of this sample found."""
        if sample.n < MIN_ROWS:
            return Errors(information, information, np.inf)
        one_tree = OneTree(self.measure.tree, self.seed)
        return self.like(type(self), measure=one_tree)._errors(sample, information)

    def _errors(self, sample: Sample, information: float) -> Errors:
        raise NotImplementedError
