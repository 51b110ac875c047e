"""Targets with several columns."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from skmst import MSTSensitivityRanker, mst_dependence


@pytest.mark.parametrize("multiscale", [False, True])
def test_a_feature_that_drives_one_output_of_fifty_is_found(multiscale, rng):
    X, Y = rng.random((300, 10)), rng.normal(size=(300, 50))
    Y[:, 17] += 2 * np.sin(6 * X[:, 3])
    ranker = MSTSensitivityRanker(1, multiscale=multiscale).fit(X, Y)
    assert ranker.support_[3]
    assert ranker.pvalues_[3] < 1e-6
    alone = mst_dependence(X, Y[:, 17], multiscale=multiscale)
    assert_allclose(
        [ranker.output_scores_[:, 17], ranker.output_pvalues_[:, 17]], alone
    )


@pytest.mark.parametrize("blur", [0.01, 0.5, 100])
def test_the_level_holds_however_alike_the_outputs_are(blur, rng):
    Y = rng.normal(size=(100, 1)) + blur * rng.normal(size=(100, 8))
    pvalues = mst_dependence(rng.random((100, 3000)), Y, multiscale=True)[1]
    assert 0.025 < np.mean(pvalues <= 0.05) < 0.062


def test_the_table_names_the_outputs(rng):
    X = rng.random((200, 2))
    Y = pd.DataFrame({"high": X[:, 0] > 0.8, "kind": np.where(X[:, 1] > 0.5, "a", "b")})
    table = MSTSensitivityRanker().fit(X, Y).to_frame()
    assert table["score_high"].idxmax() == "x0"
    assert table["pvalue_kind"].idxmin() == "x1"


@pytest.mark.filterwarnings("ignore:The outputs")
@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
def test_a_constant_output_changes_nothing(container, rng):
    X, y = container(1.0 * (rng.random((200, 30)) < 0.2)), rng.normal(size=200)
    assert_allclose(mst_dependence(X, np.c_[y, 0 * y]), mst_dependence(X, y))
