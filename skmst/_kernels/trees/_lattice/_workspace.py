"""The arrays that the stages share, and the encoding of a short edge.

A short edge is one integer, ``squared length | first end | offset to second end``,
so that comparing two edges takes one instruction and none of them tie.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from skmst._kernels._jit import Integer, inline
from skmst._kernels._lanes import WIDTH

# The radius that fits an edge shrinks as points are added; beyond this it is too small.
MAX_POINTS = 2**26
CANDIDATES_PER_POINT = 5
# Flipping it lets a signed integer sort by all 64 bits.
SIGN_BIT = -(2**63)


class Workspace(NamedTuple):
    """Arrays reused from one pair to the next."""

    # The layout of a short edge.
    offset_bits: int
    length_shift: int
    max_radius: int
    # By position in strip order.
    x: np.ndarray
    y: np.ndarray
    first_above: np.ndarray
    component: np.ndarray
    # By x.
    component_at: np.ndarray
    # By component.
    parent: np.ndarray
    is_large: np.ndarray  # large components start no search for short edges
    shortest: np.ndarray
    # By edge.
    candidates: np.ndarray
    tree_ends: np.ndarray  # empty if only the length is wanted
    tree_squares: np.ndarray


def allocate(n_points: int, with_ends: bool = False) -> Workspace:
    """Make room for pairs of up to ``n_points`` rows.

    Lanes are read and written whole, so some arrays have ``WIDTH`` spare slots.
    """
    position_bits = (n_points - 1).bit_length()
    # A squared length takes twice the bits of the radius, and an offset one more.
    radius_bits = (63 - position_bits) // 3
    max_radius = min(2**radius_bits - WIDTH, n_points)
    from_one_point = 3 * (max_radius + WIDTH)
    return Workspace(
        offset_bits=radius_bits + 1,
        length_shift=64 - 2 * radius_bits,
        max_radius=max_radius,
        x=np.empty(n_points + WIDTH, np.int32),
        y=np.empty(n_points + WIDTH, np.int32),
        first_above=np.empty(n_points + 1, np.uint32),
        component=np.zeros(n_points + WIDTH, np.uint32),
        component_at=np.empty(n_points, np.uint32),
        parent=np.empty(n_points, np.uint32),
        is_large=np.empty(n_points, np.bool_),
        shortest=np.empty(n_points + 2, np.int64),
        candidates=np.empty(CANDIDATES_PER_POINT * n_points + from_one_point, np.int64),
        tree_ends=np.empty((n_points * with_ends, 2), np.int32),
        tree_squares=np.empty(n_points, np.float64),
    )


@inline
def squared_distance(x: np.ndarray, y: np.ndarray, i: int, j: int) -> int:
    dx = int(x[uint64(j)]) - int(x[uint64(i)])
    dy = int(y[uint64(j)]) - int(y[uint64(i)])
    return dx * dx + dy * dy


@inline
def pack(work: Workspace, square: int, first: int, second: int) -> int:
    bits = (square << work.length_shift) + (first << work.offset_bits) + second - first
    return bits ^ SIGN_BIT


@inline
def square_of(work: Workspace, edge: int) -> uint64:
    return uint64(edge ^ SIGN_BIT) >> uint64(work.length_shift)


@inline
def ends_of(work: Workspace, edge: int) -> tuple[uint64, uint64]:
    first = (edge & ((1 << work.length_shift) - 1)) >> work.offset_bits
    return uint64(first), uint64(first + (edge & ((1 << work.offset_bits) - 1)))


@inline
def record_edge(
    work: Workspace, number: int, i: Integer, j: Integer, square: Integer
) -> None:
    work.tree_squares[uint64(number)] = int64(square)
    if len(work.tree_ends):
        work.tree_ends[uint64(number), 0] = work.x[i]
        work.tree_ends[uint64(number), 1] = work.x[j]
