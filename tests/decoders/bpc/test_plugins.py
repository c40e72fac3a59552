import math
import threading

import numpy as np
import pytest
from support import HAMMING, brute_force, full_lp, noisy_frame

from ldpc_bpc import Code, Decoder, SolverError, decode, load_code
from ldpc_bpc.budget import Budget
from ldpc_bpc.codes.frame import Incumbent, make_frame
from ldpc_bpc.decoders.bpc import master, pricer
from ldpc_bpc.decoders.bpc.engine import Engine, branch_price_and_cut
from ldpc_bpc.decoders.mip import Program
from ldpc_bpc.relaxation.costs import Quantiser


def solve(code, llr, node_limit=math.inf, **engine):
    incumbent = Incumbent(make_frame(code, llr=llr))
    costs = Quantiser(code, use_parity=False)(incumbent.frame, math.inf)
    program = Program(code, incumbent, costs, Budget(node_limit=node_limit))
    return program, branch_price_and_cut(Engine(**engine), program)


def root_bound(code, llr, **engine):
    program, _ = solve(code, llr, node_limit=0, **engine)
    return program.costs.real(program.bound), program.cuts


def fractional_frame(seed):
    code, _, llr = noisy_frame(36, -2.0, seed, "ebn0_db", (3, 6))
    value, x = full_lp(code.H.toarray(), llr)
    assert np.abs(x - np.rint(x)).max() > 0.1
    return code, llr, value


@pytest.mark.parametrize("seed", [1, 3])
def test_converged_column_generation_equals_the_lp_with_all_odd_set_rows(seed):
    code, llr, value = fractional_frame(seed)
    program, _ = solve(code, llr, node_limit=0)
    assert program.columns > 2 * code.m
    assert program.costs.real(program.bound) == pytest.approx(value, abs=1e-5)


def test_only_cuts_from_redundant_checks_raise_the_bound():
    code, llr, value = fractional_frame(1)
    assert root_bound(code, llr, cuts=True) == (pytest.approx(value, abs=1e-5), 0)
    bound, cuts = root_bound(code, llr, cuts=True, redundant_checks=True)
    assert cuts > 0
    assert value + 0.1 < bound <= decode(code, llr=llr).objective


def test_branching_on_f_closes_the_gap():
    code, llr, value = fractional_frame(1)
    program, plugins = solve(code, llr)
    assert 0 < plugins.branching.branchings <= program.nodes <= 2 * plugins.branching.branchings
    assert program.incumbent.cost == pytest.approx(decode(code, llr=llr).objective)
    assert program.costs.real(program.bound) == pytest.approx(program.incumbent.cost) != value


def test_farkas_pricing_rescues_a_root_that_the_first_columns_cannot_satisfy():
    llr = np.array([-np.inf, 1, 2, 3, 4, 5, 6])
    program, plugins = solve(Code(HAMMING), llr)
    assert plugins.pricer.farkas_columns > 0
    assert program.incumbent.cost == brute_force(HAMMING, llr)


def test_farkas_pricing_rescues_nodes_below_the_root():
    code = load_code("bch-15-7")
    rescued = 0
    for llr in np.random.default_rng(1).normal(size=(10, 15)):
        program, plugins = solve(code, llr)  # the empty sets make the root feasible
        assert program.incumbent.cost == pytest.approx(brute_force(code.H.toarray(), llr))
        rescued += plugins.pricer.farkas_columns
    assert rescued > 0


def test_the_lagrangian_bound_stops_pricing_early():
    code, _, llr = noisy_frame(60, 0.1, 2, weights=(3, 6))
    program, plugins = solve(code, llr)
    assert plugins.pricer.early_stops > 0
    assert program.incumbent.cost == decode(code, llr=llr).objective


def test_random_sums_word_and_its_columns_reach_scip(monkeypatch):
    add_word, seen = master.Master.add_word, []
    monkeypatch.setattr(master.Master, "add_word", lambda own, word: seen.append(word) or add_word(own, word))
    result = decode(HAMMING, bits=[1, 1, 1, 1, 1, 1, 0], method="bprs")
    assert seen[0].tolist() == result.codeword.tolist() == [1] * 7


def test_bpc_skips_scip_when_the_root_stage_closes_the_gap_and_the_papers_bpc_does_not():
    code, _, llr = noisy_frame(60, 0.03, 2, weights=(3, 6))
    warm, cold = (Decoder(code, "bpc", options={"warm_start": on}).decode(llr=llr) for on in (True, False))
    assert (warm.status, warm.columns) == ("optimal", 0)
    assert cold.objective == warm.objective > 0 and cold.columns > 0


def test_a_stop_while_scip_sets_up_the_solve_returns_the_best_word(monkeypatch):
    stop, asked, cancel = threading.Event(), threading.Event(), Program.cancel

    def cancel_and_tell(program):
        try:
            cancel(program)
        finally:
            asked.set()

    monkeypatch.setattr(Program, "cancel", cancel_and_tell)
    monkeypatch.setattr(pricer.LocalCodewordPricer, "pricerinitsol", lambda _: stop.set() or asked.wait(60))
    result = Decoder(HAMMING, "bp", stop=stop).decode(bits=[1, 1, 1, 1, 1, 1, 0])
    assert asked.is_set() and result.found and result.lower_bound <= 1


def test_an_exception_in_a_plugin_reaches_the_caller(monkeypatch):
    monkeypatch.setattr(pricer, "cheapest_local_codewords", lambda *_: 1 / 0)
    with pytest.raises(SolverError, match="division by zero"):
        decode(HAMMING, bits=[1, 1, 1, 1, 1, 1, 0], method="bp")
