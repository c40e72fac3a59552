"""Explicit vectors of 16 float32 lanes, and bit counts, for Numba kernels.

A vector supports + - * / and abs, with a scalar on either side. Comparisons give masks, which support & and ^.
LLVM maps a vector to what the processor has: one AVX-512 register, two of AVX2, or four of NEON. Nothing is
fused or reordered, so every processor computes the same bits.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTS = ir.VectorType(_I32, LANES)
_BOOLS = ir.VectorType(ir.IntType(1), LANES)


class _Vector(types.Type):
    pass


class _Mask(types.Type):
    pass


_vector, _mask = _Vector("float32x16"), _Mask("mask16")
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))
register_model(_Mask)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BOOLS))


def _shuffle(builder: Any, value: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(value, value, ir.Constant(_INTS, order))


def _broadcast(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind, _Vector | _Mask):
        return value
    scalar = context.cast(builder, value, kind, types.float32)
    return _shuffle(builder, builder.insert_element(_FLOATS(ir.Undefined), scalar, _I32(0)), [0] * LANES)


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    signature = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(builder, *(_broadcast(context, builder, *pair) for pair in zip(args, signature.args, strict=True)))

    return lower


def _define(operators: list[Any], operand: Any, result: Any, emit: Callable[..., Any]) -> None:
    def typer(left: Any, right: Any) -> Any:
        return result if operand in (left, right) else None

    own = type(operand)
    for op in operators:
        type_callable(op)(lambda context: typer)
        for pair in (own, own), (own, types.Number), (types.Number, own):
            lower_builtin(op, *pair)(_lowering(emit))


_define([operator.add, operator.iadd], _vector, _vector, lambda b, x, y: b.fadd(x, y))
_define([operator.sub, operator.isub], _vector, _vector, lambda b, x, y: b.fsub(x, y))
_define([operator.mul, operator.imul], _vector, _vector, lambda b, x, y: b.fmul(x, y))
_define([operator.truediv], _vector, _vector, lambda b, x, y: b.fdiv(x, y))
_define([operator.lt], _vector, _mask, lambda b, x, y: b.fcmp_ordered("<", x, y))
_define([operator.gt], _vector, _mask, lambda b, x, y: b.fcmp_ordered(">", x, y))
_define([operator.and_], _mask, _mask, lambda b, x, y: b.and_(x, y))
_define([operator.xor, operator.ixor], _mask, _mask, lambda b, x, y: b.xor(x, y))
type_callable(abs)(lambda context: lambda value: _vector if value == _vector else None)
lower_builtin(abs, _Vector)(_lowering(lambda b, x: _call(b, "llvm.fabs.v16f32", _FLOATS, x)))


def _row_pointer(context: Any, builder: Any, kind: Any, array: Any, row: Any, vector: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [builder.mul(row, row.type(LANES))]), vector.as_pointer())


def _is_flat(array: Any, dtype: Any) -> bool:
    return isinstance(array, types.Array) and (array.ndim, array.layout, array.dtype) == (1, "C", dtype)


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """Return array[16 * row : 16 * row + 16]."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_row_pointer(context, builder, array, args[0], args[1], _FLOATS), align=4)

    return (_vector(array, types.intp), lower) if _is_flat(array, types.float32) else None


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    """Set array[16 * row : 16 * row + 16] to a vector or a scalar."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _row_pointer(context, builder, array, args[0], args[1], _FLOATS)
        builder.store(_broadcast(context, builder, args[2], value), pointer, align=4)
        return context.get_dummy_value()

    return (types.void(array, types.intp, value), lower) if _is_flat(array, types.float32) else None


def _gather_at_once(builder: Any, data: Any, places: Any) -> Any:
    pointers = builder.gep(data, [builder.load(places, align=4)], source_etype=ir.FloatType())
    pointers.type = ir.VectorType(data.type, LANES)  # llvmlite does not know that vector offsets give a vector
    everywhere = ir.Constant(_BOOLS, [1] * LANES)
    return _call(builder, "llvm.masked.gather.v16f32.v16p0", _FLOATS, pointers, _I32(4), everywhere, _FLOATS(None))


def _gather_by_lane(builder: Any, data: Any, places: Any) -> Any:
    vector, pairs = _FLOATS(ir.Undefined), builder.bitcast(places, _I64.as_pointer())
    for pair in range(LANES // 2):
        both = builder.load(builder.gep(pairs, [_I32(pair)]), align=4)
        for lane, place in enumerate([builder.and_(both, _I64(2**32 - 1)), builder.lshr(both, _I64(32))], 2 * pair):
            vector = builder.insert_element(vector, builder.load(builder.gep(data, [place])), _I32(lane))
    return vector


@intrinsic
def gather(typing: Any, array: Any, indices: Any, row: Any) -> Any:
    """Return array[indices[16 * row : 16 * row + 16]]."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        places = _row_pointer(context, builder, indices, args[1], args[2], _INTS)
        data = context.make_array(array)(context, builder, args[0]).data
        # The gather instruction pays on Xeons from Sapphire Rapids on. On a Skylake it is slower than 16 loads.
        processor = context.codegen().magic_tuple()[1]
        return (_gather_at_once if processor.endswith("rapids") else _gather_by_lane)(builder, data, places)

    fits = _is_flat(array, types.float32) and _is_flat(indices, types.int32)
    return (_vector(array, indices, types.intp), lower) if fits else None


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    """Return a vector with this scalar in every lane."""
    return _vector(value), _lowering(lambda b, x: x)


@intrinsic
def where(typing: Any, mask: Any, yes: Any, no: Any) -> Any:
    return _vector(mask, yes, no), _lowering(lambda b, m, x, y: b.select(m, x, y))


@intrinsic
def minimum(typing: Any, left: Any, right: Any) -> Any:
    return _vector(left, right), _lowering(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))


@intrinsic
def maximum(typing: Any, left: Any, right: Any) -> Any:
    return _vector(left, right), _lowering(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))


@intrinsic
def lane_sum(typing: Any, value: Any) -> Any:
    """Return the sum of the lanes, added pairwise."""

    def emit(builder: Any, total: Any) -> Any:
        for distance in 8, 4, 2, 1:
            total = builder.fadd(total, _shuffle(builder, total, [lane ^ distance for lane in range(LANES)]))
        return builder.fpext(builder.extract_element(total, _I32(0)), ir.DoubleType())

    return types.float64(value), _lowering(emit)


@intrinsic
def popcount(typing: Any, word: Any) -> Any:
    """Return the number of ones in a 64-bit word."""
    return types.int64(types.uint64), lambda context, builder, signature, args: builder.ctpop(args[0])


@intrinsic
def lowest_one(typing: Any, word: Any) -> Any:
    """Return the position of the lowest one in a 64-bit word."""
    return types.int64(types.uint64), lambda context, builder, _, args: builder.cttz(args[0], ir.IntType(1)(0))
