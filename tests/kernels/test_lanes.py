"""Compiled lanes against their NumPy bodies."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skmst._kernels._jit import kernel
from skmst._kernels._lanes import (
    WIDTH,
    as_bits,
    clip,
    last_lane,
    least,
    load,
    look_up,
    replace,
    running_sum,
    store,
    to_float32,
    to_int32,
    total,
)


def arithmetic(values, out):
    a, b = load(values, 1), load(values, WIDTH + 3)
    store(out, 2, (a - b) * 3 + a * b)


def sums(values, out):
    totals = running_sum(load(values, 1))
    store(out, 0, totals)
    out[WIDTH] = last_lane(totals)
    out[WIDTH + 1] = total(totals)


def comparisons(values, out):
    a, b = load(values, 1), load(values, WIDTH + 3)
    store(out, 0, clip(a, -2, 3))
    out[WIDTH] = least(a, b)
    out[WIDTH + 1] = as_bits((a < b) & (a != 0) | (b <= -3))


def conversions(values, out):
    a, b = load(values, 1), load(values, WIDTH + 3)
    first = to_float32(to_int32(a >> 1))
    second = to_float32(to_int32(b * 2**33 + b)) / 4
    store(out, 0, replace(first, (a != 0) & (first < second), second))


def test_lanes_of_integers_become_floats_as_in_numpy(rng):
    compiled = kernel(conversions)
    for values in rng.integers(-5, 6, (50, 3 * WIDTH)):
        found, expected = np.zeros((2, WIDTH), np.float32)
        compiled(values, found)
        conversions(values, expected)
        assert_array_equal(found, expected)


@pytest.mark.parametrize(
    ("function", "dtype"),
    [
        (arithmetic, np.int32),
        (arithmetic, np.float64),
        (sums, np.float64),
        (comparisons, np.int32),
        (comparisons, np.int64),
    ],
)
def test_lanes_match_numpy(function, dtype, rng):
    compiled = kernel(function)
    for values in rng.integers(-5, 6, (50, 3 * WIDTH)).astype(dtype):
        found, expected = np.zeros((2, 2 * WIDTH), dtype)
        compiled(values, found)
        function(values, expected)
        assert_array_equal(found, expected)


def test_lanes_are_looked_up_in_a_table(rng):
    def read(table, positions, out):
        store(out, 0, look_up(table, load(positions, 1)))

    table = rng.random(300)
    positions = rng.integers(300, size=WIDTH + 1, dtype=np.uint32)
    found = np.zeros(WIDTH)
    kernel(read)(table, positions, found)
    assert_array_equal(found, table[positions[1:]])
