"""Sends codewords through given noise to a decoder, which gets the received words and nothing else."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence
from numpy.typing import NDArray

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.clock import now
from ldpc_bpc.core.codes.code import Code, generator_of, sent_bits
from ldpc_bpc.core.problem.block import OPEN, block_size
from ldpc_bpc.core.problem.status import FEASIBLE, OPTIMAL, STATUSES
from ldpc_bpc.decoders.plugin import Plugin
from ldpc_bpc.decoders.prepared import Prepared
from ldpc_bpc.floors.noise import Noise

_CALL_SECONDS = 0.3


class Failures(NamedTuple):
    """Frames that a decoder got wrong."""

    noise: FloatArray  # (frames, transmitted)
    sent: BitArray  # (frames, n)
    wrong: BitArray  # (frames, n) the bits in error
    fails_ml: NDArray[np.bool_]  # whether ML decoding surely fails too

    def at(self, rows: np.ndarray) -> "Failures":
        return Failures(*(field[rows] for field in self))


def joined(*parts: Failures) -> Failures:
    return Failures(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True)
class Link:
    """A channel with the decoder behind it."""

    channel: Noise
    decoder: Prepared
    owes_proofs: bool = False  # whether it is an exact method, and no stand-in


class Sender:
    """The messages, the noise and the decoders' seeds each have a stream.

    `heartbeat` is called before each call of a decoder.

    Attributes:
        random: The stream for the noise, and for whatever else the estimator draws.
        totals: Of all decodings: `frames`, `opt` and `feasible`; and `unproven`, of those that owed a proof.
    """

    def __init__(self, code: Code, seed: SeedSequence, heartbeat: Callable[[], object] = lambda: None) -> None:
        self.code = code
        self.random, self._messages, self._seeds = map(np.random.default_rng, seed.spawn(3))
        self.totals: Counter[str] = Counter()
        self._heartbeat = heartbeat
        self._plugin_block = 1

    def codewords(self, count: int) -> BitArray:
        code = self.code
        messages = self._messages.integers(256, size=(count, code.k // 8 + 1), dtype=np.uint8)
        return gf2.product(np.unpackbits(messages, axis=1, count=code.k), generator_of(code), code.n)

    def _decode_block(self, link: Link, noise: FloatArray, sent: BitArray) -> tuple[BitArray, NDArray[np.bool_]]:
        received = link.channel.received(sent.take(sent_bits(self.code), axis=1), noise)
        self._heartbeat()
        block = link.decoder.start_received(received)
        status, words, objectives = block.results[:3]
        seeds = self._seeds.integers(2**63, size=len(block))
        for index in np.flatnonzero(status == OPEN).tolist():
            self._heartbeat()
            result = link.decoder.finish_frame(block, index, int(seeds[index]))
            status[index] = STATUSES.index(result.status)
            words[index] = 1 - sent[index] if result.codeword is None else result.codeword
            objectives[index] = result.objective
        proven, found = status == OPTIMAL, status <= FEASIBLE
        self.totals.update(frames=len(block), opt=int(proven.sum()), feasible=int(found.sum()))
        self.totals["unproven"] += int((~proven).sum()) * link.owes_proofs
        wrong = words ^ sent
        rows = np.flatnonzero(found & wrong.any(axis=1))
        llrs = block.llrs[rows]
        distances = np.abs(llrs).sum(axis=1, where=sent[rows] != (llrs < 0))
        fails_ml = np.zeros(len(block), bool)
        fails_ml[rows] = proven[rows] | (objectives[rows] < distances * (1 - 1e-9))
        return wrong, fails_ml

    def failures(self, link: Link, noise: FloatArray, sent: BitArray | None = None) -> tuple[np.ndarray, Failures]:
        """Return the rows of the noise on which the decoder fails, and those frames. Random words are the default."""
        sent = self.codewords(len(noise)) if sent is None else sent
        frames = Failures(noise, sent, np.empty_like(sent), np.empty(len(sent), bool))
        first = 0
        while first < len(noise):
            # A plugin's time limit is for a call, so a slow one gets few frames in each.
            size = self._plugin_block if isinstance(link.decoder.method, Plugin) else block_size(self.code)
            part = slice(first, first + size)
            started = now()
            frames.wrong[part], frames.fails_ml[part] = self._decode_block(link, noise[part], sent[part])
            affordable = len(noise[part]) * _CALL_SECONDS / (now() - started + 1e-9)
            self._plugin_block = int(max(1, min(affordable, 4 * size, block_size(self.code))))
            first += size
        rows = np.flatnonzero(frames.wrong.any(axis=1))
        return rows, frames.at(rows)

    def plain_noise(self, channel: Noise, count: int) -> FloatArray:
        return channel.draw(np.zeros((count, self.code.transmitted), np.float32), self.random)
