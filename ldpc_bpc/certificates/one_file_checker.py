"""Check a certificate of ldpc-bpc: that a word is a nearest codeword, or that a code has a certain distance.

    python -I -S check.py proof.cert --H h.alist --r r.txt          (or --llr llr.txt)
    python -I -S check.py distance.cert --H h.alist                 (or --Hx hx.mtx --Hz hz.mtx)

The exit status is 0 if all that it claims is proven, 1 if not, and 2 for bad input or for what is not covered here.

Covered: frames of bits or LLRs, and the distances of classical and CSS codes, in the formats 2 and 3. Those are all
from release 0.3.0 on. A matrix is an alist, Matrix Market or rows of bits. Frames are rows of numbers.

Not covered: syndromes, a code given by G, repeated bits, stabiliser codes that are not CSS, subsystem codes, circuits,
and proofs by projection. `ldpc-bpc verify` checks those, and is far quicker.

This file needs Python 3.10 and nothing else. It follows docs/certificates.md of ldpc-bpc, section by section. All
arithmetic is exact. A set of bits, and so a word or a row of H, is an integer with the binary digit i for the bit i.
"""

import argparse
import hashlib
import json
import math
import re
import struct
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, reduce
from operator import xor
from typing import Any

Exact = Fraction | float  # a float only stands for infinity, or is compared


class Invalid(Exception):
    """The certificate does not prove what it claims."""


class NotCovered(Exception):
    """Nothing can be said: the input is bad, or is of a kind that this file does not check."""


def require(condition: object, fault: str, kind: type[Exception] = Invalid) -> None:
    if not condition:
        raise kind(fault)


# ---- Algebra over GF(2)


def members(bits: int) -> list[int]:
    """Return the members of a set, in rising order."""
    found = []
    while bits:
        found.append((bits & -bits).bit_length() - 1)
        bits &= bits - 1
    return found


def set_of(indices: Iterable[int]) -> int:
    return sum(1 << index for index in set(indices))


def sum_of(vectors: Sequence[int], indices: Iterable[int]) -> int:
    return reduce(xor, (vectors[index] for index in indices), 0)


def remainder(vector: int, basis: list[int]) -> int:
    """Clear the highest digit of each vector of the basis. This map is linear, and gives 0 just on the basis's span."""
    for other in basis:
        vector = min(vector, vector ^ other)
    return vector


def basis_of(vectors: Iterable[int]) -> list[int]:
    basis: list[int] = []
    for vector in vectors:
        if rest := remainder(vector, basis):
            basis.append(rest)
    return basis


@dataclass(frozen=True)
class BinaryMatrix:
    n: int
    rows: list[int]

    @cached_property
    def supports(self) -> list[list[int]]:
        return [members(row) for row in self.rows]

    @cached_property
    def ones(self) -> int:
        return sum(map(len, self.supports))

    @cached_property
    def columns(self) -> list[int]:
        columns = [0] * self.n
        for check, support in enumerate(self.supports):
            for bit in support:
                columns[bit] |= 1 << check
        return columns

    @cached_property
    def basis(self) -> list[int]:
        return basis_of(self.rows)

    def syndrome(self, word: int) -> int:
        return sum_of(self.columns, members(word))

    def spans(self, vectors: Iterable[int]) -> bool:
        return not any(remainder(vector, self.basis) for vector in set(vectors) - set(self.rows))

    def moved(self, permutation: list[int]) -> list[int]:
        return [set_of(permutation[bit] for bit in support) for support in self.supports]

    def with_syndromes(self, bits: Iterable[int]) -> list[int]:
        """Return each bit as a word, with its syndrome in the digits from n on. So a sum below 2^n is a codeword."""
        return [self.columns[bit] << self.n | 1 << bit for bit in bits]

    def codewords_within(self, bits: Iterable[int]) -> list[int]:
        """Return a basis of the codewords that have no other bits."""
        return [vector for vector in basis_of(self.with_syndromes(bits)) if vector < 1 << self.n]


# ---- The problem


@dataclass(frozen=True)
class NearestWordProblem:
    """Minimise the sum of c[i] over the bits i of an error e with H e = s. The word is h + e."""

    H: BinaryMatrix
    h: int
    c: list[float]
    s: int


def problem_of(H: BinaryMatrix, llrs: list[float]) -> NearestWordProblem:
    h = set_of(bit for bit, llr in enumerate(llrs) if llr < 0)
    return NearestWordProblem(H, h, [abs(llr) for llr in llrs], H.syndrome(h))


# ---- The file


def int32s(values: Sequence[int]) -> bytes:
    return struct.pack(f"<{len(values)}i", *values)


def matrix_hash(H: BinaryMatrix) -> bytes:
    starts, columns = [0], []
    for support in H.supports:
        columns += support
        starts.append(len(columns))
    return hashlib.sha256(int32s([len(H.rows), H.n, *starts, *columns])).digest()


def frame_hash(problem: NearestWordProblem) -> str:
    h = bytes(problem.h >> bit & 1 for bit in range(problem.H.n))
    s = bytes(problem.s >> check & 1 for check in range(len(problem.H.rows)))
    return hashlib.sha256(h + struct.pack(f"<{problem.H.n}d", *problem.c) + s).hexdigest()


