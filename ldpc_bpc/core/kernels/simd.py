"""Explicit vectors, and bit counts, for Numba kernels.

An array of float32 is read 16 lanes at a time, one of bytes 64, and one of wider integers 32. A vector supports + - *
and abs, with a scalar on either side; floats also /, and integers & ^ | << >>. Comparisons give masks, which support &
and ^. Bytes are unsigned. With them and with 16-bit integers, + and - saturate.

LLVM maps a vector to what the processor has: one AVX-512 register, two of AVX2, or four of NEON. Nothing is
fused or reordered, so every processor computes the same bits.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import signature as typed
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
INTEGER_LANES = 32
BYTE_LANES = 64

_I8 = ir.IntType(8)
_I32 = ir.IntType(32)
_I64 = ir.IntType(64)
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTS = ir.VectorType(_I32, LANES)


class _Vector(types.Type):
    """A mask is a vector of booleans."""

    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype = dtype
        self.lanes = lanes
        super().__init__(f"{dtype}x{lanes}")


def _vector_of(dtype: Any) -> _Vector:
    return _Vector(dtype, {types.float32: LANES, types.uint8: BYTE_LANES}.get(dtype, INTEGER_LANES))


def _vector_among(*kinds: Any) -> _Vector | None:
    vectors = {kind for kind in kinds if isinstance(kind, _Vector)}
    return vectors.pop() if len(vectors) == 1 else None


@register_model(_Vector)
def _model(manager: Any, kind: _Vector) -> Any:
    return models.PrimitiveModel(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), kind.lanes))


def _shuffle(builder: Any, value: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(value, value, ir.Constant(ir.VectorType(_I32, len(order)), order))


def _broadcast(context: Any, builder: Any, value: Any, kind: Any, vector: _Vector) -> Any:
    if isinstance(kind, _Vector):
        return value
    scalar = context.cast(builder, value, kind, vector.dtype)
    empty = context.get_value_type(vector)(ir.Undefined)
    return _shuffle(builder, builder.insert_element(empty, scalar, _I32(0)), [0] * vector.lanes)


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    signature = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


def _is_float(value: Any) -> bool:
    return isinstance(value.type.element, ir.FloatType)


def _overloaded(builder: Any, name: str, value: Any, *others: Any) -> Any:
    suffix = f"v{value.type.count}{value.type.element.intrinsic_name}"
    return _call(builder, f"llvm.{name}.{suffix}", value.type, value, *others)


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Lower a function of vectors, in which a scalar stands for a vector of the other operands' type."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _vector_among(*signature.args) or signature.return_type
        pairs = zip(args, signature.args, strict=True)
        return emit(builder, *(_broadcast(context, builder, *pair, vector) for pair in pairs))

    return lower


def _arithmetic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        if name in ("add", "sub") and left.type.element == ir.IntType(16):
            return _overloaded(builder, f"s{name}.sat", left, right)
        if name in ("add", "sub") and left.type.element == _I8:
            return _overloaded(builder, f"u{name}.sat", left, right)
        return getattr(builder, f"f{name}" if _is_float(left) else name)(left, right)

    return emit


def _compare(builder: Any, relation: str, left: Any, right: Any) -> Any:
    if left.type.element == _I8:
        return builder.icmp_unsigned(relation, left, right)
    return (builder.fcmp_ordered if _is_float(left) else builder.icmp_signed)(relation, left, right)


def _define(operators: list[Any], emit: Callable[..., Any], dtype: Any = None) -> None:
    def typer(left: Any, right: Any) -> Any:
        vector = _vector_among(left, right)
        return vector and _Vector(dtype or vector.dtype, vector.lanes)

    for op in operators:
        type_callable(op)(lambda context: typer)
        for pair in (_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector):
            lower_builtin(op, *pair)(_lowering(emit))


def _absolute(builder: Any, value: Any) -> Any:
    if _is_float(value):
        return _overloaded(builder, "fabs", value)
    return _overloaded(builder, "abs", value, ir.IntType(1)(0))  # the least integer stays as it is


_define([operator.add, operator.iadd], _arithmetic("add"))
_define([operator.sub, operator.isub], _arithmetic("sub"))
_define([operator.mul, operator.imul], _arithmetic("mul"))
_define([operator.truediv], _arithmetic("div"))
_define([operator.and_], _arithmetic("and_"))
_define([operator.or_], _arithmetic("or_"))
_define([operator.xor, operator.ixor], _arithmetic("xor"))
_define([operator.lshift], _arithmetic("shl"))
_define([operator.rshift], _arithmetic("ashr"))
_define([operator.lt], lambda b, x, y: _compare(b, "<", x, y), types.boolean)
_define([operator.gt], lambda b, x, y: _compare(b, ">", x, y), types.boolean)
_define([operator.ne], lambda b, x, y: _compare(b, "!=", x, y), types.boolean)
type_callable(abs)(lambda context: lambda value: _vector_among(value))
lower_builtin(abs, _Vector)(_lowering(_absolute))


def _row_pointer(context: Any, builder: Any, kind: Any, array: Any, row: Any, vector: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [builder.mul(row, row.type(vector.count))]), vector.as_pointer())


def _is_flat(array: Any, *dtypes: Any) -> bool:
    return isinstance(array, types.Array) and (array.ndim, array.layout) == (1, "C") and array.dtype in dtypes


_ELEMENTS = types.float32, types.uint8, types.int16, types.int32, types.int64


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """Return array[lanes * row : lanes * (row + 1)]."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        return builder.load(_row_pointer(context, builder, array, args[0], args[1], vector), align=1)

    return (_vector_of(array.dtype)(array, types.intp), lower) if _is_flat(array, *_ELEMENTS) else None


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    """Set array[lanes * row : lanes * (row + 1)] to a vector or a scalar."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _broadcast(context, builder, args[2], value, _vector_of(array.dtype))
        builder.store(vector, _row_pointer(context, builder, array, args[0], args[1], vector.type), align=1)
        return context.get_dummy_value()

    fits = _is_flat(array, *_ELEMENTS) and _vector_among(value, _vector_of(array.dtype))
    return (types.void(array, types.intp, value), lower) if fits else None


@intrinsic
def transpose_tile(typing: Any, source: Any, first: Any, stride: Any, target: Any, to: Any, to_stride: Any) -> Any:
    """Transpose 32 x 32 of int16. Row r starts at flat place first + r * stride, and column r goes likewise."""
    count = INTEGER_LANES
    vector = ir.VectorType(ir.IntType(16), count)

    def row_pointers(context: Any, builder: Any, kind: Any, array: Any, start: Any, step: Any) -> list[Any]:
        data = context.make_array(kind)(context, builder, array).data
        places = (builder.add(start, builder.mul(step, step.type(row))) for row in range(count))
        return [builder.bitcast(builder.gep(data, [place]), vector.as_pointer()) for place in places]

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = [builder.load(pointer, align=2) for pointer in row_pointers(context, builder, source, *args[:3])]
        # Interleaving the upper rows with the lower ones rotates the ten digits of (row, column) by one place.
        halves = [[start + lane // 2 + lane % 2 * count for lane in range(count)] for start in (0, count // 2)]
        orders = [ir.Constant(ir.VectorType(_I32, count), half) for half in halves]
        for _ in range(5):
            pairs = zip(rows[: count // 2], rows[count // 2 :], strict=True)
            rows = [builder.shuffle_vector(*pair, order) for pair in pairs for order in orders]
        for row, pointer in zip(rows, row_pointers(context, builder, target, *args[3:]), strict=True):
            builder.store(row, pointer, align=2)
        return context.get_dummy_value()

    fits = all(array.dtype == types.int16 and array.layout == "C" for array in (source, target))
    return (types.void(source, types.intp, types.intp, target, types.intp, types.intp), lower) if fits else None


def _gather_at_once(builder: Any, data: Any, places: Any) -> Any:
    pointers = builder.gep(data, [builder.load(places, align=4)], source_etype=ir.FloatType())
    pointers.type = ir.VectorType(data.type, LANES)  # llvmlite does not know that vector offsets give a vector
    everywhere = ir.Constant(ir.VectorType(ir.IntType(1), LANES), [1] * LANES)
    return _call(builder, "llvm.masked.gather.v16f32.v16p0", _FLOATS, pointers, _I32(4), everywhere, _FLOATS(None))


def _gather_by_lane(builder: Any, data: Any, places: Any) -> Any:
    vector = _FLOATS(ir.Undefined)
    pairs = builder.bitcast(places, _I64.as_pointer())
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
    return (_vector_of(types.float32)(array, indices, types.intp), lower) if fits else None


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    """Return a vector with this scalar in every lane: float32 for a float, and an integer's own type."""
    return _vector_of(value if isinstance(value, types.Integer) else types.float32)(value), _lowering(lambda b, x: x)


