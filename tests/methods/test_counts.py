"""Discrete columns, judged by their tables of counts."""

from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

from benchmarks.validity import COLUMNS
from skmst import (
    MSTSensitivityRanker,
    independence_test,
    mst_dependence,
    mutual_info_classif,
    mutual_info_regression,
    pairwise_dependence,
)
from skmst._methods.common._cells import Kind, cut_into_cells
from skmst._methods.counts._chi_squares import PearsonResiduals
from skmst._methods.counts._closed_form import DECIDED, judge_tables
from skmst._methods.counts._moments import permutation_moments
from skmst._methods.counts._pooling import pool_by_views
from skmst._methods.counts._shannon import less_bias
from skmst._methods.counts._tables import Tables

both_modes = pytest.mark.parametrize("multiscale", [False, True])


def test_moments_match_every_permutation():
    x = np.array([0, 0, 1, 2, 2, 3, 4])
    y = np.array([0, 1, 1, 1, 2, 3, 3])
    orders = np.array(list(permutations(range(7))))
    counts = np.zeros((len(orders), 8, 4), int)
    np.add.at(counts, (np.arange(len(orders))[:, None], x, y[orders]), 1)
    table = PearsonResiduals(counts, Kind.LEVELS, Kind.LEVELS)
    found = permutation_moments(table.x_sums, table.y_sums, table.n[:1])
    seen = table.chi_squares
    expected = seen.mean(axis=0), seen.std(axis=0), stats.skew(seen)
    assert_allclose(np.array(found)[:, 0], expected, rtol=1e-6)