class Stream:
    """Little-endian numbers, one after another."""

    def __init__(self, data: bytes) -> None:
        self.data, self.place = data, 0

    def take(self, layout: str) -> tuple[Any, ...]:
        start, self.place = self.place, self.place + struct.calcsize("<" + layout)
        require(self.place <= len(self.data), "the file, or a step in it, is cut off")
        return struct.unpack_from("<" + layout, self.data, start)

    def at_end(self) -> bool:
        return self.place == len(self.data)

    def chunk(self) -> tuple[bytes, bytes]:
        kind, length = self.take("cI")
        return kind, self.take(f"{length}s")[0]


def read_claim(file: Stream, expected: bytes) -> dict[str, Any]:
    kind, payload = file.chunk()
    require(kind == expected, "a chunk is out of place")
    try:
        claim = json.loads(payload.decode())
    except (ValueError, RecursionError):
        claim = None
    require(type(claim) is dict, "a claim is no JSON object")
    return claim


def read_steps(file: Stream) -> list[Stream]:
    chunks = []
    while (chunk := file.chunk()) != (b"E", b""):
        require(chunk[0] == b"S", "a chunk is out of place")
        chunks.append(Stream(chunk[1]))
    return chunks


def number(claim: dict[str, Any], key: str) -> float:
    value: Any = claim.get(key)
    is_number = type(value) is float and not math.isnan(value) or type(value) is int and abs(value) < 2**1023
    require(is_number, f"{key} is not a number")
    return float(value)


def whole(claim: dict[str, Any], key: str, least: int, most: int) -> int:
    require(type(claim.get(key)) is int and least <= claim[key] <= most, f"{key} is not from {least} to {most}")
    return claim[key]


def indices(values: Any, size: int) -> list[int]:
    is_short = type(values) is list and len(values) <= size
    require(is_short and all(type(own) is int and 0 <= own < size for own in values), "a list of indices is malformed")
    return values


def lists(claim: dict[str, Any], key: str, most: float, size: int) -> list[list[int]]:
    require(type(claim.get(key)) is list and len(claim[key]) <= most, f"{key} is no list, or is too long")
    return [indices(values, size) for values in claim[key]]


def sets(claim: dict[str, Any], key: str, most: float, size: int) -> list[int]:
    rows = lists(claim, key, most, size)
    require(all(len(set(row)) == len(row) for row in rows), f"a list in {key} has an index twice")
    return [set_of(row) for row in rows]


def permutation_of(values: Any, n: int) -> list[int]:
    require(len(set(indices(values, n))) == n, "a list is no permutation of the bits")
    return values


def word_of(claim: dict[str, Any], n: int) -> int:
    text: Any = claim.get("word")
    require(type(text) is str and re.fullmatch(f"([0-9a-fA-F]{{2}}){{{(n + 7) // 8}}}", text), "the word is malformed")
    word = int(f"{int(text, 16):0{4 * len(text)}b}"[::-1], 2)
    require(word < 1 << n, "the word is not padded with zeros")
    return word


def redundant_check(problem: NearestWordProblem, values: Any) -> tuple[int, int]:
    """Return the sum of these rows of H, and its right-hand side."""
    rows = indices(values, len(problem.H.rows))
    return sum_of(problem.H.rows, rows), sum(problem.s >> row & 1 for row in rows) % 2


# ---- What is checked


def check_frame(problem: NearestWordProblem, file: Stream, version: int) -> tuple[str, Exact, float]:
    """Steps 1 and 6. Return the next frame's status, its word's cost, and its lower bound."""
    claim, steps = read_claim(file, b"C"), read_steps(file)
    require(claim.get("frame") == frame_hash(problem), "it was written for another frame")
    status: Any = claim.get("status")
    require(status in ("optimal", "feasible", "failed", "infeasible"), "its status is unknown")
    cost: Exact = math.inf
    if status in ("optimal", "feasible"):
        word = word_of(claim, problem.H.n)
        require(not problem.H.syndrome(word), "the word is not a codeword")
        costs = [problem.c[bit] for bit in members(word ^ problem.h)]
        require(math.inf not in costs, "the word changes a known bit")
        cost = sum(map(Fraction, costs), Fraction(0))
        error = cost / 10**14
        require(cost - error <= number(claim, "objective") <= cost + error, "the word's distance is wrong")

    has_tree = "exponent" in claim and "contradiction" not in claim and "enumeration" not in claim
    require(has_tree or not steps, "it holds steps that belong to no tree")
    proven = proven_bound(problem, claim, steps, version) if "exponent" in claim else 0
    lower_bound = math.inf if status == "infeasible" else number(claim, "lower_bound")
    require(lower_bound <= proven, f"it claims the bound {lower_bound:.10g}, but proves less")
    if status == "optimal":
        is_whole = cost < 2**31 and all(c == math.inf or c.is_integer() for c in problem.c)
        require(proven >= (cost if is_whole else cost - cost / 10**9), "it does not prove that the word is optimal")
    return status, cost, lower_bound


