"""Where tasks run: on this machine's cores, or on a Dask cluster, whose workers must have this very release."""

import functools
import hashlib
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ldpc_bpc.core.errors import InputError, SolverError
from ldpc_bpc.core.parallel.children import Children

T = TypeVar("T")


class Executor(NamedTuple):
    """`submit(function, *arguments)` returns the future of `function(children, *arguments)`.

    Those are the `Children` that the executor has on the task's machine. They are closed when its block ends.
    """

    submit: Callable[..., Future[Any]]
    capacity: Callable[[], int]  # how many tasks to keep in flight


@contextmanager
def local_executor(jobs: int) -> Iterator[Executor]:
    children = Children()
    pool = ThreadPoolExecutor(jobs)
    try:
        # One task more than the jobs waits in line, so that none of them waits for the next.
        yield Executor(lambda function, *arguments: pool.submit(function, children, *arguments), lambda: jobs + 1)
    finally:
        children.close()
        pool.shutdown(cancel_futures=True)


@functools.cache
def _release() -> str:
    """Return a hash of the package's source, since a version number stays the same from commit to commit."""
    package = Path(__file__).parents[2]
    sources = {path.relative_to(package).as_posix(): path.read_text("utf-8") for path in package.rglob("*.py")}
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()


def _refusal(worker: str) -> SolverError:
    return SolverError(f"{worker} has another version of ldpc-bpc, or none; install the same release on every machine")


_children: dict[str, Children] = {}  # in a Dask worker, by executor


def _call(release: str, executor: str, function: Callable[..., T], *arguments: Any) -> T:
    """A worker may join at any time, so each task checks the one that gets it."""
    if release != _release():
        raise _refusal("a worker")
    return function(_children.setdefault(executor, Children()), *arguments)


def _end(executor: str) -> None:
    _children.setdefault(executor, Children()).close()


class Cluster:
    """Its workers need no shared disk, and Dask reruns the tasks of one that is lost."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: install this project's extra [cluster]") from None
        try:
            self._client = Client(address, timeout=15, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler: cannot connect to {address}: {error}") from None
        for worker, release in self._client.run(_release, on_error="return").items():
            if release != _release() and not isinstance(release, OSError):  # that one has just left
                self.close()
                raise _refusal(f"the worker {worker}")

    def threads(self) -> int:
        return sum(self._client.nthreads().values())

    @contextmanager
    def executor(self) -> Iterator[Executor]:
        name = uuid.uuid4().hex
        submit = functools.partial(self._client.get_executor(pure=False).submit, _call, _release(), name)
        try:
            yield Executor(submit, lambda: 2 * max(1, self.threads()))
        finally:
            with suppress(OSError):  # Dask cannot cancel a task that has started, and it may have hours to go
                self._client.run(_end, name, on_error="ignore")

    def close(self) -> None:
        self._client.close()


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    with closing(Cluster(address)) as cluster, cluster.executor() as executor:
        yield executor


def executor_for(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Executor]:
    return cluster_executor(scheduler) if scheduler else local_executor(jobs or 1)
