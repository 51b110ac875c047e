"""What the displays ask of matplotlib."""

from collections.abc import Iterable
from typing import Any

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
