"""The state of a pass of a group's search: the bits and checks that it has met, and the lists that join them."""

from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.arrays import IntArray, Record, record
from ldpc_bpc.core.kernels.jit import inner_kernel, int64, template
from ldpc_bpc.syndromes.grouping import BARRED, NONE, Grouping

MOST_DEPTH = 1024
STACK = 2**18
TAKEN, EXCLUDED = range(2)
_BANDS = 16  # of reduced cost below the target. Deep in a search, only the bits in the lowest few can still pay
_SCALARS = np.dtype(
    [
        ("group", "i8"),
        ("target", "i8"),  # it falls with each solution
        ("band", "i8"),  # its width, as a power of two
        ("step", "i8"),  # to the next target; 0 before the first
        ("is_past_bound", "i8"),  # whether a pass has shown that no solution meets the group's bound
        ("depth", "i8"),  # 0 between two passes
        ("weight", "i8"),  # of the best solution; 0 without one
        ("bits", "i8"),
        ("checks", "i8"),
        ("lists", "i8"),
        ("entries", "i8"),
        ("began", "i8"),  # the work when this pass did
        ("last_work", "i8"),  # of the pass before
    ]
)
_LEVEL = np.dtype(
    [
        ("excess", "i8"),
        ("band", "i8"),  # the highest whose bits could pay. The excess of the others is not kept up below this node
        ("violated", "i8"),  # where its checks end in `violated`
        ("candidates", "i8"),  # where its bits end in `candidates`
        ("next", "i8"),  # the place there after the one that is being tried
    ]
)
_CHECK = np.dtype(
    [
        ("check", "i8"),
        ("odd", "i8"),
        ("list", "i8"),  # NONE until its bits are listed
        ("branched_at", "i8"),  # the least excess of a node that branched on it
    ]
)


class GroupSearch(NamedTuple):
    """A pass numbers the checks as it meets them, and the bits whose reduced cost is below its target.

    Level 0 is empty, and level 1 is the root. Each level's part of a stack begins where the one above ends.
    """

    scalars: Record
    bit_place: IntArray  # (n,) valid if `bits` agrees
    bits: IntArray
    excess: IntArray  # that taking each of `bits` would add
    counted_in: IntArray  # (n, 3) where the cuts that count each of `bits` if it is TAKEN, or EXCLUDED, begin and end
    cuts: IntArray  # that `counted_in` refers to
    check_place: IntArray  # (m,) valid if `checks` agrees
    checks: np.ndarray
    penalty: IntArray  # of each cut, for the next bit in its count. The cuts have the first lists
    pending: IntArray  # of each cut: its penalty if it counts the bit that is about to be taken, and otherwise 0
    lists: IntArray  # (_, _BANDS + 1) where a list begins in `entries`, and where each of its bands ends
    unsorted: IntArray  # (n + 1,) scratch
    entries: IntArray  # the bits of each cut, and then those of each check
    levels: np.ndarray
    violated: IntArray
    candidates: IntArray
    best: IntArray  # the bits of the best solution, as H numbers them


def new_search(grouping: Grouping) -> GroupSearch:
    n = len(grouping.cost)
    m = len(grouping.syndrome)
    return GroupSearch(
        scalars=record(_SCALARS),
        bit_place=np.zeros(n, np.uint32),
        bits=np.empty(n, np.uint32),
        excess=np.empty(n, np.int64),
        counted_in=np.empty((n, 3), np.uint32),
        cuts=np.empty(len(grouping.members), np.uint32),
        check_place=np.zeros(m, np.uint32),
        checks=np.empty(m, _CHECK),
        penalty=np.empty(len(grouping.cuts), np.int64),
        pending=np.zeros(len(grouping.cuts), np.int64),
        lists=np.empty((len(grouping.cuts) + m, _BANDS + 1), np.uint32),
        unsorted=np.empty(n + 1, np.uint32),
        entries=np.empty(len(grouping.members) + len(grouping.checks.members) + 1, np.uint32),
        levels=np.zeros(MOST_DEPTH + 2, _LEVEL),
        violated=np.empty(STACK + 2 * m + 1, np.uint32),
        candidates=np.empty(STACK + n, np.uint32),
        best=np.empty(MOST_DEPTH, np.uint32),
    )


