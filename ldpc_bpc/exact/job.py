"""What a search is given, and what it reaches."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ldpc_bpc.arrays import BitArray
from ldpc_bpc.budget import Budget
from ldpc_bpc.certificates.write.proof import Proof
from ldpc_bpc.problem.problem import Problem
from ldpc_bpc.problem.result import ColumnSource, no_columns


@dataclass(slots=True)
class Outcome:
    """What a method found. `Decoder` checks it, and turns it into a `Result`."""

    error: BitArray | None  # the best error pattern, or a heuristic's last guess even if it solves nothing
    lower_bound: float = 0.0  # inf if no solution exists
    proven: bool = False  # whether the bound meets the word's cost, within the method's tolerance
    nodes: int = 0
    cuts: int = 0
    columns_from: Mapping[ColumnSource, int] = field(default_factory=no_columns)

    @property
    def columns(self) -> int:
        return sum(self.columns_from.values())


@dataclass(slots=True)
class Job:
    """All that a method may know about a frame. The sent word is not part of it."""

    problem: Problem
    budget: Budget
    seed: int
    proof: Proof | None = None
    first_word: BitArray | None = None  # a solution that is known already
    report: Callable[[Outcome], object] = lambda outcome: None  # takes what has been reached so far
