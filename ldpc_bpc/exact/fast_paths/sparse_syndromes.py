"""The cluster search with costs, for the few violated checks that a quantum memory's shot has.

Each violated check needs a bit in error. Give it a dual price, and take that from each of its bits' costs: as long as
no reduced cost is negative, the prices add up to a lower bound. A node tries the bits of one violated check, cheapest
first, with the earlier ones excluded. It changes only the prices of the checks that it meets, so its time does not
depend on the length. Passes to rising targets end with the first that finds a solution.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.algebra.sparse import Sparse, bits_of, checks_of
from ldpc_bpc.arrays import BitArray, FloatArray, IntArray, Record, record
from ldpc_bpc.budget import SLICE_WORK, Budget
from ldpc_bpc.codes.code import Code
from ldpc_bpc.compiled.jit import KernelConstants, entry_kernel, inner_kernel, int64
from ldpc_bpc.compiled.reference import pin
from ldpc_bpc.problem.block import Block
from ldpc_bpc.problem.problem import MAX_LLR, weigh
from ldpc_bpc.problem.result import Result


@dataclass(frozen=True)
class SparseSyndromeParameters(KernelConstants):
    work_factor: int = 10  # a frame gets this times the ones of H times a check's mean degree: about what its LP takes
    max_work: int = 100_000_000
    time_share: float = 0.5  # of a frame's limit. The full search needs the rest to find a word
    min_slice: int = 100_000  # of work, however short that limit is
    target_step: float = 0.25  # from one pass to the next, in typical costs


SPARSE = SparseSyndromeParameters()

# Costs are rounded down to 44 bits of the greatest, which is at most 2**8 times the least. So a solution loses under
# 2**-35 of its cost, far less than `optimal` allows, and no sum over a path or a syndrome comes near _BARRED.
_COST_BITS = 44
_WIDEST_RANGE = 2**8
_MOST_DEPTH = 512
_MOST_VIOLATED = 512
_BARRED = 2**58  # added to the reduced cost of a bit that is known, taken or excluded
_WORK_PER_CHECK = 10  # besides one for each of its edges
_STACK = 2**16
_PAUSED, _PROVEN, _GIVEN_UP = range(3)
_SCALARS = np.dtype(
    [
        ("scale", "f8"),  # units for each unit of cost
        ("step", "i8"),  # from one target to the next
        ("target", "i8"),  # it falls to the cost of the best solution
        ("weight", "i8"),  # of that solution
        ("depth", "i8"),  # 0 between two passes
        ("changes", "i8"),
        ("nodes", "i8"),
        ("work", "i8"),
    ]
)
_LEVEL = np.dtype(
    [
        ("bound", "i8"),
        ("violated", "i8"),  # where its checks end in `violated`
        ("candidates", "i8"),  # where its bits end in `candidates`
        ("next", "i8"),  # the place there of the next one to try
        ("changes", "i8"),  # how many prices had changed before its last child
    ]
)
_u = np.uint64  # see `Sparse.unsigned`


class _Search(NamedTuple):
    """Level 0 is empty, and level 1 is the root. Each level's part of a stack begins where the one above ends."""

    scalars: Record
    checks: Sparse
    bits: Sparse
    reduced: IntArray  # (n,)
    sharing: IntArray  # (n,) zero between frames
    price: IntArray  # (m,)
    odd: BitArray  # (m,)
    levels: np.ndarray
    violated: IntArray
    candidates: IntArray
    changes: IntArray  # (_STACK, 2) a check, and what was added to its price
    best: IntArray  # the bits of the best solution


@inner_kernel
def _room(search: _Search, check: int) -> int:
    """Return how far a check's price can rise."""
    start = search.checks.start
    members = search.checks.members
    reduced = search.reduced
    least = _BARRED
    for edge in range(start[check], start[check + 1]):
        least = min(least, reduced[members[edge]])
    search.scalars.work += _WORK_PER_CHECK + start[check + 1] - start[check]
    return least