@intrinsic
def convert(typing: Any, value: Any, dtype: Any) -> Any:
    """Return the same lanes as another NumPy type: an integer as a float or another integer, a float truncated."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        target = context.get_value_type(signature.return_type)
        if dtype.dtype == types.float32:
            return builder.sitofp(args[0], target)
        if _is_float(args[0]):
            return builder.fptosi(args[0], target)
        if dtype.dtype == types.uint8:
            return builder.trunc(args[0], target)
        return (builder.zext if value.dtype == types.uint8 else builder.sext)(args[0], target)

    return _Vector(dtype.dtype, value.lanes)(value, dtype), lower


@intrinsic
def look_up(typing: Any, table: Any, places: Any) -> Any:
    """Return table[places] for bytes below 16."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        entries = builder.load(_row_pointer(context, builder, table, args[0], _I64(0), ir.VectorType(_I8, 16)), align=1)
        if "+avx2" in context.codegen().magic_tuple()[2]:
            twice = _shuffle(builder, entries, [*range(16)] * 2)
            halves = (_shuffle(builder, args[1], [*range(first, first + 32)]) for first in (0, 32))
            found = [_call(builder, "llvm.x86.avx2.pshuf.b", twice.type, twice, half) for half in halves]
            return builder.shuffle_vector(*found, ir.Constant(ir.VectorType(_I32, BYTE_LANES), [*range(BYTE_LANES)]))
        vector = args[1]
        for lane in map(_I32, range(BYTE_LANES)):
            entry = builder.extract_element(entries, builder.extract_element(args[1], lane))
            vector = builder.insert_element(vector, entry, lane)
        return vector

    return (places(table, places), lower) if _is_flat(table, types.uint8) else None


