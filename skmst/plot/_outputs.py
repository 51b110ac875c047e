"""The map of scores by output, and the scale that it shares with the bars."""

from typing import Any, NamedTuple

import numpy as np

from skmst.plot._canvas import AS_TYPED, INCHES_PER_LABEL, label_step, text_width

# Beyond this many thresholds, a linear axis would hide the threshold itself.
MAX_LINEAR = 50
MAX_MAP_INCHES = 9.0


class ScoreScale(NamedTuple):
    """The largest score drawn, and where the scale turns logarithmic, if it does."""

    top: float
    bend: float | None

    def clip(self, scores: np.ndarray) -> np.ndarray:
        """Give an infinite score a length."""
        return np.minimum(scores, self.top)

    def apply(self, ax: Any) -> None:
        """Set the scale of the x axis."""
        if self.bend:
            ax.set_xscale("symlog", linthresh=self.bend)
            ax.xaxis.set_major_formatter("{x:g}")


def score_scale(scores: np.ndarray, reference: np.ndarray) -> ScoreScale:
    """Choose a scale on which both the scores and their thresholds show."""
    levels = reference[np.isfinite(reference)]
    top = np.r_[scores[np.isfinite(scores)], levels].max(initial=0) or 1.0
    top *= 2 if np.isposinf(scores).any() else 1
    level = np.median(levels) if len(levels) else 0
    is_vast = 0 < level < top / MAX_LINEAR
    return ScoreScale(top, 10 ** np.ceil(np.log10(level)) if is_vast else None)


def outputs_size(names: list[str]) -> tuple[float, float]:
    """Return the inches that the map adds to a figure's width and height."""
    width = min(1.5 + INCHES_PER_LABEL * len(names), MAX_MAP_INCHES)
    return width, text_width(names)


def draw_outputs(
    ax: Any,
    scores: np.ndarray,
    passes: np.ndarray | None,
    names: list[str],
    scale: ScoreScale,
) -> Any:
    """Draw a row for each feature and a column for each output; return the image."""
    from matplotlib.colors import Normalize, SymLogNorm

    norm = Normalize(0, scale.top)
    if scale.bend:
        norm = SymLogNorm(scale.bend, vmin=0, vmax=scale.top)
    image = ax.imshow(
        scale.clip(scores), "Blues", norm, aspect="auto", interpolation="nearest"
    )
    ax.figure.colorbar(image, ax=ax, label="Score", format="{x:g}", pad=0.02)
    if passes is not None:
        rows, columns = np.nonzero(passes)
        ax.scatter(columns, rows, 12, "white", edgecolors="black", linewidths=0.6)
    step = label_step(ax, len(names), "x")
    ax.set_xticks(range(0, len(names), step), names[::step], rotation=90, **AS_TYPED)
    ax.set(yticks=[], xlabel="Output" + " (dot: significant)" * (passes is not None))
    return image
