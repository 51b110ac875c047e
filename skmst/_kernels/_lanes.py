"""Eight numbers that a kernel treats as one value, held in vector registers.

numba vectorises only long loops, while a search has many short ones. In a kernel,
``Lanes`` take ``+ - * / & | >> < <= >= !=``, with like lanes or a number on the
right. LLVM chooses the instructions, so this runs on any processor. The NumPy body of
each function says what it does, and runs only if numba is turned off.
"""

import operator
import sys
from collections.abc import Callable
from functools import partial, wraps
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable
from numba.types import Array, Integer, Number

# The number of lanes.
WIDTH = 8
# Annotates lanes: a NumPy array in Python, and an LLVM vector in a kernel.
Lanes = Any

# 0, 1, ..., WIDTH - 1, to be loaded as lanes.
LANE_NUMBERS = np.arange(WIDTH, dtype=np.int32)
# Row m holds the binary digits of m, which is a result of ``as_bits``.
_DIGITS = np.arange(2**WIDTH)[:, None] >> LANE_NUMBERS & 1
# Row m begins with the lanes whose bits are set in m.
TRUE_LANES = np.argsort(-_DIGITS, kind="stable").astype(np.int64)
# Entry m is the number of bits that are set in m.
N_TRUE = _DIGITS.sum(axis=1)

# The comparisons of lanes, by their names in `operator`, with their symbols.
_COMPARISONS = {"lt": "<", "le": "<=", "ge": ">=", "ne": "!="}
# The other operators, likewise, with their names in LLVM's builder. Those for floats
# take an "f" before it.
_ARITHMETIC = {
    "add": "add",
    "sub": "sub",
    "mul": "mul",
    "truediv": "div",  # of floats only
    "and_": "and_",
    "or_": "or_",
    "rshift": "ashr",
}
# The type with which LLVM numbers the lanes.
_LANE_INDEX = ir.IntType(32)


def load(array: np.ndarray, start: int) -> Lanes:
    """Read ``WIDTH`` numbers from a contiguous array. Bounds are not checked."""
    return array[start : start + WIDTH]


def store(array: np.ndarray, start: int, lanes: Lanes) -> None:
    """Write to a contiguous array of the same dtype. Bounds are not checked."""
    array[start : start + WIDTH] = lanes


def look_up(table: np.ndarray, positions: Lanes) -> Lanes:
    """Read a contiguous array at these uint32 positions. Bounds are not checked."""
    return table[positions]


def clip(lanes: Lanes, low: int, high: int) -> Lanes:
    """Limit each lane of integers to the range from low to high."""
    return lanes.clip(low, high)


def least(first: Lanes, second: Lanes) -> int:
    """Return the smallest integer in any lane of either argument."""
    return int(np.minimum(first, second).min())


def to_int32(lanes: Lanes) -> Lanes:
    """Return the lowest 32 bits of 64-bit integers, read as signed."""
    return lanes.astype(np.int32)


def to_float32(lanes: Lanes) -> Lanes:
    """Convert signed integers to float32."""
    return lanes.astype(np.float32)


def replace(lanes: Lanes, holds: Lanes, others: Lanes) -> Lanes:
    """Return ``lanes``, but ``others`` in those in which a comparison held."""
    return np.where(holds, others, lanes)


def total(lanes: Lanes) -> float:
    """Return the sum of the lanes."""
    return lanes.sum()


def running_sum(lanes: Lanes) -> Lanes:
    """Return the cumulative sums of the lanes."""
    return lanes.cumsum()


def last_lane(lanes: Lanes) -> float:
    """Return the number in the last lane."""
    return lanes[-1]


def as_bits(holds: Lanes) -> int:
    """Return an integer with a bit set for each lane in which a comparison held."""
    return int(np.packbits(holds, bitorder="little")[0])


