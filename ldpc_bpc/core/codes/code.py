"""A binary linear code, given by a sparse parity-check matrix."""

import hashlib
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.circulants import blocks_of, lift
from ldpc_bpc.core.algebra.sparse import Matrix, Ones, packed_checks, syndrome_of, transposed
from ldpc_bpc.core.arrays import BitArray, IntArray, WordArray
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.errors import InputError, notify, shown
from ldpc_bpc.core.limits import check_size


def check_field(order: int) -> None:
    if order != 2:
        raise InputError(f"this is over GF({order}), and only binary codes are supported")


def repeated_bit(bit: int) -> InputError:
    advice = "list each bit that is not sent once, as in 0-15,40, not a pattern of 1 and 0"
    return InputError(f"the punctured bit {bit} is repeated, so this is no list of bits; {advice}")


def _check_arrays_field(array: Any) -> None:
    """The type of a `galois` array knows its field. Entries that are all 0 or 1 do not show it."""
    if hasattr(type(array), "irreducible_poly"):
        check_field(type(array).order)


def _times_listed(matrix: Any, row: int, column: int) -> int:
    """SciPy adds up the entries that a sparse matrix lists at one place."""
    if isinstance(matrix, np.ndarray):
        return 1
    entries = matrix.tocoo()
    return int(np.count_nonzero((entries.row == row) & (entries.col == column)))


def ones_of(matrix: Any) -> Ones:
    """Return the ones of a code's H, or of a dense or scipy.sparse matrix, and refuse any entry but 0 and 1."""
    if isinstance(matrix, Ones):
        return matrix
    if isinstance(matrix, Matrix):
        return Ones(matrix.m, matrix.n, matrix._checks.owners(), matrix._checks.members)
    _check_arrays_field(matrix)
    if not hasattr(matrix, "tocoo"):
        try:
            matrix = np.asarray(matrix)
        except ValueError:
            raise InputError("the rows of H differ in length") from None
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError(f"H must be a 2-D matrix of numbers, not {matrix.ndim}-D of type {matrix.dtype}")
    check_size(*matrix.shape)
    check_size(0, 0, int(np.count_nonzero(matrix)) if isinstance(matrix, np.ndarray) else matrix.nnz)
    if isinstance(matrix, np.ndarray):
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    else:
        entries = matrix.tocoo().astype(np.float64)
        entries.sum_duplicates()
        entries.eliminate_zeros()
        rows = entries.row
        columns = entries.col
        values = entries.data
    if (wrong := np.flatnonzero(values != 1)).size:
        at = wrong[0]
        place = f"row {rows[at] + 1}, column {columns[at] + 1}"
        if (listed := _times_listed(matrix, rows[at], columns[at])) > 1:
            raise InputError(f"the entry at {place} is listed {'twice' if listed == 2 else f'{listed} times'}")
        raise InputError(f"the matrix is not binary: {place} holds {values[at]:g}")
    return Ones(matrix.shape[0], matrix.shape[1], rows, columns)


