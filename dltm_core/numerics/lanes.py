"""Sixteen single-precision numbers that numba handles as one value, and functions of them.

LLVM gives up vectorising a loop as soon as it touches many arrays or calls `exp`. Kernels written
with `Lanes` read like scalar code and always compile to SIMD: LLVM splits a value into whatever
registers the processor has. Arithmetic and comparisons work between lanes and plain numbers. exp,
log and the normal draws are accurate to single precision.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from dltm_core.support.jit import inline

WIDTH = 16
Lanes = Any
# numba's annotation of this keeps the typing context, which callers never pass.
intrinsic: Any = extending.intrinsic

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_FLOATS, _INTS = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(_I32, WIDTH)
_LONGS, _BITS = ir.VectorType(_I64, WIDTH), ir.VectorType(ir.IntType(1), WIDTH)


class _LanesType(types.Type):
    pass


class _MaskType(types.Type):
    pass


_lanes, _mask = _LanesType("Lanes"), _MaskType("Mask")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))
register_model(_MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BITS))


def padded(size: int) -> int:
    """`size`, rounded up to whole lanes."""
    return -(-size // WIDTH) * WIDTH


def draw_key(rng: np.random.Generator) -> int:
    """A fresh key for a kernel's counter-based draws."""
    return int(rng.bit_generator.random_raw()) >> 1


