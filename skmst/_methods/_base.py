"""The interface of a test of independence, and the settings that every test takes.

A ``Method`` is a statistic together with its null distribution. Each one has a folder
beside this file, and ``_engine/_choice.py`` picks the one that suits the rows.

There are two ways to run a method. ``test`` tests one sample. To test many columns,
workers call ``examine`` on a batch each, and ``conclude`` then gathers their results,
so that the columns can share one null distribution.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, TypeVar

import numpy as np

from skmst._columns import Levels, Ranked
from skmst._methods.common._errors import MIN_INTERVAL_ROWS, Errors
from skmst._methods.common._outcomes import unscored
from skmst._methods.common._sample import Sample, draw_sample
from skmst._methods.tree._one_tree import OneTree
from skmst._rows._rows import Rows

# A parallel map: run(function, tasks, n_tasks, label) returns function(*task) for each
# task. The label names the progress bar.
Map = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]], int, str], list[Any]]
Other = TypeVar("Other", bound="Method")


def in_this_thread(
    function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]], n: int, label: str
) -> list[Any]:
    """Run the tasks one after another: a ``Map`` that needs no workers."""
    return [function(*task) for task in tasks]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What the user asks of a test, whichever method carries it out."""

    # The statistic, ``OneTree`` or ``EveryScale``. It holds the tree and the seed.
    measure: OneTree = field(default_factory=OneTree)
    # The level of the test.
    significance: float = 0.05
    # The number of draws from the null distribution; None lets the method choose.
    n_resamples: int | None = None
    # The number of tests that will share the level. A p-value may then have to be
    # resolved down to significance / n_tests.
    n_tests: int = 1
    # If False, the caller reads only p-values and evidence, so that a method may leave
    # the information out.
    needs_information: bool = True


@dataclass(frozen=True)
class Method:
    """A statistic with its null. A subclass needs only ``test`` and ``_errors``.

    It may override ``examine`` and ``conclude``, to share work among many columns.
    """

    settings: Settings = field(default_factory=Settings)

    # Whether ``examine`` is faster on many columns at once than on each in turn.
    takes_batches: ClassVar[bool] = False
    # Whether ``conclude`` takes tables of counts, so that sparse columns can be counted
    # without being made dense.
    takes_tables: ClassVar[bool] = False

    @property
    def measure(self) -> OneTree:
        """The statistic."""
        return self.settings.measure

    @property
    def significance(self) -> float:
        """The level of the test."""
        return self.settings.significance

    @property
    def n_resamples(self) -> int | None:
        """The number of draws from the null that the user asked for, if any."""
        return self.settings.n_resamples

    @property
    def n_tests(self) -> int:
        """The number of tests that will share the level."""
        return self.settings.n_tests

    @property
    def seed(self) -> int:
        """The seed of every random draw."""
        return self.measure.seed

    def like(self, kind: type[Other], **changes: Any) -> Other:
        """Return a method of class ``kind``, with these settings or ``changes``."""
        return kind(replace(self.settings, **changes))

    def test(self, sample: Sample, run: Map = in_this_thread) -> np.ndarray:
        """Test a sample in which x and y vary; return an array of one ``OUTCOME``."""
        raise NotImplementedError

    def test_columns(
        self,
        x: Ranked,
        y: Ranked,
        rows: Rows,
        given: Ranked | None = None,
        run: Map = in_this_thread,
    ) -> np.ndarray:
        """Test the columns of x jointly against those of y, on their complete rows."""
        sample, is_usable = draw_sample(x, y, rows, given)
        if not is_usable:
            return unscored(np.array([sample.n]))
        return self.test(sample, run)

    def examine(
        self, x: Levels | Ranked, y: Ranked, rows: Rows, with_h_star: bool
    ) -> Any:
        """Do a worker's part in testing each column of x against a single column y.

        Only ``conclude`` reads the result. ``with_h_star`` asks for the tree's H* even
        where the test does not need it.
        """
        outcomes = [self.test_columns(column, y, rows) for column in x.ranked.each()]
        return np.concatenate(outcomes)

    def conclude(
        self, batches: Iterable[list[Any]], shape: tuple[int, int], run: Map
    ) -> np.ndarray:
        """Turn the results of ``examine`` into outcomes of shape (columns, outputs).

        Each batch is a list, with one such result for each output.
        """
        return np.vstack([np.column_stack(by_output) for by_output in batches])

    def errors(self, sample: Sample, information: float) -> Errors:
        """Estimate the bias and standard error of the ``information`` in a sample."""
        if sample.n < MIN_INTERVAL_ROWS:
            return Errors(information, information, np.inf)
        # The other statistics of a multiscale measure do not enter the information.
        one_tree = OneTree(self.measure.tree, self.seed)
        return self.like(type(self), measure=one_tree)._errors(sample, information)

    def _errors(self, sample: Sample, information: float) -> Errors:
        raise NotImplementedError
