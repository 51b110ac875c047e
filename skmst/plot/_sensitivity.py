"""Shares of variance as paired bars."""

from typing import Any, Self

import numpy as np

from skmst._sensitivity import SensitivityResult
from skmst._sensitivity._report import caption
from skmst._utils._docs import with_shared_docs
from skmst._utils._parameters import require
from skmst._utils._printing import shorten
from skmst.plot._canvas import AS_TYPED, label_step, n_shown, new_axes, text_width

INCHES_PER_PAIR, BAR_HEIGHT = 0.36, 0.38


@with_shared_docs
class SensitivityDisplay:
    """Each input's two shares as bars, with their intervals and its verdict.

    Usually made by :meth:`from_result`.

    Parameters
    ----------
    result : SensitivityResult
        With several outputs, each input is drawn for the one that most needs it.

    Attributes
    ----------
    first_order_bars_, total_bars_ : matplotlib BarContainer
        The shares, the largest total first.
    interval_lines_ : matplotlib LineCollection
        The intervals of the first-order shares, and then of the totals.
    tolerance_line_ : matplotlib Line2D
        The share that is too small to matter.
    verdict_labels_ : list of matplotlib Text
        The verdicts.
    {artists}

    Examples
    --------
    >>> from skmst import sensitivity_analysis
    >>> from skmst.datasets import make_ishigami
    >>> from skmst.plot import SensitivityDisplay
    >>> display = SensitivityDisplay.from_result(sensitivity_analysis(*make_ishigami()))
    >>> display.verdict_labels_[-1].get_text()
    'can be fixed'
    """

    def __init__(self, *, result: SensitivityResult) -> None:
        self.result = result

    @classmethod
    def from_result(
        cls,
        result: SensitivityResult,
        *,
        output: int | str | None = None,
        max_features: int | None = 30,
        ax: Any = None,
    ) -> Self:
        """Draw a result.

        Parameters
        ----------
        result : SensitivityResult
            From :func:`~skmst.sensitivity_analysis`.
        output : int or str, default=None
            Draw only this output.
        max_features : int or None, default=30
            Draw only the strongest so many; None draws all.
        {ax}

        Returns
        -------
        display : SensitivityDisplay
            Holds the artists.
        """
        expected = "the result of sensitivity_analysis"
        require(isinstance(result, SensitivityResult), "result", expected, type(result))
        result = result if output is None else result.for_output(output)
        return cls(result=result).plot(ax=ax, max_features=max_features)

    def plot(self, ax: Any = None, *, max_features: int | None = 30) -> Self:
        """Draw the bars.

        Parameters
        ----------
        {ax}
        max_features : int or None, default=30
            Draw only the strongest so many; None draws all.

        Returns
        -------
        display : SensitivityDisplay
            Holds the artists.
        """
        result, outputs = self.result._decisive()
        n = n_shown(max_features, len(result.total))
        order, rows = result._order()[:n], np.arange(n)
        names = [shorten(result.feature_names[j]) for j in order]
        verdicts = result.verdicts[order].tolist()
        if len(result.output_names) > 1:
            named = (shorten(result.output_names[k], 24) for k in outputs[order])
            verdicts = [
                f"{v} ({name})" for v, name in zip(verdicts, named, strict=True)
            ]
        if ax is None:
            width = 5.5 + text_width(names) + text_width(verdicts)
            ax = new_axes(width, max(1.9 + INCHES_PER_PAIR * n, 3))

        above, below = rows - BAR_HEIGHT / 2, rows + BAR_HEIGHT / 2
        self.first_order_bars_ = ax.barh(
            above, result.first_order[order], BAR_HEIGHT, label="first order: alone"
        )
        self.total_bars_ = ax.barh(
            below, result.total[order], BAR_HEIGHT, label="total: lost without it"
        )
        ends = np.r_[result.first_order_intervals[order], result.total_intervals[order]]
        label = f"{100 * result.confidence_level:g}% interval"
        self.interval_lines_ = ax.hlines(np.r_[above, below], *ends.T, "k", label=label)
        self.tolerance_line_ = ax.axvline(
            result.tolerance, color="C3", ls="--", lw=1, label="tolerance"
        )

        step = label_step(ax, n)
        ax.set_yticks(rows[::step], names[::step], **AS_TYPED)
        right = ax.secondary_yaxis("right")
        right.set_yticks(rows[::step], verdicts[::step], **AS_TYPED)
        right.tick_params(length=0)
        self.verdict_labels_ = right.get_yticklabels()
        ax.set(xlabel="Share of the variance", xlim=(0, None), ylim=(n - 0.5, -0.5))
        ax.set_title(caption(result, n), fontsize="medium", **AS_TYPED)
        # Below the axis's label, since a bar or an interval may reach anywhere.
        below_label = {"bbox_to_anchor": (0.5, 0), "borderaxespad": 4.5}
        ax.legend(loc="upper center", ncols=2, fontsize="small", **below_label)
        self.ax_, self.figure_ = ax, ax.figure
        return self
