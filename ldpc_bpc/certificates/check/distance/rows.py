"""The linear algebra that the checks need of one matrix."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ldpc_bpc.certificates.check.reader import Reader
from ldpc_bpc.certificates.format import MAX_ELIMINATED
from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.sparse import Matrix, checks_of, packed_checks
from ldpc_bpc.core.arrays import IntArray, WordArray


class Rows:
    """With `is_dense`, a dense copy has been made anyway, so its size is no reason to refuse another."""

    def __init__(self, matrix: Matrix, reader: Reader, is_dense: bool = False) -> None:
        self.matrix = matrix
        self._reader = reader
        self._may_eliminate = is_dense or matrix.m * matrix.n <= MAX_ELIMINATED

    def _moved(self, matrix: Matrix, image: IntArray) -> Iterator[bytes]:
        checks = checks_of(matrix)
        for check in range(matrix.m):
            if check % 64 == 0:
                self._reader.pause()
            yield np.sort(image[checks.of(check)]).astype(np.int32).tobytes()

    @cached_property
    def _known(self) -> set[bytes]:
        return set(self._moved(self.matrix, np.arange(self.matrix.n)))

    @cached_property
    def reduced(self) -> tuple[WordArray, IntArray]:
        """The reduced rows that are not zero, and their pivots."""
        rows = packed_checks(self.matrix, np.arange(self.matrix.n))
        pivots = gf2.eliminate(rows, self.matrix.n, self._reader.budget)
        return rows[: len(pivots)], pivots

    def span(self, other: Matrix, image: IntArray | None = None) -> bool:
        """Whether each row of the other matrix, moved by `image`, is one of these, or a sum if they are not many."""
        image = np.arange(other.n) if image is None else image
        if all(row in self._known for row in self._moved(other, image)):
            return True
        if not self._may_eliminate:
            return False
        both = np.vstack([self.reduced[0], packed_checks(other, np.argsort(image))])
        return len(gf2.eliminate(both, other.n, self._reader.budget)) == len(self.reduced[1])
