"""The names of the built-in codes."""

import re
from collections.abc import Callable
from typing import NamedTuple

from ldpc_bpc.codes import constructions
from ldpc_bpc.codes.code import Code
from ldpc_bpc.errors import InputError


class Family(NamedTuple):
    build: Callable[..., Code]
    numbers: int  # how many the name must have; one more may follow
    pattern: str
    example: str
    summary: str


def _permutation(n: int, column_weight: int, row_weight: int, seed: int = 1) -> Code:
    return constructions.permutation_code(n, column_weight, row_weight, seed)


FAMILIES = {
    "hamming": Family(constructions.hamming_code, 1, "hamming-N", "hamming-7", "N = 3, 7, 15, 31, ..."),
    "golay": Family(constructions.golay_code, 1, "golay-N", "golay-23", "N = 23, or 24 for the extended code"),
    "bch": Family(constructions.bch_code, 2, "bch-N-K", "bch-63-45", "primitive narrow-sense BCH, N up to 1023"),
    "array": Family(constructions.array_code, 2, "array-N-K", "array-49-24", "array code, N the square of a prime"),
    "tanner": Family(constructions.tanner_code, 1, "tanner-155", "tanner-155", "Tanner's (155,64) code"),
    "ccsds": Family(constructions.ccsds_code, 1, "ccsds-N", "ccsds-128", "telecommand codes, N = 128, 256, 512"),
    "permutation": Family(
        _permutation, 3, "permutation-N-J-K[-SEED]", "permutation-300-5-10", "the paper's random (J,K)-regular codes"
    ),
}


def builtin_code(name: str) -> Code | None:
    """Return the code of this name, or None if the name belongs to no family. `ccsds-128-64` is `ccsds-128`."""
    match = re.fullmatch(r"([a-z]+)((?:-\d{1,20})*)", name.lower())
    if not match or match[1] not in FAMILIES:
        return None
    family = FAMILIES[match[1]]
    numbers = [int(number) for number in match[2].split("-")[1:]]
    if family.numbers == 1 and len(numbers) == 2:
        code = family.build(numbers[0])
        if code.k != numbers[1]:
            raise InputError(f"{name}: this code has dimension {code.k}")
        return code
    if len(numbers) != family.numbers and (match[1], len(numbers)) != ("permutation", 4):
        raise InputError(f"{name}: the name has the form {family.pattern}, such as {family.example}")
    return family.build(*numbers)
