"""Checks a certificate. docs/certificates.md gives the format, and why each rule is sound.

Everything read from the file is untrusted. Bounds are computed in 64-bit integers, with every term limited so that
no sum can overflow. This package uses H, the frame, and nothing of the decoders.
"""

import functools
import math
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_bpc.certificates import format as fmt
from ldpc_bpc.certificates.check import version_1
from ldpc_bpc.certificates.check.claims import Claim, ClaimedProof, read_claim
from ldpc_bpc.certificates.check.enumeration_proof import enumeration_bound
from ldpc_bpc.certificates.check.reader import AtPause, Reader
from ldpc_bpc.certificates.check.tree_proof import tree_bound
from ldpc_bpc.certificates.check.verdicts import AllBitsVerdict, Verdict
from ldpc_bpc.certificates.format import INFINITE, about, require
from ldpc_bpc.core.algebra.sparse import checks_of, syndrome_of
from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray
from ldpc_bpc.core.budget import Budget, checked_limit
from ldpc_bpc.core.codes.code import Code, fingerprint, ones_of
from ldpc_bpc.core.errors import CertificateError, InputError
from ldpc_bpc.core.problem.problem import Problem
from ldpc_bpc.core.problem.received import BatchArguments, make_problem
from ldpc_bpc.core.problem.soft_values import Soft
from ldpc_bpc.formats.matrices import as_code


def redundant_check(code: Code, rows: IntArray) -> BitArray:
    """Return the sum of these rows of H."""
    checks = checks_of(code)
    chosen = np.bincount(rows, minlength=code.m) % 2
    total = np.bincount(checks.members[np.repeat(chosen == 1, checks.degrees())], minlength=code.n) % 2
    return total.astype(np.uint8)


def _with_its_syndrome(problem: Problem, rows: IntArray) -> tuple[BitArray, int]:
    return redundant_check(problem.code, rows), int(problem.syndrome[rows].sum()) % 2


def _exact_sum(values: FloatArray, pause: Callable[[], None]) -> Fraction:
    total = Fraction(0)
    for value in values.tolist():
        pause()
        total += Fraction(value)
    return total


