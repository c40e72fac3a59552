"""The two ways in which a sound file can fail to be read: no reading fits it, or several do."""

from collections.abc import Iterator
from contextlib import contextmanager

from ldpc_bpc.core.errors import InputError

_ARRAYS = "literal arrays in source; printouts; .npy, .npz, .mat"
MATRIX_FORMS = (
    f"rows of 0 and 1; alist; qc (shifts below columns, rows and lifting size); lists of checks or pairs; {_ARRAYS}, "
    ".mtx, .pchk"
)
PAULI_FORMS = f"Pauli strings with a letter for every qubit; [X | Z] as {MATRIX_FORMS}"
WORD_FORMS = f"rows or columns of decimal numbers; {_ARRAYS}; hex bits; a raw dump, as in --dtype float32"


class UnknownForm(InputError):
    """The message says what was not understood, and `listing` adds what would have been."""


@contextmanager
def listing(forms: str) -> Iterator[None]:
    try:
        yield
    except UnknownForm as error:
        raise InputError(f"{error}. This form is not known; these are: {forms}") from None


def ambiguous(*readings: str) -> InputError:
    """Each reading ends with the flag that chooses it, in brackets."""
    return InputError(f"it can be read as {', or as '.join(readings)}")
