"""Where tasks run: on this machine, or on a Dask cluster."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

from ldpc_bpc.errors import InputError
from ldpc_bpc.experiments.records import Batch
from ldpc_bpc.experiments.supervisor import Supervisor
from ldpc_bpc.experiments.worker import Task


class Executor(NamedTuple):
    submit: Callable[[Task], "Future[Batch]"]
    capacity: Callable[[], int]  # how many tasks to keep in flight


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_executor(jobs: int) -> Iterator[Executor]:
    supervisors = [Supervisor() for _ in range(jobs)]
    idle, own = supervisors.copy(), threading.local()

    def adopt() -> None:
        own.supervisor = idle.pop()

    pool = ThreadPoolExecutor(jobs, initializer=adopt)
    try:
        # One task more than the jobs waits in line, so that no worker waits for the store.
        yield Executor(lambda task: pool.submit(lambda: own.supervisor.run(task)), lambda: jobs + 1)
    finally:
        for supervisor in supervisors:
            supervisor.close()
        pool.shutdown(cancel_futures=True)


def _run_on_dask_worker(task: Task) -> Batch:
    from distributed import get_worker

    supervisors = vars(get_worker()).setdefault("ldpc_bpc_supervisors", {})
    return supervisors.setdefault(threading.get_ident(), Supervisor()).run(task)


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """Tasks carry their code, so workers need this package but no shared disk. Dask reruns a lost worker's tasks."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install this project's extra [cluster]") from None
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: cannot connect to {address}: {error}") from None
    with client:
        executor = client.get_executor(pure=False)
        yield Executor(
            lambda task: executor.submit(_run_on_dask_worker, task), lambda: 2 * max(1, sum(client.nthreads().values()))
        )
