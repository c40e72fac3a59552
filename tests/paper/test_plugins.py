"""Each plugin is reached, under every pricing."""

import math

import numpy as np
import pytest
from engine_support import cost, engine_for, fractional_frame, job_for, program_for, solve
from hypothesis import given, settings
from hypothesis import strategies as st
from pyscipopt import SCIP_RESULT
from support import HAMMING, LLR_KINDS, brute_force, noisy_frame, random_llr, random_matrix, seeds, tune

from ldpc_bpc import Code, Decoder, decode, load_code
from ldpc_bpc.core.codes.tanner_graph import build_graph
from ldpc_bpc.core.problem.any_solution import any_solution
from ldpc_bpc.core.problem.method import Outcome
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.exact.relaxation.costs import Quantiser
from ldpc_bpc.exact.relaxation.decoding_lp import DecodingLp
from ldpc_bpc.paper.alg4_branch_and_price import BitBranching
from ldpc_bpc.paper.master import Master
from ldpc_bpc.paper.methods import Bpc, BpcOptions
from ldpc_bpc.paper.pricings.admm import AdmmPricer, BoundBeforeLp, LookAheadBranching
from ldpc_bpc.paper.pricings.compact_lp import CompactLp
from ldpc_bpc.paper.pricings.probing import PACING, Probing, branch_and_price_with_probing
from ldpc_bpc.paper.program import solve_program
from ldpc_bpc.paper.scip import scip_run
from ldpc_bpc.paper.scip_options import ScipOptions

every_pricing = pytest.mark.parametrize("pricing", ["admm", "boxstep", "simplex"])


@pytest.mark.parametrize("pricing", ["boxstep", "simplex"])
@pytest.mark.parametrize("seed", [1, 3])
def test_converged_column_generation_equals_the_lp_with_all_odd_set_rows(pricing, seed):
    code, llr, value = fractional_frame(seed)
    result = Decoder(code, "bp", node_limit=0, options={"pricing": pricing}).decode(llr=llr)
    assert result.columns > code.m and result.lower_bound == pytest.approx(value, abs=1e-5)


@pytest.mark.parametrize("seed", [1, 3])
def test_an_admm_root_has_the_lps_bound_from_one_round_and_no_column_of_the_masters(seed):
    code, llr, value = fractional_frame(seed)
    outcome = solve(code, llr, "admm", node_limit=0)
    assert value - 0.02 < outcome.lower_bound <= value + 1e-9
    assert outcome.columns == outcome.columns_from["admm"] > code.m


@every_pricing
def test_only_cuts_from_redundant_checks_raise_the_bound(pricing):
    code, llr, value = fractional_frame(1)
    plain = solve(code, llr, pricing, node_limit=0, cuts="rows")
    assert plain.cuts == 0 and plain.lower_bound <= value + 1e-9
    lifted = solve(code, llr, pricing, node_limit=0, cuts="redundant checks")
    assert lifted.cuts > 0
    assert value + 0.1 < lifted.lower_bound <= decode(code, llr=llr).objective


@every_pricing
def test_branching_on_f_closes_the_gap(pricing):
    code, llr, value = fractional_frame(1)
    outcome = solve(code, llr, pricing)
    assert outcome.nodes > 0
    assert outcome.proven and cost(outcome, llr) == pytest.approx(decode(code, llr=llr).objective) != value


@pytest.fixture
def only_scips_own_columns(monkeypatch):
    monkeypatch.setattr(AdmmPricer, "add_admm_columns", lambda _: 0)


def test_farkas_pricing_rescues_a_root_that_the_first_columns_cannot_satisfy():
    llr = np.array([-np.inf, 1, 2, 3, 4, 5, 6])
    outcome = solve(Code(HAMMING), llr, "simplex")
    assert outcome.columns_from["farkas"] > 0 and outcome.columns_from["start"] == 3
    assert outcome.proven and outcome.lower_bound == brute_force(HAMMING, llr)


@every_pricing
def test_the_papers_farkas_pricing_rescues_nodes(only_scips_own_columns, pricing):
    code = load_code("bch-15-7")
    rescued = 0
    for llr in np.random.default_rng(1).normal(size=(10, 15)):
        outcome = solve(code, llr, pricing)
        assert cost(outcome, llr) == pytest.approx(brute_force(code.H.toarray(), llr))
        rescued += outcome.columns_from["farkas"]
    assert rescued > 0


def test_the_lagrangian_bound_stops_pricing_early():
    """With integer costs, a bound that rounds up to the incumbent ends the root before its master has converged."""
    code, _, llr = noisy_frame(60, 0.05, 2, weights=(3, 6))
    real = llr * (1 + 1e-4 * np.random.default_rng(1).random(code.n))
    word = decode(code, llr=real).codeword
    rounded, converged = (solve(code, own, "simplex", word=word) for own in (llr, real))
    assert rounded.proven and rounded.nodes == converged.nodes == 0 and rounded.columns < converged.columns


@every_pricing
def test_a_good_incumbent_prunes_nodes_and_costs_no_proof(pricing):
    code, llr, _ = fractional_frame(3)
    best = decode(code, llr=llr)
    outcome = solve(code, llr, pricing, word=best.codeword)
    assert outcome.proven and cost(outcome, llr) == best.objective
    assert outcome.nodes <= solve(code, llr, pricing).nodes


