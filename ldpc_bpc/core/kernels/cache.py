"""Numba's cache of machine code, with files that are named for all the source that went into them.

Numba itself watches only a kernel's own file, comments included. Yet the machine code holds the kernels that it calls,
and the constants that it reads.
"""

import functools
import hashlib
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from llvmlite.binding import get_host_cpu_features, get_host_cpu_name
from numba import config
from numba.core.caching import InTreeCacheLocator, UserProvidedCacheLocator, UserWideCacheLocator

from ldpc_bpc.core.clock import Pause, announce, tell_watchers

_IMPORT = re.compile(r"^(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)
_STRING_OR_COMMENT = re.compile(r"""("{3}(?s:.*?)"{3}|"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+')|#.*""")
_DOCSTRING = re.compile(r'^ *+"{3}.*?"{3}', re.MULTILINE | re.DOTALL)
_NO_FOLDER = "Kernels cannot be stored, so each run compiles them: set NUMBA_CACHE_DIR to a folder that can be written."


def _code_of(module: str) -> str:
    """Return its source without comments, docstrings and empty lines. Parsing it would slow every start."""
    source = Path(sys.modules[module].__file__ or "").read_text("utf-8")
    code = _DOCSTRING.sub("", "".join(filter(None, _STRING_OR_COMMENT.split(source))))
    return "\n".join(filter(None, map(str.rstrip, code.splitlines())))


def _imported(code: str) -> list[str]:
    """Return every name that the imports at the top of a module could mean as a module."""
    names = []
    for package, members in _IMPORT.findall(code):
        prefix = f"{package}." if package else ""
        names += [package, *(prefix + member for member in re.findall(r"[\w.]+", members))]
    return names


@functools.cache
def source_digest(module: str) -> bytes:
    """Return a hash of a module's code and, in turn, of what it imports from its own package and from this one."""
    code = _code_of(module)
    digest = hashlib.sha256(code.encode())
    packages = module.partition(".")[0], __name__.partition(".")[0]
    for other in _imported(code):
        if other.partition(".")[0] in packages and other in sys.modules:
            digest.update(source_digest(other))
    return digest.digest()


def _source_stamp(function: Any) -> str:
    return source_digest(function.__module__).hex()[:16]


@functools.cache
def _target_stamp() -> str:
    settings = numba.__version__, config.CPU_NAME, config.CPU_FEATURES, config.BOUNDSCHECK
    target = get_host_cpu_name(), get_host_cpu_features().flatten(), settings
    return hashlib.sha256(repr(target).encode()).hexdigest()[:16]


class ContentLocator:
    """Takes Numba's choice of a folder. Machines that share a disk share no file, unless their processors are alike."""

    @staticmethod
    def from_function(function: Any, path: str) -> Any:
        kinds = UserProvidedCacheLocator, InTreeCacheLocator, UserWideCacheLocator
        locator = next(filter(None, (kind.from_function(function, path) for kind in kinds)), None)
        if locator:
            stamp = f"{_source_stamp(function)}-{_target_stamp()}"
            locator.get_disambiguator = locator.get_source_stamp = lambda: stamp
        return locator


def _guard(cache: Any, function: Any) -> None:
    """A file that cannot be read, or replaced, costs a compilation and nothing else."""
    name = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"
    save_overload = cache.save_overload

    def load(signature: Any, context: Any) -> Any:
        # Numba's own method first imports all that it would need to compile: a third of a short command.
        with suppress(Exception):
            compiled = cache._load_overload(signature, context)
            # Numba does not lock its index, so of two processes that add other types, each may get the other's file.
            if compiled and compiled.signature.args == signature:
                return compiled
        return tell_watchers(Pause(kernel=name))

    def save(signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            for path in Path(cache.cache_path).glob(f"{name}-*.nb[ci]"):
                if _source_stamp(function) not in path.name:
                    path.unlink()
        for _ in range(2):
            with suppress(Exception):
                return save_overload(signature, compiled)
            with suppress(OSError):
                cache.flush()  # the index may be damaged
        return announce(_NO_FOLDER)

    cache.load_overload, cache.save_overload = load, save


def cache_by_content(kernel: Any) -> None:
    """Other packages' kernels keep the usual locators."""
    usual, config.CACHE_LOCATOR_CLASSES = config.CACHE_LOCATOR_CLASSES, f"{__name__}.{ContentLocator.__name__}"
    try:
        kernel.enable_caching()
        _guard(kernel._cache, kernel.py_func)
    except RuntimeError:  # no locator has a folder
        announce(_NO_FOLDER)
    finally:
        config.CACHE_LOCATOR_CLASSES = usual
