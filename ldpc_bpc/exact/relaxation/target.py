"""The bound that a compiled search has to prove, which falls to the cost of any better solution that it meets."""

from typing import Any, NamedTuple

import numpy as np

from ldpc_bpc.core.arrays import BitArray, Record, record
from ldpc_bpc.core.codes.tanner_graph import Graph
from ldpc_bpc.core.kernels.jit import inner_kernel, int64
from ldpc_bpc.exact.relaxation.lagrangian import FREE
from ldpc_bpc.exact.relaxation.node import Node

_SCALARS = np.dtype(
    [
        ("cost", "i8"),  # no solution may be cheaper
        ("step", "i8"),  # between the costs of two solutions
        ("best", "i8"),  # the cost of the best solution known
        ("found", "i8"),  # whether `solution` is new
    ]
)


class Target(NamedTuple):
    scalars: Record
    solution: BitArray  # (n,)
    guess: BitArray  # (n,) values for a node's free bits


def new_target(n: int) -> Target:
    return Target(record(_SCALARS), np.zeros(n, np.uint8), np.zeros(n, np.uint8))


def set_target(target: Target, cost: int, best: int, step: int) -> None:
    target.scalars["cost"] = min(cost, best)
    target.scalars["best"] = best
    target.scalars["step"] = step


def take_solution(target: Target) -> BitArray | None:
    """Return the best solution, if it is new."""
    found = target.scalars["found"]
    target.scalars["found"] = 0
    return target.solution if found else None


@inner_kernel
def shortfall(target: Target, bound: Any) -> Any:
    """Return by how much a bound must rise to prove the target. One that is less than a step below it does."""
    return target.scalars.cost - target.scalars.step + 1 - bound


@inner_kernel
def try_guess(graph: Graph, node: Node, target: Target) -> None:
    """Keep the node with its free bits as guessed, if that solves H e = s and is the best so far."""
    scalars = target.scalars
    guess = target.guess
    cost = node.costs[node.scalars.frame]
    total = node.scalars.fixed_cost
    for bit in range(len(guess)):
        guess[bit] &= node.value[bit] == FREE
        total += cost[bit] * guess[bit]
    if total >= scalars.best:
        return
    for check in range(len(node.odd)):
        parity = int64(node.odd[check])
        for edge in range(graph.checks.start[check], graph.checks.start[check + 1]):
            parity ^= guess[graph.checks.members[edge]]
        if parity:
            return
    for bit in range(len(guess)):
        target.solution[bit] = guess[bit] | (node.value[bit] == 1)
    scalars.best = total
    scalars.found = 1
    scalars.cost = min(scalars.cost, total)
