"""The decorators that turn a function into a Numba kernel, which is loaded or compiled when it is first called."""

from collections.abc import Callable
from typing import Any, NoReturn, TypeVar, cast

import numpy as np
from numba import config, njit, typeof, types
from numba.core import event
from numba.extending import is_jitted, typeof_impl

from ldpc_bpc.core.clock import own_clock, set_up
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.kernels.cache import cache_by_content

F = TypeVar("F", bound=Callable[..., Any])

int64 = cast(Callable[[Any], int], np.int64)
"""Wrap a kernel's integer argument in this, or Numba compiles the callee again for each constant and width."""


class KernelConstants:
    """The base of a frozen dataclass whose global instance kernels read. Its fields are compiled in as constants."""


typeof_impl.register(KernelConstants)(lambda constants, context: types.Module(constants))


class _StopsTheClock(event.Listener):
    """Numba holds this lock while it loads or compiles a kernel, be it ours or a plugin's."""

    def on_start(self, _: object) -> None:
        own_clock().stop()

    def on_end(self, _: object) -> None:
        own_clock().go_on()


event.register("numba:compiler_lock", _StopsTheClock())


def _needs_numba(*_: Any) -> NoReturn:
    raise InputError("NUMBA_DISABLE_JIT is set, but these kernels use vector types that only exist compiled; unset it")


def _compile(function: F, boundscheck: bool | None = None, **options: bool) -> F:
    if config.DISABLE_JIT:
        return cast(F, _needs_numba)
    options |= {"nogil": True, "_nrt": False, "no_cfunc_wrapper": True}
    compiled = njit(error_model="numpy", boundscheck=boundscheck, **options)(function)
    cache_by_content(compiled)
    return cast(F, compiled)


class _Kernel:
    """What Python calls. All of Numba's work for the first call is set-up, also what comes before it takes its lock."""

    def __init__(self, dispatcher: Any, keeps_its_types: bool = False) -> None:
        self.dispatcher = dispatcher
        self._keeps_its_types = keeps_its_types
        self._call: Any = None if is_jitted(dispatcher) else dispatcher

    def __call__(self, *arguments: Any) -> Any:
        if self._call is None:
            with set_up():
                entry_point = self.dispatcher.compile(tuple(map(typeof, arguments)))
            self._call = entry_point if self._keeps_its_types else self.dispatcher
        return self._call(*arguments)


typeof_impl.register(_Kernel)(lambda kernel, context: typeof(kernel.dispatcher))


def kernel(function: F) -> F:
    """Compile a function that allocates nothing. Without reference counts, passing tuples of arrays is free."""
    return cast(F, _Kernel(_compile(function)))


def entry_kernel(function: F) -> F:
    """Like `kernel`, for a function that Python calls often, and always with the types of its first call.

    It skips Numba's dispatch, which takes longer on a large tuple of arrays than a short frame takes to decode.
    """
    return cast(F, _Kernel(_compile(function), keeps_its_types=True))


def inner_kernel(function: F) -> F:
    """Like `kernel`, for a function that only other kernels call. It compiles faster for having no Python entry."""
    return _compile(function, no_cpython_wrapper=True)


def inlined_kernel(function: F) -> F:
    """Like `inner_kernel`, for the body of a hot loop that LLVM would take to be too long to inline."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def template(function: F) -> F:
    """Like `inner_kernel`, but copied into each caller: for a function that takes kernels or returns a slice.

    It also suits one with a single caller and large callees, which each level of calls would compile again.
    """
    return cast(F, njit(inline="always")(function))


def checked_kernel(function: F) -> F:
    """Compile a function that reads untrusted data: an index out of range raises IndexError."""
    return cast(F, _Kernel(_compile(function, boundscheck=True)))
