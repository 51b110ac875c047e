"""Every public entry point as a function of X and y, and what any answer must meet."""

import pickle
import traceback
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

import skmst

PACKAGE = Path(skmst.__file__).parent


def _figures(result):
    """Return the public numbers of a result or a fitted estimator, once it is shown."""
    assert repr(result)
    if hasattr(result, "to_frame"):
        assert len(result.to_frame().columns) > 0
    parameters = getattr(result, "get_params", dict)()
    public = {k: v for k, v in vars(result).items() if k[0] != "_" and "names" not in k}
    return {k: v for k, v in public.items() if k not in parameters and v is not None}


def _ranker(X, y, groups=None, sample_weight=None, **options):
    ranker = skmst.MSTSensitivityRanker(**options)
    rows = {"groups": groups, "sample_weight": sample_weight}
    return _figures(ranker.fit(X, y, **rows)) | {"score": ranker.score(X, y, **rows)}


def _forward(X, y, groups=None, sample_weight=None, **options):
    selector = skmst.MSTForwardSelector(**options)
    return _figures(selector.fit(X, y, groups=groups, sample_weight=sample_weight))


def _mst_dependence(X, y, **options):
    scores, pvalues = skmst.mst_dependence(X, y, **options)
    return {"scores": scores, "pvalues": pvalues}


def _information(X, y, function, **options):
    return {"mutual_information": function(X, y, **options)}


def _pairwise(X, y, **options):
    return _figures(skmst.pairwise_dependence(X, **options))


def _joint(X, y, groups=None, **options):
    chosen = {"groups": [(0, 1), (1,)], "sample_groups": groups}
    return _figures(skmst.joint_dependence(X, y, **chosen, **options))


def _test(X, y, **options):
    result = skmst.independence_test(X, y, **options)
    return _figures(result) | {"interval": result.confidence_interval()}


def _test_given(X, y, **options):
    other = np.sin(np.arange(len(y)) ** 2)
    return _figures(skmst.independence_test(other, y, given=X, **options))


def _options(**choices):
    drawn = {name: st.sampled_from(values) for name, values in choices.items()}
    return st.fixed_dictionaries(drawn)


_BASIC = {"multiscale": [False, True], "nan_policy": ["omit", "category"]}
_TESTS = _BASIC | {"null": ["independent", "independent", "shift"]}
_ANY, _FEW = {"n_resamples": [None, None, 1, 19]}, {"n_resamples": [19, 1]}
_RANKER = {"correction": [None, "fdr"], "confidence_level": [None, None, 0.9]}
_INFORMATION = [skmst.mutual_info_regression, skmst.mutual_info_classif]

# Each with its options, and the most columns that it takes in y.
CALLS = {
    "ranker": (_ranker, _options(**_TESTS, **_ANY, **_RANKER), 3),
    "mst_dependence": (_mst_dependence, _options(**_TESTS, **_ANY), 3),
    "mutual_info": (_information, _options(function=_INFORMATION), 1),
    "pairwise_dependence": (_pairwise, _options(**_TESTS, **_ANY), 1),
    "joint_dependence": (_joint, _options(**_TESTS, **_FEW), 2),
    "independence_test": (_test, _options(**_TESTS, **_FEW), 2),
    "conditional test": (_test_given, _options(**_BASIC, **_FEW), 2),
    "forward selector": (_forward, _options(**_BASIC, **_FEW), 1),
}


def _snapshot(data):
    """Record the cells and labels, but not the caches that a pickle would hold."""
    if isinstance(data, pd.DataFrame | pd.Series):
        columns = pd.DataFrame(data).items()
        return [repr((name, c.dtype, c.index, c.to_list())) for name, c in columns]
    if isinstance(data, pl.DataFrame | pl.Series):
        return [repr((c.name, c.dtype, c.to_list())) for c in pl.DataFrame(data)]
    if sparse.issparse(data):
        data = [part for part in vars(data).values() if isinstance(part, np.ndarray)]
    return pickle.dumps(data)


def answer(call, *arguments, **options):
    """Return the call's figures, or None if skmst itself refuses the input.

    Any other error or warning is a fault, and so is a change to the input.
    """
    inputs = [*arguments, *options.values()]
    before = list(map(_snapshot, inputs))
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", skmst.DependenceWarning)
        try:
            figures = call(*arguments, **options)
        except (ValueError, TypeError) as error:
            origin = traceback.extract_tb(error.__traceback__)[-1]
            if (
                PACKAGE not in Path(origin.filename).parents
                or "raise" not in origin.line
            ):
                raise
            figures = None
    assert list(map(_snapshot, inputs)) == before
    return figures


def assert_sound(figures):
    for name, values in (figures or {}).items():
        if "pvalue" in name:
            assert np.all((values >= 0) & (values <= 1)), name
        elif name.startswith(("score", "output_score", "mutual_information")):
            assert np.isfinite(values).all(), name


def assert_same(found, expected):
    assert (found is None) == (expected is None)
    for name, values in (expected or {}).items():
        if isinstance(values, list):
            assert found[name] == values, name
        elif np.asarray(values).dtype.kind == "f":
            assert_allclose(found[name], values, 1e-7, 1e-10, err_msg=name)
        else:
            assert np.array_equal(found[name], values), name
