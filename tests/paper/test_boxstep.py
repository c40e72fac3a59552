"""Boxstep earns its own results: ADMM and the primal search cannot run here."""

import math

import numpy as np
import pytest
from engine_support import cost, fractional_frame, job_for, solve
from hypothesis import given, settings
from hypothesis import strategies as st
from support import LLR_KINDS, StopAfter, brute_force, full_lp, noisy_frame, random_llr, random_matrix, seeds

from ldpc_bpc import Code, load_code
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.problem.method import Job
from ldpc_bpc.core.problem.received import make_problem
from ldpc_bpc.exact.relaxation.decoding_lp import DecodingLp
from ldpc_bpc.iterative.primal import PrimalSearch
from ldpc_bpc.paper.methods import Bp, Bpc, BpcOptions, BpOptions, Bprs, BprsOptions
from ldpc_bpc.paper.pricings.boxed_master import BoxedMaster
from ldpc_bpc.paper.pricings.boxstep import BoxstepPricer

METHODS = {
    "bp": lambda code: Bp(code, BpOptions("boxstep")),
    "bprs": lambda code: Bprs(code, BprsOptions("boxstep", t_max=3)),
    "bpc": lambda code: Bpc(code, BpcOptions("boxstep", t_max=3)),
}


@pytest.fixture(autouse=True, scope="module")
def no_admm():
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(DecodingLp, "solve")
        patch.delattr(PrimalSearch, "start")
        yield


def small_frame(random):
    """One on which the LP is fractional as a rule, and which brute force can still solve."""
    return load_code("bch-15-7"), random.normal(size=15)


def test_admm_is_disabled():
    code, llr, _ = fractional_frame(1)
    with pytest.raises(AttributeError, match=r"PrimalSearch|DecodingLp"):
        solve(code, llr, "admm")


@pytest.mark.slow
@pytest.mark.parametrize("name", METHODS)
@settings(max_examples=100)
@given(random=seeds, kind=st.sampled_from(LLR_KINDS), with_syndrome=st.booleans())
def test_boxstep_equals_brute_force(name, random, kind, with_syndrome):
    H = random_matrix(random)
    code, llr = Code(H), random_llr(random, H.shape[1], kind)
    syndrome = random.integers(0, 2, len(H)) * with_syndrome
    outcome = METHODS[name](code).solve(Job(make_problem(code, llr=llr, syndrome=syndrome), Budget(), 0))
    best = brute_force(H, llr, syndrome)
    if best == math.inf:
        assert outcome.error is None and outcome.lower_bound == math.inf
    elif best > 0:
        assert outcome.proven and np.abs(llr)[outcome.error == 1].sum() == pytest.approx(best, rel=1e-6, abs=0)
    assert outcome.columns_from["admm"] == 0


@pytest.mark.parametrize("seed", [18, 28, 124, 138, 258])
def test_a_node_whose_infeasibility_the_box_hides_is_ended(seed):
    random = np.random.default_rng(seed)
    H = random_matrix(random, 16)
    llr = random_llr(random, H.shape[1], LLR_KINDS[seed % 5])
    syndrome = random.integers(0, 2, len(H)) * (seed % 3 == 0)
    code = Code(H)
    job = Job(make_problem(code, llr=llr, syndrome=syndrome), Budget(stop=StopAfter(20_000)), 0)
    outcome = METHODS["bp"](code).solve(job)
    assert outcome.lower_bound == pytest.approx(brute_force(H, llr, syndrome), rel=1e-6)


def test_scips_own_master_takes_over_if_the_boxed_one_fails(monkeypatch):
    monkeypatch.setattr(BoxedMaster, "solve", lambda *_: None)
    code, llr = small_frame(np.random.default_rng(1))
    outcome = solve(code, llr, "boxstep")
    assert outcome.proven and cost(outcome, llr) == pytest.approx(brute_force(code.H.toarray(), llr))