def test_a_node_that_its_lagrangian_bound_prunes_gets_no_master():
    code, llr, _ = fractional_frame(3)
    best = decode(code, llr=llr)
    job = job_for(code, llr)
    incumbent = Incumbent(job.problem, best.codeword ^ job.problem.hard)
    program = program_for(job, incumbent)
    lp = CompactLp(program, DecodingLp(build_graph(code)))
    priced = set()

    class Pricer(AdmmPricer):
        def price(self, farkas):
            priced.add(self.model.getCurrentNode().getNumber())
            return super().price(farkas)

    with scip_run(program) as run:
        master = Master(run)
        master.include(Pricer(master, lp), BitBranching(master))  # which does not bound the children itself
        BoundBeforeLp(master, lp).include()
        master.search_best_first()
        run.optimize()
    assert program.outcome().proven and 2 * len(priced) == program.nodes > 0  # none of the leaves


def test_bps_word_comes_from_its_master():
    """ADMM alone closes the gap of this frame, if it is given the word."""
    code, sent, llr = noisy_frame(300, 0.04)
    result = Decoder(code, "bp", options={"pricing": "admm"}).decode(llr=llr)
    assert result.status == "optimal" and (result.codeword == sent).all() and result.columns == code.m
    assert solve(code, llr, "admm", word=sent).columns == 0


def test_probing_proves_a_frame_in_fewer_of_scips_nodes():
    code, _, llr = noisy_frame(60, 0.14, 7)
    best = decode(code, llr=llr)
    outcome = solve(code, llr, "probing", word=best.codeword)
    assert outcome.proven and cost(outcome, llr) == best.objective
    assert outcome.nodes > 0 and outcome.cuts > 0 and outcome.columns > 2 * code.m
    assert not solve(code, llr, "admm", word=best.codeword, node_limit=2 * outcome.nodes).proven


def test_a_node_that_was_not_probed_does_not_branch_on_another_nodes_bounds(monkeypatch):
    code, _, llr = noisy_frame(60, 0.12, 2)
    best = decode(code, llr=llr)
    propagate, split, branched = Probing.propexec, LookAheadBranching.split, []

    def at_the_root_only(own, timing):
        return propagate(own, timing) if own.model.getDepth() == 0 else {"result": SCIP_RESULT.DIDNOTRUN}

    monkeypatch.setattr(Probing, "propexec", at_the_root_only)
    monkeypatch.setattr(LookAheadBranching, "split", lambda own, bit: branched.append(bit) or split(own, bit))
    outcome = solve(code, llr, "probing", node_limit=10)
    assert branched and outcome.lower_bound <= best.objective


@pytest.mark.slow
@pytest.mark.parametrize("allowance", [-math.inf, math.inf], ids=["no master", "every master"])
@settings(max_examples=100)
@given(random=seeds, kind=st.sampled_from(LLR_KINDS))
def test_probing_equals_brute_force_without_the_root_stages_help(allowance, random, kind):
    H = random_matrix(random, 15)
    code, llr = Code(H), random_llr(random, H.shape[1], kind)
    job = job_for(code, llr)
    incumbent = Incumbent(job.problem, any_solution(job.problem, job.budget).error)
    if 0 < incumbent.cost < math.inf:
        engine = engine_for(code, "probing")
        with pytest.MonkeyPatch.context() as patch:
            tune(patch, PACING, first_work=allowance)
            outcome = solve_program(engine, Quantiser(code), incumbent, job, ScipOptions())
        assert outcome.proven
    assert incumbent.cost == pytest.approx(brute_force(H, llr), rel=1e-6, abs=0)


def test_random_sums_word_and_its_columns_reach_the_papers_master():
    bp, bprs = (
        Decoder(HAMMING, name, options={"pricing": "simplex"}).decode(bits=[1] * 6 + [0]) for name in ("bp", "bprs")
    )
    assert (bp.columns_from["start"], bprs.columns_from["start"]) == (3, 6)


def test_random_sum_gets_only_a_part_of_the_time():
    decoder = Decoder(HAMMING, "bprs", time_limit=3, options={"t_max": 10**12})
    assert decoder.decode(bits=[1] * 6 + [0]).status == "optimal"


def test_only_with_admm_does_a_warm_start_close_the_gap_without_a_master():
    code, _, llr = noisy_frame(60, 0.03, 2, weights=(3, 6))
    options = {"pricing": "admm"}, {"pricing": "admm", "warm_start": False}, {}, {"pricing": "simplex"}
    warm, *cold = (Decoder(code, "bpc", options=own).decode(llr=llr) for own in options)
    assert (warm.status, warm.columns) == ("optimal", 0)
    assert all(result.objective == warm.objective > 0 and result.columns > 0 for result in cold)


@pytest.mark.parametrize("method", ["bp", "bprs", "bpc"])
def test_by_default_the_papers_names_price_their_columns_at_the_masters_duals(method):
    code, sent, llr = noisy_frame(300, 0.04)
    result = decode(code, llr=llr, method=method)
    assert result.status == "optimal" and (result.codeword == sent).all()
    assert result.columns_from["duals"] > result.columns_from["start"] == code.m and result.columns_from["admm"] == 0


@every_pricing
def test_bpc_starts_from_near_mls_word_or_else_from_random_sums(pricing):
    code, _, llr = noisy_frame(48, 0.12, 3, weights=(3, 6))
    near, far = (decode(code, llr=llr, method=name).objective for name in ("near-ml", "rs"))
    first = {}
    for warm in True, False:
        options = BpcOptions(pricing, warm_start=warm)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("ldpc_bpc.paper.methods.solve_program", lambda _, __, best, *___: Outcome(best.error))
            first[warm] = cost(Bpc(code, options).solve(job_for(code, llr)), llr)
    assert first[True] == near < far == first[False]


def test_an_exception_in_a_plugin_reaches_the_caller():
    code, llr, _ = fractional_frame(1)
    job = job_for(code, llr)
    incumbent = Incumbent(job.problem)
    program = program_for(job, incumbent)
    with pytest.raises(ZeroDivisionError):
        branch_and_price_with_probing(program, "none", DecodingLp(build_graph(code)), lambda work: 1 / 0)
