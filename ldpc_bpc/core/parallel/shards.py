"""A search that is cut into shards, which threads or Dask's workers take one at a time.

A task is a dataclass of numbers and arrays. Called with a shard, it yields the slices of that shard's search, so any
process can do any shard, or do it again.
"""

import hashlib
import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple, Protocol

import numpy as np

from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.errors import InputError, SolverError, shown
from ldpc_bpc.core.kernels.cache import source_digest
from ldpc_bpc.core.limits import MAX_THREADS
from ldpc_bpc.core.parallel.children import Children
from ldpc_bpc.core.parallel.executors import Cluster
from ldpc_bpc.core.parallel.threads import run_together

_SHARD_WORK = 3e9  # what a lost worker or a kill costs
_TOP_WORK = 1e6
_NODES_PER_SHARD = 32  # above the depth at which the shards part
_MAX_SHARDS = 100_000
_SHARDS_PER_WORKER = 8
_LEAST_SHARD_WORK = 2e7
_WAIT_SECONDS = 0.05


class Shard(NamedTuple):
    number: int
    of: int


WHOLE = Shard(0, 1)


class Slice(NamedTuple):
    work: int = 0
    nodes: int = 0
    words: tuple[IntArray, ...] = ()  # the bits of each nontrivial word that was met
    finished: tuple[int, ...] = ()  # the numbers of shards


Task = Callable[[Shard], Iterator[Slice]]


@dataclass(frozen=True)
class TreeTask(ABC):
    """Every shard walks the tree down to the depth `split`, and takes the branches whose hash is its number."""

    split: int = field(default=0, kw_only=True)

    @property
    @abstractmethod
    def height(self) -> int: ...

    @abstractmethod
    def __call__(self, shard: Shard) -> Iterator[Slice]: ...


def cut_into(task: Task, shards: int) -> Generator[int, None, Task]:
    """Return the task with its shards parting as high as gives each many nodes. Yields the work of finding that out."""
    if shards == 1 or not isinstance(task, TreeTask):
        return task
    for split in range(2, task.height):
        nodes = 0
        for part in replace(task, split=split)(Shard(shards, shards)):  # no branch has that number
            yield part.work
            nodes += part.nodes
            if nodes >= _NODES_PER_SHARD * shards:
                return replace(task, split=split)
    return replace(task, split=1)


def fingerprint(task: Task) -> str:
    """Return a hash of a task's source code and data. Only tasks with the same one cut a search in the same way."""
    digest = hashlib.sha256(source_digest(type(task).__module__))
    parts = list(vars(task).values())
    for part in parts:  # it grows meanwhile
        if isinstance(part, tuple):
            parts += part
        elif isinstance(part, np.ndarray | int):
            digest.update(np.asarray(part).tobytes())
        else:
            raise TypeError(f"a task cannot hold {type(part).__name__}")
    return digest.hexdigest()


def _joined(slices: Iterable[Slice]) -> Slice:
    work, nodes, words, finished = Slice()
    for part in slices:
        work += part.work
        nodes += part.nodes
        words += part.words
        finished += part.finished
    return Slice(work, nodes, words, finished)


class Workers(Protocol):
    @property
    def count(self) -> int: ...

    def run(self, task: Task, shards: Iterable[Shard]) -> Generator[Slice, None, None]:
        """Yield what has been done, every few milliseconds. Closing the generator gives up the shards under way."""


def shard_count(work: float, workers: Workers) -> int:
    """Return how many shards a search of this much work should have."""
    for_balance = 1 if workers.count == 1 else min(_SHARDS_PER_WORKER * workers.count, work / _LEAST_SHARD_WORK)
    # Every shard walks the top of a tree, which grows with their number.
    return int(max(1, for_balance, min(work / _SHARD_WORK, math.sqrt(work / _TOP_WORK), _MAX_SHARDS)))


class Threads:
    def __init__(self, count: int = 1) -> None:
        self.count = count

    def run(self, task: Task, shards: Iterable[Shard]) -> Generator[Slice, None, None]:
        waiting = iter(shards)
        running: dict[int, Iterator[Slice]] = {}
        done: dict[int, Slice] = {}

        def advance(number: int) -> None:
            done[number] = next(running[number], Slice(finished=(number,)))

        while True:
            running |= {shard.number: task(shard) for shard in islice(waiting, self.count - len(running))}
            if not running:
                return
            run_together(advance, [(number,) for number in running])
            together = _joined(done.pop(number) for number in running)
            for number in together.finished:
                del running[number]
            yield together


def _run_shard(children: Children, task: Task, shard: Shard) -> Slice:
    total = Slice(finished=(shard.number,))
    for part in task(shard):
        if children.is_closed:  # the search has given the shard up
            return Slice()
        total = _joined([total, part])
    return total


class ClusterWorkers:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster

    @property
    def count(self) -> int:
        return max(2, self._cluster.threads())  # more may join

    def run(self, task: Task, shards: Iterable[Shard]) -> Generator[Slice, None, None]:
        waiting = iter(shards)
        running: set[Future[Slice]] = set()
        try:
            with self._cluster.executor() as executor:
                while True:
                    room = max(0, executor.capacity() - len(running))
                    running |= {executor.submit(_run_shard, task, shard) for shard in islice(waiting, room)}
                    if not running:
                        return
                    done, running = wait(running, _WAIT_SECONDS, FIRST_COMPLETED)
                    yield _joined(future.result() for future in done)
        except Exception as error:
            raise SolverError(f"the Dask cluster failed: {type(error).__name__}: {error}") from error
        finally:
            for future in running:
                future.cancel()


def check_workers(scheduler: object, threads: object) -> None:
    if not isinstance(threads, numbers.Integral) or isinstance(threads, bool) or not 1 <= int(threads) <= MAX_THREADS:
        raise InputError(f"threads must be a whole number from 1 to {MAX_THREADS}, not {shown(threads)}")
    if scheduler is not None and not isinstance(scheduler, str):
        raise InputError(f"scheduler must be the address of Dask's scheduler, not {shown(scheduler)}")


@contextmanager
def workers_at(scheduler: str | None, threads: int) -> Iterator[Workers]:
    if scheduler is None:
        yield Threads(int(threads))
        return
    with closing(Cluster(scheduler)) as cluster:
        yield ClusterWorkers(cluster)
