"""Decorators that compile with numba: ``kernel``, and ``inline`` for its helpers.

Kernels allocate nothing: callers pass in their work arrays. That lets numba drop
reference counting, which slows both the inner loops and the compiler. Inner loops index
with unsigned integers, since numba must otherwise test every index for its sign.

The first call of a kernel waits for the compiler, which works once for each combination
of argument types. So callers fix each array's dtype and layout, with ``np.require``.
A counter that goes to a helper starts as ``int64(0)``, since a bare 0 has its own type.
A power of two is written as a shift, since ``**`` on integers is slow to compile.
"""

import gc
from collections.abc import Callable
from contextlib import ContextDecorator, suppress
from threading import Lock
from typing import Any, TypeVar, cast

from numba import njit

try:  # private to numba, so without it the kernels are only slower
    from numba.core.cpu import CPUTargetOptions
except ImportError:
    CPUTargetOptions = None
try:  # likewise, and without it they only compile more slowly
    from skmst._kernels._compiler import HelperCompiler

    _FOR_HELPERS = {"pipeline_class": HelperCompiler}
except ImportError:
    _FOR_HELPERS = {}

Function = TypeVar("Function", bound=Callable[..., Any])

# Annotates an integer of any type, such as int or uint64, which mypy holds distinct.
Integer = Any


def _compile(function: Function, options: dict[str, Any], **for_speed: bool) -> Any:
    """Apply ``njit``, with ``options`` and the private ones that this numba knows."""
    # Leave out reference counting, the wrapper for calls from C, and the passes that
    # rewrite expressions of whole arrays.
    for_speed |= {"_nrt": False, "no_cfunc_wrapper": True, "no_rewrites": True}
    known = {
        name: on for name, on in for_speed.items() if hasattr(CPUTargetOptions, name)
    }
    return njit(error_model="numpy", **options, **known)(function)


def kernel(function: Function) -> Function:
    """Compile on first call, release the GIL, and cache on disk where possible."""
    compiled = _compile(function, {"nogil": True})
    # If no folder is writable, as in many containers, or if numba has rearranged its
    # cache, then each process compiles for itself.
    with suppress(RuntimeError, OSError, ImportError, AttributeError, TypeError):
        from skmst._kernels._cache import SourceCache

        compiled._cache = SourceCache(function)
        compiled.compile = _collector_paused(compiled.compile)
    return cast(Function, compiled)


class _CollectorPause(ContextDecorator):
    """Pauses Python's garbage collector, which takes a tenth of the time to compile.

    The collector is global, so the first thread to enter pauses it, and the last to
    leave restores it.
    """

    def __init__(self) -> None:
        self._lock = Lock()
        self._n_inside = 0
        self._was_enabled = False

    def __enter__(self) -> None:
        with self._lock:
            if not self._n_inside:
                self._was_enabled = gc.isenabled()
                gc.disable()
            self._n_inside += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._n_inside -= 1
            if not self._n_inside and self._was_enabled:
                gc.enable()


_collector_paused = _CollectorPause()


def inline(function: Function) -> Function:
    """Compile a helper that only kernels may call, and expand it inside them."""
    helper = _compile(function, _FOR_HELPERS, forceinline=True, no_cpython_wrapper=True)
    return cast(Function, helper)
