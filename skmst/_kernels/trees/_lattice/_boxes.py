"""A tree of boxes whose leaves are runs of neighbouring points from one component."""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from skmst._kernels._jit import inline, kernel
from skmst._kernels.trees._lattice._workspace import MAX_POINTS, Workspace

RUN_LENGTH = 24
LEFT, RIGHT, BOTTOM, TOP = range(4)


class Boxes(NamedTuple):
    """Runs come first, then the inner nodes, each ahead of its inner children."""

    run_start: np.ndarray
    box: np.ndarray
    children: np.ndarray


def build_boxes(n: int, radius: int, work: Workspace) -> Boxes:
    """Build the tree over points that lie in strips ``radius`` high."""
    run_start, scratch = work.first_above, work.component_at  # no longer needed
    n_runs = _cut_runs(n, radius, work.x, work.component, run_start)
    boxes = Boxes(
        run_start=run_start[: n_runs + 1],
        box=np.empty((2 * n_runs - 1, 4), np.int32),
        children=np.empty((2 * n_runs - 1, 2), np.uint32),
    )
    _split_boxes(boxes, scratch[:n_runs], work.x, work.y)
    return boxes


@kernel
def _cut_runs(
    n: int, radius: int, x: np.ndarray, component: np.ndarray, run_start: np.ndarray
) -> int:
    """Note where each run starts, and then ``n``; return the number of runs."""
    n_runs = 0
    for strip_start in range(0, n, radius):
        start = run_start[n_runs] = strip_start
        n_runs += 1
        for i in range(strip_start + 1, min(strip_start + radius, n)):
            here, previous = uint64(i), uint64(i - 1)
            if (
                i - start == RUN_LENGTH
                or component[here] != component[previous]
                or x[here] - x[previous] > 4 * radius
            ):
                start = run_start[n_runs] = i
                n_runs += 1
    run_start[n_runs] = n
    return n_runs


@kernel
def _split_boxes(boxes: Boxes, runs: np.ndarray, x: np.ndarray, y: np.ndarray) -> None:
    """Halve the longer side of each box until it holds one run."""
    run_start, box, children = boxes
    n_runs = len(runs)
    for leaf in range(n_runs):
        bottom, top = MAX_POINTS, 0
        for i in range(run_start[leaf], run_start[leaf + 1]):
            bottom, top = min(bottom, y[i]), max(top, y[i])
        box[leaf, LEFT] = x[run_start[leaf]]
        box[leaf, RIGHT] = x[run_start[leaf + 1] - 1]
        box[leaf, BOTTOM], box[leaf, TOP] = bottom, top
        runs[leaf] = leaf

    # Until a node is split, `children` holds its range in `runs`.
    children[n_runs, 0], children[n_runs, 1] = 0, n_runs
    for node in range(n_runs, 2 * n_runs - 1):
        start, stop = children[node, 0], children[node, 1]
        left, right, bottom, top = MAX_POINTS, 0, MAX_POINTS, 0
        for k in range(start, stop):
            run = runs[k]
            left, right = min(left, box[run, LEFT]), max(right, box[run, RIGHT])
            bottom, top = min(bottom, box[run, BOTTOM]), max(top, box[run, TOP])
        box[node, LEFT], box[node, RIGHT] = left, right
        box[node, BOTTOM], box[node, TOP] = bottom, top

        side = LEFT if right - left > top - bottom else BOTTOM
        middle = box[node, side] + box[node, side + 1]
        cut = start
        for k in range(start, stop):
            run = runs[k]
            runs[k], runs[cut] = runs[cut], run
            cut += np.uint32(box[run, side] + box[run, side + 1] < middle)
        if not start < cut < stop:
            cut = (start + stop) // np.uint32(2)
        for child in range(2):
            low, high = (cut, stop) if child else (start, cut)
            if high - low == 1:
                children[node, child] = runs[low]
            else:
                # Depth first, so that boxes near each other are near in memory too.
                inner = node + (int64(cut) - int64(start) if child else 1)
                children[node, child] = inner
                children[inner, 0], children[inner, 1] = low, high


@inline
def squared_gap(box: np.ndarray, a: int, b: int) -> int:
    dx = max(box[a, LEFT] - box[b, RIGHT], box[b, LEFT] - box[a, RIGHT])
    dy = max(box[a, BOTTOM] - box[b, TOP], box[b, BOTTOM] - box[a, TOP])
    return dx * dx * (dx > 0) + dy * dy * (dy > 0)


@inline
def extent(box: np.ndarray, node: int) -> int:
    return box[node, RIGHT] - box[node, LEFT] + box[node, TOP] - box[node, BOTTOM]