@inner_kernel
def _add_to_price(search: _Search, check: int, amount: int) -> None:
    start = search.checks.start
    members = search.checks.members
    reduced = search.reduced
    search.price[check] += amount
    for edge in range(start[check], start[check + 1]):
        reduced[members[edge]] -= amount
    search.scalars.work += _WORK_PER_CHECK + start[check + 1] - start[check]


@inner_kernel
def _change_price(search: _Search, check: int, amount: int) -> None:
    """Like `_add_to_price`, so that it can be undone."""
    if amount:
        search.changes[search.scalars.changes, 0] = check
        search.changes[search.scalars.changes, 1] = amount
        search.scalars.changes += 1
        _add_to_price(search, check, amount)


@inner_kernel
def _load_costs(search: _Search, llr: FloatArray) -> int:
    """Round the costs, and return a typical one. Return 0 unless all favour no error and are of about one size."""
    least = math.inf
    most = 0.0
    invalid = False
    for bit in range(len(llr)):
        least = min(least, llr[bit])
        most = max(most, llr[bit] if llr[bit] < math.inf else 0.0)
        invalid |= not llr[bit] > 0
    if invalid or not 1 / MAX_LLR**0.5 < most <= min(least * _WIDEST_RANGE, MAX_LLR):
        return 0
    scale = search.scalars.scale = math.ldexp(1.0, _COST_BITS - math.frexp(most)[1])
    for bit in range(len(llr)):
        search.reduced[bit] = int(min(llr[bit] * scale, float(_BARRED)))
    return int((least + most) / 2 * scale)


@inner_kernel
def _share_out(search: _Search, violated: IntArray) -> None:
    """Raise each price by its least share of a reduced cost, which is split evenly among a bit's violated checks."""
    start = search.checks.start
    members = search.checks.members
    shares = search.changes[:, 1]
    for place, check in enumerate(violated):
        least = float(2**_COST_BITS)
        for edge in range(start[check], start[check + 1]):
            least = min(least, search.reduced[members[edge]] / search.sharing[members[edge]])
        shares[place] = int(least)
    for place, check in enumerate(violated):
        _add_to_price(search, int64(check), shares[place])


@inner_kernel
def _price_root(search: _Search, syndrome: BitArray) -> bool:
    """List the violated checks and give them their first prices. Return False if they are too many, or hopeless."""
    count = 0
    for check in range(len(syndrome)):
        search.odd[check] = syndrome[check]
        search.price[check] = 0
        search.violated[min(count, _MOST_VIOLATED)] = check
        count += syndrome[check]
    if count > _MOST_VIOLATED:
        return False
    violated = search.violated[:count]
    start = search.checks.start
    for check in violated:
        for bit in search.checks.members[start[check] : start[check + 1]]:
            search.sharing[bit] += 1
    _share_out(search, violated)
    _share_out(search, violated)
    for check in violated:
        for bit in search.checks.members[start[check] : start[check + 1]]:
            search.sharing[bit] = 0
    root = search.levels[1]
    root.violated = count
    root.bound = 0
    for check in violated:
        room = _room(search, int64(check))
        if room > _BARRED // 2:
            return False
        _add_to_price(search, int64(check), room)
        root.bound += search.price[check]
    return True


@inner_kernel
def _branch(search: _Search, depth: int) -> bool:
    """List, cheapest first, the bits that could pay in the violated check where they have the least to spare.

    Return False if a stack could overflow below this node.
    """
    start = search.checks.start
    members = search.checks.members
    reduced = search.reduced
    candidates = search.candidates
    level = search.levels[depth]
    above = search.levels[depth - 1]
    gap = search.scalars.target - level.bound
    chosen = 0
    least = math.inf
    for check in search.violated[above.violated : level.violated]:
        spare = 0.0
        for edge in range(start[check], start[check + _u(1)]):
            spare += max(gap - reduced[members[edge]], 0)
        search.scalars.work += int64(start[check + _u(1)] - start[check])
        if spare < least:
            least = spare
            chosen = int64(check)
    level.next = end = above.candidates
    for bit in members[start[chosen] : start[chosen + 1]]:
        if reduced[bit] < gap:
            if end == _STACK:
                return False
            place = end
            while place > level.next and reduced[candidates[place - 1]] > reduced[bit]:
                candidates[place] = candidates[place - 1]
                place -= 1
            search.scalars.work += end - place
            candidates[place] = bit
            end += 1
    level.candidates = end
    return depth < _MOST_DEPTH and max(2 * level.violated - above.violated, search.scalars.changes) < _STACK


