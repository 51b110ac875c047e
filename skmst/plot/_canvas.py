"""What the displays ask of matplotlib."""

from collections.abc import Iterable
from math import ceil
from typing import Any

from skmst._utils._parameters import check_count

# Names are the user's text, in which a dollar sign is not mathematics.
AS_TYPED = {"parse_math": False, "usetex": False}
INCHES_PER_LABEL = 0.22


def pyplot() -> Any:
    """Import matplotlib, which is optional."""
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib: install it, or skmst's 'plot' extra, skmst[plot]."
        ) from error
    return plt


def new_axes(width: float, height: float) -> Any:
    """Make a figure of this many inches."""
    return pyplot().subplots(figsize=(width, height), layout="constrained")[1]


def text_width(labels: Iterable[str]) -> float:
    """Return the width in inches of the widest of these tick labels."""
    size = pyplot().rcParams["ytick.labelsize"]
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    measure, font = (
        text_to_path.get_text_width_height_descent,
        FontProperties(size=size),
    )
    lines = (line for label in labels for line in label.splitlines())
    return max((measure(line, font, False)[0] for line in lines), default=0) * 1.05 / 72


def labels_that_fit(inches: float) -> int:
    """Return how many tick labels fit along this much axis without touching."""
    return max(int(inches / (0.75 * INCHES_PER_LABEL)), 1)


def label_step(ax: Any, n_labels: int, axis: str = "y") -> int:
    """Return k, such that every k-th of these labels fits along the axis."""
    inches = ax.get_position().size * ax.figure.bbox.size / ax.figure.dpi
    return ceil(n_labels / labels_that_fit(inches["xy".index(axis)]))


def n_shown(max_features: int | None, n_features: int) -> int:
    """Check ``max_features``, and return the number of features to draw."""
    if max_features is None:
        return n_features
    return min(check_count("max_features", max_features), n_features)


def split_axes(ax: Any, share: float) -> Any:
    """Give this share of the axes' width, on the right, to new axes."""
    if spec := ax.get_subplotspec():
        left, right = spec.subgridspec(
            1, 2, width_ratios=[1 - share, share], wspace=0.04
        )
        ax.set_subplotspec(left)
        return ax.figure.add_subplot(right)
    left, _, right = ax.get_position().splitx(0.98 - share, 1 - share)
    ax.set_position(left)
    return ax.figure.add_axes(right)