def _proven_bound(
    problem: Problem, proof: ClaimedProof, steps: Iterator[IntArray], pause: Callable[[], None]
) -> Fraction | float:
    """Return the bound that the proof gives, in the frame's own costs."""
    usable = problem.cost <= proof.cap
    limit = 2**60 // (problem.code.ones + problem.code.n)
    with np.errstate(over="ignore", under="ignore"):
        scaled = np.floor(np.ldexp(np.where(usable, problem.cost, 0.0), -proof.exponent))  # exact: only the point moves
    require(float(scaled.max()) <= limit, "a cost is too large")
    cost = scaled.astype(np.int64)
    rounded_up = np.unique(proof.rounded_up)
    require(usable[rounded_up].all(), "a bit that is rounded up is not usable")
    cost[rounded_up] += 1
    require(cost.max() <= limit, "a cost is too large")
    if proof.contradiction is not None:
        check, parity = _with_its_syndrome(problem, proof.contradiction)
        require(parity == 1, "the redundant check is no contradiction: its right-hand side is 0")
        require(not check[usable].any(), "the redundant check is no contradiction: it has a usable bit")
        bound = INFINITE
    elif proof.enumeration is not None:
        bound = enumeration_bound(problem, cost, usable, proof.enumeration, pause)
    else:
        bound = tree_bound(problem, cost, usable, limit, steps, pause)
    # Every total is a multiple of the costs' divisor, and a redundant check may fix that multiple's parity.
    step = max(1, int(np.gcd.reduce(cost)))
    offset = 0
    if proof.parity is not None:
        check, parity = _with_its_syndrome(problem, proof.parity)
        require(np.array_equal(check[usable], cost[usable] // step % 2), "the redundant check does not fix the parity")
        offset = parity * step
        step *= 2
    bound += (offset - bound) % step
    unit = Fraction(2) ** proof.exponent
    gained = int(cost[rounded_up].sum()) * unit - _exact_sum(problem.cost[rounded_up], pause)
    among_usable = math.inf if bound > int(cost.sum()) else max(bound * unit - gained, Fraction(0))
    return min(among_usable, float(problem.cost[~usable].min(initial=math.inf)))


def _distance(problem: Problem, word: BitArray, objective: float) -> float:
    error = word ^ problem.hard
    require(np.array_equal(syndrome_of(problem.code, error), problem.syndrome), "the word is not a codeword")
    distance = math.fsum(problem.cost[error == 1].tolist())  # correctly rounded
    require(distance < math.inf, "the word changes a known bit")
    require(abs(distance - objective) <= 1e-14 * distance, "the word's distance is wrong")
    return distance


def _check_frame(problem: Problem, claim: Claim, steps: Iterator[IntArray], pause: Callable[[], None]) -> Verdict:
    distance = math.inf if claim.word is None else _distance(problem, claim.word, claim.objective)
    proven = _proven_bound(problem, claim.proof, steps, pause) if claim.proof else 0.0
    require(next(steps, None) is None, "it holds steps that belong to no tree")
    shortfall = f"but proves only {float(min(proven, 1e308)):.10g}"
    require(claim.lower_bound <= proven, f"it claims the bound {claim.lower_bound:.10g}, {shortfall}")
    if claim.status == "optimal":
        whole = np.array_equal(problem.cost, np.floor(problem.cost)) and distance < 2**31
        needed = distance if whole else distance * (1 - fmt.TOLERANCE)
        require(proven >= needed, f"it claims {distance:.10g} is optimal, {shortfall}")
    return Verdict(claim.status, claim.objective, claim.lower_bound)


def check_next_frame(reader: Reader, code: Code, version: int, candidates: Iterable[Problem]) -> Verdict:
    """Check the next claim, which must be about one of these frames."""
    claim = read_claim(reader, code, version)
    for problem in candidates:
        if claim.frame == fmt.frame_digest(problem):
            verdict = _check_frame(problem, claim, reader.steps(), reader.pause)
            return AllBitsVerdict(**vars(verdict)) if problem.cost[code.punctured].any() else verdict
    raise CertificateError("it was written for another frame")


def _candidates(code: Code, arguments: dict[str, Any], version: int) -> Iterable[Problem]:
    problem = make_problem(code, **arguments)
    if version == 1 and arguments.get("error_rate") is not None:
        return version_1.possible_frames(code, arguments["syndrome"], arguments["error_rate"])
    return [problem]


@functools.lru_cache(1)
def _unpunctured(code: Code) -> Code:
    return Code(ones_of(code))


def _meant(code: Code, arguments: dict[str, Any], version: int) -> Iterator[Problem]:
    """Up to release 0.3.0, a frame of the full length kept the values of its punctured bits."""
    yield from _candidates(code, arguments, version)
    if len(code.punctured):
        with suppress(InputError):  # it has only the sent bits
            yield from _candidates(_unpunctured(code), arguments, version)


def check_frames(
    path: str | os.PathLike[str],
    code: Code,
    frames: Iterable[dict[str, Any]],
    budget: Budget,
    report: AtPause | None = None,
) -> Iterator[Verdict]:
    """Yield a verdict for each frame, given as the arguments of `make_problem`, or raise at the first fault."""
    number = 0
    with Reader(path, budget, report) as reader:
        version, _ = reader.header(fmt.MAGIC, fmt.VERSION, fingerprint(code))
        for number, arguments in enumerate(frames, 1):
            require(not reader.at_end(), f"the certificate ends after {number - 1} frames, but more were given")
            reader.place = f"frame {number}"
            with about(reader.place):
                verdict = check_next_frame(reader, code, version, _meant(code, arguments, version))
            yield verdict
        require(reader.at_end(), f"the certificate goes on after the {number} frames given")


def verify(
    path: str | os.PathLike[str],
    code: Any,
    *,
    bits: ArrayLike | None = None,
    llr: ArrayLike | None = None,
    syndrome: ArrayLike | None = None,
    error_rate: ArrayLike | None = None,
    soft: Soft = "llr",
    time_limit: float | None = None,
) -> list[Verdict]:
    """Check a certificate against the frames that it was written for, one or a batch.

    Raises CertificateError if it is invalid, and TimeLimitError if checking it takes over `time_limit` seconds.
    """
    rows = BatchArguments(bits=bits, llr=llr, syndrome=syndrome, error_rate=error_rate)
    frames = (rows.at(index) | {"soft": soft} for index in range(rows.count))
    return list(check_frames(path, as_code(code), frames, Budget(checked_limit("time_limit", time_limit))))
