"""What a certificate proves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from ldpc_bpc.core.problem.status import Status, status_of


class _Verdict:
    all_bits = False  # whether the claim takes no account of the code's punctured or repeated bits

    def as_dict(self) -> dict[str, Any]:
        """Return the fields as JSON can hold them, with None for inf."""
        return {name: None if value in (math.inf, -math.inf) else value for name, value in vars(self).items()}


@dataclass(frozen=True)
class Verdict(_Verdict):
    """What a certificate proves about one frame. `objective` is inf without a word, `lower_bound` if there is none."""

    status: Status
    objective: float
    lower_bound: float


@dataclass(frozen=True)
class AllBitsVerdict(Verdict):
    """It is about the frame in which the values of the punctured bits count too."""

    all_bits: bool = True


@dataclass(frozen=True)
class DistanceVerdict(_Verdict):
    """What a certificate proves about a distance. The fields mean what those of `Distance` do."""

    status: Status
    distance: int | None
    lower_bound: int | None


@dataclass(frozen=True)
class AllBitsDistanceVerdict(DistanceVerdict):
    """Each bit of a codeword counts once, though some are punctured or repeated."""

    all_bits: bool = True


def verdict_on(distance: int | None, lower_bound: int | None) -> DistanceVerdict:
    ends = (math.inf if end is None else end for end in (distance, lower_bound))
    return DistanceVerdict(status_of(*ends), distance, lower_bound)


class Bounded(Protocol):
    @property
    def distance(self) -> int | None: ...

    @property
    def lower_bound(self) -> int | None: ...


def least_of(sides: Sequence[Bounded]) -> DistanceVerdict:
    """Return what is known of the least of these distances."""
    distance = min((side.distance for side in sides if side.distance is not None), default=None)
    return verdict_on(distance, min((side.lower_bound for side in sides if side.lower_bound is not None), default=None))
