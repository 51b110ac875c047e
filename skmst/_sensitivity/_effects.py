"""The mean of y along each input, in the user's own units."""

import numpy as np

from skmst._columns._block import Block
from skmst._sensitivity._study import Study
from skmst._sensitivity.shares._apportion import Shares
from skmst._sensitivity.surrogate._runs import GAP

MAX_GRID, MAX_RUNS = 200, 1000
MISSING_LABEL = "(missing)"


def effects(study: Study, shares: list[Shares]) -> dict[str, dict[str, np.ndarray]]:
    """Tabulate the effect of each single input, with a last axis for the outputs."""
    runs, found = study.runs, {}
    shown = np.sort(
        np.random.default_rng(study.aims.seed).permutation(runs.n)[:MAX_RUNS]
    )
    y, blocks = study.outputs.T[shown], list(study.features.each_column())
    for k, (name, (j, *others)) in enumerate(zip(study.names, study.sets, strict=True)):
        if others:
            continue
        x, cells = runs.values[j], _cells(blocks[j], runs.values[j])
        _, rows, levels = np.unique(x, return_index=True, return_inverse=True)
        is_label = cells.dtype.kind == "U"
        size = len(rows) if is_label else min(len(rows), MAX_GRID)
        grid = np.linspace(0, len(rows) - 1, size).round().astype(int)
        means = np.full((size, len(shares)), np.nan)
        for mean, own, output in zip(means.T, shares, study.outputs, strict=True):
            if own.effects:
                # Bridge the values at which this output failed, if they have an order.
                seen, first = np.unique(levels[~np.isnan(output)], return_index=True)
                mean[:] = np.interp(grid, seen, own.effects[k][first], np.nan, np.nan)
                mean[is_label & ~np.isin(grid, seen)] = np.nan
        found[name] = {
            "grid": cells[rows[grid]],
            "mean": means,
            "x": cells[shown],
            "y": y,
        }
    return found


def _cells(block: Block, coordinates: np.ndarray) -> np.ndarray:
    """Return a column as plain numbers, dates or text."""
    is_gap = coordinates == GAP
    if block.categories is None and block.values.dtype.kind in "mM":
        return np.where(is_gap, np.array("NaT", block.values.dtype), block.values[0])
    cells = block.present()
    if block.order == "natural" and cells.dtype.kind in "iuf":
        numbers = np.full(len(is_gap), np.nan)
        numbers[~is_gap] = cells
        return numbers
    labels = np.full(len(is_gap), MISSING_LABEL, object)
    labels[~is_gap] = [str(cell) for cell in cells]
    return labels.astype(str)
