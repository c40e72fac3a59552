"""The search for one group's cheapest solution.

A solution costs the bound of the group's cuts, plus an *excess*: the reduced costs of its bits, and twice a cut's
multiplier for each pair in that cut's count. The excess only grows as bits are taken or excluded. A node tries the bits
of one violated check, cheapest first, with the earlier ones excluded. Passes to rising targets for the excess end with
the first that finds a solution.

That solution may use a bit of which another group holds a share, and so cost more than it seems. Then the two groups
are merged, and the passes go on. Otherwise the group is solved, and keeps the reduced costs that it relied on.
"""

from dataclasses import dataclass

from ldpc_bpc.core.arrays import IntArray, Record
from ldpc_bpc.core.kernels.jit import KernelConstants, inner_kernel, int64
from ldpc_bpc.syndromes.grouping import (
    BARRED,
    COST_BITS,
    NONE,
    SOLVED,
    Grouping,
    absorb_rivals,
    claim,
    rival_for,
    row_of,
    set_bound,
)
from ldpc_bpc.syndromes.pass_lists import (
    EXCLUDED,
    MOST_DEPTH,
    STACK,
    TAKEN,
    GroupSearch,
    cuts_of,
    list_bits,
    list_root,
    place_of_check,
)


@dataclass(frozen=True)
class PassParameters(KernelConstants):
    least_step: float = 0.125  # from one target to the next, in typical costs
    most_step: float = 0.5
    least_growth: float = 2.0  # of a pass's work. Below it the step is doubled, and above its square it is halved


PASS = PassParameters()

FINISHED, PAUSED, GIVEN_UP = range(3)
_TOLERANCE_BITS = 32  # a group's bound may be this far below its solution's cost: the LP's duals are not exact
_NEAR_TIE = 2 ** (COST_BITS - 24)  # the first target is this much above the bound
_WORK_PER_NODE = 100


@inner_kernel
def _count_in(grouping: Grouping, search: GroupSearch, cuts: IntArray, band: int) -> int:
    """Count one more bit in these cuts, and return the excess that this adds. A second call undoes it."""
    excess = search.excess
    added = work = 0
    for cut in cuts:
        penalty = search.penalty[cut]
        others = search.entries[search.lists[cut, 0] : search.lists[cut, 1 + band]]
        for other in others:
            excess[other] += penalty
        work += 8 + len(others)
        added += max(0, -penalty)
        search.penalty[cut] = -penalty
    grouping.scalars.work += work
    return added


@inner_kernel
def _can_be_mended(grouping: Grouping, search: GroupSearch, check: Record, bit: int, gap: int) -> bool:
    """Whether another bit of a check could still pay after this one, with `gap` left before it."""
    excess = search.excess
    pending = search.pending
    if check.list == NONE:
        check.list = list_bits(grouping, search, row_of(grouping.checks, check.check))
    left = gap - excess[bit]
    ends = search.lists[check.list]
    others = search.entries[ends[0] : ends[1 + ((left - 1) >> search.scalars.band)]]
    grouping.scalars.work += len(others)
    for other in others:
        if excess[other] < gap and other != bit:
            added = excess[other]
            cuts = cuts_of(search, other, TAKEN)
            for cut in cuts:
                added += pending[cut]
            grouping.scalars.work += len(cuts)
            if added < left:
                return True
    return False


@inner_kernel
def _cannot_pay(grouping: Grouping, search: GroupSearch, level: Record, bit: int) -> bool:
    """Whether a bit reaches the target, or violates a check that cannot be mended within it.

    Five in six children would end so, and this spares them the counting in dense cuts.
    """
    gap = search.scalars.target - level.excess
    if search.excess[bit] >= gap:
        return True
    is_hopeless = False
    cuts = cuts_of(search, bit, TAKEN)
    for cut in cuts:
        search.pending[cut] = search.penalty[cut]
    for number in row_of(grouping.bits, int64(search.bits[bit])):
        check = search.checks[place_of_check(grouping, search, int64(number))]
        if not check.odd and not _can_be_mended(grouping, search, check, bit, gap):
            check.branched_at = min(check.branched_at, level.excess + search.excess[bit])
            is_hopeless = True
            break
    for cut in cuts:
        search.pending[cut] = 0
    grouping.scalars.work += _WORK_PER_NODE
    return is_hopeless


