"""Noticing samples that were spread evenly on purpose, which misleads a test.

Two kinds are recognised, in whatever order their rows come:

- A low-discrepancy sequence, such as Sobol's or Halton's. Its points avoid each other,
  so the tree over its first two columns is longer than on random points.
- A sample for the Fourier amplitude sensitivity test (FAST). The spacings between a
  column's sorted values repeat in a fixed cycle.

``_row_warnings`` gives the warning. The constants are tuned: the benchmark
validity.related counts the warnings that are due, and ordinary_tables those that are
not.
"""

from collections.abc import Container

import numpy as np

from skmst._columns import MISSING, Levels, Ranking, Table, pair_up
from skmst._methods.tree._calibration import calibrated_reference
from skmst._methods.tree._one_tree import OneTree
from skmst._rows._designs import MAX_INPUTS

# The name of a FAST sample in messages.
FAST = "FAST"
# The name of a sample from a low-discrepancy sequence in messages.
LOW_DISCREPANCY = "low-discrepancy"

# A shorter table is not judged.
MIN_SAMPLE_ROWS = 30
# A longer table is judged on this number of rows: those lowest in its first column.
N_PROBED_ROWS = 2048
# A sample is too even to be random if its tree's H* is more than MIN_EVENNESS_Z
# standard deviations above the mean for independent columns.
MIN_EVENNESS_Z = 4.0
# The fewest runs for each input that FAST allows.
MIN_FAST_RUNS_PER_INPUT = 65
# In a FAST sample, the spacings' coefficient of variation is above this.
MIN_SPACING_VARIATION = 0.1
# In a FAST sample, the spacings' autocorrelation is above this at some lag.
MIN_SPACING_AUTOCORRELATION = 0.7
# The most cycles of spacings that are examined on each side of a column's median.
MAX_CYCLES_PER_SIDE = 256
# An autocorrelation is averaged over about this number of spacings, so that no lag
# matches by chance.
N_COMPARED_SPACINGS = 96
# With many inputs a cycle is long, and the average still covers this number of cycles.
MIN_COMPARED_CYCLES = 8


def guess_even_sample(
    table: Table, kinds: Container[str] = (FAST, LOW_DISCREPANCY)
) -> str | None:
    """Return the one of these ``kinds`` that the rows look like, or else None."""
    if table.n_rows < MIN_SAMPLE_ROWS or not 2 <= table.n_columns <= MAX_INPUTS:
        return None
    if table.has_labels:
        return None
    pair = Ranking().levels_of(table.lowest_rows(N_PROBED_ROWS).read(range(2)))
    has_gaps = pair.levels.min() == MISSING
    has_few_values = pair.levels.max(axis=1).min() < pair.levels.shape[1] / 4
    if has_gaps or has_few_values:
        return None
    if FAST in kinds and _looks_like_fast(table):
        return FAST
    if LOW_DISCREPANCY in kinds and _is_tree_too_long(pair):
        return LOW_DISCREPANCY
    return None


def _is_tree_too_long(pair: Levels) -> bool:
    """Tell whether the tree over two columns is clearly longer than on random ranks."""
    permutations, sizes, _ = pair_up(*pair.ranked.each())
    h_star = OneTree().tree.h_star_of_pairs(permutations, sizes, 0)
    null = calibrated_reference(OneTree(), int(sizes[0]))
    if null is None:
        return False
    # The standardised statistic is positive for a short tree.
    return bool(null.standardise(h_star[:, None]) < -MIN_EVENNESS_Z)


def _looks_like_fast(table: Table) -> bool:
    """Tell whether the table has FAST's shape, and its spacings in four columns."""
    n_inputs = table.n_columns
    runs_per_input, remainder = divmod(table.n_rows, n_inputs)
    if remainder or runs_per_input < MIN_FAST_RUNS_PER_INPUT:
        return False
    probed_columns = {0, 1, n_inputs // 2, n_inputs - 1}
    return all(_has_periodic_spacings(table, j) for j in probed_columns)


def _has_periodic_spacings(table: Table, j: int) -> bool:
    """Tell whether the spacings of column j's sorted values repeat, as in FAST.

    FAST has one search curve for each input, and each curve visits two evenly spaced
    sets of values. So the spacings repeat in cycles of twice the number of inputs.
    """
    (block,) = table.read(range(j, j + 1))
    if block.values.dtype.kind != "f":
        return False
    n = table.n_rows
    period = 2 * table.n_columns
    # Use only the middle of the column, where its density changes slowly.
    n_trimmed = max(n // 8, n // 2 - MAX_CYCLES_PER_SIDE * period)
    middle = np.sort(block.values[0])[n_trimmed:-n_trimmed].astype(float)

    # Ties and huge values give NaN or inf, which fail the comparisons.
    with np.errstate(all="ignore"):
        spacings = np.diff(middle)
        if _are_multiples_of_one_step(spacings):
            return False
        n_cycles = len(spacings) // period
        cycles = spacings[: n_cycles * period].reshape(n_cycles, period)
        # Dividing by each cycle's own mean takes out the input's density.
        deviations = cycles / cycles.mean(axis=1, keepdims=True) - 1
        if not deviations.std() > MIN_SPACING_VARIATION:
            return False
        return _largest_autocorrelation(deviations) > MIN_SPACING_AUTOCORRELATION


def _are_multiples_of_one_step(spacings: np.ndarray) -> bool:
    """Tell whether the values lie on a lattice, as rounded numbers and Halton's do."""
    is_nonzero = spacings > 1e-6 * spacings.max()
    multiples = spacings / spacings[is_nonzero].min(initial=np.inf)
    return bool(abs(multiples - multiples.round()).max() < 1e-4)


def _largest_autocorrelation(deviations: np.ndarray) -> float:
    """Compare the first few cycles with later ones; return the best lag's correlation.

    ``deviations`` has shape (n_cycles, period), and each row has a mean of 0.
    """
    n_cycles, period = deviations.shape
    n_compared = max(MIN_COMPARED_CYCLES, N_COMPARED_SPACINGS // period)
    n_compared = min(n_compared, n_cycles // 2)
    # similarity[k, m] is the correlation between cycles k and m.
    products = deviations[:n_compared] @ deviations.T
    similarity = products / np.mean(deviations**2) / period
    n_lags = n_cycles - n_compared
    total_by_lag = sum(row[k + 1 : k + 1 + n_lags] for k, row in enumerate(similarity))
    return float(np.max(total_by_lag / n_compared))
