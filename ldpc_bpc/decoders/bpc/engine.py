"""Puts the master and the three plugins together: the paper's Algorithm 4."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldpc_bpc.arrays import BitArray
from ldpc_bpc.codes.code import checks_of
from ldpc_bpc.decoders.bpc.branching import BitBranching
from ldpc_bpc.decoders.bpc.master import Master
from ldpc_bpc.decoders.bpc.odd_sets import ROUNDS_AT_NODE, ROUNDS_AT_ROOT, OddSetHandler
from ldpc_bpc.decoders.bpc.pricer import LocalCodewordPricer
from ldpc_bpc.decoders.mip import Program
from ldpc_bpc.decoders.scip import scip_run


@dataclass(frozen=True)
class Engine:
    cuts: bool = False
    redundant_checks: bool = False
    depth_first: bool = True
    first_columns: Callable[[Program], Iterable[tuple[int, BitArray]]] | None = None  # by default, the empty sets
    search_words: Callable[[float], None] | None = None


class Plugins(NamedTuple):
    pricer: LocalCodewordPricer
    branching: BitBranching


def _empty_sets(program: Program) -> Iterable[tuple[int, BitArray]]:
    degrees = checks_of(program.code).degrees()
    return ((check, np.zeros(degrees[check], np.uint8)) for check in np.flatnonzero(program.parity == 0).tolist())


def branch_price_and_cut(engine: Engine, program: Program) -> Plugins:
    """Solve a program. The plugins are returned for their counts."""
    with scip_run(program) as run:
        model, master = run.model, Master(run)
        for check, subset in (engine.first_columns or _empty_sets)(program):
            program.check_budget()
            master.add_column(check, subset)
        plugins = Plugins(LocalCodewordPricer(master, engine.search_words), BitBranching(master))
        model.includePricer(plugins.pricer, "local_codewords", "prices local codewords")
        model.includeBranchrule(plugins.branching, "bits", "branches on f", 10**6, maxdepth=-1, maxbounddist=1.0)
        if engine.cuts:
            handler = OddSetHandler(master, engine.redundant_checks)
            model.includeConshdlr(handler, "odd_sets", "H f = 0", enfopriority=-1, chckpriority=-1, sepafreq=1)
            model.addPyCons(model.createCons(handler, "checks", initial=False, propagate=False))
            model.setParam("separating/maxroundsroot", ROUNDS_AT_ROOT)
            model.setParam("separating/maxrounds", ROUNDS_AT_NODE)
        if engine.depth_first:
            model.setParam("nodeselection/dfs/stdpriority", 10**7)
            model.setParam("nodeselection/childsel", "u")  # Algorithm 4 takes f = 1 first
        master.offer_incumbent()
        run.optimize()
    return plugins
