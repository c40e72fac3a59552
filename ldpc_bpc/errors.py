"""The package's exceptions, and the sizes past which it refuses input."""

MAX_LENGTH = 10_000_000
"""Most rows or columns of H."""
MAX_ONES = 100_000_000
"""Most ones in H."""
MAX_FILE_BYTES = 2**31
"""Largest matrix or word file, after decompression."""
MAX_DENSE_BITS = 2**35
"""Largest matrix held bit by bit: rank, generator and dense files need one."""


class LdpcError(Exception):
    """Base of every exception that this package raises on purpose."""


class InputError(LdpcError, ValueError):
    """A file, an array or a setting is not valid. The message names the cause."""


class LimitError(InputError):
    """The input is past a stated limit on size."""


class StorageError(LdpcError):
    """A result store or a certificate could not be written."""


class CertificateError(LdpcError):
    """A certificate does not prove what it claims."""


class SolverError(LdpcError):
    """A solver failed, or gave an answer that did not pass the final check."""


class Notice(UserWarning):
    """Input was read in a way that the user should know of."""


def check_size(m: int, n: int, ones: int = 0) -> None:
    """Refuse a matrix that is too large, before anything is allocated for it."""
    if max(m, n) > MAX_LENGTH:
        raise LimitError(f"a {m} x {n} matrix is past the limit of {MAX_LENGTH:,} rows or columns")
    if ones > MAX_ONES:
        raise LimitError(f"a matrix with {ones} ones is past the limit of {MAX_ONES:,}")
