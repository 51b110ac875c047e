"""The options and inputs that the selectors and the functions have in common."""

from typing import Any

from skmst._columns import Ranking, Table
from skmst._entropy import BaseEntropyEstimator
from skmst._measures._statistic import Statistic
from skmst._measures._trees import Exact, Method
from skmst._screening._parallel import Runner
from skmst._screening._procedure import Procedure
from skmst._screening._screening import Screening
from skmst._utils._parameters import (
    NAN_POLICIES,
    check_choice,
    check_count,
    check_flag,
    check_probability,
    check_seed,
    is_integer,
    require,
)


def check_options(
    *,
    significance: float = 0.05,
    estimator: Any = None,
    multiscale: bool,
    null: str = "independent",
    n_resamples: int | None,
    nan_policy: str,
    n_jobs: int | None,
    verbose: int,
    random_state: Any,
    with_error: bool = False,
) -> Screening:
    """Check the keywords, and gather them."""
    check_choice("null", null, ("independent", "shift"))
    check_choice("nan_policy", nan_policy, NAN_POLICIES)
    is_job_count = n_jobs is None or (is_integer(n_jobs) and n_jobs != 0)
    require(is_job_count, "n_jobs", "None or an integer other than 0", n_jobs)
    if not isinstance(verbose, bool):
        check_count("verbose", verbose, least=0)
    if n_resamples is not None:
        n_resamples = check_count("n_resamples", n_resamples)
    seed = check_seed(random_state)
    test = Procedure(
        Statistic(_method_of(estimator), check_flag("multiscale", multiscale), seed),
        is_series=null == "shift",
        n_resamples=n_resamples,
        significance=check_probability("significance", significance),
        with_error=with_error,
    )
    return Screening(Ranking(seed, nan_policy), test, Runner(n_jobs, verbose))


def check_target(y: Any, features: Table, caller: str, *, single: bool) -> Table:
    """Require a y with as many rows as the features, and if ``single`` one column."""
    if y is None:
        raise ValueError(
            f"{caller} requires y to be passed, but the target y is None. To compare "
            "the columns of X with each other, use pairwise_dependence(X)."
        )
    target = Table(y, "y", like=features)
    if single and target.n_columns > 1:
        raise ValueError(
            f"{caller} takes one target, but y has {target.n_columns} columns. Call it "
            "once per column, or test against all of them at once with "
            "joint_dependence(X, y, order=1) or independence_test(x, y)."
        )
    return target


def _method_of(estimator: Any) -> Method:
    if estimator is None:
        return Exact()
    is_valid = isinstance(estimator, BaseEntropyEstimator) and estimator.rank
    expected = (
        "None, or an entropy estimator with rank=True such as FMSTEntropyEstimator()"
    )
    require(is_valid, "estimator", expected, estimator)
    return estimator._method()