@inner_kernel
def _branch(grouping: Grouping, search: GroupSearch, depth: int) -> bool:
    """List, cheapest first, the bits that could pay in the violated check where they have the least to spare.

    Return False if a stack could overflow below this node.
    """
    excess = search.excess
    entries = search.entries
    lists = search.lists
    candidates = search.candidates
    level = search.levels[depth]
    above = search.levels[depth - 1]
    gap = search.scalars.target - level.excess
    chosen = search.checks[search.violated[above.violated]]
    least = BARRED
    work = _WORK_PER_NODE
    for place in search.violated[above.violated : level.violated]:
        check = search.checks[place]
        if check.list == NONE:
            check.list = list_bits(grouping, search, row_of(grouping.checks, check.check))
        spare = 0
        for bit in entries[lists[check.list, 0] : lists[check.list, 1 + level.band]]:
            spare += max(gap - excess[bit], 0)
            work += 1
            if spare >= least:
                break
        if spare < least:
            least = spare
            chosen = check
        if not least:
            break
    chosen.branched_at = min(chosen.branched_at, level.excess)
    level.next = end = above.candidates
    for bit in entries[lists[chosen.list, 0] : lists[chosen.list, 1 + level.band]]:
        if excess[bit] < gap:
            place = end
            while place > level.next and excess[candidates[place - 1]] > excess[bit]:
                candidates[place] = candidates[place - 1]
                place -= 1
            work += end - place
            candidates[place] = bit
            end += 1
    level.candidates = end
    grouping.scalars.work += work
    return depth < MOST_DEPTH and max(2 * level.violated - above.violated, end) < STACK


@inner_kernel
def _take(grouping: Grouping, search: GroupSearch, depth: int, bit: int) -> None:
    """Make the child that has this bit. Its newly violated checks come first: they are the likeliest to end it."""
    violated = search.violated
    level = search.levels[depth]
    child = search.levels[depth + 1]
    grouping.scalars.nodes += 1
    child.excess = level.excess + search.excess[bit]
    child.band = (search.scalars.target - 1 - child.excess) >> search.scalars.band
    search.excess[bit] += BARRED
    _count_in(grouping, search, cuts_of(search, bit, TAKEN), child.band)
    end = level.violated
    for check in row_of(grouping.bits, int64(search.bits[bit])):
        place = place_of_check(grouping, search, int64(check))
        search.checks[place].odd ^= 1
        violated[end] = place
        end += search.checks[place].odd
    for place in violated[search.levels[depth - 1].violated : level.violated]:
        violated[end] = place
        end += search.checks[place].odd
    child.violated = end


@inner_kernel
def _exclude_last_child(grouping: Grouping, search: GroupSearch, depth: int) -> None:
    level = search.levels[depth]
    bit = int64(search.candidates[level.next - 1])
    for check in row_of(grouping.bits, int64(search.bits[bit])):
        search.checks[search.check_place[check]].odd ^= 1
    _count_in(grouping, search, cuts_of(search, bit, TAKEN), search.levels[depth + 1].band)
    level.excess += _count_in(grouping, search, cuts_of(search, bit, EXCLUDED), level.band)


@inner_kernel
def _offer_solution(grouping: Grouping, search: GroupSearch, depth: int) -> None:
    """Lower the target to the solution on the path. With a bit that a rival may hold, its true excess is unknown."""
    scalars = search.scalars
    cost = 0
    has_rival = False
    for level in search.levels[1 : depth + 1]:
        bit = int64(search.bits[search.candidates[level.next - 1]])
        cost += grouping.cost[bit]
        has_rival |= rival_for(grouping, scalars.group, bit) != NONE
    excess = search.levels[depth + 1].excess
    if not has_rival:
        excess = cost - grouping.groups[scalars.group].base
    if excess < scalars.target:
        scalars.target = excess - (cost >> _TOLERANCE_BITS)
        scalars.weight = depth
        for place in range(depth):
            search.best[place] = search.bits[search.candidates[search.levels[place + 1].next - 1]]


@inner_kernel
def _go_on(grouping: Grouping, search: GroupSearch, work: int, node_limit: int) -> bool:
    """Go on with the pass for the cheapest solution below the target. Return False if room or nodes run out."""
    scalars = search.scalars
    levels = search.levels
    candidates = search.candidates
    depth = scalars.depth
    while depth and grouping.scalars.work < work:
        level = levels[depth]
        if level.next == level.candidates or level.excess >= scalars.target:
            for bit in candidates[levels[depth - 1].candidates : level.next]:
                search.excess[bit] -= BARRED
                _count_in(grouping, search, cuts_of(search, bit, EXCLUDED), level.band)
            depth -= 1
        elif _cannot_pay(grouping, search, level, int64(candidates[level.next])):
            bit = candidates[level.next]
            search.excess[bit] += BARRED
            level.excess += _count_in(grouping, search, cuts_of(search, bit, EXCLUDED), level.band)
            level.next += 1
            continue
        elif grouping.scalars.nodes >= node_limit:
            return False
        else:
            level.next += 1
            _take(grouping, search, depth, int64(candidates[level.next - 1]))
            if levels[depth + 1].violated > level.violated:
                depth += 1
                if not _branch(grouping, search, depth):
                    return False
                continue
            _offer_solution(grouping, search, depth)
        if depth:
            _exclude_last_child(grouping, search, depth)
    scalars.depth = depth
    return True


