"""What to tell a modeller about an input."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

MATTERS = "matters"
WITH_OTHERS = "matters only with others"
NOISE = "drives the noise"
FOLLOWS = "only follows another input"
FIXABLE = "can be fixed"
UNDECIDED = "undecided"
# Each is a stronger reason to keep an input than the next.
VERDICTS = (MATTERS, WITH_OTHERS, NOISE, UNDECIDED, FOLLOWS, FIXABLE)

# With more of the variance unexplained, the shares cannot be trusted.
MAX_UNEXPLAINED = 0.2
# An input with less than this part of its variance to itself is a copy of others.
NEAR_COPY = 0.01


class Evidence(NamedTuple):
    """What is known of an input, in shares of the output's variance."""

    first: np.ndarray  # the share, and the ends of its interval
    total: np.ndarray
    hidden: float  # what the model's misses may add to the total
    change: float  # the model's mean squared change, if the input is fixed
    noise_change: float  # the same for the standard deviation of the noise
    # Finds the part of the input that others do not tell; None if it is independent.
    own_part: Callable[[], float] | None


def verdict(evidence: Evidence, tolerance: float) -> str:
    """Judge an input."""
    first, total, hidden, change, noise_change, own_part = evidence
    most = total[2] + hidden
    if total[1] > tolerance:
        is_idle_alone = first[0] < tolerance and first[2] < max(tolerance, total[1] / 4)
        return WITH_OTHERS if is_idle_alone else MATTERS
    if first[1] > tolerance and own_part is None:
        return MATTERS
    if noise_change > tolerance:
        return NOISE
    if first[1] > tolerance:
        # What the model misses may be this input's own effect, unless it is a copy.
        is_spare = most < tolerance or (
            total[2] < tolerance and own_part is not None and own_part() <= NEAR_COPY
        )
        return FOLLOWS if is_spare else UNDECIDED
    if most >= tolerance:
        return UNDECIDED
    # Fixing a dependent input leaves the region that the runs cover. Its total counts
    # only its own part, so the change can be larger by the inverse of that part.
    own = own_part() if own_part else 1.0
    worst = max(most / max(own, NEAR_COPY), change + hidden) + noise_change
    if own > NEAR_COPY and worst < tolerance:
        return FIXABLE
    is_follower = own < 0.5 or (own_part is not None and first[0] > tolerance)
    return FOLLOWS if is_follower else UNDECIDED
