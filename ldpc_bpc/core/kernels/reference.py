"""Passes a named tuple to a kernel, and between kernels, as one pointer.

Numba unpacks each array of a tuple at every call from Python, and passes on seven words for it. For a search's whole
state, that costs more than a small function does, both to run and to compile.
"""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any, NoReturn, TypeVar, cast

import numba
import numpy as np
from numba import typeof, types
from numba.core import cgutils
from numba.core.datamodel import default_manager
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)

from ldpc_bpc.core.errors import SolverError

T = TypeVar("T")
_ARRAY_FIELDS = "meminfo", "parent", "nitems", "itemsize", "data", "shape", "strides"


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference({target})")

    @property
    def mangling_args(self) -> tuple[str, list[Any]]:
        return "reference", [self.target]


@functools.cache
def check_layout() -> None:
    """Refuse a Numba that lays arrays or records out otherwise than `_words` does: kernels would read wrong memory."""
    array = default_manager.lookup(types.Array(types.uint8, 2, "C"))
    record = default_manager.lookup(typeof(np.zeros(1, "i8,i8")[0]))
    if getattr(array, "_fields", None) != _ARRAY_FIELDS or not record.get_value_type().is_pointer:
        raise SolverError(f"Numba {numba.__version__} lays out arrays in an unknown way; install a tested version")


def _words(value: Any) -> list[int]:
    """Return a value as Numba lays it out in memory."""
    if isinstance(value, _Pinned):
        return [value.address]
    if isinstance(value, tuple):
        return [word for field in value for word in _words(field)]
    if isinstance(value, np.void):
        return [np.frombuffer(value.data, np.uint8).ctypes.data]
    return [0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides]


class _Pinned:
    def __init__(self, tuples: Sequence[Any]) -> None:
        check_layout()
        vars(self).update(tuples[0]._asdict())
        self._tuples = tuples
        self._memory = np.array(_words(tuple(tuples)), np.uintp)
        self.address = self._memory.ctypes.data
        self._numba_type_ = _Reference(typeof(tuples[0]))

    def __getitem__(self, index: int) -> Any:
        return self._tuples[index]

    def __reduce__(self) -> NoReturn:
        raise TypeError("pinned arrays cannot be copied or pickled")


def pin(fields: T) -> T:
    """Return a stand-in for a named tuple of arrays, records and such tuples. A kernel gets it as a pointer."""
    return cast(T, _Pinned([fields]))


def pin_all(tuples: Sequence[T]) -> Sequence[T]:
    """Return a stand-in for named tuples of one type. A kernel that indexes it gets a pointer."""
    return cast(Sequence[T], _Pinned(tuples))


@register_model(_Reference)
def _model(manager: Any, kind: _Reference) -> Any:
    return models.PrimitiveModel(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@unbox(_Reference)
def _unbox(kind: _Reference, pinned: Any, call: Any) -> Any:
    address = call.pyapi.object_getattr_string(pinned, "address")
    pointer = call.pyapi.long_as_voidptr(address)
    call.pyapi.decref(address)
    return NativeValue(call.builder.bitcast(pointer, call.context.get_value_type(kind)))


type_callable(operator.getitem)(lambda context: lambda kind, index: kind if isinstance(kind, _Reference) else None)
lower_builtin(operator.getitem, _Reference, types.Integer)(
    lambda context, builder, _, args: builder.gep(args[0], args[1:])
)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        field = dict(zip(kind.target.fields, kind.target, strict=True)).get(name)
        return _Reference(field) if isinstance(field, types.BaseNamedTuple) else field


@lower_getattr_generic(_Reference)
def _field(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    index = kind.target.fields.index(name)
    address = cgutils.gep_inbounds(builder, pointer, 0, index)
    return address if isinstance(kind.target[index], types.BaseNamedTuple) else builder.load(address)


def _dereference(typing: Any, pointer: Any) -> Any:
    return pointer.target(pointer), lambda context, builder, _, args: builder.load(args[0])


dereference = cast(Callable[[T], T], intrinsic(_dereference))
"""In a kernel, return the tuple itself, whose arrays a hot loop need not look up again after each store."""
