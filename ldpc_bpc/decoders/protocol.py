"""What a decoding method is."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

from ldpc_bpc.codes.code import Code
from ldpc_bpc.exact.job import Job, Outcome


def count(default: int, most: int = 10**12) -> int:
    """Declare an option that is a whole number from 1. Pydantic reads the limits."""
    return field(default=default, metadata={"ge": 1, "le": most})


@dataclass(frozen=True)
class NoOptions:
    pass


class Method(Protocol):
    """Prepared once for a code, then used for many frames.

    A method may also have compiled paths, which must check their words against H themselves.
    `decode_easy(block, results)` fills in a block's easy frames, with a few passes over H for each.
    `decode_quickly(block, index, budget)` returns the `Result` of one that stays open, or None to leave it to `solve`.
    """

    Options: ClassVar[type]
    """A frozen dataclass whose fields are the method's options, each with a default."""

    def __init__(self, code: Code, options: Any) -> None: ...

    def solve(self, job: Job) -> Outcome: ...
