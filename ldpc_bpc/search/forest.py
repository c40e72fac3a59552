"""One pass of the tree search, shared among threads."""

from concurrent.futures import ThreadPoolExecutor

from ldpc_bpc.arrays import BitArray
from ldpc_bpc.budget import SLICE_WORK
from ldpc_bpc.relaxation.bound import INFINITE
from ldpc_bpc.relaxation.lanes import Graph
from ldpc_bpc.search.tree import DONE, advance, give_away, new_worker, start_pass


class Forest:
    """A worker for each thread. They meet after each slice of work, where the idle take nodes from the busy.

    Since slices are counted in work, the search does not depend on how the threads are scheduled.
    """

    def __init__(self, graph: Graph, threads: int) -> None:
        self.workers = [new_worker(graph) for _ in range(threads)]
        self.first = self.workers[0]
        self._pool = ThreadPoolExecutor(threads - 1) if threads > 1 else None

    def reset_helpers(self) -> None:
        for worker in self.workers[1:]:
            worker.tree.at["nodes"] = worker.tree.at["work"] = worker.tree.at["found"] = 0

    def start(self, wanted: int) -> None:
        start_pass(self.first, wanted)
        for worker in self.workers[1:]:
            at = worker.tree.at
            at["next"], at["least"], at["step"] = DONE, INFINITE, self.first.tree.at["step"]
            at["depth"] = at["floor"] = 0

    def advance(self, wanted: int, best: int, work: float, nodes: float) -> bool:
        """Search one slice, of at most this much work and this many nodes. Return whether the pass is complete."""
        for worker in self.workers:
            worker.tree.at["wanted"], worker.tree.at["best"] = wanted, best
        busy = [worker for worker in self.workers if worker.tree.at["next"] != DONE]
        # While some worker is idle, meet again soon.
        work = int(min(work, SLICE_WORK if len(busy) == len(self.workers) else SLICE_WORK // 8))
        share = max(1, int(min(nodes, INFINITE) // len(busy)))
        tasks = [(worker, work, int(worker.tree.at["nodes"]) + share) for worker in busy]
        running = [self._pool.submit(advance, *task) for task in tasks[1:]] if self._pool else []
        try:
            advance(*tasks[0])
        finally:
            for future in running:
                future.result()
        if self._pool:
            self._balance()
        return all(worker.tree.at["next"] == DONE for worker in self.workers)

    def _balance(self) -> None:
        for taker in self.workers:
            if taker.tree.at["next"] == DONE:
                giver = max(self.workers, key=lambda worker: worker.tree.at["depth"] - worker.tree.at["floor"])
                if giver.tree.at["depth"] > giver.tree.at["floor"]:
                    give_away(giver, taker)

    def new_solutions(self) -> list[BitArray]:
        solutions = [worker.tree.solution for worker in self.workers if worker.tree.at["found"]]
        for worker in self.workers:
            worker.tree.at["found"] = 0
        return solutions

    def total(self, counter: str) -> int:
        return sum(int(worker.tree.at[counter]) for worker in self.workers)

    def least(self) -> int:
        """Return the least bound over the leaves of a complete pass."""
        return min(int(worker.tree.at["least"]) for worker in self.workers)
