"""Gathering what workers found, so that like results meet their null together."""

from typing import NamedTuple, cast

import numpy as np

from skmst._columns import has_enough_rows
from skmst._engine._screening import Screening
from skmst._methods.common._outcomes import OUTCOME, unscored
from skmst._methods.counts._closed_form import DECIDED
from skmst._methods.counts._tables import Tables, gather
from skmst._methods.independent._method import Shuffles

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

    def __init__(self, screening: Screening, n_columns: int, n_outputs: int) -> None:
        self._screening = screening
        # No other null leaves anything to be judged.
        self._null = cast(Shuffles, screening.null)
        self._outcomes = np.empty((n_columns, n_outputs), OUTCOME)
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

    def outcomes(self) -> np.ndarray:
        """Judge all that still waits."""
        self._judge_tables()
        if self._values:
            self._assess(*map(np.concatenate, zip(*self._values, strict=True)))
        return self._outcomes

    def _judge_tables(self) -> None:
        for tables in gather(self._tables):
            judged = self._null.judge_tables(self._screening.measure, tables)
            is_usable = self._flat["is_usable"][tables.pairs]
            self._flat[DECIDED][tables.pairs[is_usable]] = judged[DECIDED][is_usable]
            self._is_counted[tables.pairs] = True
        self._tables, self._n_cells = [], 0

    def _assess(self, places: np.ndarray, values: np.ndarray) -> None:
        measure, run = self._screening.measure, self._screening.runner.map
        sizes = self._flat["n_samples"][places]
        by_size = np.argsort(sizes)
        for group in np.split(by_size, np.flatnonzero(np.diff(sizes[by_size])) + 1):
            n, own = int(sizes[group[0]]), places[group]
            reference = self._null.reference_of_pairs(measure, n, run)
            assessed = self._null.assess(measure, values[group], reference, n, d=2)
            if (is_counted := self._is_counted[own]).any():
                assessed[DECIDED][is_counted] = self._flat[DECIDED][own[is_counted]]
            self._flat[own] = assessed
