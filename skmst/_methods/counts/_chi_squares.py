"""The components of Pearson's chi-square in contingency tables, and their information.

Pearson's residuals are (observed - expected) / sqrt(expected), and his chi-square is
the sum of their squares. A view of a table crosses a view of x's side with one of y's;
see ``_contrasts.py``. Its chi-square is the squared length of the residuals' projection
onto those contrasts. The last view of both sides gives Pearson's own.
"""

from functools import cached_property

import numpy as np

from skmst._methods.common._cells import Kind
from skmst._methods.counts._contrasts import Contrasts, divide
from skmst._methods.counts._margins import margin_of


class PearsonResiduals:
    """Pearson's residuals, as ``values``, of tables with at least 2 x 2 occupied cells.

    ``counts``, ``expected`` and ``values`` have the shape (tables, cells of x, cells of
    y). ``x`` and ``y`` are the two sides' views, and ``x_sums`` and ``y_sums`` what
    their moments need. ``n`` is each table's total.
    """

    def __init__(self, counts: np.ndarray, x_kind: Kind, y_kind: Kind) -> None:
        self.counts = counts
        self.x, self.x_sums = margin_of(counts.sum(axis=2), x_kind)
        self.y, self.y_sums = margin_of(counts.sum(axis=1), y_kind)
        self.n = counts.sum(axis=(1, 2), dtype=float)
        self.expected = (
            self.x.totals[:, :, None] * self.y.totals[:, None] / self.n[:, None, None]
        )
        self._root_expected = np.sqrt(self.expected)
        self.values = divide(counts - self.expected, self._root_expected)

    @cached_property
    def chi_squares(self) -> np.ndarray:
        """The chi-square of each view, of shape (tables, views of x, views of y)."""
        by_function_of_x = _squares_by_view(self.x.basis.mT @ self.values, self.y)
        by_cell_of_x = _squares_by_view(self.values, self.y)
        smooth = by_function_of_x.cumsum(axis=1)[:, np.array(self.x.depths, int) - 1]
        whole = by_cell_of_x.sum(axis=1, keepdims=True)
        return np.concatenate([smooth, whole], axis=1)

    def nats_per_unit(self, views: np.ndarray, alpha: float) -> np.ndarray:
        """Return Rényi's information divided by the chi-square, in one view per table.

        ``views`` are flat indices into the grid of views. The information is that of
        the table fitted by the view. For weak dependence the ratio is alpha / (2 n).
        """
        x_views, y_views = np.divmod(views, len(self.y.shares))
        projected = _project(self.values, self.x, x_views)
        projected = _project(projected.mT, self.y, y_views).mT
        fitted = (self.expected + projected * self._root_expected).clip(0)
        # An empty cell must stay exactly empty: a power below 1 magnifies any rounding.
        fitted[fitted < 1e-9 * self.expected] = 0
        # This is the sum of p ** alpha * q ** (1 - alpha), where p and q are the fitted
        # and the expected table, each scaled to sum to 1.
        affinity = (divide(fitted, self.expected) ** alpha * self.expected).sum((1, 2))
        affinity /= fitted.sum(axis=(1, 2)) ** alpha * self.n ** (1 - alpha)
        information = np.log(affinity) / (alpha - 1)
        return divide(information, (projected**2).sum(axis=(1, 2)))


def _squares_by_view(values: np.ndarray, side: Contrasts) -> np.ndarray:
    """Return the squared length of each row's projection onto each view of a side.

    ``values`` has the shape (tables, rows, cells); the result, (tables, rows, views).
    """
    squared_coordinates = (values @ side.basis) ** 2
    smooth = squared_coordinates.cumsum(axis=2)[..., np.array(side.depths, int) - 1]
    return np.concatenate([smooth, np.vecdot(values, values)[..., None]], axis=2)


def _project(values: np.ndarray, side: Contrasts, views: np.ndarray) -> np.ndarray:
    """Project each table onto its own view of the side that runs along axis 1."""
    if not side.depths:
        return values
    # A depth of 0 marks the view of every contrast, which leaves residuals as they are.
    depths = np.array([*side.depths, 0])[views][:, None, None]
    is_in_view = np.arange(side.basis.shape[2])[:, None] < depths
    smooth = side.basis @ (side.basis.mT @ values * is_in_view)
    return np.where(depths > 0, smooth, values)
