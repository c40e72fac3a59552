"""What a decoding method is, what it is given, and what it reaches."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from ldpc_bpc.core.arrays import BitArray
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.problem.block import Block
from ldpc_bpc.core.problem.problem import Problem
from ldpc_bpc.core.problem.proof import Proof
from ldpc_bpc.core.problem.result import ColumnSource, no_columns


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


def count(default: int, most: int = 10**12) -> int:
    """Declare an option that is a whole number from 1. Pydantic reads the limits."""
    return field(default=default, metadata={"ge": 1, "le": most})


@dataclass(frozen=True)
class NoOptions:
    pass


class Method(ABC):
    """Prepared once for a code, for many frames. A block goes to `decode_easy`, and what is left to `solve`."""

    Options: ClassVar[type] = NoOptions
    """A frozen dataclass whose fields are the method's options, each with a default."""

    @abstractmethod
    def __init__(self, code: Code, options: Any) -> None: ...

    def decode_easy(self, block: Block, budget: Budget) -> None:  # noqa: B027 - a method need not have easy frames
        """Fill in the results of the frames that a few passes over H decode together, and check their words."""

    @abstractmethod
    def solve(self, job: Job) -> Outcome: ...
