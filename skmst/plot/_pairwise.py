"""The pairwise matrix as an image."""

from collections.abc import Sequence
from math import ceil
from typing import Any, Self

import numpy as np

from skmst._independence._results import PairwiseResult
from skmst._utils._docs import with_shared_docs
from skmst._utils._parameters import require
from skmst.plot._canvas import AS_TYPED, labels_that_fit, new_axes, text_width

# Larger matrices have no room for a number in each cell.
MAX_ANNOTATED = 12


@with_shared_docs
class PairwiseDisplay:
    """The information between every two columns. Usually made by :meth:`from_result`.

    The diagonal is left blank. Where names would overlap, only some are written.

    Parameters
    ----------
    feature_names : list of str
        The names of the columns.
    mutual_information : ndarray of shape (n_features, n_features)
        The matrix.

    Attributes
    ----------
    im_ : matplotlib AxesImage
        The matrix.
    text_ : list of matplotlib Text
        The numbers in the cells; empty for more than twelve columns.
    colorbar_ : matplotlib Colorbar
        The scale.
    {artists}

    Examples
    --------
    >>> from skmst import pairwise_dependence
    >>> from skmst.datasets import make_ishigami
    >>> from skmst.plot import PairwiseDisplay
    >>> X, _ = make_ishigami(dependent=True)
    >>> len(PairwiseDisplay.from_result(pairwise_dependence(X)).text_)
    12
    """

    def __init__(
        self, *, feature_names: Sequence[str], mutual_information: np.ndarray
    ) -> None:
        self.feature_names = feature_names
        self.mutual_information = mutual_information

    @classmethod
    def from_result(cls, result: PairwiseResult, *, ax: Any = None) -> Self:
        """Draw the result of :func:`skmst.pairwise_dependence`.

        Parameters
        ----------
        result : PairwiseResult
            What to draw.
        {ax}

        Returns
        -------
        display : PairwiseDisplay
            Holds the artists.
        """
        expected = "the result of pairwise_dependence"
        require(isinstance(result, PairwiseResult), "result", expected, type(result))
        return cls(
            feature_names=result.feature_names,
            mutual_information=result.mutual_information,
        ).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw the matrix.

        Parameters
        ----------
        {ax}

        Returns
        -------
        display : PairwiseDisplay
            Holds the artists.
        """
        names, p = list(self.feature_names), len(self.feature_names)
        if ax is None:
            side = float(np.clip(0.5 * p, 3, 8)) + text_width(names)
            ax = new_axes(side + 1.5, side + 0.4)
            ax.figure.set_layout_engine("compressed")
            inches = side - text_width(names)
        else:
            inches = min(ax.get_position().size * ax.figure.bbox.size) / ax.figure.dpi
        shown = np.ma.array(self.mutual_information, mask=np.eye(p, dtype=bool))
        self.im_ = ax.imshow(shown, cmap="Blues", vmin=0, vmax=max(shown.max(), 0.01))
        self.colorbar_ = ax.figure.colorbar(
            self.im_, ax=ax, label="Rényi mutual information (nats)"
        )
        self.text_ = []
        for i, j in np.argwhere(~shown.mask) if p <= MAX_ANNOTATED else ():
            colour = "white" if self.im_.norm(shown[i, j]) > 0.6 else "black"
            style = {"ha": "center", "va": "center", "color": colour, "size": "small"}
            self.text_.append(ax.text(j, i, f"{shown[i, j]:z.2f}", **style))

        step = ceil(p / labels_that_fit(inches))
        ax.set_xticks(range(0, p, step), names[::step], rotation=90, **AS_TYPED)
        ax.set_yticks(range(0, p, step), names[::step], **AS_TYPED)
        self.ax_, self.figure_ = ax, ax.figure
        return self
