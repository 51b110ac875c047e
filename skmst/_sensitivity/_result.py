"""What a sensitivity analysis returns."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from skmst._sensitivity._report import describe_result
from skmst._sensitivity.shares._verdicts import (
    FIXABLE,
    VERDICTS,
)
from skmst._utils._parameters import is_integer, require
from skmst._utils._printing import to_frame
from skmst._utils._warn import listed

if TYPE_CHECKING:
    import pandas as pd

_BY_INPUT = (
    "first_order",
    "total",
    "first_order_intervals",
    "total_intervals",
    "mutual_information",
    "pvalues",
    "verdicts",
)
_BY_OUTPUT = ("unexplained", "n_samples", "n_failed")


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class SensitivityResult:
    """The result of :func:`sensitivity_analysis`.

    With several outputs, each array has a second axis for them, and ``unexplained``,
    ``n_samples`` and ``n_failed`` have an entry for each.

    Attributes
    ----------
    feature_names, output_names : list of str
        The inputs or groups of inputs, and the outputs.
    first_order : ndarray of shape (n_features,)
        The share of the variance that the input explains alone.
    total : ndarray of shape (n_features,)
        The share that is lost without it. If other inputs can stand in for it, this can
        be less than ``first_order``.
    first_order_intervals, total_intervals : ndarray of shape (n_features, 2)
        The ends of their intervals, which allow for what the model misses.
    mutual_information : ndarray of shape (n_features,)
        Shannon's information about y, in nats. For a group it is a lower bound.
    pvalues : ndarray of shape (n_features,)
        For the hypothesis that the input, taken alone, and y are independent.
    verdicts : ndarray of shape (n_features,)
        ``"matters"``: a share is surely above ``tolerance``. ``"matters only with
        others"``: the total is, but not the first-order share. ``"only follows another
        input"``: it tells nothing that those it depends on do not; of two copies, keep
        one. ``"can be fixed"``: the upper end of its total is under ``tolerance``.
        Otherwise ``"undecided"``.
    unexplained : float
        The share of the variance that the model misses on held-out runs; NaN if there
        was no variance to divide.
    n_samples, n_failed : int
        The runs used, and those left out because y was NaN or infinite.
    tolerance, confidence_level, noisy
        As passed.
    """

    feature_names: list[str]
    output_names: list[str]
    first_order: np.ndarray
    total: np.ndarray
    first_order_intervals: np.ndarray
    total_intervals: np.ndarray
    mutual_information: np.ndarray
    pvalues: np.ndarray
    verdicts: np.ndarray
    unexplained: Any
    n_samples: Any
    n_failed: Any
    tolerance: float
    confidence_level: float
    noisy: bool

    @property
    def fixable(self) -> list[str]:
        """The inputs that can each be fixed, for every output that varies.

        Their totals add up if several are fixed at once; to judge that, group them.
        """
        verdicts = self._decisive()[0].verdicts
        return [self.feature_names[j] for j in np.flatnonzero(verdicts == FIXABLE)]

    def for_output(self, output: int | str) -> Self:
        """Return the result for one output.

        Parameters
        ----------
        output : int or str
            Its position or its name.

        Returns
        -------
        result : SensitivityResult
            With no axis for the outputs.
        """
        names = self.output_names
        k: Any = output
        if isinstance(output, str) and output in names:
            k = names.index(output)
        expected = f"one of {listed(names)}, or a position under {len(names)}"
        require(is_integer(k) and 0 <= k < len(names), "output", expected, output)
        if self.total.ndim == 1:
            return self
        figures = {name: getattr(self, name)[:, k].copy() for name in _BY_INPUT}
        figures |= {name: getattr(self, name)[k].item() for name in _BY_OUTPUT}
        return replace(self, output_names=[names[k]], **figures)

    def to_frame(self) -> "pd.DataFrame":
        """Return the figures as a pandas table, the largest total first.

        Returns
        -------
        table : DataFrame
            Indexed by feature name. With several outputs, it has a column ``output``,
            and a row for each feature and output.
        """
        return frame_of([self._columns()])

    def _columns(self) -> dict[str, np.ndarray]:
        if self.total.ndim > 1:
            parts = [self.for_output(k)._columns() for k in range(self.total.shape[1])]
            outputs = np.repeat(self.output_names, len(self.total))
            return {"output": outputs} | _join(parts)
        columns = {"feature": np.array(self.feature_names, object)}
        for name in ("first_order", "total"):
            low, high = getattr(self, f"{name}_intervals").T
            columns |= {
                name: getattr(self, name),
                f"{name}_low": low,
                f"{name}_high": high,
            }
        columns |= {
            "mutual_information": self.mutual_information,
            "pvalue": self.pvalues,
            "verdict": self.verdicts,
        }
        return {name: column[self._order()] for name, column in columns.items()}

    def _order(self) -> np.ndarray:
        """Sort one output's inputs by total, and the slight ones by first order."""
        totals = np.where(self.total < self.tolerance, 0, self.total)
        return np.lexsort([-self.total, -self.first_order, -totals])

    def _decisive(self) -> tuple[Self, np.ndarray]:
        """Take each input at the output that most needs it; also return those."""
        rows = np.arange(len(self.total))
        if self.total.ndim == 1:
            return self, np.zeros_like(rows)
        need = np.vectorize(VERDICTS.index)(self.verdicts)
        need[:, np.isnan(self.unexplained)] = len(VERDICTS)
        outputs = np.lexsort([-self.total_intervals[..., 1], -self.total, need])[:, 0]
        figures = {name: getattr(self, name)[rows, outputs] for name in _BY_INPUT}
        figures |= {
            "unexplained": float(np.fmax.reduce(self.unexplained)),
            "n_samples": int(self.n_samples.max()),
            "n_failed": int(self.n_failed.min()),
        }
        return replace(self, **figures), outputs

    def __repr__(self) -> str:
        return describe_result(self)


def _join(parts: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def frame_of(parts: list[dict[str, np.ndarray]]) -> "pd.DataFrame":
    """Put the parts one under another, indexed by their column ``feature``."""
    columns = _join(parts)
    names = columns.pop("feature").tolist()
    return to_frame(columns, names, "feature")