def test_it_reaches_a_farkas_ray_a_cut_and_a_branching():
    code, llr, value = fractional_frame(1)
    outcome = solve(code, llr, "boxstep", cuts="redundant checks")
    plain = solve(code, llr, "boxstep")
    assert outcome.proven and outcome.cuts > 0 and cost(outcome, llr) == cost(plain, llr) > value + 0.1
    assert plain.proven and plain.nodes > 0
    assert plain.columns_from["farkas"] > 0 and plain.columns_from["duals"] > plain.columns_from["start"] == code.m


@given(seeds, st.sampled_from(["bits", "gaussian", "ties"]))
def test_the_bound_at_the_root_is_that_of_the_full_lp(random, kind):
    code = load_code("permutation-24-3-6")
    llr = random_llr(random, code.n, kind) * random.uniform(1, 1.01, code.n)  # real costs, so no bound is rounded up
    value, _ = full_lp(code.H.toarray(), llr)
    if value > 1e-6:
        assert solve(code, llr, "boxstep", node_limit=0).lower_bound == pytest.approx(value, rel=1e-5, abs=1e-6)


@settings(max_examples=25)
@given(seeds)
def test_each_nodes_bound_is_that_of_the_full_lp_under_its_fixings(random):
    code, llr = small_frame(random)
    nodes = []
    solve_node = BoxstepPricer._solve_node

    def record(own, value):
        solve_node(own, value)
        nodes.append((value, own.program.costs.real(own._bound), bool(own._due)))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BoxstepPricer, "_solve_node", record)
        solve(code, llr, "boxstep")
    for value, bound, converged in nodes:
        forced = 1000 * np.sign(llr) * np.select([value == 0, value == 1], [1, -1])
        _, f = full_lp(code.H.toarray(), llr + forced)
        errors = np.abs(f - (llr < 0))
        if np.allclose(errors[value < 2], value[value < 2]):  # otherwise the node is infeasible
            assert bound <= np.abs(llr) @ errors + 1e-6
            assert not converged or bound == pytest.approx(np.abs(llr) @ errors, abs=1e-5)


@pytest.mark.parametrize("name", ["bp", "bpc"])
def test_the_bound_is_valid_at_every_stop(name):
    code = load_code("permutation-24-3-6")
    llr = np.random.default_rng(2).normal(size=code.n)
    best = brute_force(code.H.toarray(), llr)
    method = METHODS[name](code)
    unproven = []
    for looks in [*range(30), *range(30, 10_000, 23)]:
        reports = []
        job = Job(make_problem(code, llr=llr), Budget(stop=StopAfter(looks)), 0, report=reports.append)
        outcome = method.solve(job)
        assert all(reached.lower_bound <= best * (1 + 1e-9) for reached in [*reports, outcome])
        if outcome.proven:
            break
        unproven.append(outcome.lower_bound)
    assert cost(outcome, llr) == pytest.approx(best) and len(set(unproven)) > 3


@given(seeds, st.sampled_from([0.1, 10, 1e5]))
def test_the_bound_is_valid_whatever_a_stopped_simplex_leaves(random, noise):
    code, llr = small_frame(random)
    solve_in_box = BoxedMaster.solve

    def stopped(own, budget):
        solution = solve_in_box(own, budget)
        return solution._replace(tau=solution.tau + random.normal(0, noise, len(solution.tau)), optimal=False)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BoxedMaster, "solve", stopped)
        outcome = METHODS["bp"](code).solve(job_for(code, llr, node_limit=3))
    assert outcome.lower_bound <= brute_force(code.H.toarray(), llr) * (1 + 1e-9)


def test_a_typical_frame_of_the_paper_takes_few_columns_and_its_word_is_the_masters():
    code, sent, llr = noisy_frame(300, 0.04)
    outcome = solve(code, llr, "boxstep")
    assert outcome.proven and np.array_equal(outcome.error ^ (llr < 0), sent)
    assert outcome.columns < 6 * code.m
