"""Channels, and seeded frames sent through them."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ldpc_bpc.algebra import gf2
from ldpc_bpc.arrays import BitArray, FloatArray, WordArray
from ldpc_bpc.channels.normal import to_normal
from ldpc_bpc.codes.code import Code, generator_of
from ldpc_bpc.compiled.jit import kernel
from ldpc_bpc.errors import InputError

# Each use of randomness has its own stream, so that a decoder cannot meet the sent word by sharing one.
CODE_STREAM, MESSAGE_STREAM, NOISE_STREAM, DECODER_STREAM = range(4)


@dataclass(frozen=True)
class Channel:
    """The binary symmetric channel with crossover `p`, or BPSK on AWGN at `ebn0_db`."""

    axis: Literal["p", "ebn0_db"]
    value: float


@dataclass(frozen=True)
class Frames:
    sent: BitArray  # (frames, n)
    received: BitArray | FloatArray  # (frames, transmitted): bits from the BSC, LLRs from AWGN
    decoder_seeds: WordArray  # (frames,)


def code_seed(seed: int, n: int) -> np.random.SeedSequence:
    return np.random.SeedSequence(seed, spawn_key=(CODE_STREAM, n))


def _stream(seed: int, purpose: int, code: Code, channel: Channel, skipped: int) -> np.random.PCG64:
    """Return a generator of 64-bit words, past this many of them."""
    point = int(np.float64(channel.value + 0.0).view(np.uint64))
    generator = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(purpose, code.n, point)))
    return generator.advance(skipped)


@kernel
def _uniforms(noise: WordArray, uniform: FloatArray) -> None:
    """Turn each word's highest 52 bits into the middle of one of 2**52 equal parts of (0, 1)."""
    for place in range(len(noise)):
        uniform[place] = (np.int64(noise[place] >> np.uint64(12)) + 0.5) * 2.0**-52


@kernel
def _add_signal(sent: BitArray, normal: FloatArray, variance: float) -> None:
    """Turn standard normal values into the LLRs of these bits, in place."""
    deviation = math.sqrt(variance)
    for place in range(len(sent)):
        normal[place] = (1.0 - 2.0 * sent[place] + deviation * normal[place]) * (2 / variance)


def noise_variance(code: Code, ebn0_db: float) -> float:
    """Return sigma squared, for symbols of +1 and -1."""
    if not code.k:
        raise InputError("Eb/N0 has no meaning for a code of dimension 0")
    return 1 / (2 * code.rate * 10 ** (ebn0_db / 10))


class Transmitter:
    """Sends random codewords. A frame depends only on the code, the channel, the seed and its own number."""

    def __init__(self, code: Code, channel: Channel, seed: int, first: int) -> None:
        self._code = code
        self._channel = channel
        self._message_words = code.k // 64 + 1
        self._messages = _stream(seed, MESSAGE_STREAM, code, channel, first * self._message_words)
        self._noise = _stream(seed, NOISE_STREAM, code, channel, first * code.transmitted)
        self._decoder_seeds = _stream(seed, DECODER_STREAM, code, channel, first)

    def draw(self, count: int) -> Frames:
        """Return the next frames."""
        code = self._code
        channel = self._channel
        words = self._messages.random_raw((count, self._message_words))
        messages = np.unpackbits(words.astype("<u8").view(np.uint8), axis=1, count=code.k)
        sent = gf2.product(messages, generator_of(code), code.n)
        transmitted = np.ascontiguousarray(np.delete(sent, code.punctured, axis=1)) if len(code.punctured) else sent
        noise = self._noise.random_raw((count, code.transmitted))
        values = noise.view(np.float64)  # in place, so that a block stays in the cache
        _uniforms(noise.ravel(), values.ravel())
        seeds = self._decoder_seeds.random_raw(count)
        if channel.axis == "p":
            return Frames(sent, transmitted ^ (values < channel.value), seeds)
        to_normal(values)
        _add_signal(transmitted.ravel(), values.ravel(), noise_variance(code, channel.value))
        return Frames(sent, values, seeds)


def make_frames(code: Code, channel: Channel, seed: int, first: int, count: int) -> Frames:
    return Transmitter(code, channel, seed, first).draw(count)