def aligned(shape: tuple[int, ...], fill: Any = 0, dtype: Any = np.float32) -> np.ndarray:
    """A float32 or int32 array that starts on a cache line, so that no load straddles two."""
    size = math.prod(shape)
    buffer = np.empty(size + WIDTH, dtype)
    array = buffer[-buffer.ctypes.data // 4 % WIDTH :][:size].reshape(shape)
    array[...] = fill
    return array


@inline
def scratch(size: int) -> np.ndarray:
    """`aligned` zeros, for use inside a kernel."""
    buffer = np.zeros(size + WIDTH, np.float32)
    return buffer[WIDTH - np.int64(buffer.ctypes.data) // 4 % WIDTH :]


def _all(kind: Any, value: float) -> Any:
    return ir.Constant(kind, [value] * WIDTH)


def _shuffle(builder: Any, first: Any, second: Any, order: Any) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(_INTS, list(order)))


def _repeat(builder: Any, kind: Any, scalar: Any) -> Any:
    first = builder.insert_element(ir.Constant(kind, None), scalar, _I32(0))
    return _shuffle(builder, first, first, [0] * WIDTH)


def _widen(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments, with each plain number repeated in every lane."""
    return [
        _repeat(builder, _FLOATS, context.cast(builder, value, kind, types.float32))
        if isinstance(kind, types.Number)
        else value
        for kind, value in zip(signature.args, values, strict=True)
    ]


def _operator(symbol: Any, result: Any, emit: Callable[..., Any]) -> None:
    def typer(left: Any, right: Any) -> Any:
        fits = all(isinstance(side, _LanesType | types.Number) for side in (left, right))
        return result if fits and _lanes in (left, right) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_widen(context, builder, signature, values))

    type_callable(symbol)(lambda context: typer)
    for sides in (_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType):
        lower_builtin(symbol, *sides)(lower)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=("contract",))


for _name in ("add", "sub", "mul", "truediv"):
    for _prefix in ("", "i"):
        _operator(getattr(operator, _prefix + _name), _lanes, _arithmetic("f" + _name[-3:]))
_operator(operator.lt, _mask, lambda builder, a, b: builder.fcmp_ordered("<", a, b))
_operator(operator.gt, _mask, lambda builder, a, b: builder.fcmp_ordered(">", a, b))


def _instruction(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn a function that emits LLVM for one, two or three values into one that kernels call."""

    def wrap(emit: Callable[..., Any]) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(builder, *_widen(context, builder, signature, values))

        typers: dict[int, Callable[..., Any]] = {
            1: lambda typing, a: (result(a), lower),
            2: lambda typing, a, b: (result(a, b), lower),
            3: lambda typing, a, b, c: (result(a, b, c), lower),
        }
        return intrinsic(typers[emit.__code__.co_argcount - 1])

    return wrap


def _llvm(builder: Any, name: str, value: Any) -> Any:
    kind = ir.FunctionType(value.type, [value.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), b, a)


def _fold(builder: Any, value: Any, combine: Callable[..., Any]) -> Any:
    for step in (8, 4, 2, 1):
        value = combine(value, _shuffle(builder, value, value, (i ^ step for i in range(WIDTH))))
    return builder.extract_element(value, _I32(0))


@_instruction(_lanes)
def lanes(builder: Any, value: Any) -> Any:
    """One number in every lane."""
    return value


@_instruction(_lanes)
def where(builder: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return builder.select(mask, chosen, otherwise)


@_instruction(_lanes)
def at_least(builder: Any, value: Any, bound: Any) -> Any:
    return _larger(builder, value, bound)


@_instruction(_lanes)
def at_most(builder: Any, value: Any, bound: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", value, bound), bound, value)


@_instruction(_lanes)
def sqrt(builder: Any, value: Any) -> Any:
    return _llvm(builder, f"llvm.sqrt.v{WIDTH}f32", value)


@_instruction(_lanes)
def absolute(builder: Any, value: Any) -> Any:
    return _llvm(builder, f"llvm.fabs.v{WIDTH}f32", value)


@_instruction(_lanes)
def nearest(builder: Any, value: Any) -> Any:
    """The nearest whole numbers."""
    return _llvm(builder, f"llvm.rint.v{WIDTH}f32", value)


@_instruction(_lanes)
def power_of_two(builder: Any, whole: Any) -> Any:
    """2 to the power of whole numbers from -126 to 127."""
    biased = builder.bitcast(builder.fadd(whole, _all(_FLOATS, 2.0**23 + 127)), _INTS)
    return builder.bitcast(builder.shl(biased, _all(_INTS, 23)), _FLOATS)


@_instruction(_lanes)
def exponent(builder: Any, value: Any) -> Any:
    """log2 of positive numbers, to the nearest whole number."""
    from_root_half = builder.sub(builder.bitcast(value, _INTS), _all(_INTS, 0x3F3504F3))
    return builder.sitofp(builder.ashr(from_root_half, _all(_INTS, 23)), _FLOATS)


@_instruction(types.float32)
def total(builder: Any, value: Any) -> Any:
    return _fold(builder, value, builder.fadd)


@_instruction(types.float32)
def largest(builder: Any, value: Any) -> Any:
    return _fold(builder, value, lambda a, b: _larger(builder, a, b))


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    vector = _FLOATS if kind.dtype == types.float32 else _INTS
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _is_plain(array: Any) -> bool:
    contiguous = isinstance(array, types.Array) and array.layout == "C"
    return contiguous and array.dtype in (types.float32, types.int32)


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The lanes from a flat `index` of a contiguous float32 or int32 array. Nothing is checked."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = builder.load(_address(context, builder, array, *values), align=4)
        return value if array.dtype == types.float32 else builder.sitofp(value, _FLOATS)

    return (_lanes(array, types.int64), lower) if _is_plain(array) else None


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """The counterpart of `load`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        stored = values[2] if array.dtype == types.float32 else builder.fptosi(values[2], _INTS)
        builder.store(stored, _address(context, builder, array, *values[:2]), align=4)
        return context.get_dummy_value()

    return (types.none(array, types.int64, _lanes), lower) if _is_plain(array) else None


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Ask for lanes that will be loaded soon. An index past the end is harmless."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.bitcast(_address(context, builder, array, *values), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _I32, _I32, _I32])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, _I32(0), _I32(2), _I32(1)])
        return context.get_dummy_value()

    return (types.none(array, types.int64), lower) if _is_plain(array) else None


@intrinsic
def transpose(typing: Any, tile: Any, target: Any, index: Any, stride: Any) -> Any:
    """Write the columns of a 16 × 16 `tile` to `target`, from `index` on and `stride` apart."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = [
            builder.load(_address(context, builder, tile, values[0], _I64(i * WIDTH)), align=4)
            for i in range(WIDTH)
        ]
        # Swap the off-diagonal blocks of size 1, 2, 4 and 8 in turn.
        for bit in (1, 2, 4, 8):
            low = [WIDTH + j - bit if j & bit else j for j in range(WIDTH)]
            high = [WIDTH + j if j & bit else j + bit for j in range(WIDTH)]
            rows = [
                _shuffle(builder, rows[i & ~bit], rows[i | bit], high if i & bit else low)
                for i in range(WIDTH)
            ]
        for i, row in enumerate(rows):
            at = builder.add(values[2], builder.mul(values[3], _I64(i)))
            builder.store(row, _address(context, builder, target, values[1], at), align=4)
        return context.get_dummy_value()

    signature = types.none(tile, target, types.int64, types.int64)
    return (signature, lower) if _is_plain(tile) and _is_plain(target) else None


@intrinsic
def uniforms(typing: Any, key: Any, counter: Any) -> Any:
    """Two sets of uniform draws on (0, 1), a pure function of `key` and `counter`.

    They are the SplitMix64 stream that starts at `key`, read at position `counter` × 16. A cell's
    randomness therefore depends on where it is, and not on which thread reaches it or when.
    """
    pair = types.UniTuple(_lanes, 2)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        gamma = 0x9E3779B97F4A7C15
        first = builder.add(values[0], builder.mul(values[1], _I64(gamma * WIDTH % 2**64)))
        offsets = ir.Constant(_LONGS, [gamma * i % 2**64 for i in range(WIDTH)])
        bits = builder.add(_repeat(builder, _LONGS, first), offsets)
        for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
            bits = builder.xor(bits, builder.lshr(bits, _all(_LONGS, shift)))
            bits = builder.mul(bits, _all(_LONGS, factor))
        bits = builder.xor(bits, builder.lshr(bits, _all(_LONGS, 31)))
        words = builder.bitcast(bits, ir.VectorType(_I32, 2 * WIDTH))
        halves = []
        for start in (0, WIDTH):
            half = _shuffle(builder, words, words, range(start, start + WIDTH))
            odd = builder.or_(builder.lshr(half, _all(_INTS, 8)), _all(_INTS, 1))
            halves.append(builder.fmul(builder.sitofp(odd, _FLOATS), _all(_FLOATS, 2.0**-24)))
        return context.make_tuple(builder, pair, halves)

    return pair(types.int64, types.int64), lower


# exp is clamped here, which leaves room to add and multiply its results without overflow.
EXP_LIMIT = 60.0


@inline
def _split_exp(x: Lanes) -> tuple[Lanes, Lanes]:
    """Return (s, f) with exp x = s·(1 + f), where s is a power of two."""
    x = at_most(at_least(x, -EXP_LIMIT), EXP_LIMIT)
    whole = nearest(x * 1.4426950408889634)
    # log 2 in two parts; the first times a whole number is exact.
    r = x - whole * 0.693145751953125 - whole * 1.4286068203094173e-06
    square = r * r
    tail = (1 / 24 + r * (1 / 120)) + square * (1 / 720 + r * (1 / 5040))
    return power_of_two(whole), r + square * ((0.5 + r * (1 / 6)) + square * tail)


@inline
def exp(x: Lanes) -> Lanes:
    scale, fraction = _split_exp(x)
    return scale * fraction + scale


@inline
def expm1(x: Lanes) -> Lanes:
    scale, fraction = _split_exp(x)
    return scale * fraction + (scale - 1.0)


@inline
def log(x: Lanes) -> Lanes:
    """The logarithm, with zero taken as 1e-36."""
    x = at_least(x, 1e-36)
    whole = exponent(x)
    near_one = x * power_of_two(0.0 - whole)
    s = (near_one - 1.0) / (near_one + 1.0)
    square = s * s
    series = 2.0 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7)))
    return whole * 0.6931471805599453 + s * series


