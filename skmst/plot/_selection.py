"""A selector's picks, in order."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from skmst._forward import MSTForwardSelector
from skmst._selector import MSTSelector
from skmst._utils._docs import with_shared_docs
from skmst._utils._parameters import require
from skmst._utils._printing import shorten
from skmst.plot._canvas import (
    AS_TYPED,
    INCHES_PER_LABEL,
    label_step,
    n_shown,
    new_axes,
    text_width,
)


@with_shared_docs
class SelectionDisplay:
    """The picks from top to bottom, each with a bar for what it adds to those above.

    Usually made by :meth:`from_estimator`.

    Parameters
    ----------
    feature_names : list of str
        The picks, in order.
    gains : ndarray of shape (n_selected,)
        What each adds. Its bar starts where the one above ends; a loss is red.
    score_name : str, default="Held-out R²"
        The label of the axis.

    Attributes
    ----------
    bars_ : matplotlib BarContainer
        The gains.
    {artists}

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from skmst import MSTSelector
    >>> from skmst.plot import SelectionDisplay
    >>> selector = MSTSelector(4).fit(*load_diabetes(return_X_y=True))
    >>> len(SelectionDisplay.from_estimator(selector).bars_)
    4
    """

    def __init__(
        self,
        *,
        feature_names: Sequence[str],
        gains: np.ndarray,
        score_name: str = "Held-out R²",
    ) -> None:
        self.feature_names = feature_names
        self.gains = gains
        self.score_name = score_name

    @classmethod
    def from_estimator(
        cls,
        selector: MSTSelector | MSTForwardSelector,
        *,
        feature_names: Sequence[str] | None = None,
        max_features: int | None = 30,
        ax: Any = None,
    ) -> Self:
        """Draw a fitted selector's picks.

        Parameters
        ----------
        selector : MSTSelector or MSTForwardSelector
            Already fitted.
        feature_names : list of str, default=None
            In place of the names seen in ``fit``.
        max_features : int or None, default=30
            Draw only the first so many; None draws all.
        {ax}

        Returns
        -------
        display : SelectionDisplay
            Holds the artists.
        """
        is_known = isinstance(selector, MSTSelector | MSTForwardSelector)
        expected = "a fitted MSTSelector or MSTForwardSelector"
        require(is_known, "selector", expected, selector)
        check_is_fitted(selector)
        names = selector._feature_names(feature_names)
        picks = [names[j] for j in selector.order_]
        if isinstance(selector, MSTSelector):
            display = cls(
                feature_names=picks, gains=np.diff(selector.scores_, prepend=0)
            )
        else:
            unit = "Rényi mutual information (nats)"
            display = cls(feature_names=picks, gains=selector.gains_, score_name=unit)
        return display.plot(ax=ax, max_features=max_features)

    def plot(self, ax: Any = None, *, max_features: int | None = 30) -> Self:
        """Draw the bars.

        Parameters
        ----------
        {ax}
        max_features : int or None, default=30
            Draw only the first so many; None draws all.

        Returns
        -------
        display : SelectionDisplay
            Holds the artists.
        """
        n = n_shown(max_features, len(self.gains))
        names = [shorten(name) for name in self.feature_names[:n]]
        gains, rows = np.asarray(self.gains[:n]), np.arange(n)
        if ax is None:
            ax = new_axes(5 + text_width(names), max(1.2 + INCHES_PER_LABEL * n, 2.5))
        ends, colours = gains.cumsum(), np.where(gains > 0, "C0", "C3").tolist()
        ax.barh(rows, ends - gains, color="0.92")
        self.bars_ = ax.barh(rows, gains, left=ends - gains, color=colours)
        for bar in self.bars_:  # only 0 may stop the axis's margin
            bar.sticky_edges.x.clear()
        step = label_step(ax, n)
        ax.set_yticks(rows[::step], names[::step], **AS_TYPED)
        if step == 1:  # later gains are slivers, too thin to compare by eye
            for row, gain, right in zip(
                rows, gains, ends - gains.clip(max=0), strict=True
            ):
                ax.annotate(
                    f"{gain:+.3f}",
                    (right, row),
                    xytext=(3, 0),
                    textcoords="offset points",
                    va="center",
                    fontsize="small",
                )
            ax.set_xmargin(0.18)
        ax.use_sticky_edges = ends.min() > 0
        ax.set(xlabel=self.score_name, ylim=(n - 0.5, -0.5))
        shown = "each pick" if n == len(self.gains) else f"each of the first {n} picks"
        ax.set_title(f"What {shown} adds")
        self.ax_, self.figure_ = ax, ax.figure
        return self
