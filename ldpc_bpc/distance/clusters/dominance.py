"""Sets of bits that the search can leave out, since some lightest word holds none of them.

Give each bit the number of its orbit as a tie-break, and call a word canonical if it is lightest, and among those has
the least sum of these numbers. A symmetry maps canonical words to canonical words.

- Adding a stabiliser keeps a word nontrivial, so a canonical word holds at most half of any, with ties broken likewise.
- A case starts from a representative, and a second bit from one of its checks. Once a case has been searched, the
  later ones need no word that holds an image of its pair.
"""

from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import (
    MAX_PAIRS,
    Matrix,
    Ones,
    Sparse,
    bits_of,
    checks_of,
    distinct,
    pair_count,
    pairs_in,
    rows_of,
)
from ldpc_bpc.core.arrays import IntArray
from ldpc_bpc.distance.cases import Cases
from ldpc_bpc.distance.symmetry import orbits_of

_ALWAYS = -1
_LIGHT = 4  # the weight of a stabiliser


class Dominance(NamedTuple):
    orbit: IntArray  # (n,) the number of each bit's orbit
    starts: IntArray  # (cases, 2) a representative in no check stands twice
    conflicts: Sparse  # for each bit, those that cannot go with it
    conflict_after: IntArray  # for each of these, in rising order: the case after which it holds
    cost: IntArray  # (n,) a bit's weight and tie-break in one number
    stabilisers: Sparse
    stabilisers_of: Sparse  # by bit
    half: IntArray  # (stabilisers,) of each one's cost
    greatest_cost: IntArray  # (stabilisers,) the greatest cost of its bits


def _candidate_starts(matrix: Matrix, representatives: IntArray, orbit: IntArray) -> IntArray:
    """Pair each representative with the bits of its narrowest check. Bits of earlier orbits do not count."""
    checks, bits = checks_of(matrix), bits_of(matrix)
    starts = [np.zeros((0, 2), np.int64)]
    for representative in representatives.tolist():
        rows = (checks.of(check) for check in bits.of(representative))
        choices = (row[(orbit[row] >= orbit[representative]) & (row != representative)] for row in rows)
        seconds = min(choices, key=len, default=np.array([representative]))
        starts.append(np.column_stack([np.full(len(seconds), representative), seconds]))
    return np.vstack(starts)


def neighbours_of_representatives(matrix: Matrix, cases: Cases) -> int:
    """Return how many bits the starts are chosen from. With long rows it grows as the square of the length."""
    checks = checks_of(matrix)
    return int(np.bincount(checks.members, checks.degrees()[checks.owners()], matrix.n)[cases.representatives].sum())


def _keys(pairs: IntArray, n: int) -> IntArray:
    return pairs.min(axis=1) * np.int64(n) + pairs.max(axis=1)


def _cases(matrix: Matrix, starts: IntArray, symmetries: list[IntArray]) -> tuple[IntArray, IntArray, IntArray]:
    """Return the starts that are no image of an earlier one, the images of those, and the case of each image."""
    n = matrix.n
    checks = checks_of(matrix)
    keys = _keys(starts, n)
    if symmetries and pair_count(checks) <= MAX_PAIRS:
        keys = np.append(keys, _keys(checks.members[pairs_in(checks)], n))
    keys = distinct(keys)
    pairs = np.column_stack(np.divmod(keys, n))
    moves = []
    for image in symmetries:
        moved = _keys(image[pairs], n)
        place = np.minimum(np.searchsorted(keys, moved), len(keys) - 1)
        moves.append(np.where(keys[place] == moved, place, np.arange(len(keys))))
    least = orbits_of(len(keys), moves).least
    start_orbits = least[np.searchsorted(keys, _keys(starts, n))]
    first = np.sort(np.unique(start_orbits, return_index=True)[1])
    case = np.full(len(keys), len(first))
    case[start_orbits[first]] = np.arange(len(first))
    is_image = case[least] < len(first)
    return starts[first], pairs[is_image], case[least][is_image]


def dominance_of(matrix: Matrix, cases: Cases, stabilisers: Sparse, breaks_ties: bool = True) -> Dominance:
    """Without the tie-break, every lightest word is canonical."""
    n = matrix.n
    orbit = cases.orbit
    starts, images, image_case = _cases(
        matrix, _candidate_starts(matrix, cases.representatives, orbit), cases.symmetries
    )
    cost = n * int(stabilisers.degrees().max(initial=1)) + orbit if breaks_ties else np.ones(n, np.int64)
    half = np.add.reduceat(cost[stabilisers.members], stabilisers.start[:-1]) // 2
    greatest_cost = np.maximum.reduceat(cost[stabilisers.members], stabilisers.start[:-1])

    # A light stabiliser forbids pairs, and those need no counter.
    is_light = stabilisers.degrees() <= _LIGHT
    light = rows_of(stabilisers, is_light)
    places = pairs_in(light)
    pairs = light.members[places]
    over_half = pairs[cost[pairs].sum(axis=1) > half[is_light][light.owners()[places[:, 0]]]]
    pairs = np.vstack([np.column_stack(np.divmod(distinct(_keys(over_half, n)), n)), images])
    after = np.tile(np.append(np.full(len(pairs) - len(images), _ALWAYS), image_case), 2)
    owners, others = np.vstack([pairs, pairs[:, ::-1]]).T
    order = np.lexsort((after, owners))
    conflicts = Sparse(np.searchsorted(owners[order], np.arange(n + 1)), others[order])

    is_counted = ~is_light if len(light.members) > matrix.ones else np.ones_like(is_light)
    counted = rows_of(stabilisers, is_counted)
    by_bit = bits_of(Matrix(Ones(len(counted.start) - 1, n, counted.owners(), counted.members)))
    return Dominance(
        orbit,
        starts,
        conflicts.unsigned(),
        after[order],
        cost,
        counted.unsigned(),
        by_bit.unsigned(),
        half[is_counted],
        greatest_cost[is_counted],
    )
