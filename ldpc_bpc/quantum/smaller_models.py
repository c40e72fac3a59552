"""Maps of a model's detectors that keep much of its distance. They need no coordinates, and any guess is sound."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Matrix, Ones, Sparse, bits_of, checks_of, rows_of, stacked
from ldpc_bpc.core.arrays import BitArray, IntArray, WordArray
from ldpc_bpc.core.kernels.jit import inner_kernel, kernel
from ldpc_bpc.core.problem.problem import Problem
from ldpc_bpc.distance.shortest_paths import is_graph_like

_MAX_TRIED = 300  # parts of one error
_SLICE = 50_000  # errors

_Pause = Callable[[], None]


class _Symptoms(NamedTuple):
    """Sorted by their first detector, and then by their size."""

    first: IntArray  # where those with the same first detector begin
    size: IntArray
    folded: WordArray  # the set, with its members taken modulo 64
    hash: WordArray  # that of a sum is the exclusive or
    by_hash: IntArray  # their order


@inner_kernel
def _exists(symptoms: _Symptoms, wanted: np.uint64, size: int) -> bool:
    low, high = 0, len(symptoms.by_hash) - 1
    while low < high:
        middle = (low + high) // 2
        if symptoms.hash[symptoms.by_hash[middle]] < wanted:
            low = middle + 1
        else:
            high = middle
    return bool(symptoms.hash[symptoms.by_hash[low]] == wanted and symptoms.size[symptoms.by_hash[low]] == size)


@kernel
def _mark_composite(symptoms: _Symptoms, is_composite: BitArray, first: int, end: int) -> None:
    for whole in range(first, end):
        for part in range(symptoms.first[whole], min(whole, symptoms.first[whole] + _MAX_TRIED)):
            if not symptoms.folded[part] & ~symptoms.folded[whole]:
                rest = symptoms.hash[whole] ^ symptoms.hash[part]
                if _exists(symptoms, rest, symptoms.size[whole] - symptoms.size[part]):
                    is_composite[whole] = 1
                    break


def _simple_errors(errors: Sparse, m: int, pause: _Pause) -> Sparse:
    """Return those that are not two other errors side by side, as a Y is an X and a Z. None may be empty."""
    keys = np.random.default_rng(0).integers(2**64, size=m, dtype=np.uint64)
    starts = errors.start[:-1]
    order = np.lexsort((errors.degrees(), errors.members[starts]))
    lowest = errors.members[starts][order]
    folded = np.bitwise_or.reduceat(np.uint64(1) << (errors.members % 64).astype(np.uint64), starts)[order]
    hashes = np.bitwise_xor.reduceat(keys[errors.members], starts)[order]
    symptoms = _Symptoms(np.searchsorted(lowest, lowest), errors.degrees()[order], folded, hashes, np.argsort(hashes))
    is_composite = np.zeros(len(order), np.uint8)
    for first in range(0, len(order), _SLICE):
        pause()
        _mark_composite(symptoms, is_composite, first, min(first + _SLICE, len(order)))
    return rows_of(errors, is_composite[np.argsort(order)] == 0)


def _components(sets: Sparse, m: int) -> IntArray:
    """Number the classes of the m things that these sets join."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    firsts = sets.members[sets.start[sets.owners()]]
    return np.asarray(connected_components(coo_array((np.ones(len(firsts)), (firsts, sets.members)), (m, m)))[1])


def bases(detectors: Matrix, observables: Matrix, pause: _Pause) -> Iterator[tuple[IntArray, Matrix | None]]:
    """Split the observables into groups, each with the map that keeps the detectors of its basis, or None if all are.

    In a CSS circuit, a simple error flips the detectors and the observables of one basis.
    """
    m = detectors.m
    both = Matrix(stacked(detectors, observables))
    if not observables.ones:
        yield np.arange(observables.m), None
        return
    basis = _components(_simple_errors(bits_of(both), both.m, pause), both.m)
    is_flipped = checks_of(observables).degrees() > 0
    of_observable = np.where(is_flipped, basis[m:], basis[m:][is_flipped][0])
    for own in np.unique(of_observable):
        kept = np.flatnonzero(basis[:m] == own)
        selection = Matrix(Ones(len(kept), m, np.arange(len(kept)), kept)) if len(kept) < m else None
        yield np.flatnonzero(of_observable == own), selection


def sum_over_time(problem: Problem) -> Matrix | None:
    """Return the map that adds up each check's detectors, or None if there is nothing to gain.

    A faulty measurement flips two of those, and nothing else.
    """
    errors = bits_of(problem.code)
    is_measurement = (errors.degrees() == 2) & ~problem.logicals.any(axis=1)
    if is_graph_like(problem) or not is_measurement.any():
        return None
    m = problem.code.m
    check = _components(rows_of(errors, is_measurement), m)
    return Matrix(Ones(int(check.max()) + 1, m, check, np.arange(m)))
