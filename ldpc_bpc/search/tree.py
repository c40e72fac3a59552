"""One pass of the tree search, shared among threads."""

from concurrent.futures import ThreadPoolExecutor

from ldpc_bpc.arrays import BitArray
from ldpc_bpc.budget import SLICE_WORK
from ldpc_bpc.certificates.writer import Proof
from ldpc_bpc.relaxation.bound import INFINITE
from ldpc_bpc.relaxation.costs import IntegerCosts
from ldpc_bpc.relaxation.lanes import Graph
from ldpc_bpc.search.goal import aim, take_solution
from ldpc_bpc.search.root import Root
from ldpc_bpc.search.transcript import Transcript
from ldpc_bpc.search.tree import advance, share
from ldpc_bpc.search.worker import Worker, load_worker, new_worker, start_pass


def _busy(worker: Worker) -> bool:
    return bool(worker.lanes["next"].any())


def _advance_together(tasks: list[tuple[Worker, int, int]]) -> None:
    if len(tasks) == 1:
        advance(*tasks[0])
        return
    # New threads for each slice: Linux starts a thread on an idle core, but may wake one on its waker's.
    with ThreadPoolExecutor(len(tasks) - 1) as pool:
        running = [pool.submit(advance, *task) for task in tasks[1:]]
        advance(*tasks[0])
    for future in running:
        future.result()


class Forest:
    """A worker for each thread. They meet after each slice of work, where the idle take nodes from the busy.

    Since slices are counted in work, the search does not depend on how the threads are scheduled.
    """

    def __init__(self, graph: Graph, threads: int) -> None:
        self.workers = [new_worker(graph) for _ in range(threads)]
        self._step = 1
        self._transcript: Transcript | None = None
        if threads > 1:
            self._balance()  # loads the kernel

    def load(self, root: Root, costs: IntegerCosts) -> None:
        """Take up a frame whose root is solved."""
        self._step = costs.step
        for worker in self.workers:
            load_worker(worker, root, costs)

    def start(self, target: int, best: int, proof: Proof | None) -> None:
        self._transcript = Transcript(proof, self.workers) if proof else None
        for index, worker in enumerate(self.workers):
            aim(worker.goal, target, best, self._step)
            start_pass(worker, index == 0)

    def advance(self, target: int, best: int, work: float, nodes: float) -> bool:
        """Search one slice, of at most this much work and this many nodes. Return whether the pass is complete."""
        busy = [worker for worker in self.workers if _busy(worker)]
        for worker in busy:
            aim(worker.goal, target, best, self._step)
        # While some worker is idle, meet again soon.
        work = int(min(work, SLICE_WORK if len(busy) == len(self.workers) else SLICE_WORK // 8))
        allowance = max(1, int(min(nodes, INFINITE) // len(busy)))
        _advance_together([(worker, work, int(worker.at["nodes"]) + allowance) for worker in busy])
        if self._transcript:
            self._transcript.flush()
        if len(self.workers) > 1:
            self._balance()
        return not any(map(_busy, self.workers))

    def _balance(self) -> None:
        for index, taker in enumerate(self.workers):
            if not _busy(taker):
                open_nodes = [(worker.lanes["depth"] - worker.lanes["floor"]).sum() for worker in self.workers]
                giver = open_nodes.index(max(open_nodes))
                if (source := share(self.workers[giver], taker)) >= 0 and self._transcript:
                    self._transcript.moved(giver, source, index, 0)

    def new_solutions(self) -> list[BitArray]:
        return [solution for worker in self.workers if (solution := take_solution(worker.goal)) is not None]

    def total(self, counter: str) -> int:
        return sum(int(worker.at[counter]) for worker in self.workers)

    def least(self) -> int:
        """Return the least bound over the leaves of a complete pass."""
        return min(int(worker.at["least"]) for worker in self.workers)
