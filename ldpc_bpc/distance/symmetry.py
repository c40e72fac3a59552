"""Permutations of the bits that map codes to themselves, and their orbits."""

import importlib.util
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.row_space import QUICKLY_ELIMINATED, RowSpace, contains, row_space
from ldpc_bpc.core.algebra.sparse import Matrix, Sparse, checks_of, packed_checks, stacked
from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.core.budget import Budget, BudgetSpent
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.distance import automorphisms

_MOST_LISTED_BITS = 2**28  # in all the sums of checks
_MOST_LIGHTEST_ONES = 20_000


class _Checks:
    """Tests permutations against one H."""

    def __init__(self, code: Code, budget: Budget) -> None:
        self._code = code
        self._budget = budget
        self._known = {row.tobytes() for row in self._rows(code)}

    def _rows(self, code: Code) -> Iterator[IntArray]:
        """A long H is cut short when the budget is spent."""
        checks = checks_of(code)
        for check in range(code.m):
            if check % 4096 == 4095 and self._budget.spent():
                return
            yield checks.of(check).astype(np.int64)

    @cached_property
    def _space(self) -> RowSpace | None:
        code = self._code
        with suppress(BudgetSpent):
            return row_space(code, self._budget) if code.m * code.n <= QUICKLY_ELIMINATED else None
        return None

    def are_kept_by(self, image: IntArray) -> bool:
        return self.hold_images_of(self._code, image)

    def hold_images_of(self, code: Code, image: IntArray) -> bool:
        """Whether every check of that code is moved to one of these, or to a sum of them."""
        kept = 0
        for row in self._rows(code):
            moved = np.sort(image[row])
            if moved.tobytes() not in self._known and not (self._space and contains(self._space, moved)):
                return False
            kept += 1
        return kept == code.m


def _shifts(n: int) -> Iterator[IntArray]:
    """Yield the cyclic shifts within blocks of consecutive bits, and of interleaved ones, longest first.

    The last bit of an extended cyclic code stays where it is.
    """
    bits = np.arange(n)
    sizes = np.arange(n, 1, -1)
    for size in sizes[n % sizes == 0]:
        for blocks in bits.reshape(-1, size), bits.reshape(size, -1).T:
            image = bits.copy()
            image[blocks] = np.roll(blocks, -1, axis=1)
            yield image
    if n > 2:
        yield np.append(np.roll(bits[:-1], -1), n - 1)


def _lightest_checks(code: Code) -> Sparse | None:
    """Return the lightest sums of checks, if they are few. Every symmetry keeps these, whichever H was given."""
    if max(code.n, 64) << min(code.m, 64) > _MOST_LISTED_BITS:
        return None
    sums = gf2.zeros(1, code.n)
    rows = packed_checks(code, np.arange(code.n))
    pivots = gf2.eliminate(rows, code.n)
    for row in rows[: len(pivots)]:  # they are independent, so no sum comes twice
        sums = np.vstack([sums, sums ^ row])
    weights = np.bitwise_count(sums).sum(axis=1)
    least = weights.min(where=weights > 0, initial=code.n)
    if np.count_nonzero(weights == least) * least > _MOST_LIGHTEST_ONES:
        return None
    lightest = np.unique(sums[weights == least], axis=0)  # in an order that does not depend on H
    return Sparse(np.arange(len(lightest) + 1) * int(least), gf2.unpack(lightest, code.n).nonzero()[1])


def can_search_graphs() -> bool:
    return importlib.util.find_spec("igraph") is not None


def symmetries(codes: Sequence[Code], budget: Budget) -> list[IntArray]:
    """Return permutations that map each of these codes to itself. Bit i goes to image[i].

    A cyclic shift is found in any H of the code, but only in the usual order of the bits. The Tanner graph's
    automorphisms are found in any order, but need igraph. A dense H seldom shows any, but its lightest sums do.
    """
    tests = [_Checks(code, budget) for code in codes]
    found: list[IntArray] = []
    for image in _shifts(codes[0].n):
        if budget.spent():
            return found
        if all(test.are_kept_by(image) for test in tests):
            found.append(image)
            break
    if budget.spent() or not can_search_graphs():
        return found
    graph = automorphisms.tanner_graph(codes[0].n, [checks_of(code) for code in codes])
    if graph.is_small or not found:
        found += automorphisms.generators(graph, budget)
    if not found and not budget.spent() and (lightest := _lightest_checks(codes[0])):
        images = automorphisms.generators(automorphisms.tanner_graph(codes[0].n, [lightest]), budget)
        found = [image for image in images if all(test.are_kept_by(image) for test in tests)]
    return found


class Orbits(NamedTuple):
    least: IntArray  # (n,) the least bit of each bit's orbit
    generators: list[IntArray]


def orbits_of(n: int, images: list[IntArray]) -> Orbits:
    """Keep only the permutations that are needed to join the orbits.

    SciPy's `connected_components` would do, but importing it takes longer than most distances do.
    """
    least = np.arange(n)
    needed = []
    for image in images:
        if (least != least[image]).any():
            needed.append(image)
        while (apart := least != least[image]).any():
            ends = least[apart], least[image][apart]
            np.minimum.at(least, np.maximum(*ends), np.minimum(*ends))
            while (least != least[least]).any():
                least = least[least]
    return Orbits(least, needed)


def keeping(code: Code, images: list[IntArray], budget: Budget) -> list[IntArray]:
    """Return those of these permutations that map the code to itself."""
    if not images:
        return []
    checks = _Checks(code, budget)
    return [image for image in images if checks.are_kept_by(image)]


def exchange(first: Code, second: Code, budget: Budget) -> IntArray | None:
    """Return a permutation that maps each of two codes to the other, if one is found.

    Reversing the bits does that for a bicycle code in its usual order.
    """
    n = first.n
    tests = _Checks(first, budget), _Checks(second, budget)

    def candidates() -> Iterator[IntArray]:
        yield from (np.arange(n), np.arange(n)[::-1])
        if first.ones == second.ones and can_search_graphs() and not budget.spent():
            graph = automorphisms.tanner_graph(n, [checks_of(Matrix(stacked(first, second)))])
            if graph.is_small:
                yield from automorphisms.generators(graph, budget)

    for image in candidates():
        if tests[1].hold_images_of(first, image) and tests[0].hold_images_of(second, image):
            return image
    return None
