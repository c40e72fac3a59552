"""The way to a Dask cluster, whose workers must have this very release."""

import functools
import hashlib
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, TypeVar

from ldpc_bpc.core.errors import InputError, SolverError

T = TypeVar("T")


@functools.cache
def _release() -> str:
    """Return a hash of the package's source, since a version number stays the same from commit to commit."""
    package = Path(__file__).parents[2]
    sources = {path.relative_to(package).as_posix(): path.read_text("utf-8") for path in package.rglob("*.py")}
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()


def _refusal(worker: str) -> SolverError:
    return SolverError(f"{worker} has another version of ldpc-bpc, or none; install the same release on every machine")


def _call(release: str, function: Callable[..., T], *arguments: Any) -> T:
    if release != _release():
        raise _refusal("a worker")
    return function(*arguments)


def submit(client: Any, function: Callable[..., T], *arguments: Any) -> "Future[T]":
    """A worker may join at any time, so each task checks the one that gets it."""
    return client.get_executor(pure=False).submit(_call, _release(), function, *arguments)


def connect(address: str) -> Any:
    """Return a client of Dask's scheduler."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install this project's extra [cluster]") from None
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: cannot connect to {address}: {error}") from None
    for worker, release in client.run(_release, on_error="return").items():
        if release != _release() and not isinstance(release, OSError):  # that one has just left
            client.close()
            raise _refusal(f"the worker {worker}")
    return client
