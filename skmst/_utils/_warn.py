"""Warnings that point at the user's own line."""

import inspect
import warnings
from contextvars import ContextVar

_LIBRARIES = ("skmst", "sklearn", "joblib")
# On another machine, messages are kept in this list, to be issued where the user is.
HELD_MESSAGES: ContextVar[list[str] | None] = ContextVar("held", default=None)


class DependenceWarning(UserWarning):
    """The category of all of skmst's warnings, so that they can be filtered.

    Examples
    --------
    >>> import warnings
    >>> from skmst import DependenceWarning, mst_dependence
    >>> with warnings.catch_warnings(action="ignore", category=DependenceWarning):
    ...     scores, pvalues = mst_dependence([1, 2, 3], [7, 7, 7])
    """


def warn(message: str) -> None:
    """Issue a ``DependenceWarning`` from the first frame outside the libraries."""
    if (held := HELD_MESSAGES.get()) is not None:
        held.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DependenceWarning, stacklevel=level)


def listed(names: list[str], limit: int = 8) -> str:
    """Quote the first few names, for a message."""
    rest = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(repr(name) for name in names[:limit]) + rest


def columns_named(names: list[str]) -> str:
    """Count some columns and quote the first few, for a message."""
    if len(names) == 1:
        return f"column {names[0]!r}"
    return f"{len(names):,} columns ({listed(names, 5)})"
