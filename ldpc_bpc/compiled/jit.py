"""The decorators that turn a function into a cached Numba kernel."""

import functools
import gc
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit, typeof
from numba.extending import is_jitted

F = TypeVar("F", bound=Callable[..., Any])

int64 = cast(Callable[[Any], int], np.int64)
"""Wrap a kernel's integer argument in this, or Numba compiles the callee again for each constant and width."""

_EMITTERS = {str(Path(__file__).with_name(name)) for name in ("simd.py", "reference.py")}
"""The files whose intrinsics become part of a kernel's machine code."""


def _compile(function: F, **options: Any) -> F:
    compiled = njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if not is_jitted(compiled):
        return function
    # Numba watches only a kernel's own file, yet its cache holds the code of the kernels that it calls.
    # Stamp it with their files too, so that an update cannot leave stale machine code behind.
    sources = {function.__code__.co_filename, *_EMITTERS}
    for value in function.__globals__.values():
        if is_jitted(value):
            sources |= value.sources
    compiled.sources = sources
    stamps = [os.stat(source) for source in sorted(sources)]
    # The stamps go into the index's version, which Numba compares before it unpickles classes that may be gone.
    index = compiled._cache._cache_file
    index._version = (index._version, [(stamp.st_mtime, stamp.st_size) for stamp in stamps])
    # Before it loads machine code, Numba imports all that it would need to compile it: a third of a short command.
    compiled._cache.load_overload = compiled._cache._load_overload
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Compile a function that allocates nothing. Without reference counts, passing tuples of arrays is free."""
    return _compile(function, _nrt=False)


def entry_kernel(function: F) -> F:
    """Like `kernel`, for a function that only Python calls, always with the types of its first call.

    It skips Numba's dispatch, which takes longer on a large tuple of arrays than a short frame takes to decode.
    """
    dispatcher: Any = kernel(function)
    entry = None if is_jitted(dispatcher) else function

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        nonlocal entry
        entry = entry or dispatcher.compile(tuple(map(typeof, args)))
        return entry(*args)

    return cast(F, call)


def inner_kernel(function: F) -> F:
    """Like `kernel`, for a function that only other kernels call. It compiles faster for having no Python entry."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def checked_kernel(function: F) -> F:
    """Compile a function that reads untrusted data: an index out of range raises IndexError."""
    return _compile(function, _nrt=False, boundscheck=True)


@contextmanager
def loading_kernels() -> Iterator[None]:
    """Pause Python's cycle collector, which would go through the compiler's many objects again and again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()