@inner_kernel
def _take(search: _Search, depth: int, bit: int) -> None:
    """Make the child that has this bit: free the checks that it mends, and raise the prices of the violated ones."""
    scalars = search.scalars
    violated = search.violated
    level = search.levels[depth]
    child = search.levels[depth + 1]
    level.changes = scalars.changes
    scalars.nodes += 1
    bound = level.bound + search.reduced[bit]
    search.reduced[bit] += _BARRED
    end = level.violated
    for check in search.bits.members[search.bits.start[bit] : search.bits.start[bit + 1]]:
        search.odd[check] ^= 1
        violated[end] = check
        end += search.odd[check]
        _change_price(search, int64(check), -search.price[check])
    for check in violated[search.levels[depth - 1].violated : level.violated]:
        violated[end] = check
        end += search.odd[check]
    for check in violated[level.violated : end]:
        room = _room(search, int64(check))
        bound += room
        if bound >= scalars.target:
            break
        _change_price(search, int64(check), room)
    child.violated = end
    child.bound = bound


@inner_kernel
def _undo_child(search: _Search, depth: int) -> None:
    """Take back the last child's bit. It stays barred for its later siblings."""
    scalars = search.scalars
    bit = search.candidates[search.levels[depth].next - 1]
    for check in search.bits.members[search.bits.start[bit] : search.bits.start[bit + 1]]:
        search.odd[check] ^= 1
    while scalars.changes > search.levels[depth].changes:
        scalars.changes -= 1
        _add_to_price(search, search.changes[scalars.changes, 0], -search.changes[scalars.changes, 1])


@inner_kernel
def _go_on(search: _Search, work: int, node_limit: int) -> bool:
    """Go on with the pass for the cheapest solution below the target. Return False if room or nodes run out."""
    scalars = search.scalars
    levels = search.levels
    candidates = search.candidates
    depth = scalars.depth
    going = True
    while going and depth and scalars.work < work:
        level = levels[depth]
        if level.next == level.candidates or level.bound + search.reduced[candidates[level.next]] >= scalars.target:
            for bit in candidates[levels[depth - 1].candidates : level.next]:
                search.reduced[bit] -= _BARRED
            depth -= 1
        elif scalars.nodes == node_limit:
            return False
        else:
            level.next += 1
            _take(search, depth, int64(candidates[level.next - 1]))
            child = levels[depth + 1]
            if child.bound < scalars.target and child.violated > level.violated:
                depth += 1
                going = _branch(search, depth)
                continue
            if child.bound < scalars.target:
                scalars.target = child.bound
                scalars.weight = depth
                for place in range(depth):
                    search.best[place] = candidates[levels[place + 1].next - 1]
        if depth:
            _undo_child(search, depth)
    scalars.depth = depth
    return going


@inner_kernel
def _start(search: _Search, llr: FloatArray, syndrome: BitArray) -> bool:
    """Return whether this search suits the frame."""
    scalars = search.scalars
    scalars.work = scalars.weight = scalars.depth = scalars.changes = scalars.nodes = 0
    if not syndrome.any():
        return False
    typical = _load_costs(search, llr)
    if not typical or not _price_root(search, syndrome):
        return False
    scalars.step = int(SPARSE.target_step * typical)
    scalars.target = search.levels[1].bound
    return True


