"""The rules by prices of docs/certificates.md, applied to a set of bits in each lane of a vector."""

from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.sparse import Matrix, Sparse, bits_of, checks_of
from ldpc_bpc.core.arrays import BitArray, IntArray
from ldpc_bpc.core.kernels.jit import inner_kernel, kernel
from ldpc_bpc.core.kernels.lanes import aligned
from ldpc_bpc.core.kernels.reference import dereference
from ldpc_bpc.core.kernels.simd import BYTE_LANES, convert, load, look_up, maximum, minimum, splat, store, where

IN_F = 255
JUST_REMOVED = 0
NO_VIOLATED_CHECK = 255
_ONE = 60  # as a price
_HUGE = 255  # a sum of bytes stops there
_b = np.uint8


class Tanner(NamedTuple):
    checks: Sparse
    apart: Sparse  # for each bit, checks of its own of which no two share another bit
    overlapping: Sparse  # its other checks
    price: BitArray  # (16,) by the most violated checks that a bit meets; the last is for all greater numbers
    effort: BitArray  # (16,) a guess at the work below a bit, by the slack that is left. It is at least 1


class Lanes(NamedTuple):
    """Rows of BYTE_LANES bytes."""

    size: BitArray  # of S
    room: BitArray  # W - |S|
    violated: BitArray  # (m,) 0 or 255
    removed_at: BitArray  # (n,) the size of S at which a bit left F. Of a size above |S|, it is back in F
    per_bit: BitArray  # (n,)
    per_check: BitArray  # (m,)
    runner_up: BitArray  # (m,)
    verdict: BitArray  # (3,) the effort of the best check, and the two bytes of its number


@kernel
def _mark_apart(checks: Sparse, bits: Sparse, met_by: IntArray, is_apart: BitArray) -> None:
    for bit in range(len(met_by)):
        for edge in range(bits.start[bit], bits.start[bit + 1]):
            first, end = checks.start[bits.members[edge]], checks.start[bits.members[edge] + 1]
            met_by[bit] = -1
            is_apart[edge] = 1
            for other in checks.members[first:end]:
                is_apart[edge] &= met_by[other] != bit
            if is_apart[edge]:
                for other in checks.members[first:end]:
                    met_by[other] = bit


