"""The primal search for near codewords: guided guessing and re-encoding in turn, and a second look at a good word."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ldpc_bpc.core.algebra.systematic import affordable, elimination_work
from ldpc_bpc.core.allowance import Allowance
from ldpc_bpc.core.arrays import BitArray, FloatArray
from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.codes.tanner_graph import Graph
from ldpc_bpc.core.kernels.jit import kernel
from ldpc_bpc.core.problem.problem import Incumbent, Problem
from ldpc_bpc.iterative.first_word import FirstWord
from ldpc_bpc.iterative.reencoding import paired_bits
from ldpc_bpc.iterative.sum_product import SumProduct
from ldpc_bpc.iterative.trials import Trials


@dataclass(frozen=True)
class PrimalParameters:
    guessing_slice: int = 600_000  # work
    rounds_per_step: int = 10  # of guessing, which the allowance must cover before a step is due
    useful_agreement: float = 0.5  # trials with less are not re-encoded, but a run of sum-product on perturbed LLRs
    least_iterations: int = 3  # of that run
    iterations_below: int = 25
    gain: float = 1.15  # multiplies its LLRs
    perturbation: float = 0.4  # the standard deviation of the noise that is then added
    least_window: int = 2  # the pivots that a collision search matches
    bits_per_window_pivot: int = 20  # for one more
    max_window: int = 12  # its lists then have 2**12 patterns, and stay in the cache
    even_checks: int = 110  # guessing gets (m / 110)**2 * agreement**4 times the work of re-encoding
    checks_exponent: int = 2
    agreement_exponent: int = 4
    least_guessing_share: float = 0.1


PRIMAL = PrimalParameters()


@dataclass(frozen=True)
class TrustParameters:
    surprise_bits: int = 5  # a word stands out if chance gives one as near with a probability below 2**-5
    second_look_bits: int = -5  # a word with less surprise is one of many, and its neighbours are not worth a try
    arrivals: int = 20  # `near-ml` stops once it has come to a word this often, if that has no surprise
    halving_bits: int = 16  # each time this much surprise halves that number, down to one
    reencoded_arrival: float = 0.2  # re-encoding comes back to a wrong word far more often than a trial does
    max_arrivals_at_once: int = 4  # trials that converge together have had little time to differ


TRUST = TrustParameters()

# Measured work: of a step's Python, of making an information set, and of one pattern of a collision search.
_STEP_WORK = 30_000
_REENCODING_WORK = 200_000
_REENCODING_WORK_PER_BIT = 400
_WORK_PER_PATTERN = 50
_TILTS = np.geomspace(0.02, 1, 10)  # Chernoff's parameter, over the number of bits; the best of these is near enough


@kernel
def _log_patterns(costs: FloatArray, most: float) -> float:
    """Return Chernoff's bound on the log of the number of error patterns that cost at most this much."""
    usable = 0
    for cost in costs:
        usable += cost <= most
    least = math.inf
    for fraction in _TILTS:
        tilt = fraction * usable
        bound = tilt
        product = 1.0  # spares most of the logarithms
        for cost in costs:
            if cost <= most:
                product *= 1 + math.exp(-tilt * (cost / most))
            if product > 1e300:
                bound += math.log(product)
                product = 1.0
        bound += math.log(product)
        if bound >= least:  # it is convex in the tilt
            break
        least = bound
    return least


def surprise(problem: Problem, cost: float) -> float:
    """Return -log2 of about the chance that a random code has a solution as cheap as this.

    Each pattern that costs no more has the syndrome with probability 2**-m.
    """
    if cost == 0:
        return math.inf
    if cost == math.inf:
        return -math.inf
    return len(problem.syndrome) - _log_patterns(problem.cost, cost) / math.log(2)


@dataclass
class _Judgement:
    """What speaks for a word being the best."""

    cost: float
    surprise: float
    arrivals: float = 0.0  # how often the search has come to it, each weighted by how much that says
    had_second_look: bool = False