@inline
def log_sum_exp(values: np.ndarray, first: int, width: int) -> tuple[float, Lanes]:
    """log Σ exp of `width` values from a flat index, as their largest and what that leaves."""
    top, whole = load(values, first), lanes(0.0)
    for at in range(first + WIDTH, first + width, WIDTH):
        top = at_least(top, load(values, at))
    peak = largest(top)
    for at in range(first, first + width, WIDTH):
        whole += exp(load(values, at) - peak)
    return peak, log(lanes(total(whole)))


@inline
def normals(key: int, counter: int) -> tuple[Lanes, Lanes]:
    """Two sets of standard normal draws, by Box and Muller's transform of `uniforms`."""
    first, second = uniforms(key, counter)
    radius = sqrt(log(first) * -2.0)
    # The angle covers half a turn; which half of (0, 1) `second` fell in gives the cosine's sign.
    turn = second - 0.5
    x = (absolute(turn) - 0.25) * 6.283185307179586
    s = x * x
    sine = -1 / 5040 + s * (1 / 362880 - s * (1 / 39916800))
    sine = x * (1.0 + s * (-1 / 6 + s * (1 / 120 + s * sine)))
    cosine = -1 / 720 + s * (1 / 40320 + s * (-1 / 3628800 + s * (1 / 479001600)))
    cosine = 1.0 + s * (-0.5 + s * (1 / 24 + s * cosine))
    return radius * sine, where(turn < 0.0, 0.0 - radius, radius) * cosine
