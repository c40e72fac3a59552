"""Each exact search on its own, with no heuristic to hand it the answer."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from support import LLR_KINDS, brute_force, force_window, noisy_frame, random_llr, random_matrix, seeds, tune

from ldpc_bpc import CertificateWriter, Code, Decoder, decode, load_code, verify
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.problem.method import Job
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.core.problem.received import make_problem
from ldpc_bpc.exact.enumeration.enumeration_prover import ENUMERATION, EnumerationProver, refute
from ldpc_bpc.exact.relaxation.ascent import ASCENT
from ldpc_bpc.exact.relaxation.decoding_lp import Effort
from ldpc_bpc.exact.search import ExactSearch
from ldpc_bpc.exact.tree.thread_state import TREE


def search(code, llr, route, threads=1, each_slice=lambda tree: None):
    job, exact = Job(make_problem(code, llr=llr), Budget(), 0), ExactSearch(code, threads)
    bounds = exact.stage.new_bounds(job, Incumbent(job.problem))
    enumerator = EnumerationProver(bounds, job.budget)
    if route == "tree":
        exact.stage.solve_lp(job, bounds, Effort(0.1, 2), warm=False)
        for _ in () if bounds.closed else exact.tree.search(bounds, bounds.upper, math.inf):
            each_slice(exact.tree)
    elif enumerator.estimate(bounds.upper) < math.inf:
        list(enumerator.prove(bounds.upper, math.inf))
    else:
        refute(bounds, job.budget)
    assert bounds.closed
    return bounds


@pytest.mark.slow
@pytest.mark.parametrize("route", ["tree", "enumeration"])
@settings(max_examples=300)
@given(seeds, st.sampled_from(LLR_KINDS))
def test_each_search_equals_brute_force(monkeypatch, route, random, kind):
    force_window(monkeypatch, int(random.integers(6)))
    H = random_matrix(random)
    llr = random_llr(random, H.shape[1], kind)
    bounds, best = search(Code(H), llr, route), brute_force(H, llr)
    assert bounds.incumbent.cost == pytest.approx(best, abs=1e-7)
    assert best - 1e-7 <= bounds.costs.real(bounds.lower) <= best * (1 + 1e-14)


@pytest.mark.parametrize("seed", range(6))
def test_the_tree_and_the_enumeration_agree_beyond_brute_force(seed):
    code, _, llr = noisy_frame(72, 0.0, seed, "ebn0_db", (3, 6))
    assert search(code, llr, "tree").incumbent.cost == pytest.approx(search(code, llr, "enumeration").incumbent.cost)


@pytest.mark.parametrize("window", [0, 1, 7, 18])
def test_the_enumeration_agrees_with_viterbi_whatever_its_window(monkeypatch, window):
    code, states = load_code("bch-63-45"), np.arange(2**18)
    columns, llr = (1 << np.arange(18)) @ code.H.toarray(), np.random.default_rng(window).normal(1, 2, 63)
    least = np.where(states, np.inf, 0.0)
    for column, cost in zip(columns, llr, strict=True):
        least = np.minimum(least, least[states ^ column] + cost)
    force_window(monkeypatch, window)
    assert search(code, llr, "enumeration").incumbent.cost == pytest.approx(least[0] - llr[llr < 0].sum())


@pytest.mark.parametrize("threads", [1, 3])
def test_a_tree_deeper_than_its_snapshots_is_still_exact(monkeypatch, threads):
    code, _, llr = noisy_frame(70, 0.12, 3)
    expected = decode(code, llr=llr).objective
    tune(monkeypatch, TREE, snapshot_bytes=1)
    levels = set()
    bounds = search(code, llr, "tree", threads, lambda tree: levels.add(tree.threads[0].snapshots.shape[0]))
    assert levels == {1} and bounds.incumbent.cost == expected


def test_every_thread_takes_part_and_the_search_repeats_exactly():
    code, _, llr = noisy_frame(70, 0.12, 3)

    def run(threads):
        nodes = []
        bounds = search(
            code, llr, "tree", threads, lambda tree: nodes.append([t.frames["nodes"][0] for t in tree.threads])
        )
        return bounds.incumbent.cost, np.sum(nodes, axis=0).tolist()

    alone, first, second = map(run, (1, 3, 3))
    assert first == second and first[0] == alone[0] and min(first[1]) > 0


def test_the_node_that_holds_the_optimum_closes_without_fixing_each_error():
    code, frames = load_code("tanner-155"), np.random.default_rng(3).normal(2.6, 2.28, (20, 155))
    searches = [search(code, llr, "tree") for llr in frames]
    assert sum(bounds.nodes > 0 for bounds in searches) > 5
    assert np.median([bounds.nodes / bounds.incumbent.error.sum() for bounds in searches]) < 0.5


def two_scale_frame(seed, ratio):
    """Half of the bits are costly, and some of those are wrong, so that the cheap ones cannot explain the syndrome."""
    code, random = load_code("permutation-48-3-6"), np.random.default_rng(seed)
    sizes = (random.exponential(1, 48) + 0.1) * np.where(random.random(48) < 0.55, ratio, 1)
    return code, sizes * np.where(random.random(48) < 0.12, -1, 1)


@pytest.mark.parametrize("ratio", [100, 10_000])
def test_the_tree_proves_costs_of_two_scales_in_few_nodes(monkeypatch, ratio):
    frames = [two_scale_frame(seed, ratio) for seed in range(12)]
    expected = [search(*frame, "enumeration").incumbent.cost for frame in frames]
    assert sum(cost > ratio / 4 for cost in expected) >= 4
    # A long code without errors beside the short one keeps the optimum, and pulls the mean cost down to 1.
    both = Code(sparse.block_diag([frames[0][0].H, load_code("permutation-600-3-6").H]))
    frames = [(both, np.append(llr, np.ones(600))) for _, llr in frames]
    following = [search(*frame, "tree") for frame in frames]
    assert [bounds.incumbent.cost for bounds in following] == pytest.approx(expected)
    tune(monkeypatch, ASCENT, max_spread=math.inf, cheap=0)
    assert sum(bounds.nodes for bounds in following) < sum(search(*frame, "tree").nodes for frame in frames) / 3


@pytest.mark.parametrize("seed", range(6))
def test_a_tree_on_several_scales_has_a_valid_certificate(tmp_path, monkeypatch, seed):
    tune(monkeypatch, ENUMERATION, max_size=-1)
    code, llr = two_scale_frame(seed, 1000)
    with CertificateWriter(tmp_path / "proof", code) as writer:
        Decoder(code).decode(llr=llr, certificate=writer)
    assert verify(tmp_path / "proof", code, llr=llr)[0].status == "optimal"
