"""A solution of H e = s on a given set of bits, by peeling with inactivation.

A check with one unknown bit gives that bit. Where there is none, a bit is inactivated: it stays a variable, and the
bits that follow are sums of those variables. The other checks are then a small dense system in them.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.core.algebra.sparse import Matrix, Sparse, bits_of, checks_of, span
from ldpc_bpc.core.arrays import BitArray, IntArray, WordArray
from ldpc_bpc.core.budget import Budget, BudgetSpent
from ldpc_bpc.core.kernels.jit import inner_kernel, int64, kernel
from ldpc_bpc.core.kernels.simd import popcount

_MAX_BITS = 2**32  # of the sums
_NONE = -1


class _Peeling(NamedTuple):
    unknown: IntArray  # the bits that may be 1
    step_of: IntArray  # (n,) at which a bit was given or inactivated, or _NONE
    given_by: IntArray  # per step: the check, or _NONE for an inactive bit
    left: IntArray  # (m,) a check's unknown bits that have no step yet
    their_sum: IntArray  # (m,) the XOR of their numbers, which names the last one
    ready: IntArray  # (m,) a stack of checks that have one left


@kernel
def _peel(bits: Sparse, state: _Peeling) -> int:
    """Give each unknown bit its step, and return how many are inactive."""
    unknown, step_of, given_by, left, their_sum, ready = state
    for bit in unknown:
        for edge in range(*span(bits, bit)):
            left[bits.members[edge]] += 1
            their_sum[bits.members[edge]] ^= bit
    waiting = inactive = following = 0
    for check in range(len(left)):
        if left[check] == 1:
            ready[waiting] = check
            waiting += 1
    for step in range(len(unknown)):
        while waiting and left[ready[waiting - 1]] != 1:
            waiting -= 1
        if waiting:
            given_by[step] = ready[waiting - 1]
            bit = their_sum[given_by[step]]
        else:
            while step_of[unknown[following]] != _NONE:
                following += 1
            given_by[step] = _NONE
            bit = unknown[following]
            inactive += 1
        step_of[bit] = step
        for edge in range(*span(bits, bit)):
            check = bits.members[edge]
            left[check] -= 1
            their_sum[check] ^= bit
            if left[check] == 1:
                ready[waiting] = check
                waiting += 1
    return inactive


@inner_kernel
def _add_bits_before(step: int, checks: Sparse, check: int, step_of: IntArray, sums: WordArray, row: WordArray) -> None:
    for edge in range(*span(checks, check)):
        earlier = step_of[checks.members[edge]]
        if earlier != _NONE and earlier < step:
            for word in range(len(row)):
                row[word] ^= sums[earlier, word]


@kernel
def _substitute(
    checks: Sparse, syndrome: BitArray, state: _Peeling, inactive: int, sums: WordArray, system: WordArray
) -> None:
    """Write each step's bit, and each other check, in the inactive bits. The column after those is the constant."""
    variables = rows = 0
    for step, check in enumerate(state.given_by):
        if check == _NONE:
            gf2.toggle(sums, step, int64(variables))
            variables += 1
        else:
            if syndrome[check]:
                gf2.toggle(sums, step, inactive)
            _add_bits_before(step, checks, check, state.step_of, sums, sums[step])
            state.left[check] = _NONE
    for check in range(len(syndrome)):
        if state.left[check] != _NONE:
            if syndrome[check]:
                gf2.toggle(system, int64(rows), inactive)
            _add_bits_before(len(sums), checks, check, state.step_of, sums, system[rows])
            rows += 1


@kernel
def _evaluate(
    state: _Peeling, sums: WordArray, system: WordArray, pivots: IntArray, inactive: int, error: BitArray
) -> bool:
    """Solve the reduced system, with its free variables at 0, and fill `error`. Return False if it has 0 = 1."""
    for row in range(len(pivots), len(system) - 1):
        if gf2.entry(system, row, inactive):
            return False
    solution = len(system) - 1
    gf2.toggle(system, solution, inactive)
    for row, pivot in enumerate(pivots):
        if gf2.entry(system, row, inactive):
            gf2.toggle(system, solution, pivot)
    for bit in state.unknown:
        ones = 0
        for word in range(sums.shape[1]):
            ones += popcount(sums[state.step_of[bit], word] & system[solution, word])
        error[bit] = ones & 1
    return True


def solve_by_peeling(matrix: Matrix, syndrome: BitArray, unknown: IntArray, budget: Budget) -> BitArray | None:
    """Return a solution that is 0 outside `unknown`. None means that there is none, or that it costs too much."""
    left, their_sum, ready = np.zeros((3, matrix.m), np.int64)
    state = _Peeling(unknown, np.full(matrix.n, _NONE), np.empty_like(unknown), left, their_sum, ready)
    inactive = _peel(bits_of(matrix), state)
    rows = matrix.m - (len(unknown) - inactive)
    if (len(unknown) + rows) * inactive > min(_MAX_BITS, max(2**24, 16 * budget.work_left())):
        return None
    sums = gf2.zeros(len(unknown), inactive + 1)
    system = gf2.zeros(rows + 1, inactive + 1)  # the last row is for the solution
    _substitute(checks_of(matrix), syndrome, state, inactive, sums, system)
    error = np.zeros(matrix.n, np.uint8)
    with suppress(BudgetSpent):
        if _evaluate(state, sums, system, gf2.eliminate(system[:rows], inactive, budget), inactive, error):
            return error
    return None
