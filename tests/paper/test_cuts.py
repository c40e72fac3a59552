import numpy as np
import pytest
from hypothesis import given
from support import random_matrix, seeds, solutions

from ldpc_bpc import Code
from ldpc_bpc.core.algebra.sparse import checks_of
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.exact.relaxation.lagrangian import FREE
from ldpc_bpc.paper.alg1_2_local_codewords import cheapest_local_codewords
from ldpc_bpc.paper.alg6_odd_sets import odd_set_cuts, redundant_check_cuts
from ldpc_bpc.paper.pricings.compact_lp import _cheap_local_codewords


@given(seeds)
def test_pricing_finds_the_cheapest_local_codeword_that_respects_the_fixings(random):
    n, parity = int(random.integers(1, 9)), random.integers(0, 2, 1, np.uint8)
    row, tau = np.ones((1, n), np.uint8), random.normal(size=n)
    value = random.choice(np.array([0, 1, FREE, FREE], np.uint8), n)
    chosen, cost = np.empty(n, np.uint8), np.empty(1)
    cheapest_local_codewords(checks_of(Code(row)), parity, tau, value, chosen, cost)
    words = solutions(row, parity)
    allowed = words[((words == value) | (value == FREE)).all(axis=1)]
    assert cost[0] == pytest.approx((allowed @ tau).min(initial=np.inf))
    if len(allowed):
        assert chosen.tolist() == allowed[(allowed @ tau).argmin()].tolist()
    assert _cheap_local_codewords(tau, parity[0], 2) @ tau == pytest.approx(np.sort(words @ tau)[:2])


@given(seeds)
def test_separation_finds_the_most_violated_odd_set(random):
    row = np.ones((1, random.integers(1, 7)), np.uint8)
    f = random.beta(0.3, 0.3, row.size)
    worst = 1 - np.abs(solutions(row, 1) - f).sum(axis=1).min()
    cuts = odd_set_cuts(checks_of(Code(row)), np.zeros(1, np.uint8), f)
    assert [cut.violation for cut in cuts] == pytest.approx([worst] if worst > 1e-3 else [])


@given(seeds)
def test_a_redundant_check_cut_is_violated_and_spares_every_solution(random):
    H = random_matrix(random, 10)
    parity = (H @ random.integers(0, 2, H.shape[1]) % 2).astype(np.uint8)
    f, words = random.beta(0.2, 0.2, H.shape[1]), solutions(H, parity)
    for cut in redundant_check_cuts(Code(H), parity, f, Budget()):
        assert np.abs(f[cut.bits] - cut.inside).sum() < 1
        assert (words[:, cut.bits] != cut.inside).any(axis=1).all()
