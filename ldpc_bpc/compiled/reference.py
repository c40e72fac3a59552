"""Passes a named tuple between kernels as one pointer.

Numba passes seven words for each array in a tuple. For a search's whole state, that costs more than a small function
does, both to run and to compile.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

T = TypeVar("T")


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference({target})")

    @property
    def mangling_args(self) -> tuple[str, list[Any]]:
        return "reference", [self.target]


@register_model(_Reference)
def _model(manager: Any, kind: _Reference) -> Any:
    return models.PrimitiveModel(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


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


def _as_identity(function: Any) -> Callable[[T], T]:
    return cast(Callable[[T], T], intrinsic(function))


@_as_identity
def reference(typing: Any, value: Any) -> Any:
    """Return a stand-in with the tuple's fields, valid until the calling kernel returns. Inner tuples are ones too."""
    return _Reference(value)(value), lambda context, builder, _, args: cgutils.alloca_once_value(builder, args[0])


@_as_identity
def dereference(typing: Any, pointer: Any) -> Any:
    """Return the tuple itself, whose arrays a hot loop need not look up again after each store."""
    return pointer.target(pointer), lambda context, builder, _, args: builder.load(args[0])
