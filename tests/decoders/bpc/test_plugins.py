"""Each plugin is reached, under both pricings. The engine runs in this process, where its counts can be read."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import HAMMING, LLR_KINDS, brute_force, full_lp, noisy_frame, random_llr, random_matrix, seeds

from ldpc_bpc import Code, Decoder, decode, load_code
from ldpc_bpc.budget import Budget
from ldpc_bpc.codes.frame import Incumbent
from ldpc_bpc.codes.received import make_frame
from ldpc_bpc.decoders.bpc import master, methods, pacing, pricer
from ldpc_bpc.decoders.bpc.engine import Engine, branch_price_and_cut
from ldpc_bpc.decoders.mip import Program, solve_program
from ldpc_bpc.decoders.protocol import Job, Outcome
from ldpc_bpc.heuristics.start import offer_any_solution
from ldpc_bpc.relaxation.costs import Quantiser
from ldpc_bpc.relaxation.layout import build_graph
from ldpc_bpc.search.enumeration import Enumeration
from ldpc_bpc.search.lp import DecodingLp
from ldpc_bpc.search.tree import Tree

both_pricings = pytest.mark.parametrize("pricing", ["stabilised", "simplex"])
PROBING = {"cuts": True, "redundant_checks": True, "search_words": lambda work: None}


def engine_for(code, pricing, **settings):
    return Engine(DecodingLp(build_graph(code)) if pricing == "stabilised" else None, **settings)


def job_for(code, llr, **limits):
    return Job(make_frame(code, llr=llr), Budget(**limits), 0)


def solve(code, llr, pricing, node_limit=math.inf, word=None, **settings):
    job = job_for(code, llr, node_limit=node_limit)
    incumbent = Incumbent(job.frame)
    if word is not None:
        incumbent.offer(word ^ job.frame.hard)
    program = Program(code, incumbent, Quantiser(code, use_parity=False)(job.frame, math.inf), job, Outcome(None))
    plugins = branch_price_and_cut(engine_for(code, pricing, **settings), program)
    return program.outcome(), plugins


def fractional_frame(seed):
    code, _, llr = noisy_frame(36, -2.0, seed, "ebn0_db", (3, 6))
    value, x = full_lp(code.H.toarray(), llr)
    assert np.abs(x - np.rint(x)).max() > 0.1
    return code, llr, value


def cost(outcome, llr):
    return np.abs(llr) @ outcome.error


@both_pricings
@pytest.mark.parametrize("seed", [1, 3])
def test_converged_column_generation_equals_the_lp_with_all_odd_set_rows(monkeypatch, pricing, seed):
    code, llr, value = fractional_frame(seed)
    masters = []

    def price_to_the_end(own, bound, restricted):
        program = own.run.program
        masters.append(program.costs.real(int((restricted + program.offset) * program.unit)))
        return False

    monkeypatch.setattr(pricer.LocalCodewordPricer, "_may_branch", price_to_the_end)
    outcome, _ = solve(code, llr, pricing, node_limit=0)
    assert outcome.columns > 2 * code.m
    assert [masters[-1], outcome.lower_bound] == pytest.approx([value, value], abs=1e-5)


@pytest.mark.parametrize("seed", [1, 3])
def test_a_stabilised_root_has_the_lps_bound_from_one_round(seed):
    code, llr, value = fractional_frame(seed)
    outcome, plugins = solve(code, llr, "stabilised", node_limit=0)
    assert value - 0.02 < outcome.lower_bound <= value + 1e-9
    assert outcome.columns == plugins.pricer.farkas_columns > code.m


@both_pricings
def test_only_cuts_from_redundant_checks_raise_the_bound(pricing):
    code, llr, value = fractional_frame(1)
    plain, _ = solve(code, llr, pricing, node_limit=0, cuts=True)
    assert plain.cuts == 0 and plain.lower_bound <= value + 1e-9
    lifted, _ = solve(code, llr, pricing, node_limit=0, cuts=True, redundant_checks=True)
    assert lifted.cuts > 0
    assert value + 0.1 < lifted.lower_bound <= decode(code, llr=llr).objective


@both_pricings
def test_branching_on_f_closes_the_gap(pricing):
    code, llr, value = fractional_frame(1)
    outcome, plugins = solve(code, llr, pricing)
    assert 0 < plugins.branching.branchings <= outcome.nodes <= 2 * plugins.branching.branchings
    assert outcome.proven and cost(outcome, llr) == pytest.approx(decode(code, llr=llr).objective) != value


@both_pricings
def test_farkas_pricing_rescues_a_root_that_the_first_columns_cannot_satisfy(pricing):
    llr = np.array([-np.inf, 1, 2, 3, 4, 5, 6])
    outcome, plugins = solve(Code(HAMMING), llr, pricing)
    assert plugins.pricer.farkas_columns > 0
    assert outcome.proven and outcome.lower_bound == brute_force(HAMMING, llr)


@both_pricings
def test_the_papers_farkas_pricing_rescues_nodes(monkeypatch, pricing):
    monkeypatch.setattr(pricer.LocalCodewordPricer, "_stabilised_round", lambda _: 0)
    code = load_code("bch-15-7")
    rescued = 0
    for llr in np.random.default_rng(1).normal(size=(10, 15)):
        outcome, plugins = solve(code, llr, pricing)
        assert cost(outcome, llr) == pytest.approx(brute_force(code.H.toarray(), llr))
        rescued += plugins.pricer.farkas_columns
    assert rescued > 0


@both_pricings
def test_the_lagrangian_bound_stops_pricing_early(pricing):
    code, _, llr = noisy_frame(60, 0.1, 2, weights=(3, 6))
    outcome, plugins = solve(code, llr, pricing)
    assert plugins.pricer.early_stops > 0
    assert cost(outcome, llr) == decode(code, llr=llr).objective


@both_pricings
def test_a_good_incumbent_prunes_nodes_and_costs_no_proof(pricing):
    code, llr, _ = fractional_frame(3)
    best = decode(code, llr=llr)
    outcome, plugins = solve(code, llr, pricing, word=best.codeword)
    # A full tree has two nodes for each branching, and its leaves hold no better word: they were all pruned.
    assert outcome.proven and cost(outcome, llr) == best.objective
    assert 0 < plugins.branching.branchings <= solve(code, llr, pricing)[1].branching.branchings


def test_a_node_that_its_lagrangian_bound_prunes_gets_no_master(monkeypatch):
    monkeypatch.setattr("ldpc_bpc.decoders.bpc.branching.BitBranching._look_ahead", lambda *_: (0, 0))
    code, llr, _ = fractional_frame(3)
    outcome, plugins = solve(code, llr, "stabilised", word=decode(code, llr=llr).codeword)
    assert outcome.proven and plugins.propagator.pruned == plugins.branching.branchings + 1 > 1


def test_bps_word_comes_from_its_master(monkeypatch):
    code, sent, llr = noisy_frame(300, 0.04)
    method = methods.Bp(code, methods.BpOptions())
    outcome = method.solve(job_for(code, llr))
    assert outcome.proven and (outcome.error ^ (llr < 0) == sent).all() and outcome.columns == code.m
    monkeypatch.setattr("ldpc_bpc.decoders.scip.ScipRun.optimize", lambda _: None)
    unsolved = method.solve(job_for(code, llr))
    assert unsolved.lower_bound == outcome.lower_bound and not (unsolved.error ^ (llr < 0)).any()


def test_probing_fixes_prunes_and_branches_in_scips_own_tree(monkeypatch):
    code, _, llr = noisy_frame(120, 0.09, 2)
    best = decode(code, llr=llr)
    monkeypatch.delattr(Tree, "prove")
    monkeypatch.delattr(Enumeration, "advance")
    outcome, plugins = solve(code, llr, "stabilised", word=best.codeword, **PROBING)
    assert outcome.proven and cost(outcome, llr) == best.objective
    assert min(plugins.propagator.fixed, plugins.propagator.pruned, plugins.branching.branchings) > 0
    assert outcome.nodes > 0 and outcome.cuts > 0 and outcome.columns > 2 * code.m


@pytest.mark.parametrize("allowance", [-math.inf, math.inf], ids=["no master", "every master"])
@settings(max_examples=100)
@given(random=seeds, kind=st.sampled_from(LLR_KINDS))
def test_probing_equals_brute_force_without_the_root_stages_help(allowance, random, kind):
    H = random_matrix(random, 15)
    code, llr = Code(H), random_llr(random, H.shape[1], kind)
    job = job_for(code, llr)
    incumbent = Incumbent(job.frame)
    if offer_any_solution(code, incumbent, job.budget) and incumbent.cost > 0:
        engine = engine_for(code, "stabilised", **PROBING)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(pacing, "_ALLOWANCE", allowance)
            outcome = solve_program(lambda p: branch_price_and_cut(engine, p), Quantiser(code), incumbent, job)
        assert outcome.proven
    assert incumbent.cost == pytest.approx(brute_force(H, llr), rel=1e-6, abs=0)


def test_random_sums_word_and_its_columns_reach_the_papers_master(monkeypatch):
    add_word, seen = master.Master.add_word, []
    monkeypatch.setattr(master.Master, "add_word", lambda own, word: seen.append(word) or add_word(own, word))
    code = Code(HAMMING)
    methods.Bprs(code, methods.BprsOptions("simplex")).solve(job_for(code, [-1] * 6 + [1]))
    assert seen[0].tolist() == [1] * 7


def test_random_sum_gets_only_a_part_of_the_time(monkeypatch):
    limits = []
    monkeypatch.setattr(methods.random_sum, "random_sum", lambda *arguments: limits.append(arguments[-1].time_limit))
    code = Code(HAMMING)
    assert methods.Bprs(code, methods.BprsOptions()).solve(job_for(code, [-1] * 6 + [1], time_limit=100)).proven
    assert limits == [20]


def test_bpc_skips_scip_when_the_root_stage_closes_the_gap_and_the_papers_bpc_does_not():
    code, _, llr = noisy_frame(60, 0.03, 2, weights=(3, 6))
    options = {}, {"warm_start": False}, {"pricing": "simplex"}
    warm, *cold = (Decoder(code, "bpc", options=own).decode(llr=llr) for own in options)
    assert (warm.status, warm.columns) == ("optimal", 0)
    assert all(result.objective == warm.objective > 0 and result.columns > 0 for result in cold)


def test_an_exception_in_a_plugin_reaches_the_caller(monkeypatch):
    monkeypatch.setattr(pricer, "cheapest_local_codewords", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solve(Code(HAMMING), [-1] * 6 + [1], "simplex")