@inner_kernel
def _place_of_bit(grouping: Grouping, search: GroupSearch, bit: int) -> int:
    place = int64(search.bit_place[bit])
    if place >= search.scalars.bits or search.bits[place] != bit:
        place = search.bit_place[bit] = search.scalars.bits
        search.scalars.bits += 1
        search.bits[place] = bit
        search.excess[place] = grouping.reduced[bit]
        search.counted_in[place] = 0
    return place


@inner_kernel
def list_bits(grouping: Grouping, search: GroupSearch, bits: IntArray) -> int:
    """Add to `entries` those of these bits that could pay, band by band, and return the number of this list."""
    scalars = search.scalars
    reduced = grouping.reduced
    unsorted = search.unsorted
    target = scalars.target
    count = np.uint64(0)
    for bit in bits:
        unsorted[count] = bit
        count += np.uint64(reduced[bit] < target)
    ends = search.lists[scalars.lists]
    ends[:] = 0
    for bit in unsorted[:count]:
        ends[1 + (reduced[bit] >> scalars.band)] += 1
    ends[0] = scalars.entries
    for band in range(1, _BANDS + 1):
        ends[band], scalars.entries = scalars.entries, scalars.entries + ends[band]
    for bit in unsorted[:count]:
        band = 1 + (reduced[bit] >> scalars.band)
        search.entries[ends[band]] = _place_of_bit(grouping, search, int64(bit))
        ends[band] += 1
    grouping.scalars.work += 2 * _BANDS + len(bits) + 8 * int64(count)
    scalars.lists += 1
    return scalars.lists - 1


@inner_kernel
def place_of_check(grouping: Grouping, search: GroupSearch, check: int) -> int:
    place = int64(search.check_place[check])
    if place >= search.scalars.checks or search.checks[place].check != check:
        place = search.check_place[check] = search.scalars.checks
        search.scalars.checks += 1
        met = search.checks[place]
        met.check = check
        met.odd = grouping.syndrome[check]
        met.list = NONE
        met.branched_at = BARRED
    return place


@template
def cuts_of(search: GroupSearch, bit: int, counted: int) -> IntArray:
    return search.cuts[search.counted_in[bit, counted] : search.counted_in[bit, counted + 1]]


@inner_kernel
def _list_cut(grouping: Grouping, search: GroupSearch, cut: Record) -> int:
    """List a cut's other bits, just after the entries of its V, and return the number of the list."""
    scalars = search.scalars
    for bit in grouping.members[cut.start : cut.others]:
        search.entries[scalars.entries] = _place_of_bit(grouping, search, int64(bit))
        scalars.entries += 1
    listed = list_bits(grouping, search, grouping.members[cut.others : cut.end])
    search.penalty[listed] = 2 * cut.multiplier
    return listed


@inner_kernel
def _index_cuts(search: GroupSearch) -> None:
    """Fill in `counted_in` and `cuts`, while the only lists are those of cuts."""
    counted_in = search.counted_in
    lists = search.lists
    entry = 0
    for cut in range(search.scalars.lists):
        for bit in search.entries[entry : lists[cut, _BANDS]]:
            counted_in[bit, EXCLUDED if entry < lists[cut, 0] else TAKEN] += 1
            entry += 1
    end = 0
    for bit in range(search.scalars.bits):
        for counted in range(3):
            end += counted_in[bit, counted]
            counted_in[bit, counted] = end
    entry = 0
    for cut in range(search.scalars.lists):
        for bit in search.entries[entry : lists[cut, _BANDS]]:
            counted = EXCLUDED if entry < lists[cut, 0] else TAKEN
            counted_in[bit, counted] -= 1
            search.cuts[counted_in[bit, counted]] = cut
            entry += 1


@inner_kernel
def list_root(grouping: Grouping, search: GroupSearch) -> None:
    """Forget the last pass, and list the group's cuts and events for the present target."""
    scalars = search.scalars
    scalars.weight = scalars.bits = scalars.checks = scalars.lists = scalars.entries = scalars.band = 0
    while scalars.target > _BANDS << scalars.band:
        scalars.band += 1
    scalars.depth = 1
    root = search.levels[1]
    root.violated = root.excess = 0
    root.band = (scalars.target - 1) >> scalars.band
    number = scalars.group
    while number != NONE:
        cut = grouping.cuts[number]
        listed = _list_cut(grouping, search, cut) if cut.multiplier else NONE
        if cut.event != NONE:
            place = search.violated[root.violated] = place_of_check(grouping, search, cut.event)
            search.checks[place].list = listed
            root.violated += 1
        number = cut.next
    _index_cuts(search)