@intrinsic
def scaled(typing: Any, value: Any, factor: Any) -> Any:
    """Return value * factor / 65536, rounded down, for 16-bit integers."""

    def emit(builder: Any, left: Any, right: Any) -> Any:
        wide = ir.VectorType(_I32, INTEGER_LANES)
        product = builder.mul(builder.sext(left, wide), builder.sext(right, wide))
        return builder.trunc(builder.lshr(product, wide([16] * INTEGER_LANES)), left.type)

    return value(value, factor), _lowering(emit)


@intrinsic
def where(typing: Any, mask: Any, yes: Any, no: Any) -> Any:
    """Choose lane by lane. Between two scalars, the result is float32."""
    vector = _vector_among(yes, no) or _Vector(types.float32, mask.lanes)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        choices = (_broadcast(context, builder, *pair, vector) for pair in ((args[1], yes), (args[2], no)))
        return builder.select(args[0], *choices)

    return vector(mask, yes, no), lower


@intrinsic
def minimum(typing: Any, left: Any, right: Any) -> Any:
    return typed(_vector_among(left, right), left, right), _lowering(
        lambda b, x, y: b.select(_compare(b, "<", x, y), x, y)
    )


@intrinsic
def maximum(typing: Any, left: Any, right: Any) -> Any:
    return typed(_vector_among(left, right), left, right), _lowering(
        lambda b, x, y: b.select(_compare(b, ">", x, y), x, y)
    )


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
