"""The ways in which kernels are compiled.

Kernels allocate nothing: callers pass in their work arrays. That lets numba drop
reference counting, which slows both the inner loops and the compiler. Inner loops index
with unsigned integers, since numba must otherwise test every index for its sign.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# A Python integer to the reader, and one of a fixed width to numba.
Integer = Any

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def kernel(function: Function) -> Function:
    """Compile on first call, release the GIL, and cache on disk where possible."""
    try:
        compiled = njit(nogil=True, cache=True, **_OPTIONS)(function)
    except RuntimeError:
        # No folder is writable, as in many containers: compile once per process.
        compiled = njit(nogil=True, **_OPTIONS)(function)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile a helper that only kernels may call, and expand it inside them."""
    compiled = njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    return cast(Function, compiled)
