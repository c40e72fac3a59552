from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from support import LLR_KINDS, callable_kernel, random_llr, random_matrix, seeds, solutions

from ldpc_bpc import Code
from ldpc_bpc.core.codes.tanner_graph import build_graph
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.core.problem.received import make_problem
from ldpc_bpc.exact.relaxation.costs import Quantiser
from ldpc_bpc.exact.relaxation.lagrangian import FREE, INFINITE, lagrangian_bound


def bound_by_enumeration(H, syndrome, cost, value, tau):
    shares = np.zeros(H.shape, np.int64)
    shares[H == 1] = tau
    shares[:, value != FREE] = 0
    for bit in np.flatnonzero(H.any(axis=0) & (value == FREE)):
        shares[np.flatnonzero(H[:, bit])[-1], bit] += cost[bit] - shares[:, bit].sum()
    total = int(cost[value == 1].sum())
    for check, parity, own in zip(H, syndrome, shares, strict=True):
        words = solutions(check[None], parity)
        words = words[((words == value) | (value == FREE)).all(axis=1)]
        if not len(words):
            return INFINITE
        total += int((words @ own).min())
    return total


@given(seeds)
def test_any_multipliers_give_a_valid_bound_that_equals_its_definition(random):
    H = random_matrix(random, 9)
    code, syndrome = Code(H), random.integers(0, 2, len(H), np.uint8)
    cost, tau = random.integers(0, 100, code.n), random.integers(-100, 100, code.ones)
    value = random.choice(np.array([0, 1, FREE, FREE, FREE], np.uint8), code.n)
    bound = callable_kernel(lagrangian_bound)(build_graph(code), syndrome, cost, value, tau, np.empty(code.n, np.int64))
    assert bound == bound_by_enumeration(H, syndrome, cost, value, tau)
    words = solutions(H, syndrome)
    assert bound <= (words[((words == value) | (value == FREE)).all(axis=1)] @ cost).min(initial=INFINITE)


@given(seeds, st.sampled_from(LLR_KINDS))
def test_integer_costs_round_down_and_every_solution_lies_on_their_grid(random, kind):
    H = random_matrix(random, 9)
    frame = make_problem(Code(H), llr=random_llr(random, H.shape[1], kind))
    costs = Quantiser(Code(H))(Incumbent(frame))
    for units, cost in zip(costs.units.tolist(), frame.cost.tolist(), strict=True):
        assert units * Fraction(2) ** costs.exponent <= cost
    assert ((solutions(H, frame.syndrome) @ costs.units - costs.offset) % costs.step == 0).all()
