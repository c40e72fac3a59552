"""A frame's groups, and the share of each bit's cost that each of them holds.

A violated check is called an *event*. A group of events holds a share of the cost of the bits near it, and proves that
every solution pays at least the group's `bound` out of that share. A bit's *reduced cost* is what no group holds. While
none is negative, the bounds add up. So if each group has a solution that costs just its bound, their sum is optimal.

A share comes from *cuts*. On a check, or a sum of checks, take a set V of its bits with the wrong parity. Then

    (the bits of V that are not in error) + (its other bits that are)

is odd for every solution. With a multiplier y, the cut takes y from the other bits' costs, adds it to those of V, and
adds y (1 - |V|) to the bound. An event's own cut has no V, and its multiplier is the event's *price*.
A group that has needed a search also holds the reduced costs that this relied on.

Everything is in integers, so that a bound does not depend on rounding.
"""

import math
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Matrix, Sparse, bits_of, checks_of
from ldpc_bpc.core.arrays import BitArray, FloatArray, IntArray, Record, record
from ldpc_bpc.core.kernels.jit import entry_kernel, inner_kernel, int64, template
from ldpc_bpc.core.problem.problem import MAX_LLR, weigh

COST_BITS = 40  # of the greatest cost, rounded down
BARRED = 2**58  # the cost of a bit that is known
NONE = -1
WAITING, HARD, SOLVED, ABSORBED = range(4)
_WIDEST_RANGE = 2**6  # of the greatest cost over the mean, so that rounding loses far less than `optimal` allows
_MOST_EVENTS = 2**20  # so that no sum of bounds overflows
_MOST_SPARE = 2**22  # places in a list, besides those that grow with H. Memory is only taken where they are used
_SCALARS = np.dtype(
    [
        ("scale", "f8"),  # units for each unit of cost
        ("typical", "i8"),  # the mean cost
        ("granule", "i8"),  # a power of two that divides every cost
        ("bound", "i8"),  # the sum of the groups'
        ("events", "i8"),
        ("cuts", "i8"),
        ("members", "i8"),
        ("claims", "i8"),
        ("held", "i8"),
        ("nodes", "i8"),
        ("work", "i8"),
    ]
)
_GROUP = np.dtype(
    [
        ("state", "i8"),
        ("parent", "i8"),  # the group that has absorbed it
        ("events", "i8"),
        ("last_cut", "i8"),  # the first has the group's own number
        ("base", "i8"),  # the bound of its cuts alone
        ("bound", "i8"),
        ("solution", "i8"),  # where that begins in `held`, once it is solved
        ("shares", "i8"),  # where the shares of its search follow
        ("end", "i8"),
    ]
)
_CUT = np.dtype(
    [
        ("start", "i8"),  # of V, in `members`
        ("others", "i8"),
        ("end", "i8"),
        ("multiplier", "i8"),
        ("event", "i8"),  # the check, for an event's own cut
        ("next", "i8"),  # of its group
    ]
)


class Grouping(NamedTuple):
    """The k-th event starts as group k, with cut k."""

    scalars: Record
    checks: Sparse
    bits: Sparse
    syndrome: BitArray  # (m,)
    cost: IntArray  # (n,)
    reduced: IntArray  # (n,)
    scratch: IntArray  # (n,) zero between two uses
    groups: np.ndarray
    cuts: np.ndarray
    members: IntArray  # the bits of each check of H, and then those of the other cuts
    first_claim: IntArray  # (m,) a group claims a check if it may hold a share of its bits
    claims: IntArray  # (_, 2) a group, and the check's next claim
    held: IntArray  # (_, 2) a bit, and a share of its cost


