"""Soft values that look like another convention than LLRs. They are refused unless --soft says what they are."""

import math
from typing import Any

import numpy as np

from ldpc_bpc.core.algebra.sparse import checks_of, syndrome_of
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.problem.received import make_problem

_SIGMAS = 4  # by which the odd checks must be violated more often than chance would have it


def _signs_look_reversed(code: Code, frames: list[dict[str, Any]]) -> bool:
    """Reversing every sign turns each check of odd degree. Where all are even, the complement is a codeword too."""
    odd = checks_of(code).degrees() % 2 == 1
    distinct = {frame["llr"].tobytes(): frame for frame in frames}.values()  # a repeated row is no more evidence
    violated = 0
    for frame in distinct:
        syndrome = syndrome_of(code, make_problem(code, llr=frame["llr"]).hard)
        violated += int((syndrome != frame.get("syndrome", 0))[odd].sum())
    checks = len(distinct) * int(odd.sum())
    return 2 * violated - checks > _SIGMAS * math.sqrt(checks)


def _other_convention(code: Code, frames: list[dict[str, Any]]) -> str:
    values = np.array([frame["llr"] for frame in frames])
    are_priors = "syndrome" in frames[0]
    are_whole = values.min() >= 0 and np.isfinite(values).all() and np.array_equal(values, np.rint(values))
    if are_whole and values.max() <= 1 and not are_priors:
        return "it holds only zeros and ones: hard bits go to --r"
    if values.min() >= 0 and values.max() <= 1 and not are_whole:
        flag = "--error-rate" if are_priors else "--soft probability"
        return f"it holds only values from 0 to 1: probabilities need {flag}"
    if are_whole and values.max() > 100 and not any(f"{own:.0f}".strip("01") for own in np.unique(values)):
        return "its only digits are 0 and 1: binary numbers, as in two's complement, must be written as decimals"
    if are_whole and not are_priors:
        advice = "unsigned soft bits must be divided by their full scale, and need --soft probability"
        return f"it holds only whole numbers from 0 to {values.max():g}: {advice}"
    if are_priors and values.max() < 0:
        return "it says that every bit is likely in error: reversed signs need --soft negated"
    if _signs_look_reversed(code, frames):
        return "it breaks most checks, and would satisfy them with its signs reversed: that needs --soft negated"
    return ""


def refuse_other_conventions(code: Code, frames: list[dict[str, Any]]) -> None:
    """Look at the first frames, each as the arguments of `Decoder.decode`."""
    if reason := _other_convention(code, frames):
        raise InputError(f"{reason}. If these are LLRs after all, give --soft llr")