class Primal(FirstWord):
    """Improves one frame's incumbent, a step at a time.

    Attributes:
        allowance: What its steps have spent, and what a search beside it has earned them.
    """

    def __init__(self, beliefs: SumProduct, trials: Trials, incumbent: Incumbent, budget: Budget, seed: int) -> None:
        super().__init__(beliefs, incumbent, budget)
        self.allowance = Allowance()
        self._trials = trials
        self._seed = seed
        self._guessing = Allowance(1.0)  # before the next re-encoding
        self._judged = _Judgement(math.nan, math.nan)

    @cached_property
    def _random(self) -> np.random.Generator:
        """Most frames need none, and making one takes as long as decoding them."""
        return np.random.default_rng(self._seed)

    @property
    def _judgement(self) -> _Judgement:
        """That of the incumbent. A better word starts a new one."""
        cost = self.incumbent.cost
        if cost != self._judged.cost:
            self._judged = _Judgement(cost, surprise(self.incumbent.problem, cost))
            if self.converged and not self.allowance.spent:
                self._judged.arrivals = 1
        return self._judged

    def stands_out(self) -> bool:
        """Whether chance alone would hardly give a word as near as the incumbent, which is then likely the best."""
        return self._judgement.surprise > TRUST.surprise_bits

    def _wants_second_look(self) -> bool:
        return not self._judgement.had_second_look and self._judgement.surprise > TRUST.second_look_bits

    def trusts_its_word(self) -> bool:
        """Whether the search has come to the incumbent often enough, for its surprise, and has tried its neighbours."""
        judgement = self._judgement
        if judgement.cost == 0:
            return True
        enough = TRUST.arrivals * 0.5 ** (max(0.0, judgement.surprise) / TRUST.halving_bits)
        return judgement.arrivals >= max(1.0, enough) and not self._wants_second_look()

    def _guess(self) -> None:
        found = self._trials.guess(self.incumbent, min(self._guessing.left, PRIMAL.guessing_slice))
        self.allowance.spent += found.work
        self._guessing.spent += found.work
        if found.arrivals:
            self.incumbent.offer(found.error)
            self._judgement.arrivals += min(found.arrivals, TRUST.max_arrivals_at_once)

    def _perturbed_posterior(self) -> FloatArray:
        """Return the posterior of a short run of sum-product on LLRs with noise added."""
        random = self._random
        iterations = int(random.integers(PRIMAL.least_iterations, PRIMAL.iterations_below))
        noise = random.normal(0, PRIMAL.perturbation, self.code.n)
        self.beliefs.start(PRIMAL.gain * self.llr + noise, self.incumbent.problem.syndrome)
        self.beliefs.run(iterations, self.budget)
        self.allowance.spent += 2 * iterations * self.code.ones
        return self.beliefs.posterior()

    def _search_information_set(self, posterior: FloatArray) -> None:
        code = self.code
        window = min(PRIMAL.max_window, PRIMAL.least_window + code.n // PRIMAL.bits_per_window_pivot)
        if (information := self._information_set(posterior)) is not None:
            information.ordered_statistics(paired_bits(code), self.budget)
            information.collision_search(window, 2**window)
            if information.met_incumbent:
                self._judgement.arrivals += TRUST.reencoded_arrival
        self.allowance.spent += _REENCODING_WORK + _REENCODING_WORK_PER_BIT * code.n + elimination_work(code)
        self.allowance.spent += (_WORK_PER_PATTERN + code.m // 8) * 2**window + paired_bits(code) ** 2 * (
            1 + code.m // 64
        )

    def _reencode(self) -> None:
        """Search one information set, and give guessing its share of as much work."""
        work_before = self.allowance.spent
        agreement = self._trials.agreement()
        # Where the trials achieve little, as on a dense H or beyond capacity, they hardly differ from one to the next.
        if agreement < PRIMAL.useful_agreement:
            self._search_information_set(self._perturbed_posterior())
        else:
            self._search_information_set(self._trials.posterior(self._random))
        share = (self.code.m / PRIMAL.even_checks) ** PRIMAL.checks_exponent * agreement**PRIMAL.agreement_exponent
        self._guessing.earn((self.allowance.spent - work_before) * max(share, PRIMAL.least_guessing_share))

    def _take_second_look(self) -> None:
        self._judgement.had_second_look = True
        found = self._trials.try_neighbours(self.incumbent)
        self.allowance.spent += found.work
        self._guessing.earn(max(0.0, 1 - self._guessing.left))  # re-encoding needs trials that have run
        if found.arrivals:
            self.incumbent.offer(found.error)

    def step(self) -> BitArray | None:
        """Do about a millisecond of work, or one round on a long code. Return the solution, if it is a better one."""
        before = self.incumbent.cost
        if not self.allowance.spent:
            self._trials.start(self.incumbent.problem, self.llr, self._seed)
        if self._wants_second_look():
            self._take_second_look()
        elif self._guessing.covers() or not affordable(self.code):
            self._guess()
        else:
            self._reencode()
        self.allowance.spent += _STEP_WORK
        return self.incumbent.error if self.incumbent.cost < before else None

    @property
    def is_due(self) -> bool:
        """Whether the work allowed covers about one more step, of either kind."""
        step = _REENCODING_WORK + PRIMAL.rounds_per_step * self._trials.round_work
        return self.allowance.covers(step) and not self.infeasible

    def improve(self, work: float) -> None:
        """Allow this much more work, and take steps for as long as the allowance covers them."""
        self.allowance.earn(work)
        while self.is_due and not self.budget.spent():
            self.step()


class PrimalSearch:
    """The compiled machinery for one code."""

    def __init__(self, code: Code, graph: Graph) -> None:
        self._beliefs = SumProduct(graph)
        self._trials = Trials(code)

    def start(self, problem: Problem, budget: Budget, seed: int) -> Primal:
        """Return a frame's search, with its first word. That of the frame before must not be used again."""
        primal = Primal(self._beliefs, self._trials, Incumbent(problem), budget, seed)
        primal.first_word()
        return primal
