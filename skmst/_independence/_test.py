"""The test of independence."""

from typing import Any

from skmst._columns import Table
from skmst._independence._stored_test import store_test
from skmst._engine._options import check_options, check_target
from skmst._independence._results import IndependenceResult
from skmst._independence._single import judge_whole
from skmst._utils._docs import with_shared_docs
from skmst._utils._parameters import require


@with_shared_docs
def independence_test(
    x: Any,
    y: Any,
    *,
    given: Any = None,
    groups: Any = None,
    sample_weight: Any = None,
    significance: float = 0.05,
    estimator: Any = None,
    multiscale: bool = False,
    null: str = "independent",
    n_resamples: int | None = None,
    nan_policy: str = "omit",
    n_jobs: int | None = None,
    verbose: int = 0,
    random_state: Any = 0,
) -> IndependenceResult:
    """Test whether x and y are independent, or independent given other variables.

    Parameters
    ----------
    x, y : table of shape (n_samples,) or (n_samples, n_columns)
        The two sides. Dependence among the columns of one side does not count.
    given : table of shape (n_samples,) or (n_samples, n_columns), default=None
        Variables to condition on. With ``multiscale``, x and y are fitted to them and
        the residuals are tested; otherwise x is exchanged among neighbours in them.
        Both are approximate, and warn where they cannot be trusted.
    {rows}
    {significance}
    {test_options}
    {random_state}

    Returns
    -------
    result : IndependenceResult
        The statistic, p-value and information.

    Examples
    --------
    >>> import numpy as np
    >>> from skmst import independence_test
    >>> z, first, second = np.random.default_rng(0).normal(size=(3, 500))
    >>> x, y = z + first / 2, z + second / 2
    >>> independence_test(x, y).pvalue < 0.001
    True
    >>> independence_test(x, y, given=z).pvalue < 0.001
    False
    """
    screening = check_options(
        significance=significance,
        estimator=estimator,
        multiscale=multiscale,
        null=null,
        n_resamples=n_resamples,
        nan_policy=nan_policy,
        n_jobs=n_jobs,
        verbose=verbose,
        random_state=random_state,
    )
    expected = "'independent' with given, since a shift would cut x's tie to it"
    require(given is None or null != "shift", "null", expected, null)
    features = Table(x, "x")
    target = check_target(y, features, "independence_test", single=False)
    conditions = [] if given is None else [Table(given, "given", like=features)]
    screening, tables = screening.prepare(
        [features, target, *conditions], groups, sample_weight
    )
    outcome, sample = judge_whole(screening, *tables)
    return IndependenceResult(
        statistic=float(outcome["h_star"]),
        pvalue=float(outcome["pvalue"]),
        mutual_information=float(outcome["information"]),
        reference_level=float(outcome["reference_level"]),
        n_samples=sample.n,
        _test=store_test(screening, sample),
    )
