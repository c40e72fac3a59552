"""What a compiled search has to prove, and the best solution that it has met."""

from typing import NamedTuple

import numpy as np

from ldpc_bpc.arrays import BitArray, Record, record
from ldpc_bpc.compiled.jit import inner_kernel, int64
from ldpc_bpc.relaxation.bound import FREE
from ldpc_bpc.relaxation.lanes import Graph
from ldpc_bpc.search.node import Node

_SCALARS = np.dtype(
    [
        ("wanted", "i8"),  # a node closes at this bound
        ("step", "i8"),  # between the costs of two solutions
        ("best", "i8"),  # the cost of the best solution known
        ("found", "i8"),  # whether `solution` is new
    ]
)


class Goal(NamedTuple):
    at: Record
    solution: BitArray  # (n,)
    guess: BitArray  # (n,) values for a node's free bits


def new_goal(n: int) -> Goal:
    return Goal(record(_SCALARS), np.zeros(n, np.uint8), np.zeros(n, np.uint8))


def aim(goal: Goal, target: int, best: int, step: int) -> None:
    goal.at["wanted"], goal.at["best"], goal.at["step"] = min(target, best) - step + 1, best, step


def take_solution(goal: Goal) -> BitArray | None:
    """Return the best solution, if it is new."""
    found, goal.at["found"] = goal.at["found"], 0
    return goal.solution if found else None


@inner_kernel
def try_guess(graph: Graph, node: Node, goal: Goal) -> None:
    """Keep the node with its free bits as guessed, if that solves H e = s and is the best so far."""
    at, guess, total = goal.at, goal.guess, node.at.fixed_cost
    for bit in range(len(guess)):
        guess[bit] &= node.value[bit] == FREE
        total += node.cost[bit] * guess[bit]
    if total >= at.best:
        return
    for check in range(len(node.odd)):
        parity = int64(node.odd[check])
        for edge in range(graph.checks.start[check], graph.checks.start[check + 1]):
            parity ^= guess[graph.checks.members[edge]]
        if parity:
            return
    for bit in range(len(guess)):
        goal.solution[bit] = guess[bit] | (node.value[bit] == 1)
    at.best, at.found, at.wanted = total, 1, min(at.wanted, total - at.step + 1)