def proven_bound(problem: NearestWordProblem, claim: dict[str, Any], steps: list[Stream], version: int) -> Exact:
    """Steps 2 to 5."""
    H, c = problem.H, problem.c
    unit, cap = Fraction(2) ** whole(claim, "exponent", -1000, 1000), number(claim, "cap")
    usable = set_of(bit for bit in range(H.n) if c[bit] <= cap)
    rounded_up = set(indices(claim.get("rounded_up", []), H.n)) if version >= 3 else set()
    require(not set_of(rounded_up) & ~usable, "a bit that is rounded up is not usable")
    require(cap < math.inf or math.inf not in c, "a cost is too large")
    u = [Fraction(c[bit]) // unit + (bit in rounded_up) if c[bit] <= cap else 0 for bit in range(H.n)]
    limit = 2**60 // (H.ones + H.n)
    require(max(u) <= limit, "a cost is too large")

    require("contradiction" not in claim or "enumeration" not in claim, "it has two proofs")
    if "contradiction" in claim:
        B = by_contradiction(problem, usable, claim["contradiction"])
    elif "enumeration" in claim:
        B = by_enumeration(problem, u, usable, claim["enumeration"])
    else:
        B = by_tree(problem, u, usable, limit, steps)

    g = math.gcd(*u) or 1
    offset, step = 0, g
    if "parity" in claim:
        check, side = redundant_check(problem, claim["parity"])
        odd = set_of(bit for bit in range(H.n) if u[bit] // g % 2)
        require(check & usable == odd, "the redundant check does not fix the parity")
        offset, step = side * g, 2 * g
    if math.isfinite(B):
        B += (offset - B) % step

    G = sum(u[bit] * unit - Fraction(c[bit]) for bit in rounded_up)
    bounds: list[Any] = [math.inf if sum(u) < B else max(0, B * unit - G)]
    return min(bounds + [cost for cost in c if cost > cap])


def by_tree(problem: NearestWordProblem, u: list[int], usable: int, limit: int, chunks: list[Stream]) -> float:
    """A node is its free bits and its bits at 1. Each step replaces a node by others that hold all its solutions."""
    H = problem.H
    open_nodes, least = [(usable, 0)], math.inf
    for steps in chunks:
        while not steps.at_end():
            require(open_nodes, "steps follow the end of the tree")
            free, ones = open_nodes.pop()
            violated = problem.s ^ H.syndrome(ones)
            kind, argument = steps.take("HI")
            if kind == 1:
                require(free >> argument & 1, "a branch is not on a free bit")
                bit = 1 << argument
                open_nodes += [(free ^ bit, ones), (free ^ bit, ones | bit)]
            elif kind in (2, 3):
                require(argument < len(H.rows), "a step names no check of H")
                left, is_violated = H.rows[argument] & free, violated >> argument & 1
                if kind == 2:
                    require(left.bit_count() == 1, "a check that forces a bit does not have exactly one that is free")
                    open_nodes.append((free ^ left, ones | left * is_violated))
                else:
                    require(is_violated and not left, "a conflict's check is satisfied, or has a free bit")
            else:
                require(4 <= kind <= 7 and argument < 62, "a step's kind is unknown, or its shift is too large")
                bound = sum(u[bit] for bit in members(ones))
                costs = {bit: u[bit] for bit in members(free)}
                if kind in (5, 6):
                    count = sum(H.columns[bit].bit_count() - 1 for bit in costs if H.columns[bit])
                    taus = shifted(steps.take(f"{count}{'h' if kind == 5 else 'i'}"), argument, -limit, limit)
                    bound += leaf_of_multipliers(H, costs, violated, iter(taus))
                elif kind == 7:
                    lambdas = shifted(steps.take(f"{len(H.rows)}h"), argument, 0, limit)
                    words = steps.take(f"{(H.ones + 15) // 16}H")
                    digits = (word >> digit & 1 for word in words for digit in range(16))
                    bound += leaf_of_cuts(H, costs, violated, lambdas, digits)
                least = min(least, bound)
    require(not open_nodes, "the leaves do not cover every word")
    return max(0, least)


def shifted(values: Iterable[int], shift: int, least: int, most: int) -> list[int]:
    multipliers = [value << shift for value in values]
    require(all(least <= own <= most for own in multipliers), "a multiplier is out of range")
    return multipliers


def leaf_of_multipliers(H: BinaryMatrix, costs: dict[int, int], violated: int, listed: Iterator[int]) -> int:
    """Split each free bit's cost among its checks, and add up the cheapest way to satisfy each check by itself."""
    bound = 0
    for check, support in enumerate(H.supports):
        taus = []
        for bit in support:
            if bit in costs:
                is_last = H.columns[bit] >> check == 1
                taus.append(costs[bit] if is_last else next(listed))
                costs[bit] -= taus[-1]
        negative = [tau for tau in taus if tau < 0]
        bound += sum(negative)
        if taus and len(negative) % 2 != violated >> check & 1:
            bound += min(map(abs, taus))
    return bound


def leaf_of_cuts(H: BinaryMatrix, costs: dict[int, int], violated: int, lambdas: list[int], V: Iterator[int]) -> int:
    """Take each check's odd-set cut, times its multiplier, from the costs. Then each bit has its cheaper value."""
    bound = 0
    for check, support in enumerate(H.supports):
        inside = [next(V) for _ in support]
        if multiplier := lambdas[check]:
            require(sum(inside) % 2 != violated >> check & 1, "a cut's set satisfies its check")
            bound += multiplier * (1 - sum(inside))
            for bit, is_inside in zip(support, inside, strict=True):
                if bit in costs:
                    costs[bit] += multiplier if is_inside else -multiplier
    return bound + sum(min(0, cost) for cost in costs.values())


def by_enumeration(problem: NearestWordProblem, u: list[int], usable: int, proof: Any) -> float:
    """The other usable bits determine the pivots. Try each set of those that costs less than the target."""
    n, m = problem.H.n, len(problem.H.rows)
    require(type(proof) is dict, "enumeration is not an object")
    pivots = indices(proof.get("pivots"), n)
    checks = [redundant_check(problem, rows) for rows in lists(proof, "checks", m, m)]
    target = whole(proof, "target", 1 - 2**62, 2**62 - 1)
    window = min(whole(proof, "window", 0, len(pivots)), 13)  # any is sound, and the trellis has 2^window states
    require(len(checks) == len(pivots) == len(set(pivots)), "the pivots do not have one check each")
    all_pivots = set_of(pivots)
    held = [check & all_pivots for check, _ in checks]
    require(held == [1 << pivot for pivot in pivots], "a redundant check does not isolate its pivot")
    flips = BinaryMatrix(n, [check for check, _ in checks]).columns
    others = sorted(members(usable & ~all_pivots), key=lambda bit: u[bit])

    # ahead[place][state] is the least that others[place:] and the last pivots can cost, if those now read `state`.
    shift, states = len(pivots) - window, range(1 << window)
    ahead = [[sum(u[pivots[shift + place]] for place in members(state)) for state in states]]
    for bit in reversed(others):
        later, flipped = ahead[0], flips[bit] >> shift
        ahead.insert(0, [min(later[state], u[bit] + later[state ^ flipped]) for state in states])

    def try_sets(first: int, cost: int, at_one: int) -> None:
        """`at_one` has the places of the pivots that are 1. The bits others[first:] may still be added."""
        if cost + ahead[-1][at_one >> shift] < target:
            require(cost + sum(u[pivots[place]] for place in members(at_one)) >= target, "a word is below the target")
        for place in range(first, len(others)):
            if cost + max(u[others[place]], ahead[place][at_one >> shift]) >= target:
                break
            try_sets(place + 1, cost + u[others[place]], at_one ^ flips[others[place]])

    try_sets(0, 0, set_of(place for place, (_, side) in enumerate(checks) if side))
    return target


def by_contradiction(problem: NearestWordProblem, usable: int, rows: Any) -> float:
    check, side = redundant_check(problem, rows)
    require(side == 1 and not check & usable, "the redundant check is no contradiction")
    return math.inf


# ---- Sides


@dataclass(frozen=True)
class DistanceSide:
    """A word is nontrivial if it satisfies H and is no sum of the stabilisers. A classical code has None of those."""

    H: BinaryMatrix
    stabilisers: BinaryMatrix | None = None

    def logical_part(self, codeword: int) -> int:
        """This is linear, and 0 just for the trivial codewords."""
        return remainder(codeword, self.stabilisers.basis if self.stabilisers else [])

    def has_word_within(self, bits: Iterable[int]) -> bool:
        return any(map(self.logical_part, self.H.codewords_within(bits)))

    def refuse_light(self, codeword: int, W: int) -> None:
        if codeword.bit_count() <= W and self.logical_part(codeword):
            raise Invalid(f"the bits {members(codeword)} are a word of weight {W} or less")


def witness_of(side: DistanceSide, claim: dict[str, Any]) -> int:
    """Return it, or 0 if there is none."""
    if claim.get("word") is None:
        return 0
    word = word_of(claim, side.H.n)
    require(not side.H.syndrome(word) and side.logical_part(word), "the witness is no codeword, or is trivial")
    return word


def check_side(side: DistanceSide, file: Stream, x_bound: float | None = None) -> tuple[float, float]:
    """Return the next side's lower bound, and its witness's weight. `x_bound` is given for the Z operators."""
    claim, H = read_claim(file, b"D"), side.H
    proof = claim.get("proof")
    require(proof in ("none", "clusters", "frames", "windows", "paths", "exchange", "projection"), "an unknown proof")
    lower_bound = whole(claim, "lower_bound", 1, H.n + 1)
    weight = witness_of(side, claim).bit_count() or math.inf
    require(lower_bound <= weight, "the witness is lighter than the bound")
    if lower_bound > H.n:
        require(not side.has_word_within(range(H.n)), "it claims that there is no word, but there is one")
        return math.inf, math.inf

    W = lower_bound - 1
    require(type(claim.get("even", False)) is bool, "even is neither true nor false")
    if claim.get("even"):
        require(H.spans([set_of(range(H.n))]), "no sum of the checks makes every weight even")
        W -= W % 2
    if proof == "none":
        require(W == 0, "it has no proof")
    elif proof == "exchange":
        by_exchange(side, claim, x_bound)
    elif proof == "projection":
        require(side.stabilisers, "a classical code has no proof by projection")
        raise NotCovered("this file does not check a proof by projection")
    else:
        orbits, cases = cases_of(side, claim)
        side = with_listed_checks(side, claim)
        if proof == "clusters":
            by_clusters(side, cases, W, claim)
        elif proof == "frames":
            by_frames(side, cases, W, file)
        elif proof == "windows":
            by_windows(side, orbits, W, claim)
        else:
            by_paths(side, cases, W)
    return lower_bound, weight


# ---- Cases


def cases_of(side: DistanceSide, claim: dict[str, Any]) -> tuple[list[int], list[tuple[int, int]]]:
    """Return the orbits, and for each case its head and the bits of the earlier orbits."""
    n = side.H.n
    symmetries = [permutation_of(values, n) for values in lists(claim, "symmetries", n, n)]
    for matrix in filter(None, [side.H, side.stabilisers]):
        require(all(matrix.spans(matrix.moved(own)) for own in symmetries), "a symmetry does not keep the code")
    orbits, cases, earlier = [], [], 0
    for head in indices(claim.get("heads"), n):
        require(not earlier >> head & 1, f"bit {head} heads a case, but is in an earlier orbit")
        orbit, reached = 0, 1 << head
        while reached:
            orbit |= reached
            reached = set_of(symmetry[bit] for symmetry in symmetries for bit in members(reached)) & ~orbit
        orbits.append(orbit)
        cases.append((head, earlier))
        earlier |= orbit
    require(earlier.bit_count() == n, "a bit lies in no orbit")
    count = whole(claim, "cases", 0, len(cases)) if "cases" in claim else len(cases)
    require(not side.has_word_within(members(sum(orbits[count:]))), "a word lies in the orbits that have no case")
    return orbits, cases[:count]


def with_listed_checks(side: DistanceSide, claim: dict[str, Any]) -> DistanceSide:
    if "checks" not in claim:
        return side
    m = max(len(matrix.rows) for matrix in (side.H, side.stabilisers) if matrix)
    listed = BinaryMatrix(side.H.n, sets(claim, "checks", 2 * m, side.H.n))
    require(side.H.spans(listed.rows) and listed.spans(side.H.rows), "the listed checks are not those of the code")
    return replace(side, H=listed)


def by_clusters(side: DistanceSide, cases: list[tuple[int, int]], W: int, claim: dict[str, Any]) -> None:
    """Grow sets from each head, by a bit of a violated check at a time. The only rule is that of a packing."""
    H = side.H
    listed = sets(claim, "stabilisers", math.inf, H.n) if "stabilisers" in claim else []
    require(not any(map(side.logical_part, listed)), "a listed stabiliser is none")  # though they are not used here

    def grow(S: int, F: int, syndrome: int) -> None:
        if not syndrome:
            side.refuse_light(S, W)
            return
        violated = sorted((H.rows[check] & F for check in members(syndrome)), key=int.bit_count)
        packed, needed = 0, 0
        for bits in violated:
            if not bits & packed:
                packed, needed = packed | bits, needed + 1
        if S.bit_count() + needed > W:
            return
        if S.bit_count() + needed == W:
            F = packed
        for bit in members(violated[0]):
            F &= ~(1 << bit)
            grow(S | 1 << bit, F, syndrome ^ H.columns[bit])

    for head, earlier in cases:
        grow(1 << head, (1 << H.n) - 1 - earlier - (1 << head), H.columns[head])


def by_frames(side: DistanceSide, cases: list[tuple[int, int]], W: int, file: Stream) -> None:
    """A word of a case weighs one more than it costs in the case's frame."""
    for head, earlier in cases:
        llrs = [-math.inf if bit == head else math.inf if earlier >> bit & 1 else 1.0 for bit in range(side.H.n)]
        _, _, lower_bound = check_frame(problem_of(side.H, llrs), file, version=2)
        require(lower_bound > W - 1, f"the case of bit {head} has too low a bound")


def by_windows(side: DistanceSide, orbits: list[int], W: int, claim: dict[str, Any]) -> None:
    """Some image of a light word has at most `ones` ones in some window. Try every codeword that has."""
    H, n = side.H, side.H.n
    windows = [(1 << n) - 1 - outside for outside in sets(claim, "windows", 16, n)]
    ones = whole(claim, "ones", 0, n)
    require(windows and all(windows), "it has no window, or an empty one")
    if ones < min(window.bit_count() for window in windows):
        for orbit in orbits:
            held = sum((window & orbit).bit_count() for window in windows)
            require(held * W < len(windows) * (ones + 1) * orbit.bit_count(), "a word may elude every window")
    for window in windows:
        outside = basis_of(H.with_syndromes(members((1 << n) - 1 - window)))
        require(all(vector >> n for vector in outside), "a window does not determine the bits outside it")
        # Each bit of the window, with the outside bits that it sets, and above them the syndrome that those leave.
        vectors = [remainder(vector, outside) for vector in H.with_syndromes(members(window))]
        for codeword in sums_without_syndrome(vectors, ones, n):
            side.refuse_light(codeword, W)


def sums_without_syndrome(vectors: list[int], most: int, n: int) -> Iterator[int]:
    """Yield each sum of 1 to `most` of the vectors that is below 2^n.

    Such a sum is one vector, a few before it, and the rest after it. A table has the few, by their syndrome.
    """

    def sums(among: list[int], count: int) -> Iterator[int]:
        """Yield each sum of at most `count` of them."""
        if count >= 0:
            yield 0
        for place in range(len(among) if count > 0 else 0):
            for rest in sums(among[place + 1 :], count - 1):
                yield among[place] ^ rest

    few = min(most // 2, 3)
    table = defaultdict(list, {0: [0]})
    for place, vector in enumerate(vectors):
        for after in sums(vectors[place + 1 :], most - 1 - few):
            for before in table.get((vector ^ after) >> n, ()):
                yield before ^ vector ^ after
        for before in sums(vectors[:place], few - 1):
            table[(before ^ vector) >> n].append(before ^ vector)


def by_paths(side: DistanceSide, cases: list[tuple[int, int]], W: int) -> None:
    """Checks are vertices and bits are edges. A light cycle is a sum of walks: two shortest paths and an edge."""
    require(side.stabilisers, "a classical code has no proof by paths")
    require(all(column.bit_count() <= 2 for column in side.H.columns), "a bit is in more than two checks")
    ends = [[*members(column), -1, -1][:2] for column in side.H.columns]  # the vertex -1 takes the missing ends
    edges_at = defaultdict(list)
    for bit, (a, b) in enumerate(ends):
        edges_at[a].append((bit, b))
        edges_at[b].append((bit, a))
    for root in {ends[head][0] for head, _ in cases}:
        path, queue = {root: 0}, [root]
        for here in queue:  # it grows meanwhile
            for bit, there in edges_at[here]:
                if there not in path:
                    path[there] = path[here] | 1 << bit
                    queue.append(there)
                side.refuse_light(path[here] ^ path[there] ^ 1 << bit, W)


def by_exchange(side: DistanceSide, claim: dict[str, Any], x_bound: float | None) -> None:
    """The permutation maps the nontrivial words of one side onto the other's."""
    if x_bound is None or side.stabilisers is None:
        raise Invalid("a proof by exchange is for the Z operators only")
    Hx, Hz, exchange = side.H, side.stabilisers, permutation_of(claim.get("exchange"), side.H.n)
    require(Hz.spans(Hx.moved(exchange)) and Hx.spans(Hz.moved(exchange)), "the exchange does not swap Hx and Hz")
    require(claim["lower_bound"] <= x_bound, "the X operators have a lower bound than this")


def check_sent_code(H: BinaryMatrix, punctured: int, file: Stream) -> tuple[float, float]:
    """Sums of checks that hold no punctured bit are satisfied by every word that is sent."""
    claim, m = read_claim(file, b"D"), len(H.rows)
    sent = {bit: place for place, bit in enumerate(members((1 << H.n) - 1 - punctured))}
    lower_bound = whole(claim, "lower_bound", 0, len(sent) + 1)
    witness = witness_of(DistanceSide(H), claim)
    weight = (witness & ~punctured).bit_count() if witness else math.inf
    require(lower_bound <= weight, "the witness is lighter than the bound")
    if lower_bound > 0:
        require(not H.codewords_within(members(punctured)), "a codeword has only punctured bits")
        sums = [sum_of(H.rows, members(rows)) for rows in sets(claim, "sums", m, m)]
        require(not any(row & punctured for row in sums), "a sum holds a punctured bit")
        checks = BinaryMatrix(len(sent), [set_of(sent[bit] for bit in members(row)) for row in sums])
        require(lower_bound <= check_side(DistanceSide(checks), file)[0], "the sent code has too low a bound")
    return math.inf if lower_bound > len(sent) else lower_bound, weight


# ---- The user's files. The certificate has their hashes, so one that is misread is refused.


def read_rows(text: str) -> list[list[str]]:
    """Return the cells of each line, without comments, empty lines and a title."""
    rows = [re.findall(r"[^\s,;\"']+", re.split("#|%|//", line)[0]) for line in text.splitlines()]
    rows = [row for row in rows if row]
    while rows and not all(re.fullmatch(r"(?i)[-+]?inf(inity)?|nan|[-+\d.?][-+\d.?e]*", cell) for cell in rows[0]):
        del rows[0]
    require(rows, "it has no rows of numbers", ValueError)
    return rows


def read_bits(cells: list[str]) -> str:
    """Return 0, 1 and ? for a row such as 01?1, 0 1 or 0.0 1.0, and an x for each other cell."""
    names = {0.0: "0", 1.0: "1"}
    return "".join(cell if re.fullmatch("[01?]+", cell) else names.get(float(cell), "x") for cell in cells)


def read_matrix_market(banner: list[str], rows: list[list[str]]) -> tuple[int, int, list[tuple[int, int]]]:
    (m, n, *count), entries = map(int, rows[0]), rows[1:]
    is_symmetric = banner[3:4] == ["symmetric"]
    if banner[1:2] == ["array"]:
        places = [(i + 1, j + 1) for j in range(n) for i in range(j if is_symmetric else 0, m)]
        entries = [[str(i), str(j), *row] for (i, j), row in zip(places, entries, strict=False)]
        count = [len(places)]
    require(count == [len(rows) - 1], "it has more or fewer entries than its sizes say", ValueError)
    require(all(read_bits(row[2:]) in ("", "0", "1") for row in entries), "an entry is not 0 or 1", ValueError)
    ones = [(int(i) - 1, int(j) - 1) for i, j, *value in entries if read_bits(value) != "0"]
    return m, n, ones + [(j, i) for i, j in ones if is_symmetric and i != j]


def read_alist(rows: list[list[str]]) -> tuple[int, int, list[tuple[int, int]]]:
    numbers = [int(cell) for row in rows for cell in row]
    require(len(numbers) > 4, "it is no alist, Matrix Market file or table of bits", ValueError)
    n, m = numbers[:2]
    degrees, listed = numbers[4 : 4 + n + m], [index - 1 for index in numbers[4 + n + m :] if index]  # 0 is padding
    is_whole = len(degrees) == n + m and sum(map(abs, degrees)) == len(listed)
    require(is_whole, "it is no Matrix Market file or table of bits, nor a whole alist", ValueError)
    owners = [owner for owner, degree in enumerate(degrees) for _ in range(degree)]
    by_columns = [(index, owner) for owner, index in zip(owners, listed, strict=True) if owner < n]
    by_rows = [(owner - n, index) for owner, index in zip(owners, listed, strict=True) if owner >= n]
    require(sorted(by_columns) == sorted(by_rows), "the halves of the alist disagree", ValueError)
    return m, n, by_rows


def read_matrix(text: str) -> BinaryMatrix:
    rows = read_rows(text)
    if banner := re.search("%matrixmarket(.*)", text.lower()):
        m, n, ones = read_matrix_market(banner[1].split(), rows)
    elif set("".join(table := [read_bits(row) for row in rows])) <= set("01") and len(set(map(len, table))) == 1:
        return BinaryMatrix(len(table[0]), [int(row[::-1], 2) for row in table])
    else:
        m, n, ones = read_alist(rows)
    is_inside = 0 <= m < 2**31 and 0 < n < 2**31 and all(0 <= i < m and 0 <= j < n for i, j in ones)
    require(is_inside and len(set(ones)) == len(ones), "an entry is outside the matrix, or is repeated", ValueError)
    matrix = [0] * m
    for i, j in ones:
        matrix[i] |= 1 << j
    return BinaryMatrix(n, matrix)


def read_frames(text: str, are_bits: bool, n: int, punctured: int) -> list[list[float]]:
    """Return the LLRs of each frame, with 0 for a punctured bit. A frame is a row, or the only column."""
    rows: list[Any] = read_rows(text)
    if are_bits:
        rows = [[{"0": "1", "1": "-1", "?": "0"}.get(bit, "nan") for bit in read_bits(row)] for row in rows]
    sent = [bit for bit in range(n) if not punctured >> bit & 1]
    if len(sent) > 1 and all(len(row) == 1 for row in rows):
        rows = [[row[0] for row in rows]]
    frames = []
    for count, row in enumerate(rows, 1):
        require(len(row) in (n, len(sent)), f"frame {count} has {len(row)} values, not {len(sent)}", ValueError)
        llrs = dict(zip(range(n) if len(row) == n else sent, map(float, row), strict=True))
        require(not any(map(math.isnan, llrs.values())), f"frame {count} has a value that is out of place", ValueError)
        frames.append([0.0 if punctured >> bit & 1 else llrs[bit] for bit in range(n)])
    return frames


def read_punctured(lists_of_bits: list[str], n: int) -> int:
    bits = 0
    for part in ",".join(lists_of_bits).split(",") if lists_of_bits else []:
        match = re.fullmatch(r"\s*(\d+)(?:-(\d+))?\s*", part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (1, 0)
        require(first <= last < n, f"--punctured takes bits from 0 to {n - 1}, as in 0-15,40", NotCovered)
        bits |= set_of(range(first, last + 1))
    return bits


def read(path: str, reader: Any, *more: Any) -> Any:
    try:
        with open(path, encoding="utf-8-sig", errors="replace") as file:
            return reader(file.read(), *more)
    except ValueError as error:
        raise NotCovered(f"{path}: {error}") from None


# ---- The command


def check_frames(
    file: Stream, version: int, digest: bytes, H: BinaryMatrix, frames: list[list[float]]
) -> Iterator[str]:
    require(digest == matrix_hash(H), "the certificate was written for another H")
    for count, llrs in enumerate(frames, 1):
        require(not file.at_end(), f"the certificate ends after {count - 1} frames, but more were given")
        try:
            status, cost, lower_bound = check_frame(problem_of(H, llrs), file, version)
        except Invalid as fault:
            raise Invalid(f"frame {count}: {fault}") from None
        word = f", distance {float(cost):.10g}" if cost < math.inf else ""
        bound = f", lower bound {lower_bound:.10g}" if status in ("feasible", "failed") else ""
        yield f"frame {count}: verified {'no codeword found' if status == 'failed' else status}{word}{bound}"
    require(file.at_end(), f"the certificate goes on after the {len(frames)} frames given")


def check_distance(file: Stream, version: int, digest: bytes, matrices: list[BinaryMatrix], punctured: int) -> str:
    def is_about(tag: str, more: bytes = b"") -> bool:
        return digest == hashlib.sha256(tag.encode() + b"".join(map(matrix_hash, matrices)) + more).digest()

    H = matrices[0]
    if any(map(is_about, ["gauge ", "stabilisers", "gauge stabilisers", "model"])):
        raise NotCovered("this file does not check a subsystem code, a general stabiliser code or a circuit")
    if punctured and version >= 3 and is_about("sent", int32s([1 - (punctured >> bit & 1) for bit in range(H.n)])):
        sides = [check_sent_code(H, punctured, file)]
    elif not is_about(""):
        is_sent = "proof" not in read_claim(file, b"D")
        require(not is_sent, "it needs the right --punctured, or has repeated bits, which are not covered", NotCovered)
        raise Invalid("the certificate was written for another code")
    elif len(matrices) == 1:
        require(not punctured, "the certificate weighs all bits: leave out --punctured", NotCovered)
        sides = [check_side(DistanceSide(H), file)]
    else:
        Hx, Hz = matrices
        require(Hx.n == Hz.n and not any(map(Hz.syndrome, Hx.rows)), "Hx and Hz do not commute", NotCovered)
        x_side = check_side(DistanceSide(Hz, Hx), file)
        sides = [x_side, check_side(DistanceSide(Hx, Hz), file, x_side[0])]
    require(file.at_end(), "the certificate goes on after its last side")

    def in_words(least: float, most: float) -> str:
        return str(least) if least == most else f"at least {least}" if most == math.inf else f"from {least} to {most}"

    least, most = map(min, zip(*sides, strict=True))
    if least == math.inf:
        return f"verified infeasible: the code has {'only the zero word' if len(sides) == 1 else 'no logical qubit'}"
    claim = f"minimum distance {in_words(least, most)}"
    if len(sides) == 2:
        claim = f"distance {in_words(least, most)} (X {in_words(*sides[0])}, Z {in_words(*sides[1])})"
    if most == math.inf:
        return f"verified lower bound: {claim}, with no witness"
    return f"verified {'optimal' if least == most else 'feasible'}: {claim}"


def check(given: argparse.Namespace) -> Iterable[str]:
    paths = [path for path in (given.H, given.Hx, given.Hz) if path]
    words = given.r or given.llr
    is_css = given.Hx and given.Hz and not (given.H or words or given.punctured)
    require(is_css or paths == [given.H], "give --H, or else --Hx and --Hz alone", NotCovered)
    matrices = [read(path, read_matrix) for path in paths]
    punctured = read_punctured(given.punctured, matrices[0].n)
    with open(given.certificate, "rb") as stream:
        file = Stream(stream.read())
    require(file.data[:8] in (b"LDPCCERT", b"LDPCDIST"), "the file is not a certificate")
    magic, version, digest = file.take("8sI32s")
    has_frames = magic == b"LDPCCERT"
    require(version in (2, 3), f"this file does not read format {version}", NotCovered)
    if has_frames:
        require(words, "the certificate is about frames: give --r or --llr. Syndromes are not covered", NotCovered)
        frames = read(words, read_frames, bool(given.r), matrices[0].n, punctured)
        return check_frames(file, version, digest, matrices[0], frames)
    require(not words, "the certificate is about a distance, which has no frames", NotCovered)
    return [check_distance(file, version, digest, matrices, punctured)]


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("certificate", metavar="FILE")
    for flag, meaning in ("--H", "the parity-check matrix"), ("--Hx", "a CSS code's X checks"), ("--Hz", "and Z"):
        parser.add_argument(flag, metavar="FILE", help=meaning)
    parser.add_argument("--punctured", action="append", metavar="BITS", help="the bits that are not sent: 0-15,40")
    frames = parser.add_mutually_exclusive_group()
    frames.add_argument("--r", metavar="FILE", help="received bits, with ? for an erased one")
    frames.add_argument("--llr", metavar="FILE", help="values of log P(0) / P(1)")
    given, others = parser.parse_known_args(arguments)
    try:
        require(not others, f"this file does not cover {' '.join(others)}; --help says what it does", NotCovered)
        for line in check(given):
            print(line, flush=True)
    except Invalid as fault:
        print(f"invalid: {fault}", file=sys.stderr)
        return 1
    except (NotCovered, OSError, RecursionError, MemoryError) as cause:
        print(f"not checked: {str(cause) or 'out of memory'}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.setrecursionlimit(10_000)  # a set grows by one call for each bit
    sys.exit(main())
