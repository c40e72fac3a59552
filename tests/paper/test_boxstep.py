"""Boxstep earns its own results: ADMM and the primal search cannot run here."""

import math

import numpy as np
import pytest
from engine_support import cost, fractional_frame, job_for, solve
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    HAMMING,
    LLR_KINDS,
    StopAfter,
    brute_force,
    distance,
    full_lp,
    noisy_frame,
    random_llr,
    random_matrix,
    seeds,
    solutions,
)

from ldpc_bpc import Code, load_code
from ldpc_bpc.core.algebra.sparse import checks_of
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.problem.method import Job
from ldpc_bpc.core.problem.received import make_problem
from ldpc_bpc.exact.relaxation.decoding_lp import DecodingLp
from ldpc_bpc.exact.relaxation.lagrangian import FREE
from ldpc_bpc.iterative.primal import PrimalSearch
from ldpc_bpc.paper.alg1_2_local_codewords import cheapest_local_codewords
from ldpc_bpc.paper.methods import Bp, Bpc, BpcOptions, BpOptions, Bprs, BprsOptions
from ldpc_bpc.paper.pricings.boxed_master import BoxHandler
from ldpc_bpc.paper.pricings.boxstep import BoxstepBranching, BoxstepPricer
from ldpc_bpc.paper.pricings.fixing import ReducedCostFixing, add_penalties
from ldpc_bpc.paper.scip import ScipRun

