"""The rules of docs/certificates.md that take bits out of F for what S holds: half a stabiliser, and earlier pairs."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ldpc_bpc.certificates.check.distance.cases import CheckedCases
from ldpc_bpc.core.algebra.sparse import Matrix, Ones, Sparse, bits_of, checks_of, distinct, pairs_in, rows_of
from ldpc_bpc.core.arrays import IntArray

_MAX_IMAGES = 10**6  # of pairs; leaving some out only costs time
_MAX_COUNTED = 10**5  # stabilisers; likewise
_SHORT = 4  # a stabiliser of this weight excludes pairs, and is then not counted if there are many


class Exclusions(NamedTuple):
    orbit: IntArray  # (n,)
    roots: IntArray  # (roots, 2) a head and a second bit, which is the head again if that is in no check
    partners: Sparse  # of each bit: those that it excludes
    from_root: IntArray  # for each of them, the first root at which it does; in rising order
    value: IntArray  # (n,) a large number for the weight, plus the tie-break
    counted: Sparse  # stabilisers
    counted_by_bit: Sparse
    allowance: IntArray  # (counted,) half of each one's value
    top_value: IntArray  # (counted,)


def _roots(matrix: Matrix, cases: CheckedCases, pause: Callable[[], None]) -> tuple[list[tuple[int, int]], IntArray]:
    """Return the roots, and a row (bit, bit, the next root) for each image of one."""
    checks, orbit = checks_of(matrix), cases.orbit
    symmetries = [image.tolist() for image in cases.symmetries]
    roots: list[tuple[int, int]] = []
    later_root: dict[tuple[int, int], int] = {}
    for head in cases.heads.tolist():
        pause()
        rows = [checks.of(check) for check in bits_of(matrix).of(head)]
        seconds = [row[(row != head) & (orbit[row] >= orbit[head])].tolist() for row in rows] or [[head]]
        for second in min(seconds, key=len):
            if (pair := (min(head, second), max(head, second))) in later_root:
                continue
            roots.append((head, second))
            later_root[pair] = len(roots)
            reached = [pair]
            for number, (first, other) in enumerate(reached):  # it grows meanwhile
                if number % 64 == 63:
                    pause()
                if len(later_root) >= _MAX_IMAGES:
                    break
                for image in symmetries:
                    a, b = image[first], image[other]
                    if (moved := (a, b) if a < b else (b, a)) not in later_root:
                        later_root[moved] = len(roots)
                        reached.append(moved)
    pairs = np.fromiter(itertools.chain.from_iterable(later_root), np.int64).reshape(-1, 2)
    return roots, np.column_stack([pairs, np.fromiter(later_root.values(), np.int64)])


def exclusions_of(
    matrix: Matrix, cases: CheckedCases, stabilisers: Matrix, with_tie_break: bool, pause: Callable[[], None]
) -> Exclusions:
    n = matrix.n
    rows = checks_of(stabilisers)
    weights = rows.degrees()
    value = np.ones(n, np.int64)
    if with_tie_break:
        value = cases.orbit + np.int64(n) * weights.max(initial=1)
    totals = np.append(0, np.cumsum(value[rows.members]))
    allowance = np.diff(totals[rows.start]) // 2

    roots, images = _roots(matrix, cases, pause)
    short = rows_of(rows, weights <= _SHORT)
    first, second = pairs_in(short).T
    a, b = short.members[first].astype(np.int64), short.members[second]
    is_over = value[a] + value[b] > allowance[weights <= _SHORT][short.owners()[first]]
    keys = distinct((a * n + b)[is_over])
    table = np.vstack([np.column_stack([keys // n, keys % n, np.zeros_like(keys)]), images])
    table = np.vstack([table, table[:, [1, 0, 2]]])
    table = table[np.lexsort((table[:, 2], table[:, 0]))]
    partners = Sparse(np.searchsorted(table[:, 0], np.arange(n + 1)), table[:, 1])
    pause()

    is_counted = weights > (_SHORT if len(short.members) > matrix.ones else 0)
    is_counted &= np.cumsum(is_counted) <= _MAX_COUNTED
    counted = rows_of(rows, is_counted)
    top_value = np.zeros(len(counted.start) - 1, np.int64)
    np.maximum.at(top_value, counted.owners(), value[counted.members])
    by_bit = bits_of(Matrix(Ones(len(top_value), n, counted.owners(), counted.members)))
    return Exclusions(
        cases.orbit,
        np.array(roots, np.int64).reshape(-1, 2),
        partners.unsigned(),
        table[:, 2].copy(),
        value,
        counted.unsigned(),
        by_bit.unsigned(),
        allowance[is_counted],
        top_value,
    )
