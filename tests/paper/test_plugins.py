"""Each plugin is reached, under every pricing."""

import math

import numpy as np
import pytest
from engine_support import cost, engine_for, fractional_frame, job_for, solve
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscipopt import SCIP_RESULT
from support import HAMMING, LLR_KINDS, brute_force, noisy_frame, random_llr, random_matrix, seeds

from ldpc_bpc import Code, Decoder, decode, load_code
from ldpc_bpc.core.problem.any_solution import offer_any_solution
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.exact.enumeration.ordered_enumeration import Enumeration
from ldpc_bpc.exact.relaxation.costs import Quantiser
from ldpc_bpc.exact.tree.threaded_tree import Tree
from ldpc_bpc.paper import alg3_pricer as pricer
from ldpc_bpc.paper import branch_and_price, master
from ldpc_bpc.paper.pricings import pacing
from ldpc_bpc.paper.pricings.admm import AdmmPricing
from ldpc_bpc.paper.pricings.boxstep import BoxstepPricing
from ldpc_bpc.paper.pricings.probing import Probing
from ldpc_bpc.paper.program import solve_program

every_pricing = pytest.mark.parametrize("pricing", ["admm", "boxstep", "simplex"])


@every_pricing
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
def test_an_admm_root_has_the_lps_bound_from_one_round_and_no_column_of_the_masters(seed):
    code, llr, value = fractional_frame(seed)
    outcome, _ = solve(code, llr, "admm", node_limit=0)
    assert value - 0.02 < outcome.lower_bound <= value + 1e-9
    assert outcome.columns == outcome.columns_from["admm"] > code.m


@every_pricing
def test_only_cuts_from_redundant_checks_raise_the_bound(pricing):
    code, llr, value = fractional_frame(1)
    plain, _ = solve(code, llr, pricing, node_limit=0, cuts="rows")
    assert plain.cuts == 0 and plain.lower_bound <= value + 1e-9
    lifted, _ = solve(code, llr, pricing, node_limit=0, cuts="redundant checks")
    assert lifted.cuts > 0
    assert value + 0.1 < lifted.lower_bound <= decode(code, llr=llr).objective


@every_pricing
def test_branching_on_f_closes_the_gap(pricing):
    code, llr, value = fractional_frame(1)
    outcome, plugins = solve(code, llr, pricing)
    assert 0 < plugins.branching.branchings <= outcome.nodes <= 2 * plugins.branching.branchings
    assert outcome.proven and cost(outcome, llr) == pytest.approx(decode(code, llr=llr).objective) != value


@pytest.fixture
def only_scips_own_columns(monkeypatch):
    for pricing in AdmmPricing, BoxstepPricing:
        monkeypatch.setattr(pricing, "add_columns", lambda _: 0)


def test_farkas_pricing_rescues_a_root_that_the_first_columns_cannot_satisfy():
    llr = np.array([-np.inf, 1, 2, 3, 4, 5, 6])
    outcome, _ = solve(Code(HAMMING), llr, "simplex")
    assert outcome.columns_from["farkas"] > 0 and outcome.columns_from["start"] == 3
    assert outcome.proven and outcome.lower_bound == brute_force(HAMMING, llr)


@every_pricing
def test_the_papers_farkas_pricing_rescues_nodes(only_scips_own_columns, pricing):
    code = load_code("bch-15-7")
    rescued = 0
    for llr in np.random.default_rng(1).normal(size=(10, 15)):
        outcome, _ = solve(code, llr, pricing)
        assert cost(outcome, llr) == pytest.approx(brute_force(code.H.toarray(), llr))
        rescued += outcome.columns_from["farkas"]
    assert rescued > 0


@pytest.mark.parametrize("pricing", ["admm", "simplex"])
def test_the_lagrangian_bound_stops_pricing_early(pricing):
    code, _, llr = noisy_frame(60, 0.1, 2, weights=(3, 6))
    outcome, plugins = solve(code, llr, pricing)
    assert plugins.pricer.early_stops > 0
    assert cost(outcome, llr) == decode(code, llr=llr).objective


@every_pricing
def test_a_good_incumbent_prunes_nodes_and_costs_no_proof(pricing):
    code, llr, _ = fractional_frame(3)
    best = decode(code, llr=llr)
    outcome, plugins = solve(code, llr, pricing, word=best.codeword)
    # A full tree has two nodes for each branching, and its leaves hold no better word: they were all pruned.
    assert outcome.proven and cost(outcome, llr) == best.objective
    assert 0 < plugins.branching.branchings <= solve(code, llr, pricing)[1].branching.branchings


