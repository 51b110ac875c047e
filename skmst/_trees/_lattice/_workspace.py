"""The arrays that the stages share, and the encoding of a short edge.

A short edge is one integer, ``squared length | first end | offset to second end``,
so that comparing two edges takes one instruction and none of them tie.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from skmst._trees._jit import inline

OFFSET_BITS = 13
POSITION_BITS = 26
LENGTH_SHIFT = OFFSET_BITS + POSITION_BITS

# Candidates are tested in unrolled blocks, which may read this far past a strip.
OVERRUN = 8

MAX_POINTS = 2**POSITION_BITS
MAX_RADIUS = 2 ** (OFFSET_BITS - 1) - OVERRUN
CANDIDATES_PER_POINT = 5


class Workspace(NamedTuple):
    """Arrays reused from one pair to the next."""

    # By position in strip order.
    x: np.ndarray
    y: np.ndarray
    first_above: np.ndarray
    component: np.ndarray
    # By x.
    component_at: np.ndarray
    # By component.
    parent: np.ndarray
    shortest: np.ndarray
    # By edge.
    candidates: np.ndarray
    tree_ends: np.ndarray
    tree_squares: np.ndarray


def allocate(n_points: int) -> Workspace:
    """Make room for pairs of up to ``n_points`` rows."""
    from_one_point = 2 * min(n_points, MAX_RADIUS) + 2 * OVERRUN
    return Workspace(
        x=np.empty(n_points + OVERRUN, np.int32),
        y=np.empty(n_points + OVERRUN, np.int32),
        first_above=np.empty(n_points + 1, np.uint32),
        component=np.empty(n_points, np.uint32),
        component_at=np.empty(n_points, np.uint32),
        parent=np.empty(n_points, np.uint32),
        shortest=np.empty(n_points + 2, np.int64),
        candidates=np.empty(CANDIDATES_PER_POINT * n_points + from_one_point, np.int64),
        tree_ends=np.empty((n_points, 2), np.int32),
        tree_squares=np.empty(n_points, np.float64),
    )


@inline
def squared_distance(x: np.ndarray, y: np.ndarray, i: int, j: int) -> int:
    dx = x[uint64(j)] - x[uint64(i)]
    dy = y[uint64(j)] - y[uint64(i)]
    return dx * dx + dy * dy


@inline
def pack(square: int, first: int, second: int) -> int:
    return (square << LENGTH_SHIFT) + (first << OFFSET_BITS) + (second - first)


@inline
def ends_of(edge: int) -> tuple[uint64, uint64]:
    first = (edge >> OFFSET_BITS) & (MAX_POINTS - 1)
    return uint64(first), uint64(first + (edge & (2**OFFSET_BITS - 1)))
