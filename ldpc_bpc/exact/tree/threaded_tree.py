"""One pass of the tree search, shared among threads."""

from collections.abc import Iterator

from ldpc_bpc.core.budget import SLICE_WORK
from ldpc_bpc.core.parallel.threads import run_together
from ldpc_bpc.exact.bounds import Bounds
from ldpc_bpc.exact.relaxation.costs import IntegerCosts
from ldpc_bpc.exact.relaxation.lagrangian import INFINITE
from ldpc_bpc.exact.relaxation.root import Root
from ldpc_bpc.exact.relaxation.target import set_target, take_solution
from ldpc_bpc.exact.tree.depth_first import advance, steal_node
from ldpc_bpc.exact.tree.proof_order import ProofOrder
from ldpc_bpc.exact.tree.thread_state import ThreadState, load_frame, new_thread_state, start_pass

_SHORT_SLICE = SLICE_WORK // 8  # while some thread is idle, the threads meet again soon


def _busy(thread: ThreadState) -> bool:
    return bool(thread.lanes["next"].any())


class Tree:
    """The threads meet after each slice of work, where the idle take nodes from the busy.

    Since slices are counted in work, the search does not depend on how the threads are scheduled.
    """

    def __init__(self, root: Root, threads: int) -> None:
        self._root = root
        self.threads = [new_thread_state(root.graph) for _ in range(threads)]
        self._loaded: IntegerCosts | None = None

    def search(self, bounds: Bounds, target: int, allowance: float) -> Iterator[int]:
        """Try to raise the lower bound to `target`, from the solved root, with about `allowance` of work.

        Yields the work of each slice.
        """
        order = self._start(bounds)
        complete = False
        while allowance > 0 and not complete:
            work = self._slice(bounds, target, allowance + 1)
            allowance -= work
            if order:
                order.flush()
            self._balance(order)
            complete = not any(map(_busy, self.threads))
            if complete:
                bounds.raise_lower(min(int(thread.frames["least"][0]) for thread in self.threads))
            yield work

    def _start(self, bounds: Bounds) -> ProofOrder | None:
        root = self._root
        for index, thread in enumerate(self.threads):
            if self._loaded is not bounds.costs:
                load_frame(thread, root, bounds.costs)
            start_pass(thread, at_root=index == 0)
        self._loaded = bounds.costs
        bounds.begin_proof(root.node.log[: root.scalars["forced"]])
        return ProofOrder(bounds.proof, self.threads) if bounds.proof else None

    def _slice(self, bounds: Bounds, target: int, most_work: float) -> int:
        """Let each busy thread search for a while, and return their work."""
        busy = [thread for thread in self.threads if _busy(thread)]
        work = int(min(most_work, SLICE_WORK if len(busy) == len(self.threads) else _SHORT_SLICE))
        nodes = max(1, int(min(bounds.nodes_left, INFINITE) // len(busy)))
        for thread in busy:
            set_target(thread.target[0], target, bounds.upper, bounds.costs.step)
            thread.frames["nodes"] = thread.scalars["work"] = 0
            thread.frames["node_limit"] = nodes
        run_together(advance, [(thread, work) for thread in busy])
        for thread in busy:
            bounds.nodes += int(thread.frames["nodes"][0])
            bounds.offer(take_solution(thread.target[0]))
        return sum(int(thread.scalars["work"]) for thread in busy)

    def _balance(self, order: ProofOrder | None) -> None:
        if len(self.threads) == 1:
            return
        for index, taker in enumerate(self.threads):
            if not _busy(taker):
                open_nodes = [(thread.lanes["depth"] - thread.lanes["floor"]).sum() for thread in self.threads]
                giver = open_nodes.index(max(open_nodes))
                if (source := steal_node(self.threads[giver], taker)) >= 0 and order:
                    order.moved(giver, source, index, 0)
