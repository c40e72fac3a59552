"""The claim about a frame, read from JSON. Every field's type and size is checked here, before any is used."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ldpc_bpc.certificates.check.bounded_json import JsonLimits
from ldpc_bpc.certificates.check.reader import Reader
from ldpc_bpc.certificates.format import CLAIM, INFINITE, MAX_ENUMERATED, require
from ldpc_bpc.core.arrays import BitArray, IntArray
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.problem.status import STATUSES, WITH_WORD, Status


@dataclass(frozen=True)
class ClaimedEnumeration:
    pivots: IntArray
    checks: list[IntArray]  # for each pivot, the rows of H whose sum gives it
    target: int
    window: int


@dataclass(frozen=True)
class ClaimedProof:
    """With neither a contradiction nor an enumeration, the steps of a tree follow the claim."""

    exponent: int
    cap: float
    rounded_up: IntArray  # bits
    contradiction: IntArray | None
    enumeration: ClaimedEnumeration | None
    parity: IntArray | None


@dataclass(frozen=True)
class Claim:
    frame: str  # its digest
    status: Status
    word: BitArray | None
    objective: float
    lower_bound: float
    proof: ClaimedProof | None


def _number(fields: dict[str, Any], key: str) -> float:
    value: Any = fields.get(key)
    real = (type(value) is float and not math.isnan(value)) or (type(value) is int and abs(value) < 2**1023)
    require(real, f"{key} is not a number")
    return float(value)


def whole(fields: dict[str, Any], key: str, least: int, most: int) -> int:
    value: Any = fields.get(key)
    require(type(value) is int and least <= value <= most, f"{key} is not a whole number from {least} to {most}")
    return value


def is_list(values: Any) -> bool:
    return type(values) in (list, np.ndarray)


def indices(values: Any, key: str, size: int) -> IntArray:
    require(is_list(values) and len(values) <= size, f"{key} is not a list of at most {size} indices")
    require(type(values) is np.ndarray and (values < size).all(), f"an index in {key} is out of range")
    return values


def word(text: Any, n: int) -> BitArray:
    require(type(text) is str and re.fullmatch("[0-9a-fA-F]*", text), "the word is not hex")
    require(len(text) == 2 * -(-n // 8), "the word has the wrong length")
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8))
    require(not bits[n:].any(), "the word is not padded with zeros")
    return bits[:n]


def _enumeration(fields: Any, code: Code) -> ClaimedEnumeration:
    require(type(fields) is dict, "enumeration is not an object")
    require(code.m * code.n <= MAX_ENUMERATED, "H is too large for a proof by enumeration")
    pivots = indices(fields.get("pivots"), "pivots", code.n)
    checks: Any = fields.get("checks")
    require(is_list(checks) and len(checks) == len(pivots) <= code.m, "the pivots do not have one check each")
    return ClaimedEnumeration(
        pivots,
        [indices(rows, "checks", code.m) for rows in checks],
        whole(fields, "target", 1 - INFINITE, INFINITE - 1),
        whole(fields, "window", 0, len(pivots)),
    )


def _proof(fields: dict[str, Any], code: Code, version: int) -> ClaimedProof:
    def redundant_check(key: str) -> IntArray | None:
        return indices(fields[key], key, code.m) if key in fields else None

    require("contradiction" not in fields or "enumeration" not in fields, "it has two proofs")
    rounded_up: IntArray = np.zeros(0, np.int32)
    if version >= 3:
        rounded_up = indices(fields.get("rounded_up", rounded_up), "rounded_up", code.n)
    return ClaimedProof(
        whole(fields, "exponent", -1000, 1000),
        _number(fields, "cap"),
        rounded_up,
        redundant_check("contradiction"),
        _enumeration(fields["enumeration"], code) if "enumeration" in fields else None,
        redundant_check("parity"),
    )


def read_claim(reader: Reader, code: Code, version: int) -> Claim:
    pivots = min(code.m, code.n) if code.m * code.n <= MAX_ENUMERATED else 0
    limits = JsonLimits(max(code.m, code.n), lists=pivots, indices=(pivots + 2) * code.m + 3 * code.n)
    fields = reader.claim(CLAIM, limits)
    require(type(fields) is dict and type(fields.get("frame")) is str, "the claim names no frame")
    status: Any = fields.get("status")
    require(type(status) is str and status in STATUSES, "its status is unknown")
    has_word = status in WITH_WORD
    return Claim(
        fields["frame"],
        status,
        word(fields.get("word"), code.n) if has_word else None,
        _number(fields, "objective") if has_word else math.inf,
        math.inf if status == "infeasible" else _number(fields, "lower_bound"),
        _proof(fields, code, version) if "exponent" in fields else None,
    )
