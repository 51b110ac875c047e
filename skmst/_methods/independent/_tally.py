"""Gathering the workers' results for ``Shuffles``, and judging them in bulk.

Workers only measure and count. Pairs with the same number of rows then share one null
distribution, and tables with the same views share their array operations.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skmst._columns import has_enough_rows
from skmst._methods.common._outcomes import OUTCOME, unscored
from skmst._methods.counts._closed_form import DECIDED
from skmst._methods.counts._pooling import pool_by_views
from skmst._methods.counts._tables import Tables, gather

# Tables are held back, to be judged together, until they have this number of cells.
MAX_WAITING_CELLS = 2**21


class Findings(NamedTuple):
    """What a worker found for a batch of columns against one output, not yet judged."""

    # An outcome for each column, with only ``n_samples`` and ``is_usable`` filled in.
    outcomes: np.ndarray
    # The contingency tables of the discrete pairs.
    tables: list[Tables]
    # The positions of the columns that got a tree.
    measured: np.ndarray | None = None
    # The statistics of the measured columns, of shape (len(measured), statistics).
    values: np.ndarray | None = None

    @classmethod
    def of_tables(cls, tables: list[Tables], n_rows: int) -> "Findings":
        """Describe columns that all have a table. ``n_rows`` includes missing ones."""
        n_columns = sum(len(alike.pairs) for alike in tables)
        outcomes = unscored(np.zeros(n_columns, int))
        for alike in tables:
            outcomes["n_samples"][alike.pairs] = alike.counts.sum(axis=(1, 2))
        outcomes["is_usable"] = has_enough_rows(outcomes["n_samples"], n_rows)
        return cls(outcomes, tables)


class Tally:
    """Builds outcomes of ``shape`` (columns, outputs) from successive batches.

    A place is a position in the flattened outcomes, and so stands for one pair.
    """

    def __init__(
        self, shape: tuple[int, int], judge_tables: Callable[[Tables], np.ndarray]
    ) -> None:
        self._judge = judge_tables
        self._outcomes = np.empty(shape, OUTCOME)
        self._flat = self._outcomes.reshape(-1)
        self._has_table = np.zeros(len(self._flat), bool)
        self._n_columns_added = 0
        self._waiting_tables: list[Tables] = []
        self._n_waiting_cells = 0
        self._measured_places: list[np.ndarray] = []
        self._measured_values: list[np.ndarray] = []

    def add(self, by_output: list[Findings]) -> None:
        """Take the findings for the next batch of columns, one for each output."""
        n_outputs = len(by_output)
        columns = self._n_columns_added + np.arange(len(by_output[0].outcomes))
        self._n_columns_added += len(columns)
        for output, found in enumerate(by_output):
            places = columns * n_outputs + output
            self._flat[places] = found.outcomes
            if found.values is not None:
                self._measured_places.append(places[found.measured])
                self._measured_values.append(found.values)
            for tables in found.tables:
                self._waiting_tables.append(tables._replace(pairs=places[tables.pairs]))
                self._n_waiting_cells += tables.counts.size
        if self._n_waiting_cells > MAX_WAITING_CELLS:
            self._judge_tables()

    def outcomes(self, assess: Callable[[np.ndarray, int], np.ndarray]) -> np.ndarray:
        """Judge everything that still waits, and return all the outcomes.

        ``assess(values, n)`` turns the statistics of pairs of n rows into outcomes.
        """
        self._judge_tables()
        if not self._measured_values:
            return self._outcomes
        places = np.concatenate(self._measured_places)
        values = np.concatenate(self._measured_values)
        sizes = self._flat["n_samples"][places]
        by_size = np.argsort(sizes)
        changes_of_size = np.flatnonzero(np.diff(sizes[by_size])) + 1
        for same_size in np.split(by_size, changes_of_size):
            assessed = assess(values[same_size], int(sizes[same_size[0]]))
            self._store_assessed(places[same_size], assessed)
        return self._outcomes

    def _store_assessed(self, places: np.ndarray, assessed: np.ndarray) -> None:
        """Store the trees' outcomes, but keep the fields that a table has decided."""
        has_table = self._has_table[places]
        if has_table.any():
            assessed[DECIDED][has_table] = self._flat[DECIDED][places[has_table]]
        self._flat[places] = assessed

    def _judge_tables(self) -> None:
        for tables in pool_by_views(gather(self._waiting_tables)):
            judged = self._judge(tables)
            is_usable = self._flat["is_usable"][tables.pairs]
            self._flat[DECIDED][tables.pairs[is_usable]] = judged[DECIDED][is_usable]
            self._has_table[tables.pairs] = True
        self._waiting_tables = []
        self._n_waiting_cells = 0
