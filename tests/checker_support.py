"""Runs the one-file checker, in this process."""

import contextlib
import io

import numpy as np
from support import Ran

from ldpc_bpc.certificates.one_file_checker import main


def checked(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        status = main([str(argument) for argument in arguments])
    return Ran(status, out.getvalue(), err.getvalue())


def one_file(certificate, *more, **arrays):
    """Each keyword is a flag, whose array is saved beside the certificate."""
    for flag, array in arrays.items():
        path = certificate.with_name(f"{flag}.txt")
        path.write_text("".join(" ".join(map(repr, row)) + "\n" for row in np.atleast_2d(array).tolist()))
        more += f"--{flag}", path
    return checked(certificate, *more)
