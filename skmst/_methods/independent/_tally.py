"""Gathering what workers found, so that like results meet their null together."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skmst._columns import has_enough_rows
from skmst._methods.common._outcomes import OUTCOME, unscored
from skmst._methods.counts._closed_form import DECIDED
from skmst._methods.counts._tables import Tables, gather

# Tables wait until they hold this many cells, so that they share their arithmetic.
WAITING_CELLS = 2**21


class Findings(NamedTuple):
    """Some columns against one output. Values and tables are yet to be judged."""

    outcomes: np.ndarray
    tables: list[Tables]
    measured: np.ndarray | None = None  # the columns that have values
    values: np.ndarray | None = None

    @classmethod
    def of_tables(cls, tables: list[Tables], n_rows: int) -> "Findings":
        """Describe columns that all have a table, from a y of ``n_rows``."""
        outcomes = unscored(np.zeros(sum(len(own.pairs) for own in tables), int))
        for own in tables:
            outcomes["n_samples"][own.pairs] = own.counts.sum(axis=(1, 2))
        outcomes["is_usable"] = has_enough_rows(outcomes["n_samples"], n_rows)
        return cls(outcomes, tables)


class Tally:
    """Outcomes by column and output, with the columns in the order of their arrival."""

    def __init__(
        self, shape: tuple[int, int], judge_tables: Callable[[Tables], np.ndarray]
    ) -> None:
        self._judge, self._outcomes = judge_tables, np.empty(shape, OUTCOME)
        self._flat = self._outcomes.reshape(-1)
        self._is_counted = np.zeros(len(self._flat), bool)
        self._n_added = self._n_cells = 0
        self._tables: list[Tables] = []
        self._values: list[tuple[np.ndarray, np.ndarray]] = []

    def add(self, by_output: list[Findings]) -> None:
        """Take the next columns."""
        k, n_outputs = len(by_output[0].outcomes), len(by_output)
        firsts = n_outputs * np.arange(self._n_added, self._n_added + k)
        self._n_added += k
        for output, found in enumerate(by_output):
            places = firsts + output
            self._flat[places] = found.outcomes
            if found.values is not None:
                self._values.append((places[found.measured], found.values))
            for tables in found.tables:
                self._tables.append(tables._replace(pairs=places[tables.pairs]))
                self._n_cells += tables.counts.size
        if self._n_cells > WAITING_CELLS:
            self._judge_tables()

    def outcomes(self, assess: Callable[[np.ndarray, int], np.ndarray]) -> np.ndarray:
        """Judge all that still waits. ``assess`` takes values from so many rows."""
        self._judge_tables()
        if not self._values:
            return self._outcomes
        places, values = map(np.concatenate, zip(*self._values, strict=True))
        sizes = self._flat["n_samples"][places]
        by_size = np.argsort(sizes)
        for group in np.split(by_size, np.flatnonzero(np.diff(sizes[by_size])) + 1):
            own, assessed = places[group], assess(values[group], int(sizes[group[0]]))
            if (is_counted := self._is_counted[own]).any():
                assessed[DECIDED][is_counted] = self._flat[DECIDED][own[is_counted]]
            self._flat[own] = assessed
        return self._outcomes

    def _judge_tables(self) -> None:
        for tables in gather(self._tables):
            judged = self._judge(tables)
            is_usable = self._flat["is_usable"][tables.pairs]
            self._flat[DECIDED][tables.pairs[is_usable]] = judged[DECIDED][is_usable]
            self._is_counted[tables.pairs] = True
        self._tables, self._n_cells = [], 0
