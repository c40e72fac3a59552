"""Runs the engine in this process, where its plugins' counts can be read."""

import functools
import math

import numpy as np
from support import full_lp, noisy_frame

from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.problem.method import Job, Outcome
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.core.problem.received import make_problem
from ldpc_bpc.exact.relaxation.costs import Quantiser
from ldpc_bpc.paper import branch_and_price
from ldpc_bpc.paper.pricings.admm import ProbingPricing
from ldpc_bpc.paper.program import Program


def engine_for(code, pricing, cuts="none"):
    """`probing` is the pricing of the default `bpc`, here with no search for words."""
    if pricing != "probing":
        return branch_and_price.Bp(code, branch_and_price.BpOptions(pricing), cuts=cuts)._run
    method = branch_and_price.Bp(code, branch_and_price.BpOptions("admm"), cuts="redundant checks")
    return functools.partial(method._run_on_admm, functools.partial(ProbingPricing, search_words=lambda work: None))


def job_for(code, llr, **limits):
    return Job(make_problem(code, llr=llr), Budget(**limits), 0)


def solve(code, llr, pricing, node_limit=math.inf, word=None, cuts="none"):
    job = job_for(code, llr, node_limit=node_limit)
    incumbent = Incumbent(job.problem)
    if word is not None:
        incumbent.offer(word ^ job.problem.hard)
    program = Program(incumbent, Quantiser(code, use_parity=False)(Incumbent(job.problem)), job, Outcome(None))
    plugins = engine_for(code, pricing, cuts)(program)
    return program.outcome(), plugins


def fractional_frame(seed):
    code, _, llr = noisy_frame(36, -2.0, seed, "ebn0_db", (3, 6))
    value, x = full_lp(code.H.toarray(), llr)
    assert np.abs(x - np.rint(x)).max() > 0.1
    return code, llr, value


def cost(outcome, llr):
    return np.abs(llr) @ outcome.error
