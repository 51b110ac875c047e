"""Which columns of a very wide table take part in each search.

The columns that are strongest alone, by the multiscale test, are kept. That looks at y,
so each fold makes its own shortlist from its training rows: on noise, one made from all
the rows would flatter every held-out score.
"""

from typing import NamedTuple

import numpy as np

from skmst._columns import Ranked, Table
from skmst._engine._many_tests import against_target
from skmst._engine._screening import Screening
from skmst._selector._splits import Split

# A search takes in at most this number of cells, and holds 15 bytes for each ...
MAX_CELLS_PER_SEARCH = 2**24
# ... but it always has room for this number of columns.
MIN_SHORTLIST = 100


class Shortlists(NamedTuple):
    """The columns that the searches may pick, as positions in X."""

    by_search: list[np.ndarray]  # that on all the rows first, then each fold's
    strongest_first: np.ndarray  # every column, by its evidence on all the rows
    pvalues: np.ndarray  # on all the rows, by column and output


def shortlist_size(features: Table, n_kept: int) -> int:
    """Return how many columns a search has room for, those in ``keep`` included."""
    return max(MAX_CELLS_PER_SEARCH // features.n_rows, MIN_SHORTLIST) + n_kept


def make_shortlists(
    screening: Screening,
    features: Table,
    y: Ranked,
    splits: list[Split],
    kept: list[int],
) -> Shortlists:
    """Test every column on all the rows and on each fold's, in one pass over X.

    A fold's test is one against a copy of y that has gaps outside its training rows.
    """
    copies = [y]
    copies += [y.only(np.isin(features.row_positions, s.train)) for s in splits]
    stacked = Ranked(
        np.vstack([copy.ranks for copy in copies]),
        np.vstack([copy.levels for copy in copies]),
        np.tile(y.is_unordered, len(copies)),
    )
    screening = screening.using(needs_information=False)
    outcomes = against_target(screening, features, stacked)
    outcomes = outcomes.reshape(features.n_columns, len(copies), -1)

    is_optional = ~np.isin(np.arange(features.n_columns), kept)
    evidence = outcomes["evidence"].max(axis=2)
    orders = [np.lexsort([-own, is_optional]) for own in evidence.T]
    size = shortlist_size(features, len(kept))
    return Shortlists(
        by_search=[order[:size] for order in orders],
        strongest_first=orders[0],
        pvalues=outcomes["pvalue"][:, 0],
    )