def test_two_flags_agree_with_fishers_test():
    cells = np.repeat(range(4), [900, 60, 28, 12])
    exact = stats.fisher_exact([[900, 60], [28, 12]]).pvalue
    assert independence_test(cells // 2, cells % 2).pvalue == pytest.approx(exact, 0.1)


@pytest.mark.parametrize(
    ("x", "y", "n"),
    [
        ("three levels", "three levels", 20),
        ("three levels", "three levels", 137),
        ("three levels", "three levels", 1500),
        ("normal", "even flag", 20),
        ("normal", "classes of one or two", 60),
        ("ten levels, gaps", "ten levels", 400),
        ("sparse counts", "heavy tail", 1000),
    ],
)
@pytest.mark.filterwarnings("ignore:The text in column .y. holds numbers")
def test_false_positives(x, y, n, rng):
    samples = ((COLUMNS[x](rng, (1000, n)).T, COLUMNS[y](rng, n)) for _ in range(10))
    pvalues = np.array([mst_dependence(*sample)[1] for sample in samples])
    assert 0.04 <= np.mean(pvalues <= 0.05) <= 0.06
    assert np.mean(pvalues <= 0.001) <= 0.002
    assert np.mean(pvalues <= 0.5) <= 0.53


def test_a_rare_flag_against_a_rare_class_is_not_too_eager(rng):
    pvalues = mst_dependence(rng.random((600, 20_000)) < 0.015, np.arange(600) < 12)[1]
    assert np.mean(pvalues <= 0.05) <= 0.055
    assert np.mean(pvalues <= 0.001) <= 0.002


@both_modes
def test_every_copy_of_a_rare_class_is_found(multiscale):
    y = np.arange(1000) % 100 == 0
    X = np.tile(y[:, None], 100)
    assert MSTSensitivityRanker(multiscale=multiscale).fit(X, y).pvalues_.max() < 1e-20


@both_modes
def test_rare_flags_reach_the_top(multiscale, rng):
    y = np.arange(2000) % 2 == 0
    X = rng.random((2000, 200)) < np.where(
        y[:, None] & (np.arange(200) < 10), 0.08, 0.02
    )
    assert MSTSensitivityRanker(10, multiscale=multiscale).fit(X, y).support_[:10].all()


def test_a_shift_in_a_rare_class_is_found_as_by_the_f_test(rng):
    y = np.arange(5000) < 100
    X = rng.normal(size=(5000, 400)) + 0.35 * y[:, None]
    assert np.mean(mst_dependence(X, y)[1] <= 0.05) >= 0.8


@both_modes
def test_many_labels_beat_a_weaker_number_and_an_id_scores_nothing(multiscale, rng):
    label = rng.integers(500, size=1500)
    number = rng.normal(size=1500)
    y = 2 * rng.normal(size=500)[label] + number
    X = pd.DataFrame({"label": label, "number": number, "id": range(1500)})
    X = X.astype({"label": "category", "id": "category"})
    scores, pvalues = mst_dependence(X, y, multiscale=multiscale)
    assert scores[0] > scores[1] > scores[2] == 0
    assert pvalues[0] < 1e-100


@both_modes
def test_no_order_and_no_seed_changes_a_discrete_score(multiscale, rng):
    X = rng.integers(3, size=(600, 20))
    y = X[:, :4].sum(axis=1) + 3 * rng.normal(size=600) > 4
    rows = rng.permutation(600)
    columns = rng.permutation(20)
    first = mst_dependence(X, y, multiscale=multiscale)
    again = mst_dependence(
        X[rows][:, columns], y[rows], multiscale=multiscale, random_state=1
    )
    assert_array_equal(np.array(first)[:, columns], again)


def test_every_entry_point_and_layout_agrees_despite_gaps(rng):
    y = rng.poisson(1, 400)
    X = rng.poisson(0.05 + y[:, None] / 20, (400, 4)).astype(float)
    X[::7, 0] = np.nan
    pvalues = mst_dependence(X, y)[1]
    assert_array_equal(mst_dependence(sparse.csr_array(X), y)[1], pvalues)
    assert_array_equal(MSTSensitivityRanker(1).fit(X, y).pvalues_, pvalues)
    assert_allclose(pairwise_dependence(np.c_[y, X]).pvalues[0, 1:], pvalues)
    assert_allclose([independence_test(x, y).pvalue for x in X.T], pvalues)


def pvalues_of(counts, kinds=(Kind.LEVELS, Kind.LEVELS)):
    counts = np.reshape(counts, (-1, *np.shape(counts)[-2:]))
    return judge_tables(Tables(counts, *kinds, np.arange(len(counts))), 0.5, 0.05)[
        "pvalue"
    ]


def rate_among_all_tables(rows, columns, level=0.05, kind=Kind.LEVELS):
    counts = stats.random_table(rows, columns, seed=0).rvs(20_000)
    counts = np.pad(counts, [(0, 0), (0, len(rows) % 2), (0, len(columns) % 2)])
    return np.mean(pvalues_of(counts, (kind, kind)) <= level)


def test_tables_of_rare_levels_are_corrected_for_continuity():
    assert rate_among_all_tables([190, 5, 5], [190, 5, 5]) <= 0.05


def test_ranges_against_a_rare_class_are_not_corrected_too_much():
    assert rate_among_all_tables([12] * 32, [376, 8], kind=Kind.RANGES) > 0.042


def test_a_pvalue_is_no_smaller_than_the_chance_of_its_table():
    counts = 5 * np.eye(4, dtype=int)
    chance = stats.random_table([5] * 4, [5] * 4).pmf(counts)
    assert pvalues_of(counts, (Kind.LABELS, Kind.LABELS)) == pytest.approx(
        chance, abs=0, rel=1e-6
    )


@pytest.mark.parametrize("rare", [2, 3, 5])
def test_a_huge_skew_does_not_make_usual_tables_significant(rare):
    rows = [500, 300, 200, rare]
    columns = [1000, rare]
    assert rate_among_all_tables(rows, columns, 0.2, Kind.LABELS) <= 0.22


def test_nested_views_use_all_of_the_level():
    assert 0.046 < rate_among_all_tables([200] * 16, [200] * 16) < 0.054


@pytest.mark.parametrize(("a", "b"), [(8, 20), (10, 10), (12, 14), (15, 15), (20, 20)])
def test_the_mid_p_of_two_flags_keeps_near_its_level(a, b):
    k = np.arange(min(a, b) + 1)
    pvalues = pvalues_of(
        np.stack([k, a - k, b - k, 40 - a - b + k], 1).reshape(-1, 2, 2)
    )
    chances = stats.hypergeom(40, a, b).pmf(k)
    assert max(chances[pvalues <= p].sum() / p for p in pvalues) <= 1.081


def test_a_bend_gets_its_information_though_it_has_no_trend(rng):
    x = rng.normal(size=2000)
    assert mst_dependence(x, abs(x) > 0.674)[0][0] > 0.5


def test_a_column_that_is_mostly_zero_is_counted(rng):
    x = (rng.normal(size=1000) - 0.8).clip(0)
    y = rng.normal(size=1000) + x
    assert mst_dependence(x, y)[1] == mst_dependence(x, y, random_state=1)[1]


def test_levels_and_labels_too_rare_to_test_share_cells():
    counts = np.array([[50, 50, 1, 1, 1, 1, 1]])
    for are_labels in (False, True):
        assert cut_into_cells(counts, np.array([are_labels])).of_level.max() == 2


def test_shannon_gives_a_copy_with_small_cells_all_of_its_entropy():
    assert less_bias(3 * np.eye(30, dtype=int)[None]).nats == pytest.approx(np.log(30))


def test_shannon_is_mostly_zero_on_noise(rng):
    X = rng.normal(size=(500, 100))
    y = rng.integers(3, size=500)
    assert np.mean(mutual_info_regression(X, y) == 0) > 0.7


def test_shannon_merges_ranges_that_are_too_thin_for_labels(rng):
    label = rng.integers(20, size=400)
    X = (label % 2)[:, None] + rng.normal(size=(400, 40))
    found = mutual_info_classif(X, label.astype(str))
    assert np.mean(found > 0.04) > 0.8


def test_shannon_merges_many_levels_to_see_a_bend(rng):
    x, e = rng.normal(size=(2, 200))
    levels = np.floor(50 * stats.norm.cdf(x))
    assert mutual_info_regression(levels[:, None], x * x + e / 2)[0] > 0.3


def random_tables(height, kind, first_pair, rng, count=3, width=2):
    counts = rng.integers(1, 30, (count, height, width), dtype=np.int32)
    counts[0, height // 2 + 1 :] = 0  # the least that is padded to this height
    return Tables(counts, kind, Kind.LEVELS, first_pair + np.arange(count))


@pytest.mark.parametrize("width", [2, 8])
def test_pooling_tables_changes_no_figure(width, rng):
    shapes = list(product([2, 4, 8, 16, 32, 64], Kind))
    batches = [
        random_tables(height, kind, 3 * k, rng, width=width)
        for k, (height, kind) in enumerate(shapes)
    ]
    alone = np.concatenate([judge_tables(tables, 0.5, 0.05) for tables in batches])
    pools = list(pool_by_views(batches))
    assert len(pools) <= len(batches) / 2
    assert sorted(np.concatenate([pool.pairs for pool in pools])) == [*range(54)]
    for pool in pools:
        found = judge_tables(pool, 0.5, 0.05)
        for field in DECIDED:
            assert_allclose(found[field], alone[field][pool.pairs], rtol=1e-8)


def test_many_short_tables_are_not_padded_to_join_a_tall_one(rng):
    short = random_tables(4, Kind.LABELS, 0, rng, count=1000)
    tall = random_tables(1024, Kind.LABELS, 1000, rng)
    shapes = [pool.counts.shape for pool in pool_by_views([tall, short])]
    assert shapes == [short.counts.shape, tall.counts.shape]


def test_tables_with_equal_margins_get_the_figures_that_they_get_alone(rng):
    counts = rng.integers(1, 30, (3, 16, 4))[[0, 1, 0, 2, 1, 0]]
    counts[2] = counts[2, :, ::-1]  # the same totals of x, but another table
    assert_allclose(pvalues_of(counts), [pvalues_of(c)[0] for c in counts], rtol=1e-8)


def test_leaving_out_the_information_changes_no_test(rng):
    tables = random_tables(16, Kind.RANGES, 0, rng)
    whole = judge_tables(tables, 0.5, 0.05)
    bare = judge_tables(tables, None, 0.05)
    tested = ["pvalue", "evidence", "reference_evidence"]
    assert_array_equal(bare[tested], whole[tested])
    assert whole["information"].all()
    assert not bare["information"].any()