def tanner_of(matrix: Matrix) -> Tanner:
    checks, bits = checks_of(matrix), bits_of(matrix)
    is_apart = np.empty(matrix.ones, np.uint8)
    _mark_apart(checks, bits, np.full(matrix.n, -1), is_apart)
    apart, overlapping = (
        Sparse(np.append(0, np.cumsum(is_apart == kind))[bits.start], bits.members[is_apart == kind]).unsigned()
        for kind in (1, 0)
    )
    price = [_ONE, *(_ONE // count for count in range(1, 15)), _ONE // max(15, bits.degrees().max())]
    scale = min(1, _HUGE / 19 * max(1, matrix.m) / max(1, matrix.ones))
    effort = np.ceil(scale * np.arange(4, 20))
    return Tanner(checks.unsigned(), apart, overlapping, np.array(price, np.uint8), effort.astype(np.uint8))


def new_lanes(m: int, n: int) -> Lanes:
    return Lanes(*(aligned(count * BYTE_LANES, np.uint8) for count in (1, 1, m, n, n, m, m, 3)))


@inner_kernel
def _sum_over_checks(apart: Sparse, overlapping: Sparse, bit: int, values: BitArray, mask: int) -> BitArray:
    total = splat(_b(0))
    for edge in range(apart.start[bit], apart.start[bit + 1]):
        total += load(values, apart.members[edge]) & mask
    for edge in range(overlapping.start[bit], overlapping.start[bit + 1]):
        total += load(values, overlapping.members[edge]) & mask
    return total


@inner_kernel
def _set_prices(tanner: Tanner, lanes: Lanes) -> None:
    """Put each check's price into `per_check`, and into `verdict` 1 more than the slack, within a byte."""
    checks, apart, overlapping, price, _ = tanner
    violated, removed_at, met, prices = lanes.violated, lanes.removed_at, lanes.per_bit, lanes.per_check
    size = load(lanes.size, 0)
    for bit in range(len(apart.start) - 1):
        removed = load(removed_at, bit)
        removed = where(removed > JUST_REMOVED, where(size > removed, removed, IN_F), size)
        store(removed_at, bit, removed)
        store(met, bit, where(removed < IN_F, 0, _sum_over_checks(apart, overlapping, bit, violated, 1)))
    total = convert(splat(_b(0)), np.int16)
    for check in range(len(checks.start) - 1):
        most = splat(_b(0))
        for edge in range(checks.start[check], checks.start[check + 1]):
            most = maximum(load(met, checks.members[edge]), most)
        own = load(violated, check) & look_up(price, minimum(most, 15))
        store(prices, check, own)
        total += convert(own, np.int16)
    slack = _ONE * convert(load(lanes.room, 0), np.int16) - total
    store(lanes.verdict, 0, convert(maximum(minimum(slack + 1, _HUGE), 0), np.uint8))


@inner_kernel
def _set_reduced_costs(tanner: Tanner, lanes: Lanes) -> None:
    """Put them into `per_bit`, and a satisfied check's least two into `per_check` and `runner_up`."""
    checks, apart, overlapping, _, _ = tanner
    violated, removed_at, reduced = lanes.violated, lanes.removed_at, lanes.per_bit
    per_check, runner_up = lanes.per_check, lanes.runner_up
    for bit in range(len(apart.start) - 1):
        paid = _sum_over_checks(apart, overlapping, bit, per_check, _HUGE)
        store(reduced, bit, where(load(removed_at, bit) < IN_F, _HUGE, _ONE - paid))
    for check in range(len(checks.start) - 1):
        least = next_least = _HUGE - load(violated, check)
        for edge in range(checks.start[check], checks.start[check + 1]):
            own = load(reduced, checks.members[edge])
            next_least = maximum(least, minimum(next_least, own))
            least = minimum(own, least)
        store(per_check, check, least)
        store(runner_up, check, next_least)


@inner_kernel
def _remove_bits(tanner: Tanner, lanes: Lanes) -> None:
    """Put into `per_bit` the effort of each bit that stays in F."""
    _, apart, overlapping, _, effort = tanner
    removed_at, per_bit, least, runner_up = lanes.removed_at, lanes.per_bit, lanes.per_check, lanes.runner_up
    size = load(lanes.size, 0)
    limit = load(lanes.verdict, 0)
    is_exact = limit ^ _HUGE  # 0 where the slack did not fit a byte, and then nothing is removed
    for bit in range(len(apart.start) - 1):
        own = load(per_bit, bit)
        extra = splat(_b(0))
        for edge in range(apart.start[bit], apart.start[bit + 1]):
            cheapest = load(least, apart.members[edge])
            extra += where(cheapest < own, cheapest, load(runner_up, apart.members[edge]))
        for edge in range(overlapping.start[bit], overlapping.start[bit + 1]):
            cheapest = load(least, overlapping.members[edge])
            extra = maximum(where(cheapest < own, cheapest, load(runner_up, overlapping.members[edge])), extra)
        spare = limit - own - extra
        removed = load(removed_at, bit)
        removed = where((spare < 1) & (is_exact > 0), minimum(size, removed), removed)
        store(removed_at, bit, removed)
        store(per_bit, bit, where(removed < IN_F, 0, look_up(effort, 15 & spare >> 4)))


@inner_kernel
def _pick_check(tanner: Tanner, lanes: Lanes) -> None:
    """The effort is 0 only if the check has no bit in F."""
    checks = tanner.checks
    violated, efforts = lanes.violated, lanes.per_bit
    least = splat(_b(NO_VIOLATED_CHECK))
    low_byte = high_byte = least
    for check in range(len(checks.start) - 1):
        effort = splat(_b(0))
        for edge in range(checks.start[check], checks.start[check + 1]):
            effort += load(efforts, checks.members[edge])
        effort = maximum(minimum(effort, NO_VIOLATED_CHECK - 1), _HUGE - load(violated, check))
        low_byte = where(effort < least, splat(_b(check & 255)), low_byte)
        high_byte = where(effort < least, splat(_b(check >> 8)), high_byte)
        least = minimum(effort, least)
    store(lanes.verdict, 0, least)
    store(lanes.verdict, 1, low_byte)
    store(lanes.verdict, 2, high_byte)


@inner_kernel
def apply_prices(tanner: Tanner, lanes: Lanes) -> None:
    _set_prices(dereference(tanner), lanes)
    _set_reduced_costs(dereference(tanner), lanes)
    _remove_bits(dereference(tanner), lanes)
    _pick_check(dereference(tanner), lanes)
