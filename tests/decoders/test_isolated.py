"""A solver that overruns, crashes or fails costs nothing but its own frame."""

import multiprocessing
import os
import time

import numpy as np
import psutil
import pytest
from support import HAMMING, Misbehaving, StopAfter

from ldpc_bpc import Code, Decoder, SolverError, decode
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.problem.method import Job
from ldpc_bpc.core.problem.received import make_problem
from ldpc_bpc.decoders import isolated
from ldpc_bpc.paper import emd

pytestmark = pytest.mark.fresh_children

CODE = Code(HAMMING)
WORD = [1, 1, 1, 1, 1, 1, 0]


def job(**limits):
    return Job(make_problem(CODE, bits=WORD), Budget(**limits), 0)


def test_a_solver_that_ignores_a_stop_is_killed_and_its_last_report_stands():
    reports, work = [], job(stop=StopAfter(10**9))
    work.report = lambda outcome: (
        reports.append(outcome) or setattr(work.budget.stop, "looks", 0 if outcome.nodes else 9)
    )
    outcome = isolated.Isolated(Misbehaving, CODE, "hang").solve(work)
    assert outcome is reports[-1] and (outcome.lower_bound, outcome.error.sum()) == (1, 1)
    with pytest.raises(ProcessLookupError):
        os.kill(outcome.nodes, 0)  # it reports its process as its nodes
    assert decode(CODE, bits=WORD, method="emd").status == "optimal"


def test_a_solver_that_says_nothing_in_time_leaves_the_zero_word():
    outcome = isolated.Isolated(Misbehaving, CODE, "silent").solve(job(time_limit=0))
    assert outcome.error.tolist() == WORD and outcome.lower_bound == 0


@pytest.mark.slow
@pytest.mark.parametrize(("how", "cause"), [("crash", "died with status -9"), ("raise", "division by zero")])
def test_a_failure_names_its_cause_and_the_next_frame_works(how, cause):
    with pytest.raises(SolverError, match=cause):
        isolated.Isolated(Misbehaving, CODE, how).solve(job())
    assert decode(CODE, bits=WORD, method="bp").status == "optimal"


def test_starting_a_new_process_is_outside_the_frames_time(monkeypatch):
    decoder, clock = Decoder(CODE, "emd", time_limit=1000), time.perf_counter
    prepare = isolated.Isolated._prepare

    def prepare_for_a_day(own, child):
        prepare(own, child)
        monkeypatch.setattr(time, "perf_counter", lambda: clock() + 86400)

    monkeypatch.setattr(isolated.Isolated, "_prepare", prepare_for_a_day)
    result = decoder.decode(bits=WORD)
    assert result.status == "optimal" and result.seconds < 86400


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_process_does_not_talk_to_its_parents_solver():
    Decoder(CODE, "emd")
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(decode, [CODE], {"bits": WORD, "method": "emd"}).objective == 1
        assert psutil.Process(pool.apply(os.getpid)).children()
    assert decode(CODE, bits=WORD, method="emd").objective == 1


@pytest.mark.parametrize("status", ["kSolveError", "kUnknown", "kInfeasible"])
def test_a_status_of_highs_that_proves_nothing_is_a_fault(monkeypatch, status):
    import highspy

    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: getattr(highspy.HighsModelStatus, status))
    with pytest.raises(RuntimeError, match="HiGHS ended with the status"):
        emd.Emd(CODE, emd.EmdOptions("highs")).solve(Job(make_problem(CODE, llr=np.arange(7) - 1.5), Budget(), 0))
