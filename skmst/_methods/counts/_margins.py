"""What follows from one side's totals alone, worked out once for equal totals.

Equal totals are the rule. All the columns of x that have no gaps share y's, and columns
without ties are all cut into ranges of the same sizes.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from skmst._columns import scramble
from skmst._methods.common._cells import Kind
from skmst._methods.counts._contrasts import Contrasts, contrasts_of
from skmst._methods.counts._moments import SideSums, side_sums

# The results for this number of shared totals are kept from one batch to the next.
N_REMEMBERED = 8


class Margin(NamedTuple):
    """One side of some tables. If all have the same totals, it holds a single entry."""

    contrasts: Contrasts
    sums: SideSums


def margin_of(totals: np.ndarray, kind: Kind) -> Margin:
    """Describe a side from its integer ``totals``, of shape (tables, cells)."""
    if (totals == totals[0]).all():
        return _shared_margin(totals[0].astype(float).tobytes(), kind)
    keys = scramble(np.arange(totals.shape[1], dtype=np.uint64))
    hashes = totals.astype(np.uint64) @ keys
    _, firsts, places = np.unique(hashes, return_index=True, return_inverse=True)
    contrasts = contrasts_of(totals[firsts].astype(float), kind)
    return Margin(contrasts.take(places), side_sums(contrasts).take(places))


@lru_cache(N_REMEMBERED)
def _shared_margin(totals: bytes, kind: Kind) -> Margin:
    contrasts = contrasts_of(np.frombuffer(totals)[None], kind)
    return Margin(contrasts, side_sums(contrasts))