def test_a_node_that_its_lagrangian_bound_prunes_gets_no_master(monkeypatch):
    monkeypatch.setattr(AdmmPricing, "_look_ahead", lambda *_: (0, 0))
    code, llr, _ = fractional_frame(3)
    outcome, plugins = solve(code, llr, "admm", word=decode(code, llr=llr).codeword)
    assert outcome.proven and plugins.pricing.propagator.pruned == plugins.branching.branchings + 1 > 1


def test_bps_word_comes_from_its_master(monkeypatch):
    code, sent, llr = noisy_frame(300, 0.04)
    method = branch_and_price.Bp(code, branch_and_price.BpOptions())
    outcome = method.solve(job_for(code, llr))
    assert outcome.proven and (outcome.error ^ (llr < 0) == sent).all() and outcome.columns == code.m
    monkeypatch.setattr("ldpc_bpc.paper.scip.ScipRun.optimize", lambda _: None)
    unsolved = method.solve(job_for(code, llr))
    assert unsolved.lower_bound == outcome.lower_bound and not (unsolved.error ^ (llr < 0)).any()


def test_probing_fixes_prunes_and_branches_in_scips_own_tree(monkeypatch):
    code, _, llr = noisy_frame(120, 0.09, 2)
    best = decode(code, llr=llr)
    monkeypatch.delattr(Tree, "search")
    monkeypatch.delattr(Enumeration, "advance")
    outcome, plugins = solve(code, llr, "probing", word=best.codeword)
    assert outcome.proven and cost(outcome, llr) == best.objective
    assert min(plugins.pricing.propagator.fixed, plugins.pricing.propagator.pruned, plugins.branching.branchings) > 0
    assert outcome.nodes > 0 and outcome.cuts > 0 and outcome.columns > 2 * code.m


def test_a_node_that_was_not_probed_does_not_branch_on_another_nodes_bounds(monkeypatch):
    code, _, llr = noisy_frame(60, 0.12, 2)
    best = decode(code, llr=llr)
    propagate, split, branched = Probing.propexec, branch_and_price.ProbingPricing.split, []

    def at_the_root_only(own, timing):
        return propagate(own, timing) if own.model.getDepth() == 0 else {"result": SCIP_RESULT.DIDNOTRUN}

    def record(own, bit):
        chosen = split(own, bit)
        if own.master.model.getDepth() > 0:
            branched.append(chosen.bit == bit)
        return chosen

    monkeypatch.setattr(Probing, "propexec", at_the_root_only)
    monkeypatch.setattr(branch_and_price.ProbingPricing, "split", record)
    outcome, _ = solve(code, llr, "probing", node_limit=10)
    assert branched and all(branched) and outcome.lower_bound <= best.objective


@pytest.mark.parametrize("allowance", [-math.inf, math.inf], ids=["no master", "every master"])
@settings(max_examples=100)
@given(random=seeds, kind=st.sampled_from(LLR_KINDS))
def test_probing_equals_brute_force_without_the_root_stages_help(allowance, random, kind):
    H = random_matrix(random, 15)
    code, llr = Code(H), random_llr(random, H.shape[1], kind)
    job = job_for(code, llr)
    incumbent = Incumbent(job.problem)
    if offer_any_solution(incumbent, job.budget) and incumbent.cost > 0:
        engine = engine_for(code, "probing")
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(pacing, "PACING", pacing.PacingParameters(allowance=allowance))
            outcome = solve_program(engine, Quantiser(code), incumbent, job)
        assert outcome.proven
    assert incumbent.cost == pytest.approx(brute_force(H, llr), rel=1e-6, abs=0)


def test_random_sums_word_and_its_columns_reach_the_papers_master(monkeypatch):
    add_word, seen = master.Master.add_word, []
    monkeypatch.setattr(master.Master, "add_word", lambda own, word: seen.append(word) or add_word(own, word))
    code = Code(HAMMING)
    branch_and_price.Bprs(code, branch_and_price.BprsOptions("simplex")).solve(job_for(code, [-1] * 6 + [1]))
    assert seen[0].tolist() == [1] * 7


def test_random_sum_gets_only_a_part_of_the_time(monkeypatch):
    limits = []
    monkeypatch.setattr(branch_and_price, "random_sum", lambda *arguments: limits.append(arguments[-1].time_limit))
    code = Code(HAMMING)
    method = branch_and_price.Bprs(code, branch_and_price.BprsOptions())
    assert method.solve(job_for(code, [-1] * 6 + [1], time_limit=100)).proven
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
