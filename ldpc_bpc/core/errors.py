"""The package's exceptions and warnings."""

import numbers
import reprlib
import warnings

_LONGEST_MESSAGE = 500

_SHORT = reprlib.Repr()
_SHORT.maxlevel = 2
_SHORT.maxlist = _SHORT.maxdict = 3


def shown(value: object) -> str:
    """Return a value as a message shows it: briefly, however large it is."""
    return _SHORT.repr(int(value) if isinstance(value, numbers.Integral) and type(value) is not bool else value)


def _clipped(message: str) -> str:
    half = _LONGEST_MESSAGE // 2
    return message if len(message) <= _LONGEST_MESSAGE else f"{message[:half]} ... {message[-half:]}"


class LdpcError(Exception):
    """Base of every exception that this package raises on purpose."""

    def __init__(self, *arguments: object) -> None:
        super().__init__(*(_clipped(argument) if isinstance(argument, str) else argument for argument in arguments))


class InputError(LdpcError, ValueError):
    """A file, an array or a setting is not valid. The message names the cause."""


class LimitError(InputError):
    """The input is past a stated limit on size."""


class StorageError(LdpcError):
    """A result store or a certificate could not be written."""


class CertificateError(LdpcError):
    """A certificate does not prove what it claims."""


class TimeLimitError(LdpcError):
    """A check was stopped at its time limit. The certificate may be valid or not."""


class SolverError(LdpcError):
    """A solver failed, or gave an answer that did not pass the final check."""


class Notice(UserWarning):
    """Something that the user should know of, and that changes no result."""


def notify(message: str) -> None:
    warnings.warn(Notice(_clipped(message)), stacklevel=3)