@inner_kernel
def _make_passes(search: _Search, work: int, node_limit: int) -> int:
    """Search until the frame has had this much work. Return _PROVEN if `best` is the likeliest error."""
    scalars = search.scalars
    while scalars.depth or not scalars.weight:
        if scalars.work >= work:
            return _PAUSED
        if not scalars.depth:
            scalars.target += scalars.step
            scalars.depth = 1
            if scalars.target > _MOST_DEPTH << _COST_BITS or not _branch(search, scalars.depth):
                return _GIVEN_UP
        if not _go_on(search, work, node_limit):
            return _GIVEN_UP
    return _PROVEN


@inner_kernel
def _has_syndrome(search: _Search, word: BitArray, syndrome: BitArray) -> bool:
    """Check a word by adding up its few columns of H. Going through every row takes a tenth of an easy shot's time."""
    odd = search.odd
    for check in range(len(syndrome)):
        odd[check] = syndrome[check]
    for bit in range(len(word)):
        if word[bit]:
            for check in search.bits.members[search.bits.start[bit] : search.bits.start[bit + 1]]:
                odd[check] ^= 1
    return not odd.any()


@entry_kernel
def _advance(
    search: _Search, is_new: bool, work: int, node_limit: int, llr: FloatArray, syndrome: BitArray, word: BitArray
) -> tuple[int, float, float, int]:
    """Return the search's state and, once that is _PROVEN and `word` is filled, its cost, the bound and the nodes."""
    scalars = search.scalars
    if is_new and not _start(search, llr, syndrome):
        return _GIVEN_UP, 0.0, 0.0, 0
    state = _make_passes(search, work, node_limit)
    if state != _PROVEN:
        return state, 0.0, 0.0, 0
    word[:] = 0
    for bit in search.best[: scalars.weight]:
        word[bit] = 1
    if not _has_syndrome(search, word, syndrome):
        return _GIVEN_UP, 0.0, 0.0, 0
    objective = weigh(llr, word)
    return _PROVEN, objective, min(scalars.target / scalars.scale, objective), scalars.nodes


class SparseSyndromes:
    """Decodes the frames that are given as syndromes, if a little work proves them."""

    def __init__(self, code: Code) -> None:
        self._work = min(SPARSE.work_factor * code.ones**2 // max(1, code.m), SPARSE.max_work)
        margin = 2 * code.m + 1  # one node lists, and changes the price of, no more checks than this
        search = _Search(
            scalars=record(_SCALARS),
            checks=checks_of(code).unsigned(),
            bits=bits_of(code).unsigned(),
            reduced=np.empty(code.n, np.int64),
            sharing=np.zeros(code.n, np.int32),
            price=np.empty(code.m, np.int64),
            odd=np.empty(code.m, np.uint8),
            levels=np.zeros(_MOST_DEPTH + 2, _LEVEL),
            violated=np.empty(_STACK + margin, np.uint32),
            candidates=np.empty(_STACK, np.uint32),
            changes=np.empty((_STACK + margin, 2), np.int64),
            best=np.empty(_MOST_DEPTH, np.uint32),
        )
        self._search = pin(search)
        _advance(self._search, True, 0, 0, np.ones(code.n), np.zeros(code.m, np.uint8), np.empty(code.n, np.uint8))

    def decode(self, block: Block, index: int, budget: Budget) -> Result | None:
        """Return one frame's proven result, or None to leave it to the full search."""
        word = np.empty(block.code.n, np.uint8)
        frame = block.llrs[index], block.syndromes[index], word
        seconds = SPARSE.time_share * budget.time_limit
        node_limit = int(min(budget.node_limit, self._work))
        slice_work = int(min(SLICE_WORK, SPARSE.min_slice + 1e9 * seconds / 2))
        for done in range(0, self._work, slice_work):
            work = min(done + slice_work, self._work)
            state, objective, bound, nodes = _advance(self._search, done == 0, work, node_limit, *frame)
            if state == _PROVEN:
                return Result(word, "optimal", objective, bound, budget.elapsed(), nodes)
            if state == _GIVEN_UP or budget.elapsed() >= seconds or budget.interrupted():
                break
        return None
