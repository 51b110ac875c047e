"""Warnings that point at the user's own line."""

import inspect
import warnings

_LIBRARIES = ("skmst", "sklearn", "joblib")


def warn(message: str) -> None:
    """Issue a ``UserWarning`` from the first frame outside the libraries."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def listed(names: list[str], limit: int = 8) -> str:
    """Quote the first few names, for a message."""
    rest = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(repr(name) for name in names[:limit]) + rest
