"""Puts the master and the plugins together: the paper's Algorithm 4."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pyscipopt import SCIP_PRESOLTIMING, SCIP_PROPTIMING

from ldpc_bpc.codes.code import checks_of
from ldpc_bpc.decoders.bpc.bounding import LagrangianBound
from ldpc_bpc.decoders.bpc.branching import BitBranching
from ldpc_bpc.decoders.bpc.master import Master
from ldpc_bpc.decoders.bpc.odd_sets import OddSetHandler
from ldpc_bpc.decoders.bpc.pacing import SimplexPacing
from ldpc_bpc.decoders.bpc.pricer import LocalCodewordPricer
from ldpc_bpc.decoders.bpc.probing import Probing
from ldpc_bpc.decoders.bpc.relaxation import Relaxation
from ldpc_bpc.decoders.mip import Program
from ldpc_bpc.decoders.scip import scip_run
from ldpc_bpc.relaxation.bound import FREE
from ldpc_bpc.search.lp import CONVERGED, DecodingLp

_FIRST = 10**7  # a priority above those of SCIP's own plugins
_AFTER_THE_ROWS = -2 * 10**6  # a priority below that of SCIP's linear constraints
_CUT_ROUNDS_AT_ROOT = 3  # each takes the simplex longer than the first master did. Other nodes get one


@dataclass(frozen=True)
class Engine:
    lp: DecodingLp | None = None  # bounds nodes and stabilises pricing; without it, the paper's algorithm to the letter
    cuts: bool = False
    redundant_checks: bool = False
    search_words: Callable[[float], None] | None = None  # the primal search; with it and `lp`, nodes are probed


class Plugins(NamedTuple):
    pricer: LocalCodewordPricer
    branching: BitBranching
    propagator: LagrangianBound | Probing | None


def _include_plugins(engine: Engine, master: Master, relaxation: Relaxation | None) -> Plugins:
    model = master.model
    propagator: LagrangianBound | Probing | None = None
    probing = None
    if relaxation and engine.search_words:
        propagator = probing = Probing(master, relaxation, engine.search_words)
        model.includeEventhdlr(SimplexPacing(master, probing), "pacing", "chooses the nodes that get an LP")
    elif relaxation:
        propagator = LagrangianBound(master, relaxation)
    if propagator:
        timings = SCIP_PROPTIMING.BEFORELP, SCIP_PRESOLTIMING.FAST
        model.includeProp(propagator, "lagrangian", "bounds a node before its LP", 0, 0, *timings, delay=False)
    plugins = Plugins(LocalCodewordPricer(master, relaxation), BitBranching(master, relaxation, probing), propagator)
    model.includePricer(plugins.pricer, "local_codewords", "prices local codewords")
    model.includeBranchrule(plugins.branching, "bits", "branches on f", _FIRST, maxdepth=-1, maxbounddist=1.0)
    if engine.cuts:
        handler = OddSetHandler(master, engine.redundant_checks, relaxation)
        model.includeConshdlr(handler, "odd_sets", "H f = 0", enfopriority=_AFTER_THE_ROWS, chckpriority=-1, sepafreq=1)
        model.addPyCons(model.createCons(handler, "checks", initial=False, propagate=False))
        model.setParam("separating/maxroundsroot", 1 if probing else _CUT_ROUNDS_AT_ROOT)
        model.setParam("separating/maxrounds", 1)
    return plugins


def _start_as_in_the_paper(master: Master) -> None:
    """Start from the empty local codewords and the incumbent's, and go depth-first."""
    program = master.run.program
    degrees = checks_of(program.code).degrees()
    even = np.flatnonzero(program.parity == 0).tolist()
    master.add_columns((check, np.zeros(degrees[check], np.uint8)) for check in even)
    master.offer_incumbent()
    master.model.setParam("nodeselection/dfs/stdpriority", _FIRST)


def branch_price_and_cut(engine: Engine, program: Program) -> Plugins | None:
    """Solve a program. The plugins are returned for their counts, unless the root's bound made them needless."""
    relaxation = Relaxation(program, engine.lp) if engine.lp else None
    if relaxation:
        # Before the model is built, which takes a second on a long word.
        program.raise_bound(relaxation.solve(np.where(program.lower == program.upper, program.lower, FREE), CONVERGED))
        if program.bound >= program.cutoff:
            return None
    with scip_run(program) as run:
        master = Master(run)
        plugins = _include_plugins(engine, master, relaxation)
        if relaxation is None:
            _start_as_in_the_paper(master)
        elif engine.search_words:
            master.offer_incumbent()
        else:
            # The columns of a far word would make each pivot dense. Masters are dear, so the best node goes next.
            run.cut_off_at_incumbent()
            run.model.setParam("nodeselection/estimate/maxplungedepth", 0)
        run.optimize()
    return plugins
