"""Notices for soft values that look like another convention than the one that they are read in."""

import math

import numpy as np

from ldpc_bpc.algebra.sparse import checks_of, syndrome_of
from ldpc_bpc.arrays import FloatArray
from ldpc_bpc.codes.code import Code
from ldpc_bpc.errors import notify
from ldpc_bpc.problem.received import make_problem

_SIGMAS = 4  # by which the odd checks must be violated more often than chance would have it


def _signs_look_reversed(code: Code, llrs: FloatArray) -> bool:
    """Reversing every sign turns each check of odd degree. Where all are even, the complement is a codeword too."""
    odd = checks_of(code).degrees() % 2 == 1
    violated = sum(int(syndrome_of(code, make_problem(code, llr=llr).hard)[odd].sum()) for llr in llrs)
    checks = len(llrs) * int(odd.sum())
    return 2 * violated - checks > _SIGMAS * math.sqrt(checks)


def question_convention(name: str, code: Code, values: FloatArray, soft: str, are_priors: bool) -> None:
    """Look at the first frames, as rows, of a file of LLRs, which `soft` may say are negated."""
    llrs = -values if soft == "negated" else values
    other = "llr" if soft == "negated" else "negated"
    if np.isin(values, (0, 1)).all() and not are_priors:
        notify(f"{name} holds only zeros and ones, yet is read as LLRs; give hard bits to --r")
    elif values.min() >= 0 and values.max() <= 1 and not np.isin(values, (0, 1)).all():
        advice = "give it to --error-rate" if are_priors else "add --soft probability"
        notify(f"{name} holds only values from 0 to 1, yet is read as LLRs; if they are probabilities, {advice}")
    elif are_priors:
        if np.median(llrs) < 0:
            notify(f"{name} says that most bits are likely in error; if its signs are reversed, give --soft {other}")
    elif values.min() >= 0 and values.max() <= 255 and np.array_equal(values, np.rint(values)):
        notify(
            f"{name} holds only whole numbers from 0 to {values.max():g}, yet is read as LLRs; "
            "if they are unsigned soft bits, divide them by their full scale, and add --soft probability"
        )
    elif _signs_look_reversed(code, llrs):
        notify(f"{name} breaks most checks, and would satisfy them with its signs reversed; see --soft {other}")