class Code(Matrix):
    """The null space of a parity-check matrix H: dense or scipy.sparse, of any shape and rank.

    `punctured` lists the 0-based positions that are not transmitted.
    """

    _given_generator: WordArray | None = None
    _message_first = False
    _own_encoder: WordArray | None = None  # [I | W], where that is not `_generator`
    _sent_bits: IntArray | None = None  # unless they are the bits that are not punctured, once each and in order

    def __init__(self, H: Any, punctured: ArrayLike | Sequence[int] = ()) -> None:
        ones = ones_of(H)
        check_size(ones.m, ones.n, len(ones.rows))
        if ones.n < 1:
            raise InputError("H has no columns")
        super().__init__(ones)
        positions, times = np.unique(punctured, return_counts=True)
        if positions.size and (positions.dtype.kind not in "iu" or positions[0] < 0 or positions[-1] >= self.n):
            raise InputError(f"punctured positions must be whole numbers from 0 to {self.n - 1}")
        if np.any(times > 1):
            raise repeated_bit(positions[times.argmax()])
        if positions.size == self.n:
            raise InputError("every bit is punctured")
        self.punctured: IntArray = positions.astype(np.int64)

    @classmethod
    def from_generator(cls, G: Any, punctured: ArrayLike | Sequence[int] = ()) -> "Code":
        """Return the row space of a generator matrix. `encode` multiplies by G, less any dependent rows."""
        dual = cls(G)
        independent = cls(transposed(dual))._reduced[1] if dual.m else np.zeros(0, np.int64)
        if len(independent) == dual.n < dual.m:
            raise InputError(f"G is {dual.m} x {dual.n} and spans every word, which is no code; give its transpose")
        if len(independent) < dual.m:
            notify(f"G has {dual.m} rows, but rank {len(independent)}; a row that is a sum of earlier ones is left out")
        checks = dual._generator
        check_size(len(checks), dual.n, int(np.bitwise_count(checks).sum()))
        code = cls(Ones(len(checks), dual.n, *gf2.ones_in(checks, dual.n)), punctured)
        code._given_generator = packed_checks(dual, np.arange(dual.n))[independent]
        return code

    @classmethod
    def from_shifts(cls, table: ArrayLike, Z: int, punctured: ArrayLike | Sequence[int] = ()) -> "Code":
        """Return a quasi-cyclic code. In the Z x Z block of a shift s, row r has its one in column (r + s) % Z.

        A block of -1 is empty. `punctured` lists bits, not blocks.
        """
        if isinstance(Z, bool) or not isinstance(Z, int | np.integer) or Z < 1:
            raise InputError(f"Z must be a whole number, at least 1, not {shown(Z)}")
        shifts = as_numbers(table, "the table")
        if shifts.ndim != 2 or not shifts.size:
            raise InputError(f"the table must have rows of shifts, but has shape {shifts.shape}")
        check_size(len(shifts) * int(Z), shifts.shape[1] * int(Z))
        for row, column in np.argwhere(~((shifts >= -1) & (shifts < Z) & (shifts == np.round(shifts))))[:1]:
            shift = shifts[row, column]
            advice = "; reduce it as its standard says: modulo Z for 5G NR, or scaled for WiMAX" if shift >= Z else ""
            place = f"row {row + 1}, column {column + 1} of the table"
            raise InputError(f"{place} holds {shift:g}, which is not -1 or a shift from 0 to {Z - 1}{advice}")
        return cls(lift(shifts.shape, int(Z), blocks_of(shifts.astype(np.int64))), punctured)

    def __repr__(self) -> str:
        punctured = f", punctured={len(self.punctured)}" if len(self.punctured) else ""
        return f"Code(n={self.n}, m={self.m}, ones={self.ones}{punctured})"

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the dense matrices: they are large, and are rebuilt on demand."""
        return {name: value for name, value in vars(self).items() if name not in ("_reduced", "_generator", "_inverse")}

    @property
    def k(self) -> int:
        """The dimension, n - rank H."""
        return self.n - len(self._reduced[1])

    @property
    def transmitted(self) -> int:
        """The length that is sent: without the punctured bits, and with any repeats."""
        return self.n - len(self.punctured) if self._sent_bits is None else len(self._sent_bits)

    @property
    def rate(self) -> float:
        return self.k / self.transmitted

    @property
    def H(self) -> Any:
        """The parity-check matrix, as a scipy.sparse.csr_array."""
        from scipy.sparse import csr_array

        parts = np.ones(self.ones, np.uint8), self._checks.members, self._checks.start
        return csr_array(parts, shape=(self.m, self.n), copy=True)

    @property
    def G(self) -> BitArray:
        """The generator matrix by which `encode` multiplies, as a dense (k, n) array."""
        return gf2.unpack(self._encoder, self.n)

    @property
    def _encoder(self) -> WordArray:
        return self._generator if self._own_encoder is None else self._own_encoder

    def syndrome(self, word: ArrayLike) -> BitArray:
        """Return H times a word of n bits. It is all zero for a codeword."""
        bits = as_bits(word, "the word")
        if bits.shape != (self.n,):
            raise InputError(f"the word has shape {bits.shape}, but the code has length {self.n}")
        return syndrome_of(self, bits)

    def encode(self, messages: ArrayLike) -> BitArray:
        """Return the codeword of a message of k bits, or one codeword for each row of a batch."""
        bits = as_bits(messages, "the message")
        if bits.ndim not in (1, 2) or bits.shape[-1] != self.k:
            raise InputError(f"the message has shape {bits.shape}, but the code has dimension {self.k}")
        words = gf2.product(np.atleast_2d(bits), self._encoder, self.n)
        return words if bits.ndim == 2 else words[0]

    def message(self, codewords: ArrayLike) -> BitArray:
        """Return the k bits that `encode` turns into this codeword, or one message for each row of a batch."""
        bits = as_bits(codewords, "the codeword")
        if bits.ndim not in (1, 2) or bits.shape[-1] != self.n:
            raise InputError(f"the codeword has shape {bits.shape}, but the code has length {self.n}")
        batch = np.atleast_2d(bits)
        if any(syndrome_of(self, word).any() for word in batch):
            raise InputError("only a codeword has a message")
        messages = message_bits(self, batch)
        return messages if bits.ndim == 2 else messages[0]

    @cached_property
    def _inverse(self) -> tuple[IntArray, WordArray | None]:
        """An information set, and the inverse of the generator's columns there, unless they are the identity."""
        if self._own_encoder is not None:
            return np.arange(self.k), None
        if self._given_generator is None:
            return np.setdiff1d(np.arange(self.n), self._reduced[1]), None
        generator = self._given_generator
        message_bit, column = gf2.ones_in(generator, self.n)
        is_alone = np.bincount(column, minlength=self.n)[column] == 1
        copied, first = np.unique(message_bit[is_alone], return_index=True)
        if len(copied) == len(generator):  # G is systematic, in whichever columns
            return column[is_alone][first], None
        rows = np.hstack([generator, gf2.pack(np.eye(len(generator), dtype=np.uint8))])
        pivots = gf2.eliminate(rows, self.n)
        return pivots, np.ascontiguousarray(rows[:, generator.shape[1] :])

    @cached_property
    def _reduced(self) -> tuple[WordArray, IntArray]:
        rows = packed_checks(self, np.arange(self.n))
        if self._message_first:
            # Eliminate a copy of the last m columns, with H carried along behind it.
            parity = packed_checks(self, np.roll(np.arange(self.n), self.m))[:, : (self.m + 63) // 64]
            both = np.hstack([parity, rows])
            gf2.eliminate(both, self.m)
            return np.ascontiguousarray(both[:, parity.shape[1] :]), np.arange(self.n - self.m, self.n)
        return rows, gf2.eliminate(rows, self.n)

    @cached_property
    def _generator(self) -> WordArray:
        if self._given_generator is not None:
            return self._given_generator
        rows, pivots = self._reduced
        return gf2.null_space(rows, pivots, np.setdiff1d(np.arange(self.n), pivots), self.n, Budget())


def message_bits(code: Code, words: BitArray) -> BitArray:
    """Return for each row the message of the codeword that agrees with it on an information set."""
    positions, inverse = code._inverse
    messages = np.ascontiguousarray(words[:, positions])
    return messages if inverse is None else gf2.product(messages, inverse, code.k)


def generator_of(code: Code) -> WordArray:
    """Return the packed (k, n) generator matrix from which a seed's frames are drawn."""
    return code._generator


def fingerprint(code: Code) -> bytes:
    """Return SHA-256 of m, n, the row starts and the column indices, all as little-endian int32."""
    parts = np.concatenate([[code.m, code.n], *code._checks])
    return hashlib.sha256(parts.astype("<i4").tobytes()).digest()


def as_numbers(values: ArrayLike, name: str) -> np.ndarray:
    """Return the values as an array of real numbers, or say why they are not."""
    _check_arrays_field(values)
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}")
    return array


