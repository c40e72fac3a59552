"""The sizes past which input is refused."""

from ldpc_bpc.core.errors import LimitError

MAX_LENGTH = 10_000_000
"""Most rows or columns of H."""
MAX_ONES = 100_000_000
"""Most ones in H."""
MAX_FILE_BYTES = 2**31
"""Largest file that is held whole, after decompression."""
MAX_THREADS = 256
MAX_JOBS = 4096
MAX_DENSE_BITS = 2**35
"""Largest matrix held bit by bit: rank, generator and dense files need one."""


def check_size(m: int, n: int, ones: int = 0) -> None:
    """Refuse a matrix that is too large, before anything is allocated for it."""
    if max(m, n) > MAX_LENGTH:
        raise LimitError(f"a {m} x {n} matrix is past the limit of {MAX_LENGTH:,} rows or columns")
    if ones > MAX_ONES:
        raise LimitError(f"a matrix with {ones} ones is past the limit of {MAX_ONES:,}")
