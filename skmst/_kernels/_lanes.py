"""Eight 32-bit integers that a kernel treats as one value, in one vector register.

numba vectorises only long loops, while a search has many short ones. In a kernel,
``Lanes`` take ``+ - * & | < <= !=``, with each other or with an integer on the right. A
comparison gives -1 in the lanes where it holds, and 0 elsewhere. LLVM chooses the
instructions, so this runs on any processor. The NumPy body of each function says what
it does, and runs only if numba is turned off.
"""

import operator
from collections.abc import Callable
from functools import partial, wraps
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable
from numba.types import Array, Integer

WIDTH = 8
Lanes = Any

_LANE = ir.IntType(32)
_VECTOR, _WIDE = ir.VectorType(_LANE, WIDTH), ir.VectorType(ir.IntType(64), WIDTH)
_COMPARISONS = {"lt": "<", "le": "<=", "ne": "!="}
_OPERATORS = ("add", "sub", "mul", "and_", "or_", *_COMPARISONS)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("lanes")
register_model(_LanesType)(lambda owner, t: models.PrimitiveModel(owner, t, _VECTOR))


def load(array: np.ndarray, start: int) -> Lanes:
    """Read from a contiguous array of 32-bit integers."""
    return array[start : start + WIDTH]


def store(array: np.ndarray, start: int, lanes: Lanes, base: int) -> None:
    """Write the lanes plus a base to a contiguous array of 64-bit integers."""
    array[start : start + WIDTH] = lanes + np.int64(base)


def clip(lanes: Lanes, low: int, high: int) -> Lanes:
    """Limit each lane."""
    return lanes.clip(low, high)


def least(first: Lanes, second: Lanes) -> int:
    """Return the smallest lane of both."""
    return int(np.minimum(first, second).min())


def as_bits(lanes: Lanes) -> int:
    """Return an integer with a bit set for each lane in which a comparison held."""
    return int(np.packbits(lanes, bitorder="little")[0])


def _compiles(function: Any, result: Any, *kinds: Any) -> Callable[[Any], None]:
    """Register ``emit(builder, *arguments)`` as what numba makes of a function."""

    @wraps(function)  # numba reads the signature
    def typer(*given: Any) -> Any:
        fits = len(given) == len(kinds) and all(map(isinstance, given, kinds))
        return result if fits else None

    def register(emit: Any) -> None:
        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            unbox = partial(_unbox, context, builder)
            return emit(builder, *map(unbox, signature.args, arguments))

        type_callable(function)(lambda context: typer)
        lower_builtin(function, *kinds)(lower)

    return register


def _unbox(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, Array):
        return context.make_array(kind)(context, builder, value).data
    return value if kind == _LANES else context.cast(builder, value, kind, types.int64)


def _shuffle(builder: Any, vector: Any, sources: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, _VECTOR(sources))


def _spread(builder: Any, value: Any, vector: Any = _VECTOR) -> Any:
    """Repeat an integer in every lane; leave lanes as they are."""
    if value.type == vector:
        return value
    value = builder.trunc(value, vector.element)
    first = builder.insert_element(vector(None), value, _LANE(0))
    return _shuffle(builder, first, [0] * WIDTH)


def _pick(builder: Any, comparison: str, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_signed(comparison, a, b), a, b)


def _address(builder: Any, data: Any, start: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())


@_compiles(load, _LANES, Array, Integer)
def _load(builder: Any, data: Any, start: Any) -> Any:
    return builder.load(_address(builder, data, start, _VECTOR), align=4, typ=_VECTOR)


@_compiles(store, types.none, Array, Integer, _LanesType, Integer)
def _store(builder: Any, data: Any, start: Any, lanes: Any, base: Any) -> None:
    sums = builder.add(builder.sext(lanes, _WIDE), _spread(builder, base, _WIDE))
    builder.store(sums, _address(builder, data, start, _WIDE), align=8)


@_compiles(clip, _LANES, _LanesType, Integer, Integer)
def _clip(builder: Any, lanes: Any, low: Any, high: Any) -> Any:
    lanes = _pick(builder, ">", lanes, _spread(builder, low))
    return _pick(builder, "<", lanes, _spread(builder, high))


@_compiles(least, types.int32, _LanesType, _LanesType)
def _least(builder: Any, first: Any, second: Any) -> Any:
    lanes = _pick(builder, "<", first, second)
    for step in (4, 2, 1):
        swapped = _shuffle(builder, lanes, [k ^ step for k in range(WIDTH)])
        lanes = _pick(builder, "<", lanes, swapped)
    return builder.extract_element(lanes, _LANE(0))


@_compiles(as_bits, types.uint8, _LanesType)
def _as_bits(builder: Any, lanes: Any) -> Any:
    holds = builder.icmp_signed("<", lanes, _VECTOR(None))
    return builder.bitcast(holds, ir.IntType(WIDTH))


def _operate(name: str, builder: Any, lanes: Any, other: Any) -> Any:
    other = _spread(builder, other)
    if name in _COMPARISONS:
        return builder.sext(
            builder.icmp_signed(_COMPARISONS[name], lanes, other), _VECTOR
        )
    return getattr(builder, name)(lanes, other)


for _name, _kind in product(_OPERATORS, (_LanesType, Integer)):
    _compiles(getattr(operator, _name), _LANES, _LanesType, _kind)(
        partial(_operate, _name)
    )
