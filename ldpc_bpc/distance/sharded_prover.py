"""A prover of a distance whose passes are cut into shards, and can be taken up again from its notes."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable
from typing import Any

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.parallel.shards import Shard, Slice, Task, Workers, cut_into, fingerprint, shard_count
from ldpc_bpc.exact.bounds import Bounds
from ldpc_bpc.exact.prover import Slices

Notes = dict[str, Any]
"""What a checkpoint holds of one part of a search. It is JSON, and the part keeps it up to date."""


class ShardedProver(ABC):
    """Its targets are weights.

    The notes have the bound that it has `proven`, the target and the work of its complete `passes`, and the pass that
    is `under_way`.
    """

    def __init__(self, bounds: Bounds, workers: Workers, notes: Notes) -> None:
        self._bounds = bounds
        self._workers = workers
        self._notes = notes
        self._slices: Generator[Slice, None, None] | None = None
        notes.setdefault("proven", 0)
        notes.setdefault("passes", [])
        notes.setdefault("under_way", None)
        bounds.raise_lower(self.proven)

    @abstractmethod
    def estimate(self, target: int) -> float: ...

    @abstractmethod
    def task(self, max_weight: int) -> Task:
        """Return the search for a nontrivial word of at most this weight."""

    @abstractmethod
    def claim(self, max_weight: int) -> dict[str, Any]:
        """Return what a certificate needs, so that a checker can repeat such a search."""

    def _furthest(self, target: int) -> int:
        """Return the highest target that takes no more work than this one."""
        return target

    def _meet(self, word: IntArray) -> Iterable[int]:
        """Deal with a word that the task has met, in slices of this much work."""
        self._bounds.offer(gf2.word_at(word, len(self._bounds.costs.units)))
        return ()

    def _learn(self, target: int, work: int, complete: bool) -> None:  # noqa: B027 - not every estimate needs it
        """Correct the estimates by the work of a pass."""

    @property
    def proven(self) -> int:
        return int(self._notes["proven"])

    @property
    def last_work(self) -> int:
        return int(self._notes["passes"][-1][1]) if self._notes["passes"] else 0

    @property
    def unfinished_target(self) -> int:
        """That of a pass which is still worth finishing, or 0."""
        target = self._notes["under_way"]["target"] if self._notes["under_way"] else 0
        return target if self._bounds.lower < target <= self._bounds.upper else 0

    @property
    def work_left(self) -> float:
        """An estimate for the pass under way: from its finished shards, once there are some."""
        if not self.unfinished_target:
            return 0.0
        under_way = self._notes["under_way"]
        done = len(under_way["done"])
        if done:
            return float(under_way["work"] / done * (under_way["shards"] - done))
        return max(0.0, self.estimate(under_way["target"]) - under_way["work"])

    def _begin(self, target: int) -> Generator[int, None, Generator[Slice, None, None]]:
        """Shards that an earlier run has done count only if its task was the very same."""
        self.close()
        earlier = self._notes["under_way"] if self.unfinished_target == target else None
        shards = earlier["shards"] if earlier else shard_count(self.estimate(target), self._workers)
        task = yield from cut_into(self.task(target - self._bounds.costs.step), shards)
        stamp = fingerprint(task) if shards > 1 else None
        if not earlier or earlier["task"] != stamp:
            self._notes["under_way"] = {"target": target, "shards": shards, "task": stamp, "done": [], "work": 0}
        done = set(self._notes["under_way"]["done"])
        return self._workers.run(task, (Shard(number, shards) for number in range(shards) if number not in done))

    def prove(self, target: int, allowance: float) -> Slices:
        bounds = self._bounds
        target = self._furthest(target)
        if self._slices is None or self.unfinished_target != target:
            self._slices = yield from self._begin(target)
        under_way = self._notes["under_way"]
        allowance += under_way["work"]
        for part in self._slices:
            bounds.nodes += part.nodes
            for word in part.words:
                yield from self._meet(word)
            if bounds.upper >= target:
                under_way["work"] += part.work
                under_way["done"] += part.finished
            yield part.work
            if bounds.upper < target:
                self.close()
                return True
            if under_way["work"] >= allowance:
                self._learn(target, under_way["work"], complete=False)
                return False
        self._notes["passes"].append([target, under_way["work"]])
        self._notes.update(proven=target, under_way=None)
        self._learn(target, under_way["work"], complete=True)
        bounds.raise_lower(target)
        yield 0
        return True

    def close(self) -> None:
        """Give up the shards that are running."""
        if self._slices is not None:
            self._slices.close()
            self._slices = None
