"""How the exact search shares out the work, rescales, and reports."""

import os
from types import SimpleNamespace

import numpy as np
import pytest
from support import noisy_frame, start

from ldpc_bpc import Decoder, decode, minimum_distance
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.problem.method import Job
from ldpc_bpc.core.problem.received import make_problem
from ldpc_bpc.exact import search as exact_search
from ldpc_bpc.exact.bounds import Bounds
from ldpc_bpc.exact.search import SHARE
from ldpc_bpc.exact.tree.threaded_tree import Tree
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


@pytest.mark.parametrize(
    ("word", "work_to_close", "work", "share"),
    [
        ("trusted", 1e20, 1e20, SHARE.if_trusted),
        ("converged", 1e20, 1e20, SHARE.if_likely_best),
        ("stands out", 1e20, 1e20, SHARE.if_it_stands_out),
        ("doubtful", 1e6, 1e20, SHARE.if_doubtful),
        ("doubtful", 1e20, 1e3, SHARE.if_doubtful),
        ("doubtful", 1e20, 1e20, SHARE.if_out_of_reach),
    ],
)
def test_the_primal_search_gets_more_when_a_better_word_is_likelier_than_a_proof(word, work_to_close, work, share):
    primal = SimpleNamespace(
        work=1,
        converged=word == "converged",
        stands_out=lambda: word != "doubtful",
        trusts_its_word=lambda: word == "trusted",
    )
    deepening = SimpleNamespace(is_last_pass=False, work_to_close=work_to_close, work=work)
    assert exact_search.primal_share(primal, deepening) == share


def test_the_primal_searchs_steps_follow_the_share(monkeypatch):
    code, _, llr = noisy_frame(300, 0.12)
    decoder = Decoder(code, node_limit=10_000)
    steps, counts = spy(monkeypatch, Primal, "step", lambda *_: 1), []
    for share in 0, 1, 4:
        monkeypatch.setattr(exact_search, "primal_share", lambda *_, share=share: share)
        steps.clear()
        decoder.decode(bits=llr < 0)
        counts.append(len(steps))
    assert counts[0] == 0 and counts[2] == pytest.approx(4 * counts[1], rel=0.2) and counts[1] > 20


def test_each_pass_has_a_higher_target_and_raises_the_bound_to_it(monkeypatch):
    code, _, llr = noisy_frame(300, 0.12)
    decoder = Decoder(code, node_limit=100_000)
    passes = spy(monkeypatch, Tree, "search", lambda _, tree, bounds, target, *rest: (bounds.lower, target))
    decoder.decode(llr=llr * np.random.default_rng(1).uniform(0.9, 1.1, 300))
    assert len(passes) > 3
    assert all(before[1] <= lower < target for before, (lower, target) in zip(passes, passes[1:], strict=False))


def test_costs_are_rounded_again_once_the_incumbent_is_far_below_the_costliest(monkeypatch):
    """Without a first word, the costs are rounded for bits at 1e12, and those near 1e-6 all become 0."""
    code, _, llr = noisy_frame(60, 2.0, 1, "ebn0_db", (3, 6))
    llr = 1e-6 * llr
    llr[np.abs(llr).argsort()[-5:]] *= 1e18
    best, search = decode(code, llr=llr).objective, exact_search.ExactSearch(code)
    monkeypatch.setattr(Primal, "first_word", lambda _: None)
    costliest = spy(monkeypatch, search.stage, "bound", lambda bounds, *_: bounds.costs.largest)
    job = Job(make_problem(code, llr=llr), Budget(), 0)
    outcome = search.solve(job)
    assert outcome.proven and job.problem.cost_of(outcome.error) == pytest.approx(best, rel=1e-9)
    assert costliest[0] > 1e12 and costliest[-1] < 1e-3
    monkeypatch.setattr(Bounds, "too_coarse", False)
    assert not search.solve(job).proven


@pytest.mark.parametrize("method", ["auto", "bpc"])
def test_progress_brings_better_words_and_bounds_up_to_the_result(method):
    code, _, llr = noisy_frame(300, 0.12, seed=2)
    seen = []
    result = Decoder(code, method, node_limit=3000 if method == "auto" else 300).decode(
        bits=llr < 0, progress=seen.append
    )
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
