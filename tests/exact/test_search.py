"""How the exact search shares out the work, rescales, and reports."""

import os

import numpy as np
import pytest
from engine_support import job_for
from support import noisy_frame, start

from ldpc_bpc import Decoder, decode, minimum_distance
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.problem.method import Job
from ldpc_bpc.core.problem.received import make_problem
from ldpc_bpc.exact.bounds import Bounds
from ldpc_bpc.exact.search import ExactSearch, SearchParameters
from ldpc_bpc.iterative.primal import Primal


def spy(monkeypatch, owner, name, note):
    """Return a list that gets `note(result, *arguments)` at each call."""
    original, notes = getattr(owner, name), []

    def call(*arguments):
        result = original(*arguments)
        notes.append(note(result, *arguments))
        return result

    monkeypatch.setattr(owner, name, call)
    return notes


def test_the_primal_searchs_work_follows_its_share():
    code, _, llr = noisy_frame(300, 0.12)
    works = []
    for share in 0, 1, 4:
        job = job_for(code, llr, node_limit=10_000)
        ExactSearch(code, parameters=SearchParameters(share, share, share)).solve(job)
        works.append(job.budget.work)
    assert works[1:] == pytest.approx([2 * works[0], 5 * works[0]], rel=0.25)


@pytest.mark.parametrize(("p", "seed", "share"), [(0.07, 1, "share_if_likely_best"), (0.14, 1, "share_in_doubt")])
def test_the_primal_searchs_share_depends_on_how_good_its_word_looks(p, seed, share):
    code, _, llr = noisy_frame(300, p, seed)
    shares = {"share_if_likely_best": 0, "share_if_it_stands_out": 0, "share_in_doubt": 0}
    works = {}
    for name in shares:
        job = job_for(code, llr, node_limit=5000)
        ExactSearch(code, parameters=SearchParameters(**shares | {name: 3})).solve(job)
        works[name] = job.budget.work
    assert max(works, key=works.get) == share


def test_the_bound_rises_in_passes():
    code, _, llr = noisy_frame(300, 0.12)
    seen = []
    Decoder(code, node_limit=100_000).decode(
        llr=llr * np.random.default_rng(1).uniform(0.9, 1.1, 300), progress=seen.append
    )
    bounds = [state.lower_bound for state in seen]
    assert bounds == sorted(bounds) and 3 < len(set(bounds)) < 12


def test_costs_are_rounded_again_once_the_incumbent_is_far_below_the_costliest(monkeypatch):
    """Without a first word, the costs are rounded for bits at 1e12, and those near 1e-6 all become 0."""
    code, _, llr = noisy_frame(60, 2.0, 1, "ebn0_db", (3, 6))
    llr = 1e-6 * llr
    llr[np.abs(llr).argsort()[-5:]] *= 1e18
    best, search = decode(code, llr=llr).objective, ExactSearch(code)
    monkeypatch.setattr(Primal, "first_word", lambda _: None)
    costliest = spy(monkeypatch, search.stage, "bound", lambda bounds, *_: bounds.costs.largest)
    job = Job(make_problem(code, llr=llr), Budget(), 0)
    outcome = search.solve(job)
    assert outcome.proven and job.problem.cost_of(outcome.error) == pytest.approx(best, rel=1e-9)
    assert costliest[0] > 1e12 and costliest[-1] < 1e-3
    monkeypatch.setattr(Bounds, "too_coarse", False)
    assert not search.solve(job).proven


@pytest.mark.parametrize(("method", "node_limit"), [("auto", 3000), ("bpc", 10)])
def test_progress_brings_better_words_and_bounds_up_to_the_result(method, node_limit):
    code, _, llr = noisy_frame(300, 0.12, seed=2)
    seen = []
    result = Decoder(code, method, node_limit=node_limit).decode(bits=llr < 0, progress=seen.append)
    objectives, bounds = [state.objective for state in seen], [state.lower_bound for state in seen]
    assert objectives == sorted(objectives, reverse=True) and result.objective <= objectives[-1] < objectives[0]
    assert bounds == sorted(bounds) and bounds[0] < bounds[-1] <= result.lower_bound
    assert 0 < seen[-1].nodes <= result.nodes


def test_the_distance_reports_progress_and_survives_a_keyboard_interrupt():
    def interrupt(progress):
        if progress.lower_bound >= 12:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        minimum_distance("tanner-155", progress=interrupt)
    assert caught.value.result.lower_bound == 12 and caught.value.result.distance >= 20


@pytest.mark.slow
@pytest.mark.parametrize("command", ["decode --H h.alist --r r.txt", "distance --H h.alist"])
def test_a_terminal_gets_a_live_line(cli, command):
    cli("generate --n 600 --p 0.12")
    ours, theirs = os.openpty()
    with start(*command.split(), stderr=theirs, env=os.environ | {"TERM": "xterm"}) as process:
        shown = b""
        while shown.count(b"\x1b[2Kframe 1: best" if "decode" in command else b"\x1b[2Kbest") < 2:
            shown += os.read(ours, 1000)
        process.kill()
    os.close(ours), os.close(theirs)
    assert b"lower bound" in shown and b"nodes" in shown


def test_a_log_gets_whole_lines(cli, monkeypatch):
    monkeypatch.setattr("ldpc_bpc.cli.status_line._LOG_SECONDS", 0)
    monkeypatch.setattr("ldpc_bpc.cli.status_line._QUIET_SECONDS", 0)
    cli("generate --n 300 --p 0.12")
    ran = cli("decode --H h.alist --r r.txt --node-limit 3000")
    assert ran.err.startswith("frame 1: best") and "\r" not in ran.err
