"""The selector for a model."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skmst._columns import Table, column_positions, is_collection, open_lazy
from skmst._engine._base_selector import BaseSelector, all_or_nothing
from skmst._selector._greedy import search
from skmst._selector._held_out import assign_folds, choose_count, validate
from skmst._selector._problem import pose_problem
from skmst._utils._docs import with_shared_docs
from skmst._utils._parameters import require
from skmst._utils._printing import to_frame
from skmst._utils._warn import listed, warn

if TYPE_CHECKING:
    import pandas as pd


@with_shared_docs
class MSTSelector(BaseSelector):
    """Pick a small set of features that gives a good model.

    Features are picked one by one, each for what it adds to those before it. So near
    copies are passed over, while curves, labels and pairs that matter only together
    are found. It needs no options: ``make_pipeline(MSTSelector(), model)``.

    Parameters
    ----------
    n_features_to_select : int or float, default=None
        A count or a fraction. The picks for a smaller count are the first picks for a
        larger one. None stops where more picks no longer predict held-out rows better,
        at 128 at the latest; if none helps, it keeps one and warns.
    keep : list of str or int, default=None
        Names or positions of columns that are always selected. They come first and
        count toward the size, and the others are chosen given them.
    {n_jobs}
    random_state : int, Generator, RandomState or None, default=0
        Seeds the choice of held-out rows.

    Attributes
    ----------
    order_ : ndarray of shape (n_selected,)
        The column indices, as picked.
    scores_ : ndarray of shape (n_selected,)
        After each pick, the R² of a simple regression on the picks so far, for the
        ranks or the classes of y. It is measured on held-out rows, after searching
        again without them: in five folds, or on one fifth of the rows if the count is
        given. A flexible model will usually score higher.
    support_ : ndarray of shape (n_features,)
        Which features are selected.
    {features_in}

    See Also
    --------
    MSTSensitivityRanker : Tests each feature alone, and gives p-values.
    MSTForwardSelector : Tests each pick given the others, and is far slower.
    skmst.plot.SelectionDisplay : Draws the picks.

    Notes
    -----
    Of a table with more than 2**24 cells, only the columns that are strongest alone
    take part: as many as fit in that size, and at least 100. Pairs of which neither
    column shows alone are sought among at most 400 columns.

    Examples
    --------
    >>> import numpy as np
    >>> from skmst import MSTSelector
    >>> a, b, blur, idle = np.random.default_rng(0).normal(size=(4, 1000))
    >>> X = np.column_stack([a, a + 0.2 * blur, idle, b])
    >>> MSTSelector().fit(X, 2 * a + abs(b)).order_
    array([0, 3])
    """

    def __init__(
        self,
        n_features_to_select: float | None = None,
        *,
        keep: Any = None,
        n_jobs: int | None = None,
        verbose: int = 0,
        random_state: Any = 0,
    ) -> None:
        self.n_features_to_select = n_features_to_select
        self.keep = keep
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.random_state = random_state

    @all_or_nothing
    def fit(
        self, X: Any, y: Any = None, *, groups: Any = None, sample_weight: Any = None
    ) -> Self:
        """Pick the features.

        Parameters
        ----------
        {lazy_X}
        y : table of shape (n_samples,) or (n_samples, n_outputs)
            The target: numbers, dates or class labels. Integers may be either.
        groups : column of shape (n_samples,), default=None
            Labels that mark related rows, which are then held out together.
        {sample_weight}

        Returns
        -------
        self : object
            The fitted selector.
        """
        options = self._options()
        X, y, groups, sample_weight = open_lazy(X, y, groups, sample_weight)
        features, target = self._check_data(X, y, reset=True)
        count = self._n_wanted(features.n_columns)
        kept = self._kept(features, count)
        rows, (features, target) = options.keep_rows(
            [features, target], groups, sample_weight
        )
        if len(rows.unit_weights) < 2:
            raise ValueError(
                "groups has a single value, so no rows can be held out. Pass finer "
                "groups, or None."
            )
        problem, columns = pose_problem(options.on_rows(rows), features, target, kept)
        folds, n_coded = (
            assign_folds(problem, options.ranking.seed),
            len(problem.x.bins),
        )
        is_found = True
        if count is None:
            count, curve = choose_count(problem, folds, options.runner)
            is_found, count = count > 0, max(count, len(kept), 1)
        else:
            curve = validate(problem, [folds == 0], min(count, n_coded), options.runner)
        path = search(problem, np.ones(len(folds), bool), min(count, n_coded))

        # Beyond the columns that took part, the others follow by their strength alone.
        self.order_ = np.concatenate([columns[path.order], columns[n_coded:count]])
        self.scores_ = curve.scores[np.arange(count).clip(max=len(curve.scores) - 1)]
        self.support_ = np.isin(np.arange(features.n_columns), self.order_)
        if not is_found:
            names = [features.names[j] for j in self.order_]
            warn(
                "Nothing was found: no feature predicts y on held-out rows, so only "
                f"{listed(names)} is kept, and it may be noise. Check y, add rows, or "
                "set n_features_to_select."
            )
        return self

    def to_frame(self) -> "pd.DataFrame":
        """Return the picks, in order, as a pandas table.

        Returns
        -------
        table : DataFrame
            Indexed by feature name. ``score`` is ``scores_``, and ``gain`` is its rise
            at each step. The searches behind it may have picked like columns instead.
        """
        check_is_fitted(self)
        names = self._feature_names()
        columns = {"gain": np.diff(self.scores_, prepend=0), "score": self.scores_}
        return to_frame(columns, [names[j] for j in self.order_], "feature")

    def _kept(self, features: Table, count: int | None) -> list[int]:
        keep = [] if self.keep is None else self.keep
        require(is_collection(keep), "keep", "a list of names or positions", keep)
        kept = list(column_positions([keep], features, "keep")[0]) if len(keep) else []
        expected = f"no longer than n_features_to_select, {count}"
        require(count is None or len(kept) <= count, "keep", expected, keep)
        return kept

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags
