"""What the functions return."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from skmst._independence._stored_test import stored_errors
from skmst._methods.common._errors import Errors
from skmst._utils._parameters import check_probability
from skmst._utils._printing import MAX_ROWS, to_frame, to_text

if TYPE_CHECKING:
    import pandas as pd


class ConfidenceInterval(NamedTuple):
    """The two ends of an interval."""

    low: float
    high: float


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class IndependenceResult:
    """The result of :func:`independence_test`.

    Attributes
    ----------
    statistic : float
        H*, the log of the tree's length scaled for the number of rows; with ``given``,
        its change from adding y. Lower is more dependent.
    pvalue : float
        For the hypothesis of independence.
    mutual_information : float
        Rényi mutual information in :doc:`nats </concepts>`, conditional on any
        ``given``.
    reference_level : float
        The statistic below which p is at most ``significance``.
    n_samples : int
        The number of rows used.
    """

    statistic: float
    pvalue: float
    mutual_information: float
    reference_level: float
    n_samples: int
    _test: dict[str, Any]

    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """Return an interval for the information, from subsets of the rows.

        It allows for sampling error and for the estimate's bias, so it need not be
        symmetric. The first call costs about twenty trees.

        Parameters
        ----------
        confidence_level : float, default=0.95
            The coverage aimed at.

        Returns
        -------
        interval : named tuple
            Its ends, ``low`` and ``high``; NaN if the data could not be tested.
        """
        level = check_probability("confidence_level", confidence_level)
        if np.isnan(self.statistic):
            return ConfidenceInterval(np.nan, np.nan)
        return ConfidenceInterval(*self._errors.interval(level))

    @cached_property
    def _errors(self) -> Errors:
        return stored_errors(self._test, self.mutual_information)

    def __getstate__(self) -> dict[str, Any]:
        return {name: v for name, v in vars(self).items() if name != "_errors"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_measure_errors" in state:  # format version 1; see _migration
            public = {name: value for name, value in state.items() if name[0] != "_"}
            state = public | {"_test": state["_measure_errors"]()}
        vars(self).update(state)

    def __repr__(self) -> str:
        names = (
            "mutual_information",
            "pvalue",
            "statistic",
            "reference_level",
            "n_samples",
        )
        return to_text("Independence test", {n: [getattr(self, n)] for n in names}, 1)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class _ManyTests:
    feature_names: list[str]
    scores: np.ndarray
    mutual_information: np.ndarray
    pvalues: np.ndarray
    h_star: np.ndarray
    reference_level: np.ndarray
    n_samples: np.ndarray

    def _strongest_first(self, index: Any) -> np.ndarray:
        return np.lexsort([-self.scores[index], np.isnan(self.h_star[index])])

    def _figures(self, index: Any, brief: bool) -> dict[str, Any]:
        columns = {
            "mutual_information": self.mutual_information[index],
            "pvalue": self.pvalues[index],
            "h_star": self.h_star[index],
            "n_samples": self.n_samples[index],
        }
        if not brief:
            columns["reference_level"] = self.reference_level[index]
            columns["score"] = self.scores[index]
        return columns


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class PairwiseResult(_ManyTests):
    """The result of :func:`pairwise_dependence`.

    The arrays are symmetric, of shape (n_features, n_features). The diagonal holds each
    column against itself: the most that so many rows can show.

    Attributes
    ----------
    feature_names : list of str
        The names of the columns.
    scores : ndarray
        The mutual information, or with ``multiscale`` the p-value as a z-score.
    mutual_information : ndarray
        Rényi mutual information in :doc:`nats </concepts>`.
    pvalues : ndarray
        For the hypothesis of independence, not adjusted for the number of pairs.
    h_star : ndarray
        H*, the log of the tree's length scaled for the number of rows. Lower is more
        dependent; NaN where a pair could not be tested.
    reference_level : ndarray
        The H* below which p is at most ``significance``.
    n_samples : ndarray
        The number of rows used.
    """

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas table with a row for each pair, the strongest first.

        Returns
        -------
        table : DataFrame
            The names are in the columns ``feature_1`` and ``feature_2``.
        """
        return to_frame(self._table(brief=False))

    def _table(self, brief: bool) -> dict[str, Any]:
        pairs = np.triu_indices(len(self.feature_names), 1)
        order = self._strongest_first(pairs)[: MAX_ROWS if brief else None]
        first, second = pairs[0][order], pairs[1][order]
        names = np.array(self.feature_names, object)
        labels = {"feature_1": names[first], "feature_2": names[second]}
        return labels | self._figures((first, second), brief)

    def __repr__(self) -> str:
        p = len(self.feature_names)
        title = f"Pairwise dependence of {p} features"
        return to_text(title, self._table(brief=True), p * (p - 1) // 2)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class JointResult(_ManyTests):
    """The result of :func:`joint_dependence`. The arrays follow ``groups``.

    Attributes
    ----------
    groups : list of tuple of int
        Column indices, as passed or in lexical order.
    feature_names : list of str
        The names of the columns.
    scores : ndarray
        The mutual information, or with ``multiscale`` the p-value as a z-score.
    mutual_information : ndarray
        Rényi mutual information between each group and y, in :doc:`nats </concepts>`.
    pvalues : ndarray
        For the hypothesis of independence, not adjusted for the number of groups.
    h_star : ndarray
        H*, the log of the scaled length of the tree over the group and y together. NaN
        where a group could not be tested.
    reference_level : ndarray
        The H* below which p is at most ``significance``.
    n_samples : ndarray
        The number of rows used.
    """

    groups: list[tuple[int, ...]]

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas table with a row for each group, the strongest first.

        Returns
        -------
        table : DataFrame
            The column ``features`` holds tuples of names.
        """
        order = self._strongest_first(slice(None))
        return to_frame({"features": self._names(order)} | self._figures(order, False))

    def _names(self, order: np.ndarray) -> list[tuple[str, ...]]:
        return [tuple(self.feature_names[j] for j in self.groups[k]) for k in order]

    def __repr__(self) -> str:
        order = self._strongest_first(slice(None))[:MAX_ROWS]
        labels = {"features": [", ".join(names) for names in self._names(order)]}
        title = f"Joint dependence of y on {len(self.groups)} groups"
        return to_text(title, labels | self._figures(order, True), len(self.groups))


def figures_of(outcomes: np.ndarray, score: str) -> dict[str, Any]:
    """Name an array of outcomes as the results of many tests do."""
    fields = {
        "scores": score,
        "mutual_information": "information",
        "pvalues": "pvalue",
        "h_star": "h_star",
        "reference_level": "reference_level",
        "n_samples": "n_samples",
    }
    return {name: outcomes[field].copy() for name, field in fields.items()}
