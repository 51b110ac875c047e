"""Ranking features by their dependence on a target."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from skmst._nulls._corrections import discoveries
from skmst._nulls._interval import interval
from skmst._screening._options import check_options
from skmst._screening._screening import Screening
from skmst._selector import BaseSelector
from skmst._utils._docs import with_shared_docs
from skmst._utils._parameters import check_choice, check_probability
from skmst._utils._printing import to_frame

if TYPE_CHECKING:
    import pandas as pd


@with_shared_docs
class MSTSensitivityRanker(BaseSelector):
    """Rank features by how much a target depends on each, and select the strongest.

    Each feature is judged alone, by the length of the minimum spanning tree over its
    ranks and the target's. A constant, empty or almost empty feature scores 0 with
    p = 1, has NaN for H*, and comes last.

    Parameters
    ----------
    n_features_to_select : int or float, default=None
        A count or a fraction. None keeps the features that pass the test; if none
        does, it keeps the strongest and warns.
    significance : float, default=0.05
        The level of the test.
    correction : {None, "fdr", "bonferroni"}, default=None
        How the selection allows for testing many features; ``"fdr"`` is the rule of
        Benjamini and Hochberg. ``pvalues_`` are never adjusted.
    {test_options}
    confidence_level : float, default=None
        If given, also find an interval for each information, at about twenty times the
        cost.
    {random_state}

    Attributes
    ----------
    scores_ : ndarray of shape (n_features,)
        What the ranking goes by: the information, or with ``multiscale`` the evidence
        at the most telling scale, in standard deviations of the null.
    ranking_ : ndarray of shape (n_features,)
        Each feature's place; 1 is the strongest.
    mutual_information_ : ndarray of shape (n_features,)
        Rényi mutual information in nats. Noise makes it negative half of the time.
    pvalues_ : ndarray of shape (n_features,)
        For the hypothesis that the feature and y are independent.
    h_star_ : ndarray of shape (n_features,)
        The log of the tree's normalised length; lower is more dependent.
    reference_level_ : ndarray of shape (n_features,)
        The H* below which p is at most ``significance``.
    reference_score_ : ndarray of shape (n_features,)
        The same level on the scale of ``scores_``.
    n_samples_ : ndarray of shape (n_features,)
        The rows used for each feature.
    confidence_intervals_ : ndarray of shape (n_features, 2) or None
        The ends of the intervals, if ``confidence_level`` is given.
    support_ : ndarray of shape (n_features,)
        Which features are selected.
    {features_in}

    See Also
    --------
    MSTForwardSelector : Leaves out features that repeat what others tell.
    joint_dependence : Finds features that matter only together.

    Examples
    --------
    >>> from skmst import MSTSensitivityRanker
    >>> from skmst.datasets import make_ishigami
    >>> X, y = make_ishigami(2000)
    >>> MSTSensitivityRanker(n_features_to_select=3).fit(X, y).get_support()
    array([ True,  True,  True, False])
    """

    def __init__(
        self,
        n_features_to_select: float | None = None,
        *,
        significance: float = 0.05,
        correction: str | None = None,
        estimator: Any = None,
        multiscale: bool = False,
        null: str = "independent",
        n_resamples: int | None = None,
        nan_policy: str = "omit",
        n_jobs: int | None = None,
        verbose: int = 0,
        confidence_level: float | None = None,
        random_state: Any = 0,
    ) -> None:
        self.n_features_to_select = n_features_to_select
        self.significance = significance
        self.correction = correction
        self.estimator = estimator
        self.multiscale = multiscale
        self.null = null
        self.n_resamples = n_resamples
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.confidence_level = confidence_level
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Score every feature.

        Parameters
        ----------
        {X}
        {y}

        Returns
        -------
        self : object
            The fitted ranker.
        """
        check_choice("correction", self.correction, (None, "fdr", "bonferroni"))
        level = self.confidence_level
        if level is not None:
            check_probability("confidence_level", level)
        screening = self._screening(with_error=level is not None)
        features, target = self._check_data(X, y, reset=True)
        n_wanted = self._n_wanted(features.n_columns)
        outcomes = screening.against_target(features, target)

        order = screening.test.strongest_first(outcomes)
        self.ranking_ = np.argsort(order) + 1
        self.scores_ = outcomes["score"].copy()
        self.mutual_information_ = outcomes["information"].copy()
        self.pvalues_ = outcomes["pvalue"].copy()
        self.h_star_ = outcomes["h_star"].copy()
        self.reference_level_ = outcomes["reference_level"].copy()
        self.reference_score_ = outcomes["reference_score"].copy()
        self.n_samples_ = outcomes["n_samples"].copy()
        self.confidence_intervals_ = None
        if level is not None:
            errors = outcomes["errors"]
            self.confidence_intervals_ = interval(
                self.mutual_information_, errors, level
            )

        if n_wanted is not None:
            self.support_ = self.ranking_ <= n_wanted
            return self
        self.support_ = discoveries(outcomes, self.significance, self.correction)
        if not self.support_.any():
            self.support_[order[0]] = True
            self._warn_that_none_passed(features.names[order[0]])
        return self

    def score(self, X: Any, y: Any) -> float:
        """Return the mean information of the selected features on these rows.

        Parameters
        ----------
        {X}
        {y}

        Returns
        -------
        score : float
            In nats.
        """
        check_is_fitted(self)
        features, target = self._check_data(X, y, reset=False)
        selected = self.get_support(indices=True)
        outcomes = self._screening().against_target(features, target, selected)
        return float(outcomes["information"].mean())

    def to_frame(self) -> "pd.DataFrame":
        """Return the ranking as a pandas table, the strongest feature first.

        Returns
        -------
        table : DataFrame
            Indexed by feature name.
        """
        check_is_fitted(self)
        columns = {
            "rank": self.ranking_,
            "score": self.scores_,
            "mutual_information": self.mutual_information_,
        }
        if self.confidence_intervals_ is not None:
            columns["ci_low"], columns["ci_high"] = self.confidence_intervals_.T
        columns |= {
            "pvalue": self.pvalues_,
            "h_star": self.h_star_,
            "reference_level": self.reference_level_,
            "n_samples": self.n_samples_,
            "selected": self.support_,
        }
        table = to_frame(columns, self._feature_names(), "feature")
        return table.sort_values("rank")

    def _screening(self, with_error: bool = False) -> Screening:
        return check_options(
            significance=self.significance,
            estimator=self.estimator,
            multiscale=self.multiscale,
            null=self.null,
            n_resamples=self.n_resamples,
            nan_policy=self.nan_policy,
            n_jobs=self.n_jobs,
            verbose=self.verbose,
            random_state=self.random_state,
            with_error=with_error,
        )
