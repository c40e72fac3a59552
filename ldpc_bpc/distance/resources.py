"""What the parts of one search for a distance share."""

from dataclasses import dataclass

from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.parallel.shards import Workers


@dataclass(frozen=True)
class Resources:
    budget: Budget
    workers: Workers
    threads: int  # on this machine
    room: int | None  # the size in bytes of one side's proofs by frames, or None to keep none
    needs_shards: bool  # whether every pass must be one that can be saved, or sent to another machine
