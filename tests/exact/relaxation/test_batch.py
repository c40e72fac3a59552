import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from support import callable_kernel, full_lp, noisy_frame, random_matrix, seeds

from ldpc_bpc import Code, Decoder, load_code
from ldpc_bpc.core.channels.operating_point import OperatingPoint
from ldpc_bpc.core.channels.transmitter import make_frames
from ldpc_bpc.core.codes.tanner_graph import build_graph
from ldpc_bpc.core.kernels.lanes import WIDTH
from ldpc_bpc.exact.relaxation.ascent import ascend, new_ascent, set_costs
from ldpc_bpc.exact.relaxation.batch import cut_bounds, new_batch
from ldpc_bpc.exact.relaxation.lagrangian import multiplier_limit


def prepared(code, cost):
    graph = build_graph(code)
    batch, ascent = new_batch(graph.checks, code.n), new_ascent(graph.checks, code.n)
    set_costs(graph, batch, ascent, cost, max(cost.mean(), 1), 1)
    return graph.checks, batch, ascent


def plain_bound(H, cost, free, odd, multiplier, sets):
    """The bound of one node, in Python's own integers."""
    signs = H.astype(object)
    signs[H == 1] = 1 - 2 * sets
    sizes = (signs < 0).sum(axis=1)
    multiplier = multiplier * (sizes % 2 != odd)
    return multiplier @ (1 - sizes) + np.minimum(cost - multiplier @ signs, 0)[free].sum()


@given(seeds)
def test_any_contents_of_a_batch_give_a_true_bound(random):
    H = random_matrix(random, 10)
    code, (m, n) = Code(H), H.shape
    cost = random.integers(0, multiplier_limit(code.ones, n) >> random.choice([3, 20, 48]), n)
    checks, batch, ascent = prepared(code, cost)
    fixed, odd = random.random((n, WIDTH)) < 0.3, random.integers(0, 2, (m, WIDTH))
    multiplier = random.integers(-(2**15), 2**15, (m, WIDTH)) >> random.integers(0, 12, WIDTH)
    batch.fixed[:], batch.odd[:], batch.multiplier[:] = fixed.ravel(), -odd.ravel(), multiplier.ravel()
    batch.shift[:] = random.integers(ascent.scalars["least_shift"], ascent.scalars["most_shift"] + 1, WIDTH)
    batch.sets[:] = random.integers(-(2**15), 2**15, len(batch.sets))
    callable_kernel(cut_bounds)(checks, batch)

    words, edges = np.array(list(itertools.product((0, 1), repeat=n))), np.arange(code.ones)
    multiplier = np.clip(multiplier, 0, batch.scalars["max_multiplier"]).astype(object) << batch.shift.astype(object)
    sets = batch.sets.reshape(-1, WIDTH)[edges // 16] >> edges[:, None] % 16 & 1
    for lane, bound in enumerate(batch.bound.tolist()):
        assert bound == plain_bound(H, cost, ~fixed[:, lane], odd[:, lane], multiplier[:, lane], sets[:, lane])
        solves = (words @ H.T % 2 == odd[:, lane]).all(axis=1) & ~words[:, fixed[:, lane]].any(axis=1)
        assert (words[solves] @ cost >= bound).all()


@settings(max_examples=8)
@given(seeds)
def test_the_ascent_reaches_each_lanes_own_lp(random):
    code, _, llr = noisy_frame(48, 1.0, int(random.integers(1000)), "ebn0_db", (3, 6))
    H, size = code.H.toarray(), np.abs(llr)
    checks, batch, ascent = prepared(code, (size * 2**30).astype(np.int64))
    hard = (llr < 0)[:, None] ^ (random.random((48, WIDTH)) < 0.03)
    batch.odd[:] = -(H.astype(int) @ hard % 2).ravel()
    for _ in range(30):
        callable_kernel(ascend)(checks, batch, ascent, 5)
    callable_kernel(cut_bounds)(checks, batch)
    for lane in 0, 15, 31:
        value = full_lp(H, np.where(hard[:, lane], -size, size))[0]
        assert batch.bound[lane] / 2**30 == pytest.approx(value - 0.1, abs=0.1 + 1e-6)


def test_the_ascent_stays_at_an_integral_solution():
    """A bit whose point was exactly 0 once crossed to the wrong side, which undid a long word's proof."""
    code = load_code("wimax-2304-1152")
    llr = make_frames(code, OperatingPoint("ebn0_db", 3.5), 1, 0, 1).received[0]
    cost = (np.abs(llr) * 2**30).astype(np.int64)
    checks, batch, ascent = prepared(code, cost)
    batch.odd[:] = -code.syndrome(llr < 0).astype(np.int16).repeat(WIDTH)
    bounds = []
    for _ in range(60):
        callable_kernel(ascend)(checks, batch, ascent, 5)
        callable_kernel(cut_bounds)(checks, batch)
        bounds.append(batch.bound[0] / 2**30)
    assert bounds[10:] == pytest.approx([Decoder(code).decode(llr=llr).objective] * 50, abs=0.05)