def as_bits(values: ArrayLike, name: str, advice: str = "") -> BitArray:
    """Return a fresh array of the values, and refuse any but 0 and 1."""
    array = as_numbers(values, name)
    ones = array == 1
    if np.count_nonzero(ones) != np.count_nonzero(array):
        at = np.flatnonzero((array != 0) & ~ones)[0]
        raise InputError(f"{name} must hold only 0 and 1, but position {at + 1} holds {array.flat[at]:g}{advice}")
    return np.ascontiguousarray(ones).view(np.uint8)


def sent_bits(code: Code) -> IntArray:
    """Return the bit of the codeword that each sent position holds: puncturing, repeats and interleaving in one."""
    return np.delete(np.arange(code.n), code.punctured) if code._sent_bits is None else code._sent_bits


def times_sent(code: Code) -> IntArray:
    """Return for each bit of the codeword how often it is sent."""
    return np.bincount(sent_bits(code), minlength=code.n)


def is_sent_as_it_is(code: Code) -> bool:
    return code._sent_bits is None and not len(code.punctured)


def sent_as(ones: Ones, bits: IntArray) -> Code:
    """Return the code with this H and these `sent_bits`."""
    code = Code(ones, np.setdiff1d(np.arange(ones.n), bits))
    if not np.array_equal(bits, sent_bits(code)):
        code._sent_bits = bits
    return code


def with_punctured(code: Code, positions: IntArray) -> Code:
    """Return the code with these bits punctured too."""
    bits = sent_bits(code)
    punctured = sent_as(ones_of(code), bits[~np.isin(bits, positions)])
    punctured._given_generator = code._given_generator
    punctured._message_first = code._message_first
    punctured._own_encoder = code._own_encoder
    return punctured


def with_message_first(code: Code) -> Code:
    """Make a new code encode as the standards do. The last m columns of its H must be independent."""
    code._message_first = True
    return code


def with_systematic_encoder(code: Code) -> Code:
    """Like `with_message_first`, but the frames that a seed gives stay those of the usual generator."""
    code._own_encoder = code._generator.copy()
    gf2.eliminate(code._own_encoder, code.n)
    return code


def identity(code: Code) -> str:
    """Return a hash of all that the frames of an experiment depend on: H, the sent bits, and the generator."""
    generator = b"" if code._given_generator is None else code._given_generator.astype("<u8").tobytes()
    if code._message_first:
        generator += b"message first"
    sending = code.punctured.astype("<i8").tobytes()
    if code._sent_bits is not None:
        sending += b"sent as" + code._sent_bits.astype("<i8").tobytes()
    return hashlib.sha256(fingerprint(code) + sending + generator).hexdigest()
