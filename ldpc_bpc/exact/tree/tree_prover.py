"""The tree as a prover. Its work cannot be known beforehand, so it is forecast from the passes so far."""

from dataclasses import dataclass

from ldpc_bpc.exact.bounds import Bounds
from ldpc_bpc.exact.prover import Forecast, Slices
from ldpc_bpc.exact.relaxation.decoding_lp import DecodingLp
from ldpc_bpc.exact.tree.threaded_tree import Tree


@dataclass(frozen=True)
class TreeForecastParameters:
    first_rate: float = 1.5  # the growth of log(work) for each typical cost of target
    overrun: float = 6.0  # see `Forecast`
    least_work: float = 300_000  # less takes the tree only a few levels down, so it leaves the pass to a rival


TREE_FORECAST = TreeForecastParameters()


class TreeProver:
    """For one problem, whose root `lp` has just solved."""

    def __init__(self, tree: Tree, bounds: Bounds, lp: DecodingLp) -> None:
        self._tree = tree
        self._bounds = bounds
        proven = max(lp.value, 0.0) + bounds.costs.step  # the LP proves a target of up to one step above its value
        rate = TREE_FORECAST.first_rate / bounds.costs.typical
        self._forecast = Forecast(proven, max(lp.work, 1), rate, TREE_FORECAST.overrun, measured=True)

    def estimate(self, target: int) -> float:
        return self._forecast.work_for(target)

    def prove(self, target: int, allowance: float) -> Slices:
        if allowance <= TREE_FORECAST.least_work:
            return False
        work = 0
        for slice_work in self._tree.search(self._bounds, target, allowance):
            work += slice_work
            yield slice_work
        complete = self._bounds.lower >= min(target, self._bounds.upper)
        self._forecast.learn(target, work, complete)
        return complete
