"""Small cells of rows in which the conditions say much the same about x."""

import numpy as np

CELL_ROWS = 6
# One sd of x's residual counts as this many sd of a condition.
TREND_WEIGHT = 3
LEAST_RESIDUAL = 0.02


def neighbourhoods(
    given: np.ndarray, trends: np.ndarray, residuals: np.ndarray
) -> np.ndarray:
    """Label each row's cell. Rows that tie in every condition share one.

    The cells are thinnest along the trends of x's columns. Each argument holds columns
    of normal scores, one to a row.
    """
    errors = np.maximum(residuals.std(axis=1, keepdims=True), LEAST_RESIDUAL)
    coordinates = np.vstack([given, TREND_WEIGHT * trends / errors])
    return _cut_into_cells(coordinates, len(given))


def _cut_into_cells(coordinates: np.ndarray, n_given: int) -> np.ndarray:
    """Keep halving along the widest coordinate. The conditions are the first ones."""
    cells = np.empty(coordinates.shape[1], np.intp)
    pending, n_cells = [np.arange(len(cells))], 0
    while pending:
        rows = pending.pop()
        own = coordinates[:, rows]
        ordered = np.sort(own)
        n_values = 1 + (np.diff(ordered) != 0).sum(axis=1)
        can_cut = n_values > 1
        if len(rows) <= CELL_ROWS:
            # Repeated values may differ in kind, so a cell holds one or the other.
            can_cut &= 2 * n_values <= len(rows)
        if not can_cut[:n_given].any():
            cells[rows] = n_cells
            n_cells += 1
            continue
        axis = np.argmax(np.where(can_cut, own.std(axis=1), -1))
        lowest, median = ordered[axis, [0, len(rows) // 2]]
        is_low = own[axis] < median if median > lowest else own[axis] == median
        pending += [rows[is_low], rows[~is_low]]
    return cells
