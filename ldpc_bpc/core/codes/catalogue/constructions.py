"""Codes built from their definitions."""

import math

import numpy as np

from ldpc_bpc.core.algebra.circulants import blocks_of, lift
from ldpc_bpc.core.algebra.sparse import Ones
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.limits import check_size

# For each degree, a primitive polynomial over GF(2); bit t is the coefficient of x**t.
_PRIMITIVE = {3: 0o13, 4: 0o23, 5: 0o45, 6: 0o103, 7: 0o211, 8: 0o435, 9: 0o1021, 10: 0o2011}
_GOLAY = 0o5343


def check_permutation_shape(n: int, column_weight: int, row_weight: int) -> None:
    if min(n, column_weight, row_weight) < 1 or n % row_weight:
        raise InputError(f"a permutation code needs positive weights, and n = {n} a multiple of {row_weight}")
    check_size(n // row_weight * column_weight, n, n * column_weight)


def permutation_code(n: int, column_weight: int, row_weight: int, seed: int | np.random.SeedSequence) -> Code:
    """Return the paper's (J, K)-regular code: a J x K grid of random permutation matrices."""
    check_permutation_shape(n, column_weight, row_weight)
    size = n // row_weight
    images = np.random.default_rng(seed).permuted(np.tile(np.arange(size), (column_weight, row_weight, 1)), axis=2)
    rows = images + size * np.arange(column_weight)[:, None, None]
    return Code(Ones(column_weight * size, n, rows.ravel(), np.tile(np.arange(n), column_weight)))


def hamming_code(n: int) -> Code:
    """Return the Hamming code whose column i is i + 1 in binary."""
    if n < 3 or n & (n + 1):
        raise InputError(f"a Hamming code has length 3, 7, 15, 31, ..., not {n}")
    check_size(n.bit_length(), n, (n + 1) // 2 * n.bit_length())
    return Code(np.arange(1, n + 1, dtype=np.int32) >> np.arange(n.bit_length(), dtype=np.int32)[:, None] & 1)


def _cyclic_checks(n: int, generator: int) -> np.ndarray:
    """Return H of a cyclic code: the shifts of the reversed quotient of x**n + 1 by the generator polynomial."""
    remainder = 1 << n | 1
    quotient = 0
    while remainder:
        shift = remainder.bit_length() - generator.bit_length()
        remainder = remainder ^ generator << shift
        quotient = quotient | 1 << shift
    first = np.array([int(digit) for digit in f"{quotient:b}".ljust(n, "0")], np.uint8)
    return np.array([np.roll(first, shift) for shift in range(generator.bit_length() - 1)])


def _extended(checks: np.ndarray) -> Code:
    """Append a bit that makes every codeword's weight even."""
    return Code(np.vstack([np.pad(checks, ((0, 0), (0, 1))), np.ones(checks.shape[1] + 1, np.uint8)]))


def golay_code(n: int) -> Code:
    if n not in (23, 24):
        raise InputError(f"a Golay code has length 23 or 24, not {n}")
    checks = _cyclic_checks(23, _GOLAY)
    return Code(checks) if n == 23 else _extended(checks)


def bch_code(n: int, k: int) -> Code:
    """Return the narrow-sense primitive BCH code: its generator has the roots a, a**2, ... and their conjugates."""
    degree = n.bit_length()
    if n & (n + 1) or degree not in _PRIMITIVE:
        raise InputError(f"a BCH code here has length 7, 15, 31, ..., 1023, not {n}")
    power = [1]
    for _ in range(n - 1):
        power.append(power[-1] << 1 ^ (_PRIMITIVE[degree] if power[-1] >> (degree - 1) else 0))
    logarithm = {element: exponent for exponent, element in enumerate(power)}
    roots: set[int] = set()
    dimensions = {}
    for first in range(1, n):
        roots = roots | {(first << step) % n for step in range(degree)}
        dimensions[n - len(roots)] = roots
    if k not in dimensions:
        raise InputError(f"a BCH code of length {n} has dimension {', '.join(map(str, dimensions))}; not {k}")
    generator = [1]
    for root in dimensions[k]:
        scaled = [power[(logarithm[element] + root) % n] if element else 0 for element in generator]
        generator = [low ^ high for low, high in zip([*scaled, 0], [0, *generator], strict=True)]
    return Code(_cyclic_checks(n, sum(bit << place for place, bit in enumerate(generator))))


def extended_bch_code(n: int, k: int) -> Code:
    if n & (n - 1) or (n - 1).bit_length() not in _PRIMITIVE:
        raise InputError(f"an extended BCH code here has length 8, 16, 32, ..., 1024, not {n}")
    return _extended(bch_code(n - 1, k).H.toarray())


def reed_muller_code(n: int, k: int) -> Code:
    """Return RM(r, m), with bit i at the point whose coordinates are i in binary.

    Its checks are the monomials of degree m - r - 1 and their translates, which span the dual with the fewest ones.
    """
    if n & (n - 1) or not 2 <= n <= 4096:
        raise InputError(f"a Reed-Muller code here has length 2, 4, 8, ..., 4096, not {n}")
    m = n.bit_length() - 1
    dimensions = [sum(math.comb(m, degree) for degree in range(r + 1)) for r in range(m)]
    if k not in dimensions:
        raise InputError(f"a Reed-Muller code of length {n} has dimension {', '.join(map(str, dimensions))}; not {k}")
    degree = m - dimensions.index(k) - 1
    points = np.arange(n, dtype=np.uint16)
    monomials = points[np.bitwise_count(points) <= degree]
    variables = monomials.copy()
    # A monomial of lower degree is multiplied by 1 + x for the first variables x that it lacks.
    for _ in range(degree):
        variables = np.where(np.bitwise_count(variables) < degree, variables | (variables + 1), variables)
    return Code(points & variables[:, None] == monomials[:, None])


def array_code(n: int, k: int) -> Code:
    """Return Fan's array code: J x p circulants of prime size p with shifts i * j, so n = p**2."""
    check_size(0, n)
    p = round(n**0.5)
    if p * p != n or p < 3 or any(p % divisor == 0 for divisor in range(2, p)):
        raise InputError(f"an array code's length is the square of an odd prime, not {n}")
    weight, remainder = divmod(n - 1 - k, p - 1)
    if remainder or not 1 <= weight <= p:
        raise InputError(f"an array code of length {n} has dimension {n - 1} - J * {p - 1} for J = 1 to {p}; not {k}")
    check_size(weight * p, n, weight * n)
    return Code(lift((weight, p), p, blocks_of(np.outer(np.arange(weight), np.arange(p)) % p)))


def tanner_code(n: int) -> Code:
    """Return Tanner's (155, 64) code: 3 x 5 circulants of size 31, with shifts 5**i * 2**j."""
    if n != 155:
        raise InputError(f"the Tanner code has length 155, not {n}")
    return Code(lift((3, 5), 31, blocks_of(np.outer(5 ** np.arange(3), 2 ** np.arange(5)) % 31)))
