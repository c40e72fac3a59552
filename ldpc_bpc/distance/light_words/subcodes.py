"""Subcodes in which a structured code's light words are often found, and far sooner than in the whole code."""

import math
from collections.abc import Iterator

import numpy as np

from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.distance.symmetry import orbits_of

_MIXING_STEPS = 6
_CHANCE_OF_FEW_ORBITS = 0.25
_CHANCE_OF_TWO_ELEMENTS = 0.2


def _power(image: IntArray, exponent: int) -> IntArray:
    power: IntArray = np.arange(len(image))
    while exponent:
        if exponent & 1:
            power = image[power]
        image = image[image]
        exponent >>= 1
    return power


class _SymmetricSubcodes:
    """Draws the words that a subgroup fixes, or those that lie in a few orbits, or both."""

    def __init__(self, symmetries: list[IntArray], orbit: IntArray, random: np.random.Generator) -> None:
        self._elements = [*symmetries, *symmetries, np.arange(len(orbit))]
        self._orbit = orbit
        self._random = random

    def _element(self) -> IntArray:
        """Return a random element by product replacement, raised to a power of which low orders are likely."""
        random, elements = self._random, self._elements
        for _ in range(_MIXING_STEPS):
            changed, other = random.permutation(len(elements))[:2]
            elements[changed] = elements[changed][elements[other]]
        image = elements[changed]
        lengths = np.bincount(orbits_of(len(image), [image]).least)
        order = math.lcm(*set(lengths.tolist()) - {0})
        orders = np.array([own for own in range(2, len(image) + 1) if order % own == 0] or [1])
        return _power(image, order // int(random.choice(orders, p=1 / orders / (1 / orders).sum())))

    def draw(self) -> IntArray:
        random = self._random
        count = self._orbit.max() + 1
        is_kept = np.ones(count, bool)
        elements = 2 if random.random() < _CHANCE_OF_TWO_ELEMENTS else 1
        if count > 1 and random.random() < _CHANCE_OF_FEW_ORBITS:
            is_kept[random.permutation(count)[: random.integers(1, count)]] = False
            elements = int(random.integers(2))
        least = orbits_of(len(self._orbit), [self._element() for _ in range(elements)]).least
        is_first = (least == np.arange(len(least))) & is_kept[self._orbit]
        return np.where(is_kept[self._orbit], np.cumsum(is_first)[least] - 1, -1)


def subcodes(symmetries: list[IntArray], orbit: IntArray, random: np.random.Generator) -> Iterator[IntArray]:
    """Yield groups of bits, as `Collisions` takes them.

    The halves come first: a two-block code [A | B] often has a light word in one block, even if it has no symmetry.
    """
    n = len(orbit)
    if n % 2 == 0:
        first_half = np.append(np.arange(n // 2), np.full(n // 2, -1))
        yield from (first_half, first_half[::-1])
    symmetric = _SymmetricSubcodes(symmetries, orbit, random)
    while symmetries:
        yield symmetric.draw()
