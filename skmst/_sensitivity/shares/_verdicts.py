"""What to tell a modeller about an input."""

from collections.abc import Callable

import numpy as np

MATTERS = "matters"
WITH_OTHERS = "matters only with others"
FOLLOWS = "only follows another input"
FIXABLE = "can be fixed"
UNDECIDED = "undecided"
# Each is a stronger reason to keep an input than the next.
VERDICTS = (MATTERS, WITH_OTHERS, UNDECIDED, FOLLOWS, FIXABLE)

# With more of the variance unexplained, the shares cannot be trusted.
MAX_UNEXPLAINED = 0.2
# An input with less than this part of its variance to itself is a copy of others.
NEAR_COPY = 0.01


def verdict(
    first: np.ndarray,
    total: np.ndarray,
    hidden: float,
    own_part: Callable[[], float] | None,
    tolerance: float,
) -> str:
    """Judge an input by its two shares, each followed by the ends of its interval.

    ``hidden`` is what the model's misses may add to the total. ``own_part`` finds the
    part of the input's variance that the others do not tell; it is None unless the
    input depends on others in a way that could bear on the output.
    """
    if total[1] > tolerance:
        is_idle_alone = first[0] < tolerance and first[2] < max(tolerance, total[1] / 4)
        return WITH_OTHERS if is_idle_alone else MATTERS
    if first[1] > tolerance:
        if own_part is None:
            return MATTERS
        return FOLLOWS if total[2] < tolerance else UNDECIDED
    most = total[2] + hidden
    if most >= tolerance:
        return UNDECIDED
    if own_part is None:
        return FIXABLE
    # Either of two copies has a total of 0, yet fixing the one that is read would tell.
    own = own_part()
    if own > NEAR_COPY and most < tolerance * own and first[0] < tolerance:
        return FIXABLE
    return FOLLOWS if own < 0.5 or first[0] > tolerance else UNDECIDED
