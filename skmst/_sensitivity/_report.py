"""Results as text that needs no manual."""

from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np

from skmst._sensitivity.shares._verdicts import FOLLOWS, MAX_UNEXPLAINED, UNDECIDED
from skmst._utils._printing import format_pvalue, shorten
from skmst._utils._warn import listed

if TYPE_CHECKING:
    from skmst._sensitivity._curve import SensitivityCurve
    from skmst._sensitivity._result import SensitivityResult

MAX_ROWS, MAX_CELL, LINE_WIDTH = 30, 30, 88


def describe_result(result: "SensitivityResult") -> str:
    """Lay out the shares and verdicts, and say what they mean."""
    shown, outputs = result._decisive()
    columns = {
        "input": shown.feature_names,
        "first order": _with_ends(shown.first_order, shown.first_order_intervals),
        "total": _with_ends(shown.total, shown.total_intervals),
        "nats": [f"{each:.2f}" for each in shown.mutual_information],
        "p-value": [format_pvalue(each) for each in shown.pvalues],
        "verdict": shown.verdicts.tolist(),
    }
    if len(result.output_names) > 1:
        columns["output"] = [result.output_names[k] for k in outputs]
    title = f"Shares of the variance of {_subject(result)}, from {_runs(result)}"
    notes = [
        "first order: the share that the input explains alone. total: the share lost "
        f"without it. In brackets: {100 * result.confidence_level:g}% intervals. nats, "
        "p-value: its information about the output, and a test of that, taken alone. "
        f"To be fixed, an input needs a total surely under {result.tolerance:g}.",
        _misses(shown),
        *_followers_note(shown),
        *_outputs_note(result),
    ]
    return _page(title, columns, shown._order(), notes)


def describe_curve(curve: "SensitivityCurve") -> str:
    """Lay out the totals by size, and say whether they have settled."""
    shown = [result._decisive()[0] for result in curve.results]
    last = shown[-1]
    columns = {"runs": [*last.feature_names, "(unexplained)"]}
    for size, result in zip(curve.sizes, shown, strict=True):
        shares = [*result.total, result.unexplained]
        columns[f"{size:,}"] = [f"{share:.3f}" for share in shares]
    columns["last verdict"] = [*last.verdicts.tolist(), ""]
    notes = settling(curve)
    if names := [
        last.feature_names[j] for j in np.flatnonzero(last.verdicts == UNDECIDED)
    ]:
        notes += [f"Still undecided: {listed(names)}.", _misses(last)]
    title = f"Total shares of the variance of {_subject(last)}, by number of runs"
    notes = [" ".join(notes), *_outputs_note(curve.results[-1])]
    return _page(title, columns, last._order(), notes)


def settling(curve: "SensitivityCurve") -> list[str]:
    """Say whether the order and the verdicts have settled."""
    sizes = {
        "The order of the inputs has": curve.order_settled_at,
        "The verdicts have": curve.verdicts_settled_at,
    }
    return [
        f"{subject} held since {size:,} runs." if size else f"{subject} not settled."
        for subject, size in sizes.items()
    ]


def caption(result: "SensitivityResult", n_shown: int) -> str:
    """Title a picture of the first inputs of a result that has no axis for outputs."""
    text = f"{_subject(result)}, from {_runs(result)}"
    if not np.isnan(result.unexplained):
        text += f"; {result.unexplained:.1%} unexplained"
    if _hidden(result) > MAX_UNEXPLAINED:
        text += "\nThe shares cannot be trusted"
    if n_shown < len(result.total):
        text += f"\nThe strongest {n_shown} of {len(result.total)} inputs"
    return text


def _hidden(result: "SensitivityResult") -> float:
    """Return what the model misses, unless that is known to be noise."""
    if result.noisy:
        return 0.0
    return min(result.unexplained, (result.total_intervals[:, 1] - result.total).max())


def _runs(result: "SensitivityResult") -> str:
    failed = f" ({_span(result.n_failed)} more failed)" * bool(np.any(result.n_failed))
    return f"{_span(result.n_samples)} runs{failed}"


def _misses(result: "SensitivityResult") -> str:
    if np.isnan(result.unexplained):
        return "There was no variance to divide."
    most = "up to " * (len(result.output_names) > 1)
    text = (
        f"On held-out runs, the model leaves {most}{result.unexplained:.3f} unexplained"
    )
    if result.noisy:
        return f"{text}, which is taken for noise."
    hidden = _hidden(result)
    if hidden > MAX_UNEXPLAINED:
        text += ", so the shares cannot be trusted"
    if hidden > result.tolerance / 2 and UNDECIDED in result.verdicts:
        text += (
            ". An undecided input could account for that: add runs, raise the "
            "tolerance, or if it is random noise, pass noisy=True"
        )
    return f"{text}."


def _followers_note(result: "SensitivityResult") -> list[str]:
    note = (
        "Inputs that only follow others may follow each other, as the parts of a "
        "mixture do. Drop one at a time, or judge them together with feature_groups."
    )
    return [note] if np.count_nonzero(result.verdicts == FOLLOWS) > 1 else []


def _outputs_note(result: "SensitivityResult") -> list[str]:
    note = (
        "Each input is shown for the output that most needs it; see also for_output()."
    )
    return [note] if len(result.output_names) > 1 else []


def _subject(result: "SensitivityResult") -> str:
    names = result.output_names
    return shorten(names[0]) if len(names) == 1 else f"{len(names):,} outputs"


def _span(counts: np.ndarray | int) -> str:
    return " to ".join(f"{n:,}" for n in sorted({np.min(counts), np.max(counts)}))


def _with_ends(shares: np.ndarray, ends: np.ndarray) -> list[str]:
    rows = zip(shares, *ends.T, strict=True)
    return [f"{share:.3f} ({low:.3f}-{high:.3f})" for share, low, high in rows]


def _page(
    title: str, columns: dict[str, list[str]], order: np.ndarray, notes: list[str]
) -> str:
    """Lay out the first rows in ``order``, and then any rows that it does not cover."""
    aligned = []
    for header, cells in columns.items():
        cells = [header, *(cells[j] for j in order[:MAX_ROWS]), *cells[len(order) :]]
        cells = [shorten(cell, MAX_CELL) for cell in cells]
        width = max(map(len, cells))
        aligned.append([cell.ljust(width) for cell in cells])
    lines = ["  ".join(row).rstrip() for row in zip(*aligned, strict=True)]
    if len(order) > MAX_ROWS:
        lines.append(f"... and {len(order) - MAX_ROWS:,} more inputs; see to_frame()")
    paragraphs = (fill(note, LINE_WIDTH, break_on_hyphens=False) for note in notes)
    return "\n".join([title, "", *lines, "", *paragraphs])