class _Vector(types.Type):
    """numba's type for lanes of a given dtype."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"lanes of {dtype}")


@register_model(_Vector)
def _model(manager: Any, kind: _Vector) -> Any:
    """Tell numba to represent lanes as an LLVM vector."""
    lane = manager.lookup(kind.dtype).get_value_type()
    return models.PrimitiveModel(manager, kind, ir.VectorType(lane, WIDTH))


def _compiles(
    function: Any, kinds: tuple[type, ...], result: Any
) -> Callable[..., None]:
    """Return a decorator that tells numba how to compile calls of ``function``.

    The decorated ``emit(builder, *arguments)`` writes the LLVM instructions. It applies
    to arguments whose numba types are of these ``kinds``. ``result`` maps the dtype of
    the first argument to the type of the result.
    """

    @wraps(function)  # numba reads the signature
    def typer(*given: Any) -> Any:
        fits = len(given) == len(kinds) and all(map(isinstance, given, kinds))
        return result(given[0].dtype) if fits else None

    def register(emit: Callable[..., Any]) -> None:
        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            unbox = partial(_unbox, context, builder, signature.args[0])
            return emit(builder, *map(unbox, signature.args, arguments))

        type_callable(function)(lambda context: typer)
        lower_builtin(function, *kinds)(lower)

    return register


def _unbox(context: Any, builder: Any, first: Any, kind: Any, value: Any) -> Any:
    """Convert an argument of numba type ``kind`` to the form that an emitter takes.

    An array becomes its address and the vector type of its lanes. A number depends on
    ``first``, the type of the first argument: after an array it is an index, and after
    lanes it is broadcast to every lane.
    """
    if isinstance(kind, Array):
        data = context.make_array(kind)(context, builder, value).data
        return data, context.get_value_type(_Vector(kind.dtype))
    if isinstance(kind, _Vector):
        return value
    if isinstance(first, Array):
        return context.cast(builder, value, kind, types.intp)
    value = context.cast(builder, value, kind, first.dtype)
    lanes = builder.insert_element(
        context.get_constant_null(first), value, _LANE_INDEX(0)
    )
    return _shuffle(builder, lanes, [0] * WIDTH)


def _shuffle(builder: Any, lanes: Any, sources: list[int]) -> Any:
    """Emit lanes whose k-th is ``lanes[sources[k]]``."""
    indices = ir.VectorType(_LANE_INDEX, WIDTH)(sources)
    return builder.shuffle_vector(lanes, lanes, indices)


def _pick(builder: Any, comparison: str, a: Any, b: Any) -> Any:
    """Emit the lanewise minimum of integers for "<", or their maximum for ">"."""
    return builder.select(builder.icmp_signed(comparison, a, b), a, b)


def _reduce(builder: Any, combine: Callable[[Any, Any], Any], lanes: Any) -> Any:
    """Emit a butterfly reduction of the lanes to one number."""
    for step in (4, 2, 1):
        swapped = _shuffle(builder, lanes, [k ^ step for k in range(WIDTH)])
        lanes = combine(lanes, swapped)
    return builder.extract_element(lanes, _LANE_INDEX(0))


def _address(builder: Any, data: Any, vector: Any, start: Any) -> Any:
    """Emit a pointer to the vector that begins at ``data[start]``."""
    first = builder.gep(data, [start], source_etype=vector.element)
    return builder.bitcast(first, vector.as_pointer())


@_compiles(load, (Array, Integer), _Vector)
def _load(builder: Any, array: Any, start: Any) -> Any:
    data, vector = array
    return builder.load(_address(builder, data, vector, start), align=1, typ=vector)


@_compiles(store, (Array, Integer, _Vector), lambda dtype: types.none)
def _store(builder: Any, array: Any, start: Any, lanes: Any) -> None:
    data, vector = array
    builder.store(lanes, _address(builder, data, vector, start), align=1)


@_compiles(look_up, (Array, _Vector), _Vector)
def _look_up(builder: Any, array: Any, positions: Any) -> Any:
    data, vector = array
    positions = builder.zext(positions, ir.VectorType(ir.IntType(64), WIDTH))
    lanes = ir.Constant(vector, None)
    for lane in map(_LANE_INDEX, range(WIDTH)):
        position = builder.extract_element(positions, lane)
        address = builder.gep(data, [position], source_etype=vector.element)
        entry = builder.load(address, typ=vector.element)
        lanes = builder.insert_element(lanes, entry, lane)
    return lanes


@_compiles(clip, (_Vector, Integer, Integer), _Vector)
def _clip(builder: Any, lanes: Any, low: Any, high: Any) -> Any:
    return _pick(builder, "<", _pick(builder, ">", lanes, low), high)


@_compiles(least, (_Vector, _Vector), lambda dtype: dtype)
def _least(builder: Any, first: Any, second: Any) -> Any:
    minimum = partial(_pick, builder, "<")
    return _reduce(builder, minimum, minimum(first, second))


@_compiles(to_int32, (_Vector,), lambda dtype: _Vector(types.int32))
def _to_int32(builder: Any, lanes: Any) -> Any:
    return builder.trunc(lanes, ir.VectorType(ir.IntType(32), WIDTH))


@_compiles(to_float32, (_Vector,), lambda dtype: _Vector(types.float32))
def _to_float32(builder: Any, lanes: Any) -> Any:
    return builder.sitofp(lanes, ir.VectorType(ir.FloatType(), WIDTH))


@_compiles(replace, (_Vector, _Vector, _Vector), _Vector)
def _replace(builder: Any, lanes: Any, holds: Any, others: Any) -> Any:
    return builder.select(holds, others, lanes)


@_compiles(total, (_Vector,), lambda dtype: dtype)
def _total(builder: Any, lanes: Any) -> Any:
    return _reduce(builder, partial(_operate, "add", builder), lanes)


@_compiles(running_sum, (_Vector,), _Vector)
def _running_sum(builder: Any, lanes: Any) -> Any:
    zeros = ir.Constant(lanes.type, None)
    for step in (1, 2, 4):  # Hillis and Steele's scan: add the lanes shifted by `step`
        sources = [k - step if k >= step else WIDTH for k in range(WIDTH)]
        indices = ir.VectorType(_LANE_INDEX, WIDTH)(sources)
        shifted = builder.shuffle_vector(lanes, zeros, indices)
        lanes = _operate("add", builder, lanes, shifted)
    return lanes


@_compiles(last_lane, (_Vector,), lambda dtype: dtype)
def _last_lane(builder: Any, lanes: Any) -> Any:
    return builder.extract_element(lanes, _LANE_INDEX(WIDTH - 1))


@_compiles(as_bits, (_Vector,), lambda dtype: types.uint8)
def _as_bits(builder: Any, holds: Any) -> Any:
    if sys.byteorder == "big":  # there, the first lane becomes the highest bit
        holds = _shuffle(builder, holds, list(range(WIDTH))[::-1])
    return builder.bitcast(holds, ir.IntType(WIDTH))


def _operate(name: str, builder: Any, a: Any, b: Any) -> Any:
    """Emit the operator of this name, for each lane of a and b."""
    is_integer = isinstance(a.type.element, ir.IntType)
    if name in _COMPARISONS:
        compare = builder.icmp_signed if is_integer else builder.fcmp_ordered
        return compare(_COMPARISONS[name], a, b)
    instruction = _ARITHMETIC[name] if is_integer else "f" + _ARITHMETIC[name]
    return getattr(builder, instruction)(a, b)


def _register_operators() -> None:
    """Let each operator take lanes on the left, and lanes or a number on the right."""

    def boolean_lanes(dtype: Any) -> _Vector:
        return _Vector(types.boolean)

    for name, right in product((*_ARITHMETIC, *_COMPARISONS), (_Vector, Number)):
        result = _Vector if name in _ARITHMETIC else boolean_lanes
        register = _compiles(getattr(operator, name), (_Vector, right), result)
        register(partial(_operate, name))


_register_operators()
