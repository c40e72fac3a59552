"""Runs the paper's methods in this process, from a chosen incumbent."""

import functools
import math

import numpy as np
from support import full_lp, noisy_frame

from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.codes.tanner_graph import build_graph
from ldpc_bpc.core.problem.method import Job, Outcome
from ldpc_bpc.core.problem.problem import Incumbent
from ldpc_bpc.core.problem.received import make_problem
from ldpc_bpc.exact.relaxation.costs import Quantiser
from ldpc_bpc.exact.relaxation.decoding_lp import DecodingLp
from ldpc_bpc.paper.alg4_branch_and_price import branch_and_price
from ldpc_bpc.paper.pricings.admm import branch_and_price_by_admm
from ldpc_bpc.paper.pricings.boxstep import branch_and_price_by_boxstep
from ldpc_bpc.paper.pricings.probing import branch_and_price_with_probing
from ldpc_bpc.paper.program import Program
from ldpc_bpc.paper.scip_options import ScipOptions


def engine_for(code, pricing, cuts="none"):
    """`probing` is that of the warm-started `bpc` on ADMM, here with no search for words."""
    lp = DecodingLp(build_graph(code))
    engines = {
        "simplex": branch_and_price,
        "boxstep": branch_and_price_by_boxstep,
        "admm": functools.partial(branch_and_price_by_admm, decoding_lp=lp),
        "probing": functools.partial(branch_and_price_with_probing, decoding_lp=lp, search_words=lambda work: None),
    }
    return functools.partial(engines[pricing], cuts="redundant checks" if pricing == "probing" else cuts)


def job_for(code, llr, **limits):
    return Job(make_problem(code, llr=llr), Budget(**limits), 0)


def program_for(job, incumbent):
    costs = Quantiser(job.problem.code, use_parity=False)(Incumbent(job.problem))
    return Program(incumbent, costs, job, Outcome(None), ScipOptions())


def solve(code, llr, pricing, node_limit=math.inf, word=None, cuts="none"):
    job = job_for(code, llr, node_limit=node_limit)
    incumbent = Incumbent(job.problem, None if word is None else word ^ job.problem.hard)
    program = program_for(job, incumbent)
    engine_for(code, pricing, cuts)(program)
    return program.outcome()


def fractional_frame(seed):
    code, _, llr = noisy_frame(36, -2.0, seed, "ebn0_db", (3, 6))
    value, x = full_lp(code.H.toarray(), llr)
    assert np.abs(x - np.rint(x)).max() > 0.1
    return code, llr, value


def cost(outcome, llr):
    return np.abs(llr) @ outcome.error
