"""The claim about one side. A field's type and size are checked as it is read."""

from typing import Any

import numpy as np

from ldpc_bpc.certificates.check import claims
from ldpc_bpc.certificates.check.bounded_json import JsonLimits
from ldpc_bpc.certificates.check.reader import Reader
from ldpc_bpc.certificates.format import MAX_WINDOWS, SIDE, max_stabiliser_ones, require
from ldpc_bpc.core.algebra.sparse import Matrix, checks_of, matrix_of
from ldpc_bpc.core.arrays import BitArray, IntArray

_KEYS_OF_VERSION_1 = "word", "lower_bound", "symmetries", "heads", "parity", "proof"
_PROOFS_OF_VERSION_1 = "clusters", "frames"
_PROOFS = *_PROOFS_OF_VERSION_1, "none", "windows", "paths", "exchange", "projection"


class Fields:
    """Those of a JSON object about a matrix with n columns."""

    def __init__(self, fields: Any, n: int) -> None:
        require(type(fields) is dict, "the claim is not an object")
        self._fields: dict[str, Any] = fields
        self._n = n

    def __contains__(self, key: str) -> bool:
        return key in self._fields

    def whole(self, key: str, least: int, most: int) -> int:
        return claims.whole(self._fields, key, least, most)

    def hint(self, key: str, default: int) -> int:
        """No value of a hint makes a certificate invalid."""
        value = self._fields.get(key)
        return value if type(value) is int and 0 <= value <= 2**80 else default

    def flag(self, key: str) -> bool:
        require(type(self._fields.get(key, False)) is bool, f"{key} is neither true nor false")
        return bool(self._fields.get(key))

    def indices(self, key: str, size: int) -> IntArray:
        return claims.indices(self._fields.get(key), key, size)

    def lists(self, key: str, most: int, size: int) -> list[IntArray]:
        values: Any = self._fields.get(key)
        require(claims.is_list(values), f"the claim lists no {key}")
        require(len(values) <= most, f"the claim lists more than {most} {key}")
        return [claims.indices(own, key, size) for own in values]

    def matrix(self, key: str, most: int, columns: int) -> Matrix:
        """Return the matrix whose rows have these lists of columns."""
        matrix = matrix_of(self.lists(key, most, columns), columns)
        places = checks_of(matrix).owners() * np.int64(columns) + checks_of(matrix).members
        require(np.diff(places).all(), f"a list in {key} has an index twice")
        return matrix

    def permutation(self, image: IntArray, name: str) -> IntArray:
        require(np.array_equal(np.sort(image), np.arange(self._n)), f"{name} is no permutation of the bits")
        return image

    def part(self, key: str, n: int) -> "Fields":
        return Fields(self._fields[key], n)


class SideClaim(Fields):
    """It is the next in the file. `m` is the most rows that the side's subject has in a matrix."""

    def __init__(self, reader: Reader, version: int, m: int, n: int) -> None:
        lists = n
        indices = (n + 2) * n + m
        if version > 1:
            lists += 3 * m + MAX_WINDOWS + max_stabiliser_ones(n)
            indices += (2 * m + MAX_WINDOWS) * n + 4 * m + max_stabiliser_ones(n)
        fields = reader.claim(SIDE, JsonLimits(max(m, n), lists, indices))
        super().__init__(fields, n)
        if version == 1:
            self._fields = {key: fields[key] for key in _KEYS_OF_VERSION_1 if key in fields}
        else:
            fields.pop("parity", None)
        self.proof = fields.get("proof")
        known = _PROOFS_OF_VERSION_1 if version == 1 else _PROOFS
        require(type(self.proof) is str and self.proof in known, "its kind of proof is unknown")
        self.word: BitArray | None = None if fields.get("word") is None else claims.word(fields["word"], n)
        self.lower_bound = self.whole("lower_bound", 1, n + 1)
