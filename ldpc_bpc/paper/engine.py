"""Puts the master and the plugins together: the paper's Algorithm 4."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from ldpc_bpc.paper.alg3_pricer import LocalCodewordPricer
from ldpc_bpc.paper.alg4_branching import BitBranching
from ldpc_bpc.paper.alg6_odd_sets import OddSetHandler
from ldpc_bpc.paper.master import FIRST, Master
from ldpc_bpc.paper.pricings.pricing import Pricing
from ldpc_bpc.paper.program import Program
from ldpc_bpc.paper.scip import scip_run

Cuts = Literal["none", "rows", "redundant checks"]
"""Which checks are searched for odd-set cuts: none, the rows of H, or sums of those too."""

_AFTER_THE_ROWS = -2 * 10**6  # a priority below that of SCIP's linear constraints


class Plugins(NamedTuple):
    pricing: Pricing
    pricer: LocalCodewordPricer
    branching: BitBranching


def _include_cuts(master: Master, pricing: Pricing, redundant_checks: bool) -> None:
    model = master.model
    limits = pricing.cut_limits
    handler = OddSetHandler(master, pricing, redundant_checks)
    frequency = 1 if limits.below_root else 0
    model.includeConshdlr(
        handler, "odd_sets", "H f = 0", enfopriority=_AFTER_THE_ROWS, chckpriority=-1, sepafreq=frequency
    )
    model.addPyCons(model.createCons(handler, "checks", initial=False, propagate=False))
    model.setParam("separating/maxroundsroot", limits.rounds_at_root)
    model.setParam("separating/maxrounds", 1)


def branch_price_and_cut(program: Program, make_pricing: Callable[[Master], Pricing], cuts: Cuts) -> Plugins:
    """Solve a program. The plugins are returned for their counts."""
    with scip_run(program) as run:
        master = Master(run)
        pricing = make_pricing(master)
        pricer = LocalCodewordPricer(master, pricing)
        branching = BitBranching(master, pricing)
        run.model.includePricer(pricer, "local_codewords", "prices local codewords")
        run.model.includeBranchrule(branching, "bits", "branches on f", FIRST, maxdepth=-1, maxbounddist=1.0)
        if cuts != "none":
            _include_cuts(master, pricing, redundant_checks=cuts == "redundant checks")
        pricing.start()
        run.optimize()
    return Plugins(pricing, pricer, branching)