@inner_kernel
def _choose_target(grouping: Grouping, search: GroupSearch) -> None:
    scalars = search.scalars
    group = grouping.groups[scalars.group]
    least = int(PASS.least_step * grouping.scalars.typical)
    work = grouping.scalars.work - scalars.began
    if not scalars.step:
        scalars.step = least
        scalars.target = group.bound - group.base + (least if scalars.is_past_bound else _NEAR_TIE)
        work = 0
    else:
        if work < PASS.least_growth * scalars.last_work:
            scalars.step = min(2 * scalars.step, int(PASS.most_step * grouping.scalars.typical))
        elif work > PASS.least_growth**2 * scalars.last_work:
            scalars.step = max(scalars.step // 2, least)
        scalars.target += scalars.step
    scalars.last_work = work
    scalars.began = grouping.scalars.work


@inner_kernel
def _begin_pass(grouping: Grouping, search: GroupSearch) -> bool:
    """Branch at the root of the next pass. Return False if no solution is within reach."""
    scalars = search.scalars
    _choose_target(grouping, search)
    list_root(grouping, search)
    return scalars.target < MOST_DEPTH << COST_BITS and _branch(grouping, search, int64(1))


@inner_kernel
def _settle(grouping: Grouping, search: GroupSearch) -> bool:
    """Keep the best solution, and the reduced costs that its proof relied on. Return False if there is no room.

    The proof looked at a bit only where it branched on one of its checks, and only up to what was left of the target.
    """
    totals = grouping.scalars
    scalars = search.scalars
    held = grouping.held
    if totals.held + scalars.weight + len(grouping.cost) > len(held):
        return False
    if totals.claims + scalars.checks > len(grouping.claims):
        return False
    group = grouping.groups[scalars.group]
    group.solution = totals.held
    group.shares = end = totals.held + scalars.weight
    for place in range(scalars.weight):
        held[group.solution + place, 0] = search.best[place]
    relied_on = grouping.scratch
    for check in search.checks[: scalars.checks]:
        left = scalars.target - check.branched_at
        if left > 0:
            claim(grouping, scalars.group, check.check)
            for bit in row_of(grouping.checks, check.check):
                if not relied_on[bit]:
                    held[end, 0] = bit
                    end += 1
                relied_on[bit] = max(relied_on[bit], left)
    for place in range(group.shares, end):
        bit = held[place, 0]
        held[place, 1] = min(relied_on[bit], grouping.reduced[bit])
        grouping.reduced[bit] -= held[place, 1]
        relied_on[bit] = 0
    totals.work += 4 * (end - group.shares)
    group.end = totals.held = end
    group.state = SOLVED
    set_bound(grouping, group, group.base + max(scalars.target, 0))
    return True


@inner_kernel
def open_group(grouping: Grouping, search: GroupSearch, number: int) -> None:
    """Begin a group's passes anew, from the bound that it has."""
    search.scalars.group = number
    search.scalars.depth = search.scalars.step = 0
    search.scalars.is_past_bound = grouping.groups[number].bound > grouping.groups[number].base + _NEAR_TIE


@inner_kernel
def search_group(grouping: Grouping, search: GroupSearch, work: int, node_limit: int) -> int:
    """Search until the open group is solved, or the frame has had this much work."""
    scalars = search.scalars
    group = grouping.groups[scalars.group]
    while grouping.scalars.work < work:
        if not scalars.depth and not _begin_pass(grouping, search):
            return GIVEN_UP
        if not _go_on(grouping, search, work, node_limit):
            return GIVEN_UP
        if scalars.depth:
            break
        set_bound(grouping, group, max(group.bound, group.base + scalars.target))
        if scalars.weight:
            merged = False
            for bit in search.best[: scalars.weight]:
                merged |= absorb_rivals(grouping, scalars.group, int64(bit))
            if not merged:
                return FINISHED if _settle(grouping, search) else GIVEN_UP
            scalars.step = scalars.is_past_bound = 0
    return PAUSED
