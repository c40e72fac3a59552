"""The names of the built-in codes."""

import difflib
import re
from collections.abc import Callable
from typing import NamedTuple

from ldpc_bpc.core.codes.catalogue import constructions, standards
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.errors import InputError


class Family(NamedTuple):
    build: Callable[..., Code]
    numbers: int  # how many the name must have. A single one may be followed by the dimension
    pattern: str
    example: str
    summary: str
    suffixes: tuple[str, ...] = ()  # each may follow with a number, as in -bg2, and is then a keyword for `build`


def _permutation(n: int, column_weight: int, row_weight: int, seed: int = 1) -> Code:
    return constructions.permutation_code(n, column_weight, row_weight, seed)


FAMILIES = {
    "wifi": Family(standards.wifi_code, 2, "wifi-N-K", "wifi-648-324", "802.11n, N = 648, 1296, 1944"),
    "wimax": Family(standards.wimax_code, 2, "wimax-N-K[a|b]", "wimax-576-384a", "802.16e, N = 576, 672, ..., 2304"),
    "nr": Family(
        standards.nr_code, 2, "nr-N-K[-bgG][-qQ]", "nr-256-128", "5G NR: N bits sent, K of information", ("bg", "q")
    ),
    "hamming": Family(constructions.hamming_code, 1, "hamming-N", "hamming-7", "N = 3, 7, 15, 31, ..."),
    "golay": Family(constructions.golay_code, 1, "golay-N", "golay-23", "N = 23, or 24 for the extended code"),
    "bch": Family(constructions.bch_code, 2, "bch-N-K", "bch-63-45", "narrow-sense BCH, N up to 1023"),
    "ebch": Family(constructions.extended_bch_code, 2, "ebch-N-K", "ebch-128-64", "extended BCH, N up to 1024"),
    "rm": Family(constructions.reed_muller_code, 2, "rm-N-K", "rm-128-64", "Reed-Muller, N up to 4096"),
    "array": Family(constructions.array_code, 2, "array-N-K", "array-49-24", "array code, N the square of a prime"),
    "tanner": Family(constructions.tanner_code, 1, "tanner-155", "tanner-155", "Tanner's (155,64) code"),
    "ccsds": Family(standards.ccsds_code, 1, "ccsds-N", "ccsds-128", "telecommand codes, N = 128, 256, 512"),
    "permutation": Family(
        _permutation, 3, "permutation-N-J-K[-SEED]", "permutation-300-5-10", "the paper's random (J,K)-regular codes"
    ),
}
_OTHER_NAMES = {"802.11n": "wifi", "802.16e": "wimax", "5g-nr": "nr", "5g": "nr", "reed-muller": "rm"}


def builtin_code(name: str) -> Code | None:
    """Return the code of this name, or None if the name belongs to no family. `ccsds-128-64` is `ccsds-128`."""
    match = re.fullmatch(r"([a-z]+)((?:-\d{1,20})*)([ab]?)((?:-[a-z]+\d{1,20})*)", name.lower())
    if not match or match[1] not in FAMILIES or (match[3] and match[1] != "wimax"):
        return None
    family = FAMILIES[match[1]]
    numbers = [int(number) for number in match[2].split("-")[1:]]
    suffixes = {key: int(number) for key, number in re.findall(r"([a-z]+)(\d+)", match[4])}
    wrong_form = InputError(f"{name}: the name has the form {family.pattern}, such as {family.example}")
    if suffixes and not family.suffixes:
        return None
    if suffixes.keys() - family.suffixes or len(suffixes) < match[4].count("-"):
        raise wrong_form
    if family.numbers == 1 and len(numbers) == 2:
        code = family.build(numbers[0])
        if code.k != numbers[1]:
            raise InputError(f"{name}: this code has dimension {code.k}")
        return code
    if len(numbers) != family.numbers and (match[1], len(numbers)) != ("permutation", 4):
        raise wrong_form
    return family.build(*numbers, *match[3], **suffixes)


def nearest_name(name: str) -> str | None:
    """Return the built-in name that a mistyped one probably means."""
    text = re.sub("[_ ]", "-", name.lower()[:100]).removeprefix("ieee").lstrip("-")
    for other, family in _OTHER_NAMES.items():
        text = text.replace(other, family)
    match = re.fullmatch(r"([a-z]+)([-(,)\d]*)([ab]?)((?:-?(?:bg|q)-?\d+)*)", text)
    if not match or not (near := difflib.get_close_matches(match[1], FAMILIES, 1, 0.7)):
        return None
    family = near[0]
    guess = "-".join([family, *re.findall(r"\d+", match[2])]) + match[3]
    guess += "".join(f"-{key}{number}" for key, number in re.findall(r"([a-z]+)-?(\d+)", match[4]))
    try:
        return guess if builtin_code(guess) else FAMILIES[family].example
    except InputError:
        return FAMILIES[family].example
