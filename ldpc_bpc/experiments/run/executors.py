"""Where tasks run: on this machine, or on a Dask cluster."""

import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import NamedTuple

from ldpc_bpc.core.errors import SolverError
from ldpc_bpc.core.parallel.children import Child
from ldpc_bpc.core.parallel.cluster import connect, submit
from ldpc_bpc.decoders.plugin_file import PluginFile
from ldpc_bpc.experiments.run.supervisor import run_task
from ldpc_bpc.experiments.run.worker import Task
from ldpc_bpc.experiments.store.records import Batch


class Executor(NamedTuple):
    submit: Callable[[Task], "Future[Batch]"]
    capacity: Callable[[], int]  # how many tasks to keep in flight


class _Team:
    """The child processes that one run has on one machine: one for each thread that runs tasks.

    A plugin gets its own, so that it shares no module with another.
    """

    def __init__(self) -> None:
        self._children: dict[tuple[int, PluginFile | None], Child] = {}
        self._closed = False
        self._lock = threading.Lock()

    def run(self, task: Task) -> Batch:
        with self._lock:
            if self._closed:
                raise SolverError("the run was stopped")
            child = self._children.setdefault((threading.get_ident(), task.plugin), Child())
        return run_task(child, task)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            while self._children:
                self._children.popitem()[1].close()


@contextmanager
def local_executor(jobs: int) -> Iterator[Executor]:
    team = _Team()
    pool = ThreadPoolExecutor(jobs)
    try:
        # One task more than the jobs waits in line, so that no worker waits for the store.
        yield Executor(lambda task: pool.submit(team.run, task), lambda: jobs + 1)
    finally:
        team.close()
        pool.shutdown(cancel_futures=True)


_teams: dict[str, _Team] = {}  # in a Dask worker, by run


def _run_on_dask_worker(run: str, task: Task) -> Batch:
    return _teams.setdefault(run, _Team()).run(task)


def _end_on_dask_worker(run: str) -> None:
    _teams.setdefault(run, _Team()).close()


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """Tasks carry their code, so workers need this package but no shared disk. Dask reruns a lost worker's tasks."""
    client = connect(address)
    run = uuid.uuid4().hex
    with client:
        try:
            yield Executor(
                lambda task: submit(client, _run_on_dask_worker, run, task),
                lambda: 2 * max(1, sum(client.nthreads().values())),
            )
        finally:
            # Dask cannot cancel a task that has started, and a frame may have hours to go.
            with suppress(OSError):
                client.run(_end_on_dask_worker, run, on_error="ignore")
