"""The channels. A new one is a class with this protocol, and a line in `CHANNELS`."""

import math
from typing import ClassVar, Literal, NamedTuple, Protocol

import numpy as np

from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray
from ldpc_bpc.core.channels.normal_quantile import to_normal
from ldpc_bpc.core.kernels.jit import kernel

Axis = Literal["p", "ebn0_db", "esn0_db"]
_QUADRATURE_POINTS = 4001


class LlrDistribution(NamedTuple):
    """That of the LLR when 0 is sent. A density is given as points, with the weights of a quadrature."""

    values: FloatArray
    chances: FloatArray


class Channel(Protocol):
    """Memoryless and symmetric, with binary input. It is made from p, or from the noise's variance."""

    axes: ClassVar[tuple[Axis, ...]]
    description: ClassVar[str]  # of p for a plot's axis, or else of the signal for a table's note
    draws: ClassVar[int] = 1  # of uniform values, for each bit
    log_term: ClassVar[float] = 0.5  # times log2 n: the third term of the normal approximation

    def __init__(self, noise: float) -> None: ...

    def transmit(self, bits: BitArray, uniform: FloatArray) -> BitArray | FloatArray:
        """Return the received bits or LLRs. `uniform` is (frames, draws * bits), in (0, 1), and may be overwritten."""

    def llr_of_a_bit(self) -> float:
        """Return the factor that turns what a decoder gets, with +1 and -1 for hard bits, into true LLRs."""
        return 1.0

    def llr_distribution(self) -> LlrDistribution: ...

    def pairwise_errors(self, distances: IntArray) -> FloatArray:
        """Return the chances that words at these distances are nearer than the sent one. A tie counts half."""


class Bsc(Channel):
    axes = ("p",)
    description = "Crossover probability"

    def __init__(self, p: float) -> None:
        self.p = p

    def transmit(self, bits: BitArray, uniform: FloatArray) -> BitArray:
        return bits ^ (uniform < self.p)

    def llr_of_a_bit(self) -> float:
        with np.errstate(divide="ignore"):
            return float(np.log1p(-self.p) - np.log(self.p))

    def llr_distribution(self) -> LlrDistribution:
        return LlrDistribution(self.llr_of_a_bit() * np.array([1, -1]), np.array([1 - self.p, self.p]))

    def pairwise_errors(self, distances: IntArray) -> FloatArray:
        from scipy.special import bdtrc

        return (bdtrc(distances // 2, distances, self.p) + bdtrc((distances - 1) // 2, distances, self.p)) / 2


class Bec(Channel):
    axes = ("p",)
    description = "Erasure probability"
    log_term = 0.0

    def __init__(self, p: float) -> None:
        self.p = p

    def transmit(self, bits: BitArray, uniform: FloatArray) -> FloatArray:
        return np.array([math.inf, -math.inf, 0.0, 0.0]).take(bits + 2 * (uniform < self.p).view(np.uint8))

    def llr_distribution(self) -> LlrDistribution:
        return LlrDistribution(np.array([math.inf, 0.0]), np.array([1 - self.p, self.p]))

    def pairwise_errors(self, distances: IntArray) -> FloatArray:
        return self.p**distances / 2


@kernel
def _add_signal(sent: BitArray, normal: FloatArray, variance: float) -> None:
    """Turn standard normal values into the LLRs of these bits, in place."""
    deviation = math.sqrt(variance)
    for place in range(len(sent)):
        normal[place] = (1.0 - 2.0 * sent[place] + deviation * normal[place]) * (2 / variance)


class Awgn(Channel):
    axes = "ebn0_db", "esn0_db"
    description = "BPSK sends ±1"

    def __init__(self, variance: float) -> None:
        self.variance = variance

    def transmit(self, bits: BitArray, uniform: FloatArray) -> FloatArray:
        to_normal(uniform)  # in place, so that a block stays in the cache
        _add_signal(bits.ravel(), uniform.ravel(), self.variance)
        return uniform

    def llr_distribution(self) -> LlrDistribution:
        normal = np.linspace(-20, 20, _QUADRATURE_POINTS)
        density = np.exp(-(normal**2) / 2)
        return LlrDistribution((1 + math.sqrt(self.variance) * normal) * 2 / self.variance, density / density.sum())

    def pairwise_errors(self, distances: IntArray) -> FloatArray:
        from scipy.special import ndtr

        return ndtr(-np.sqrt(distances / self.variance))


class Rayleigh(Channel):
    """Each bit has its own amplitude a, with E[a^2] = 1. The receiver knows it, so the LLR of y is 2 a y / sigma^2."""

    axes = "ebn0_db", "esn0_db"
    description = "BPSK sends ±1 times a Rayleigh amplitude of unit mean power, which the receiver knows"
    draws = 2

    def __init__(self, variance: float) -> None:
        self.variance = variance

    def transmit(self, bits: BitArray, uniform: FloatArray) -> FloatArray:
        normal, fading = (half.copy() for half in np.hsplit(uniform, 2))
        to_normal(normal)
        amplitude = np.sqrt(-np.log(fading))
        return (amplitude * (1.0 - 2.0 * bits) + math.sqrt(self.variance) * normal) * amplitude * (2 / self.variance)

    def _bit_error_rate(self) -> float:
        root = math.sqrt(1 + 2 * self.variance)
        return self.variance / (root * (root + 1))

    def llr_distribution(self) -> LlrDistribution:
        """On each side of 0 it is exponential, at the rate (sqrt(1 + 2 sigma^2) -+ 1) / 2."""
        sizes = np.geomspace(1e-30, 50, _QUADRATURE_POINTS)
        chances = sizes * np.exp(-sizes)
        chances /= chances.sum()
        wrong = self._bit_error_rate()
        falling = (math.sqrt(1 + 2 * self.variance) + 1) / 2
        values = np.r_[sizes * (2 * falling / self.variance), -sizes / falling]
        return LlrDistribution(values, np.r_[(1 - wrong) * chances, wrong * chances])

    def pairwise_errors(self, distances: IntArray) -> FloatArray:
        from scipy.special import betainc

        return np.where(distances > 0, betainc(distances, distances, self._bit_error_rate()), 0.5)


CHANNELS: dict[str, type[Channel]] = {"bsc": Bsc, "bec": Bec, "awgn": Awgn, "rayleigh": Rayleigh}
"""The first that has an axis is that axis's default."""