def new_grouping(code: Matrix) -> Grouping:
    checks = checks_of(code).unsigned()
    spare = min(2**16 + 2**9 * code.n, _MOST_SPARE)
    members = np.empty(4 * code.ones + spare, np.uint32)
    members[: code.ones] = checks.members
    return Grouping(
        scalars=record(_SCALARS),
        checks=Sparse(checks.start, members[: code.ones]),
        bits=bits_of(code).unsigned(),
        syndrome=np.empty(code.m, np.uint8),
        cost=np.empty(code.n, np.int64),
        reduced=np.empty(code.n, np.int64),
        scratch=np.zeros(code.n, np.int64),
        groups=np.empty(code.m, _GROUP),
        cuts=np.empty(4 * code.m + spare // 64, _CUT),
        members=members,
        first_claim=np.empty(code.m, np.int64),
        claims=np.empty((4 * code.m + spare // 16, 2), np.int64),
        held=np.empty((4 * code.n + spare // 4, 2), np.int64),
    )


@template
def row_of(ones: Sparse, index: int) -> IntArray:
    return ones.members[ones.start[index] : ones.start[int64(index) + 1]]


@inner_kernel
def add_to_multiplier(grouping: Grouping, cut: Record, amount: int) -> None:
    reduced = grouping.reduced
    if amount:
        cut.multiplier += amount
        for bit in grouping.members[cut.start : cut.others]:
            reduced[bit] += amount
        for bit in grouping.members[cut.others : cut.end]:
            reduced[bit] -= amount
        grouping.scalars.work += cut.end - cut.start


@inner_kernel
def set_bound(grouping: Grouping, group: Record, bound: int) -> None:
    grouping.scalars.bound += bound - group.bound
    group.bound = bound


@inner_kernel
def put_off(grouping: Grouping, number: int) -> None:
    """Leave a group unsolved. It holds no share for its passes, so their bound lapses once the others go on."""
    group = grouping.groups[number]
    group.state = HARD
    set_bound(grouping, group, group.base)


@inner_kernel
def raise_price(grouping: Grouping, cut: Record) -> int:
    """Raise an event's price until one of its bits has no reduced cost, and return by how much."""
    reduced = grouping.reduced
    room = 2**COST_BITS
    for bit in grouping.members[cut.start : cut.end]:
        room = min(room, reduced[bit])
    grouping.scalars.work += cut.end - cut.start
    add_to_multiplier(grouping, cut, room)
    return room


@inner_kernel
def root_of(grouping: Grouping, number: int) -> int:
    groups = grouping.groups
    while groups[number].parent != number:
        groups[number].parent = groups[groups[number].parent].parent
        number = groups[number].parent
    return number


@inner_kernel
def claim(grouping: Grouping, number: int, check: int) -> None:
    first = grouping.first_claim[check]
    if first == NONE or root_of(grouping, grouping.claims[first, 0]) != number:
        grouping.claims[grouping.scalars.claims, 0] = number
        grouping.claims[grouping.scalars.claims, 1] = first
        grouping.first_claim[check] = grouping.scalars.claims
        grouping.scalars.claims += 1


@inner_kernel
def rival_for(grouping: Grouping, number: int, bit: int) -> int:
    """Return another group that may hold a share of this bit, or NONE."""
    for check in row_of(grouping.bits, bit):
        place = grouping.first_claim[check]
        while place != NONE:
            other = root_of(grouping, grouping.claims[place, 0])
            if other != number:
                return other
            place = grouping.claims[place, 1]
    return NONE


@inner_kernel
def absorb_rivals(grouping: Grouping, number: int, bit: int) -> bool:
    """Merge into a group all that may hold a share of this bit. Return whether there were any."""
    group = grouping.groups[number]
    before = group.events
    other = rival_for(grouping, number, bit)
    while other != NONE:
        rival = grouping.groups[other]
        if rival.state == SOLVED:
            for place in range(rival.shares, rival.end):
                grouping.reduced[grouping.held[place, 0]] += grouping.held[place, 1]
            if rival.end == grouping.scalars.held:
                grouping.scalars.held = rival.solution
        rival.state = ABSORBED
        rival.parent = number
        grouping.cuts[group.last_cut].next = other
        group.last_cut = rival.last_cut
        group.events += rival.events
        group.base += rival.base
        group.bound += rival.bound
        other = rival_for(grouping, number, bit)
    return group.events > before


@inner_kernel
def add_cut(grouping: Grouping, number: int, negated: IntArray, others: IntArray, multiplier: int) -> None:
    """Give a group a cut, whose V is `negated`. The caller has already applied its multiplier to the reduced costs."""
    scalars = grouping.scalars
    cut = grouping.cuts[scalars.cuts]
    cut.start = scalars.members
    cut.others = cut.start + len(negated)
    cut.end = scalars.members = cut.others + len(others)
    for place, bit in enumerate(negated):
        grouping.members[cut.start + place] = bit
    for place, bit in enumerate(others):
        grouping.members[cut.others + place] = bit
    cut.multiplier = multiplier
    cut.event = cut.next = NONE
    group = grouping.groups[number]
    grouping.cuts[group.last_cut].next = group.last_cut = scalars.cuts
    scalars.cuts += 1


@inner_kernel
def drop_cuts(grouping: Grouping, number: int) -> None:
    """Give back all that an unsolved group holds. It keeps its events' own cuts, with no price."""
    group = grouping.groups[number]
    group.base = 0
    group.last_cut = place = number
    while place != NONE:
        cut = grouping.cuts[place]
        add_to_multiplier(grouping, cut, -cut.multiplier)
        following = cut.next
        if cut.event != NONE:
            grouping.cuts[group.last_cut].next = group.last_cut = place
            cut.next = NONE
        place = following


@entry_kernel
def load_costs(grouping: Grouping, costs: FloatArray) -> bool:
    """Round the costs. Return False if one is negative, or far greater than their mean."""
    scalars = grouping.scalars
    most = 0
    valid = True
    patterns = costs.view(np.int64)  # those of costs are in the costs' order, and integers are compared in vectors
    for bit in range(len(costs)):
        most = max(most, patterns[bit] if costs[bit] < math.inf else 0)
        valid &= costs[bit] >= 0
    greatest = float(np.int64(most).view(np.float64))
    if not valid or not 1 / MAX_LLR**0.5 < greatest <= MAX_LLR:
        return False
    scale = scalars.scale = math.ldexp(1.0, COST_BITS - math.frexp(greatest)[1])
    cost = grouping.cost
    digits = total = usable = 0
    for bit in range(len(costs)):
        units = cost[bit] = int(min(costs[bit] * scale, float(BARRED)))
        digits |= units
        total += units % BARRED >> 8
        usable += units < BARRED
    scalars.granule = digits & -digits
    scalars.typical = total // usable << 8
    return scalars.typical * _WIDEST_RANGE >= greatest * scale


@inner_kernel
def _price_events(grouping: Grouping) -> None:
    """Split each bit's cost evenly among its events. Each takes its least part, and then in turn whatever is left."""
    events = grouping.cuts[: grouping.scalars.events]
    members = grouping.members
    cost = grouping.cost
    sharing = grouping.scratch
    for cut in events:
        for bit in members[cut.start : cut.end]:
            sharing[bit] += 1
    for cut in events:
        least = 2**COST_BITS
        for bit in members[cut.start : cut.end]:
            if cost[bit] < least * sharing[bit]:
                least = cost[bit] // sharing[bit]
        add_to_multiplier(grouping, cut, least)
    for number, cut in enumerate(events):
        for bit in members[cut.start : cut.end]:
            sharing[bit] = 0
        raise_price(grouping, cut)
        grouping.groups[number].base = grouping.groups[number].bound = cut.multiplier
        grouping.scalars.bound += cut.multiplier


@entry_kernel
def load_frame(grouping: Grouping, syndrome: BitArray, most_events: int) -> bool:
    """Make each event a group, with a price. Return False if the frame does not suit."""
    scalars = grouping.scalars
    scalars.bound = scalars.claims = scalars.held = scalars.nodes = scalars.work = 0
    scalars.members = len(grouping.checks.members)
    events = 0
    for check in range(len(syndrome)):
        grouping.syndrome[check] = syndrome[check]
        grouping.first_claim[check] = NONE
        events += syndrome[check]
    if not 0 < events <= min(most_events, _MOST_EVENTS):
        return False
    cost, reduced = grouping.cost, grouping.reduced
    for bit in range(len(cost)):
        reduced[bit] = cost[bit]
    scalars.events = scalars.cuts = events
    number = 0
    for check in range(len(syndrome)):
        if syndrome[check]:
            group = grouping.groups[number]
            group.state = WAITING
            group.parent = group.last_cut = number
            group.events = 1
            cut = grouping.cuts[number]
            cut.start = cut.others = grouping.checks.start[check]
            cut.end = grouping.checks.start[check + 1]
            cut.multiplier = 0
            cut.event = check
            cut.next = NONE
            claim(grouping, int64(number), check)
            number += 1
    _price_events(grouping)
    return True


@inner_kernel
def lower_bound(grouping: Grouping) -> float:
    """Return the groups' bound in the frame's own costs, rounded up to a total that a solution can have."""
    scalars = grouping.scalars
    granules = (max(scalars.bound, 0) + scalars.granule - 1) // scalars.granule
    return granules * scalars.granule / scalars.scale


@inner_kernel
def write_solutions(grouping: Grouping, costs: FloatArray, error: BitArray, unexplained: BitArray) -> float:
    """Set `error` to the sum of the solved groups' solutions, and `unexplained` to the checks that it violates.

    Return its cost, or inf if there are any.
    """
    error[:] = 0
    for check in range(len(unexplained)):
        unexplained[check] = grouping.syndrome[check]
    for group in grouping.groups[: grouping.scalars.events]:
        if group.state == SOLVED:
            for bit in grouping.held[group.solution : group.shares, 0]:
                error[bit] ^= 1
                for check in row_of(grouping.bits, bit):
                    unexplained[check] ^= 1
    return math.inf if unexplained.any() else weigh(costs, error)