METHODS = {
    "bp": lambda code: Bp(code, BpOptions("boxstep")),
    "bprs": lambda code: Bprs(code, BprsOptions("boxstep", t_max=3)),
    "bpc": lambda code: Bpc(code, BpcOptions("boxstep", t_max=3, warm_start=False)),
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


def nearest_by_enumeration(code, llr):
    messages = np.arange(2**code.k)[:, None] >> np.arange(code.k) & 1
    return distance(code.encode(messages), llr).min()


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


def test_one_search_reaches_a_farkas_ray_a_cut_a_branching_and_a_pruned_node(monkeypatch):
    code = load_code("rm-32-6")
    bound_node, pruned = ScipRun.bound_node, []
    monkeypatch.setattr(ScipRun, "bound_node", lambda own, bound: pruned.append(bound_node(own, bound)) or pruned[-1])
    reached_all = 0
    for llr in np.random.default_rng(1).normal(size=(4, code.n)):
        pruned.clear()
        outcome = METHODS["bpc"](code).solve(job_for(code, llr))
        assert outcome.proven and cost(outcome, llr) == pytest.approx(nearest_by_enumeration(code, llr))
        reached_all += all([outcome.columns_from["farkas"], outcome.cuts, outcome.nodes, any(pruned)])
        assert outcome.columns_from["duals"] > outcome.columns_from["start"] == code.m
    assert reached_all > 0


@given(seeds, st.sampled_from(["bits", "gaussian", "ties"]))
def test_the_bound_at_the_root_is_that_of_the_full_lp(random, kind):
    code = load_code("permutation-24-3-6")
    llr = random_llr(random, code.n, kind) * random.uniform(1, 1.01, code.n)  # real costs, so no bound is rounded up
    value, _ = full_lp(code.H.toarray(), llr)
    if value > 1e-6:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(ReducedCostFixing, "include", lambda _: None)  # which lifts it further
            assert solve(code, llr, "boxstep", node_limit=0).lower_bound == pytest.approx(value, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("must_branch", [False, True], ids=["widest box", "early branching"])
@settings(max_examples=25)
@given(random=seeds)
def test_a_node_branches_at_the_full_lps_value_or_below_it(must_branch, random):
    code, llr = small_frame(random)
    nodes = []
    split = BoxstepBranching.split

    def record(own, bit):
        program = own.run.program
        value = math.ldexp((own.model.getLPObjVal() + program.offset) * program.unit, program.costs.exponent)
        nodes.append((own.master.column_fixings(), value))
        split(own, bit)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BoxstepBranching, "split", record)
        patch.setattr(BoxHandler, "_must_branch", lambda *_: must_branch)
        solve(code, llr, "boxstep")
    for fixed, value in nodes:
        forced = 1000 * np.sign(llr) * np.select([fixed == 0, fixed == 1], [1, -1])
        errors = np.abs(full_lp(code.H.toarray(), llr + forced)[1] - (llr < 0))
        if np.allclose(errors[fixed < 2], fixed[fixed < 2]):  # otherwise the node is infeasible
            assert value <= np.abs(llr) @ errors + 1e-6
            assert must_branch or value == pytest.approx(np.abs(llr) @ errors, abs=1e-4)


@given(seeds)
def test_a_bits_penalty_is_what_its_checks_cheapest_local_codeword_then_costs_more(random):
    n, parity = int(random.integers(1, 8)), random.integers(0, 2, 1, np.uint8)
    row, tau = np.ones((1, n), np.uint8), random.integers(-3, 4, n).astype(float)
    value = random.choice(np.array([0, 1, FREE, FREE], np.uint8), n)
    cheapest, least, penalties = np.empty(n, np.uint8), np.empty(1), np.zeros((n, 2))
    cheapest_local_codewords(checks_of(Code(row)), parity, tau, value, cheapest, least)
    add_penalties(checks_of(Code(row)), tau, value, cheapest, penalties)
    words = solutions(row, parity)
    words = words[((words == value) | (value == FREE)).all(axis=1)]
    for bit in np.flatnonzero(value == FREE):
        for own in 0, 1:
            assert least[0] + penalties[bit, own] == (words[words[:, bit] == own] @ tau).min(initial=np.inf)


@pytest.fixture
def listed_code():
    """A code and all its words. A test's examples share it."""
    code = load_code("permutation-24-3-6")
    return code, solutions(code.H.toarray(), 0)


@pytest.mark.slow
@settings(max_examples=60)
@given(seeds, st.sampled_from(["bits", "ties", "gaussian"]))
def test_fixing_spares_the_best_word_when_the_incumbent_is_the_next_best(listed_code, random, kind):
    code, words = listed_code
    llr = random_llr(random, code.n, kind)
    distances = distance(words, llr)
    next_best = words[np.where(distances > distances.min(), distances, np.inf).argmin()]
    outcome = solve(code, llr, "boxstep", word=next_best)
    assert cost(outcome, llr) == pytest.approx(distances.min(), rel=1e-6)


def test_fixing_saves_nodes(monkeypatch):
    code, _, llr = noisy_frame(60, 0.14, 7)
    word = np.array(solve(code, llr, "boxstep", cuts="redundant checks").error ^ (llr < 0))
    fixed = solve(code, llr, "boxstep", word=word)
    monkeypatch.setattr(ReducedCostFixing, "include", lambda _: None)
    plain = solve(code, llr, "boxstep", word=word)
    assert fixed.proven and plain.proven and 0 < fixed.nodes < plain.nodes


@pytest.mark.parametrize("seed", range(3))
def test_a_tree_whose_nodes_get_no_lp_is_still_exact(monkeypatch, capfd, seed):
    """SCIP goes on like this where the simplex fails."""
    optimize = ScipRun.optimize
    monkeypatch.setattr(ScipRun, "optimize", lambda own: own.model.setParam("lp/solvefreq", -1) or optimize(own))
    llr = np.random.default_rng(seed).normal(size=7)
    outcome = solve(Code(HAMMING), llr, "boxstep")
    assert outcome.proven and outcome.nodes > 0 and cost(outcome, llr) == pytest.approx(brute_force(HAMMING, llr))
    assert not capfd.readouterr().err


def test_a_second_child_starts_from_its_parents_basis(monkeypatch):
    """SCIP drops that basis if pricing stopped early, and each node then takes as many pivots as the root."""
    code, _, llr = noisy_frame(180, 0.1)
    pivots = {}
    price = BoxstepPricer.price

    def record(own, farkas):
        pivots[own.model.getNNodes()] = own.model.getNLPIterations()
        return price(own, farkas)

    monkeypatch.setattr(BoxstepPricer, "price", record)
    solve(code, llr, "boxstep", node_limit=20)
    assert np.median(np.diff(list(pivots.values()))) < pivots[1] / 3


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


def test_a_typical_frame_of_the_paper_takes_few_columns_and_its_word_is_the_masters():
    code, sent, llr = noisy_frame(300, 0.04)
    outcome = solve(code, llr, "boxstep")
    assert outcome.proven and np.array_equal(outcome.error ^ (llr < 0), sent)
    assert outcome.columns < 6 * code.m
