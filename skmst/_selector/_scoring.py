"""The parameters ``estimator`` and ``scoring``: checked, and turned into a judge."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import is_classifier, is_regressor
from sklearn.metrics import get_scorer, get_scorer_names

from skmst._columns import Ranking
from skmst._selector._arguments import FitArguments
from skmst._selector._built_in_judge import BuiltInJudge
from skmst._selector._folds import Judge
from skmst._selector._model_judge import ModelJudge
from skmst._selector._named_metric import NamedMetric, kind_for_scorer
from skmst._selector._problem import Problem
from skmst._selector._reading import Kind, may_be_either
from skmst._selector._roc_auc import roc_auc_scorer
from skmst._selector._sampling import RowSample
from skmst._selector._target import native_values
from skmst._selector._weight_keywords import keywords_for_scorer
from skmst._utils._parameters import require


@dataclass(frozen=True)
class Scoring:
    """The user's model and metric. Either may be None, for the built-in one."""

    estimator: Any
    scoring: Any

    def __post_init__(self) -> None:
        scoring = self.scoring
        is_name = isinstance(scoring, str) and scoring in get_scorer_names()
        is_metric = scoring is None or is_name or callable(scoring)
        expected = "None, a name from get_scorer_names() such as 'roc_auc', or a scorer"
        require(is_metric, "scoring", expected, scoring)
        if self.estimator is None:
            return
        methods = ["fit", "get_params"]
        if scoring is None:
            methods.append("score")
        is_instance = not isinstance(self.estimator, type)
        is_model = is_instance and all(hasattr(self.estimator, m) for m in methods)
        expected = "None or a model such as Ridge(), with a score method or a 'scoring'"
        require(is_model, "estimator", expected, self.estimator)

    @property
    def is_default(self) -> bool:
        """Whether the user named neither a model nor a metric."""
        return self.estimator is None and self.scoring is None

    @property
    def name(self) -> str:
        """What to call the score in a picture."""
        if self.is_default:
            return "R²"
        return self.scoring if isinstance(self.scoring, str) else "score"

    def demanded_kind(self, arguments: FitArguments, ranking: Ranking) -> Kind | None:
        """Return how the model or the metric needs y to be read, if they settle it."""
        if self.estimator is not None and is_classifier(self.estimator):
            return "classes"
        if self.estimator is not None and is_regressor(self.estimator):
            return "numbers"
        target = arguments.target
        levels = ranking.of_target(target).levels
        is_open = any(map(may_be_either, target.each_column(), levels))
        if self.scoring is None or not is_open or not arguments.is_complete.any():
            return None
        y = native_values(target.take_rows(np.flatnonzero(arguments.is_complete)))
        return kind_for_scorer(get_scorer(self.scoring), y)

    def judge(
        self, arguments: FitArguments, sample: RowSample, problem: Problem
    ) -> Judge:
        """Set up the judge of held-out predictions."""
        if self.is_default:
            return BuiltInJudge(metric=None)
        if not arguments.is_complete[problem.row_positions].any():
            raise ValueError(
                "y has a missing value (NaN) in every row, so nothing can be scored. "
                "Check y, or drop its empty outputs."
            )
        if self.estimator is not None:
            return ModelJudge(self.estimator, self.scoring, arguments)
        scorer = get_scorer(self.scoring)
        keywords = []
        if arguments.weights is not None:
            keywords = keywords_for_scorer(scorer, estimator=None)
        if self.scoring == "roc_auc":
            scorer = roc_auc_scorer
        return BuiltInJudge(NamedMetric(scorer, keywords, problem, sample))
