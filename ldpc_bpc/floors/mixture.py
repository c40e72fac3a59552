"""The proposal of importance sampling: each component tilts the noise on one support, moved by a random symmetry."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.sparse import csr_array

from ldpc_bpc.core.algebra.sparse import Sparse, span
from ldpc_bpc.core.arrays import FloatArray, IntArray
from ldpc_bpc.core.codes.code import Code, sent_bits
from ldpc_bpc.core.kernels.jit import kernel
from ldpc_bpc.floors.noise import Noise

TILTS = np.array([0.5, 0.75, 1.0, 1.3, 1.7, 2.2, 2.8, 3.5, 4.4], np.float32)
"""The large ones are for a few bits: a single LLR can outweigh messages that saturate."""
HALFWAY = 2
"""The place of the tilt that suits a codeword."""
_FRAMES = 32  # that the kernel takes at once
_BITS_AT_ONCE = 2**22


class _Components(NamedTuple):
    supports: Sparse
    tilts: IntArray
    shares: FloatArray


@kernel
def _add_products(
    components: _Components,
    image: IntArray,
    ratios: FloatArray,
    weights: FloatArray,
    by_frame: FloatArray,
    by_component: FloatArray,
    product: FloatArray,
) -> None:
    """Take each component's share, times the `ratios` (tilts, n, _FRAMES) of the bits to which `image` moves it.

    Add that to `by_frame` (_FRAMES,), and its sum under the frames' `weights`, if there are any, to `by_component`.
    """
    supports, tilts, shares = components
    for component in range(len(shares)):
        for frame in range(_FRAMES):
            product[frame] = shares[component]
        for place in range(*span(supports, component)):
            row = ratios[tilts[component], image[supports.members[place]]]
            for frame in range(_FRAMES):
                product[frame] *= row[frame]
        for frame in range(_FRAMES):
            by_frame[frame] += product[frame]
        if len(weights):
            for frame in range(_FRAMES):
                by_component[component] += weights[frame] * product[frame]


def thinned(shares: FloatArray, most: int, random: Generator) -> FloatArray:
    """Leave about this many above 0. The large ones stay, and a few of the small ones stand for them all."""
    falling = np.sort(shares[shares > 0])[::-1]
    if len(falling) <= most:
        return shares
    least = (falling[::-1].cumsum()[::-1][:most] / np.arange(most, 0, -1)).min()
    kept = np.where(random.random(shares.shape) * least < shares, np.maximum(shares, least), 0.0)
    return kept * (shares.sum() / kept.sum())


class Mixture(NamedTuple):
    group: IntArray  # (order, n)
    supports: csr_array  # (components, n)
    tilts: IntArray  # (components,) places in TILTS
    shares: FloatArray  # (components,) which add up to 1

    def draw(self, code: Code, channel: Noise, count: int, random: Generator) -> Iterator[FloatArray]:
        """Yield this many frames' noise, in parts."""
        size = max(1, _BITS_AT_ONCE // code.n)
        for first in range(0, count, size):
            chosen = random.choice(len(self.shares), min(size, count - first), p=self.shares)
            frames, bits = self.supports[chosen].nonzero()
            symmetries = random.integers(len(self.group), size=len(chosen))
            tilts = np.zeros((len(chosen), code.n), np.float32)
            tilts[frames, self.group[symmetries[frames], bits]] = TILTS[self.tilts[chosen[frames]]]
            yield channel.draw(tilts.take(sent_bits(code), axis=1), random)

    def _sums(
        self, code: Code, channel: Noise, noise: FloatArray, weights: FloatArray | None
    ) -> tuple[FloatArray, FloatArray]:
        supports = Sparse(self.supports.indptr, self.supports.indices).unsigned()
        components = _Components(supports, self.tilts.astype(np.uint32), self.shares / len(self.group))
        group = self.group.astype(np.uint32)
        by_frame = np.zeros(len(noise) + _FRAMES)
        by_component = np.zeros(len(self.shares))
        weights = np.zeros(0) if weights is None else np.append(weights, np.zeros(_FRAMES))
        product = np.empty(_FRAMES)
        # A bit's ratio is the product of those of its copies: none if it is punctured.
        sent = sent_bits(code)
        order = np.argsort(sent, kind="stable")
        copy = np.arange(len(sent)) - np.searchsorted(sent[order], sent[order])
        copies = [order[copy == number] for number in range(copy.max() + 1)]
        for first in range(0, len(noise), _FRAMES):
            part = slice(first, first + _FRAMES)
            ratios = np.ones((len(TILTS), code.n, _FRAMES))
            for places in copies:
                values = np.ascontiguousarray(noise[part, places].T)
                for of_tilt, tilt in zip(ratios, TILTS.tolist(), strict=True):
                    of_tilt[sent[places], : values.shape[1]] *= channel.ratios(values, tilt)
            for image in group:
                _add_products(components, image, ratios, weights[part], by_frame[part], by_component, product)
        return by_frame[: len(noise)], by_component

    def ratios(self, code: Code, channel: Noise, noise: FloatArray) -> FloatArray:
        """Return how many times likelier each frame's noise is under the mixture than on the channel.

        It is inf where a product overflows on the way. The channel all but never gives such noise, so it has no weight.
        """
        return np.nan_to_num(self._sums(code, channel, noise, None)[0], nan=np.inf, posinf=np.inf)

    def credits(self, code: Code, channel: Noise, noise: FloatArray, weights: FloatArray) -> FloatArray:
        """Return for each component the sum over the frames of its term in their `ratios`, times their weights."""
        counts = weights > 0  # the other terms may be inf
        return self._sums(code, channel, noise[counts], weights[counts])[1]
