"""Numba's cache of machine code, stamped with the content of all the source that went into it.

Numba itself watches only the time and size of a kernel's own file. Yet the machine code holds the kernels that it calls
and the constants that it reads, and a container image changes file times.
"""

import functools
import hashlib
import logging
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

_IMPORT = re.compile(rb"^(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)
_CACHE_NAMES = "_load_overload", "_save_overload", "_cache_file"
_INDEX_NAMES = "_version", "_source_stamp", "load", "save"

_COMPILING = "Compiling kernels for this processor. This takes up to a minute, and happens once."
_EACH_RUN = "Compiling kernels, which takes up to a minute. They cannot be stored, so this happens in each run: "
_NO_FOLDER = _EACH_RUN + "set NUMBA_CACHE_DIR to a folder that can be written."
_OTHER_NUMBA = _EACH_RUN + f"the cache of Numba {numba.__version__} differs from that of the tested versions."


@functools.cache
def _announce(message: str) -> None:
    """Say it once. Unless logging is set up, it goes to standard error."""
    logging.getLogger("ldpc_bpc").warning(message)


def _imported(source: bytes) -> list[str]:
    """Return every name that the imports at the top of a module could mean as a module."""
    names = []
    for package, members in _IMPORT.findall(source):
        prefix = f"{package.decode()}." if package else ""
        names += [package.decode(), *(prefix + member for member in re.findall(r"[\w.]+", members.decode()))]
    return names


@functools.cache
def source_digest(name: str) -> bytes:
    """Return a hash of a module's source and, in turn, of what it imports from its own package and from this one."""
    source = Path(sys.modules[name].__file__ or "").read_bytes()
    digest = hashlib.sha256(source)
    packages = name.partition(".")[0], __name__.partition(".")[0]
    for other in _imported(source):
        if other.partition(".")[0] in packages and other in sys.modules:
            digest.update(source_digest(other))
    return digest.digest()


def _label_entries(index: Any) -> None:
    """Numba does not lock its index, so of two processes that add an entry at once, each may get the other's file.

    That may be for another processor, signature or source. So a file says what it is for, and is not used otherwise.
    """
    load, save = index.load, index.save

    def load_if_it_fits(key: Any) -> Any:
        label, compiled = load(key) or (None, None)
        return compiled if label == (index._version, key) else None

    index.load = load_if_it_fits
    index.save = lambda key, compiled: save(key, ((index._version, key), compiled))


def _make_tolerant(cache: Any) -> None:
    """A cache file that cannot be read, or replaced, costs a compilation and nothing else."""

    def load(signature: Any, context: Any) -> Any:
        # Numba's own method first imports all that it would need to compile: a third of a short command.
        with suppress(Exception):
            if (compiled := cache._load_overload(signature, context)) is not None:
                return compiled
        return _announce(_COMPILING)

    def save(signature: Any, compiled: Any) -> None:
        for _ in range(2):
            with suppress(Exception):
                return cache._save_overload(signature, compiled)
            with suppress(OSError):
                cache.flush()  # the index may be damaged
        return _announce(_NO_FOLDER)

    cache.load_overload = load
    cache.save_overload = save


@functools.cache
def _has_known_cache() -> bool:
    """Look for Numba's private names on a kernel that is never compiled. Raise RuntimeError if it has no folder."""
    cache = getattr(numba.njit(cache=True)(_imported), "_cache", None)
    if not all(hasattr(cache, name) for name in _CACHE_NAMES):
        return False
    return all(hasattr(getattr(cache, "_cache_file", None), name) for name in _INDEX_NAMES)


def cache_by_content(kernel: Any, module: str) -> None:
    """Without the stamp, a cache could hold stale code, and so a kernel then has none."""
    try:
        if not _has_known_cache():
            _announce(_OTHER_NUMBA)
            return
        kernel.enable_caching()
    except RuntimeError:  # no folder can be written
        _announce(_NO_FOLDER)
        return
    index = kernel._cache._cache_file
    # The stamp goes into the index's version, which Numba compares before it unpickles classes that may be gone.
    index._version = index._version, source_digest(module)
    index._source_stamp = None
    _label_entries(index)
    _make_tolerant(kernel._cache)
