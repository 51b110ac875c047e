"""Putting small batches of tables together, where they have the same views.

To judge a batch takes some hundreds of NumPy calls, however few its tables, and a real
data frame gives batches of a dozen shapes. Further empty cells change no figure, so
tables of different heights can share those calls.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from skmst._methods.common._cells import Kind
from skmst._methods.counts._contrasts import smooth_depths
from skmst._methods.counts._tables import Tables

# A batch costs as much to start as about this number of cells cost to judge. It is
# tuned, affects only speed, and the benchmark options.real judges it.
CELLS_PER_START = 2**13


def pool_by_views(batches: Iterable[Tables]) -> Iterator[Tables]:
    """Join batches with the same views, unless the padding would cost more."""
    pools: dict[tuple[object, ...], Tables] = {}
    for tables in sorted(batches, key=lambda tables: tables.counts.shape[1]):
        _, height, width = tables.counts.shape
        depths = smooth_depths(height, tables.x_kind)
        if not depths:  # no view uses the order, at any height
            tables = tables._replace(x_kind=Kind.LABELS)
        has_exact_test = height == width == 2
        views = (has_exact_test, *depths, tables.x_kind, width, tables.y_kind)

        shorter = pools.pop(views, None)
        if shorter is not None:
            n_padding = len(shorter.counts) * height * width - shorter.counts.size
            if n_padding < CELLS_PER_START:
                tables = _join(shorter, tables)
            else:
                yield shorter
        pools[views] = tables
    yield from pools.values()


def _join(shorter: Tables, taller: Tables) -> Tables:
    """Pad the shorter tables with empty cells, and put them before the taller."""
    n_shorter, height, _ = shorter.counts.shape
    padded = np.zeros((n_shorter, *taller.counts.shape[1:]), taller.counts.dtype)
    padded[:, :height] = shorter.counts
    return taller._replace(
        counts=np.concatenate([padded, taller.counts]),
        pairs=np.concatenate([shorter.pairs, taller.pairs]),
    )
