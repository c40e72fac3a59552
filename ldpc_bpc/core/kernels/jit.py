"""The decorators that turn a function into a cached Numba kernel, and that load kernels before they are timed."""

import functools
import gc
from collections.abc import Callable
from typing import Any, NoReturn, TypeVar, cast

import numpy as np
from numba import config, njit, typeof, types
from numba.core.cpu import CPUTargetOptions
from numba.extending import is_jitted, typeof_impl

from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.kernels.cache import cache_by_content

F = TypeVar("F", bound=Callable[..., Any])

int64 = cast(Callable[[Any], int], np.int64)
"""Wrap a kernel's integer argument in this, or Numba compiles the callee again for each constant and width."""


class KernelConstants:
    """The base of a frozen dataclass whose global instance kernels read. Its fields are compiled in as constants."""


typeof_impl.register(KernelConstants)(lambda constants, context: types.Module(constants))


def _needs_numba(*_: Any) -> NoReturn:
    raise InputError("NUMBA_DISABLE_JIT is set, but these kernels use vector types that only exist compiled; unset it")


def _compile(function: F, boundscheck: bool | None = None, **options: bool) -> F:
    """The other options only save time, and are left out if Numba no longer has them."""
    if config.DISABLE_JIT:
        return cast(F, _needs_numba)
    options |= {"_nrt": False, "no_cfunc_wrapper": True}
    known = {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}
    compiled = njit(nogil=True, error_model="numpy", boundscheck=boundscheck, **known)(function)
    cache_by_content(compiled, function.__module__)
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Compile a function that allocates nothing. Without reference counts, passing tuples of arrays is free."""
    return _compile(function)


def entry_to(compiled: F) -> F:
    """Return a quicker way from Python into a kernel, which must always get the types of its first call.

    It skips Numba's dispatch, which takes longer on a large tuple of arrays than a short frame takes to decode.
    """
    dispatcher: Any = compiled
    entry: Any = None if is_jitted(dispatcher) else dispatcher

    def call(*args: Any) -> Any:
        nonlocal entry
        if entry is None:
            entry = dispatcher.compile(tuple(map(typeof, args)))
            if not callable(entry):  # Numba does not promise to return the entry point
                entry = dispatcher
        return entry(*args)

    return cast(F, call)


def entry_kernel(function: F) -> F:
    """Like `kernel`, for a function that only Python calls."""
    return entry_to(kernel(function))


def inner_kernel(function: F) -> F:
    """Like `kernel`, for a function that only other kernels call. It compiles faster for having no Python entry."""
    return _compile(function, no_cpython_wrapper=True)


def inlined_kernel(function: F) -> F:
    """Like `inner_kernel`, for the body of a hot loop that LLVM would take to be too long to inline."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def view_kernel(function: F) -> F:
    """Like `inner_kernel`, for a function that returns a slice. Without reference counts, that has to be inlined."""
    return cast(F, njit(inline="always")(function))


def checked_kernel(function: F) -> F:
    """Compile a function that reads untrusted data: an index out of range raises IndexError."""
    return _compile(function, boundscheck=True)


def kernel_loader(load: Callable[[], None]) -> Callable[[], None]:
    """Mark a function that calls a component's kernels on a tiny input, so that no frame's time holds a compilation.

    It runs once, with Python's cycle collector paused: that would go through the compiler's objects again and again.
    """

    @functools.cache
    @functools.wraps(load)
    def load_once() -> None:
        collecting = gc.isenabled()
        gc.disable()
        try:
            load()
        finally:
            if collecting:
                gc.enable()

    return load_once
