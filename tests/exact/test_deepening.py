"""The scheduler, on provers whose work is a known function of the target."""

import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ldpc_bpc import Code
from ldpc_bpc.core.problem.problem import Incumbent, lightest_word
from ldpc_bpc.exact.bounds import Bounds
from ldpc_bpc.exact.deepening import Deepening, Schedule
from ldpc_bpc.exact.prover import Forecast
from ldpc_bpc.exact.relaxation.costs import unit_costs


class Exponential:
    """Needs scale * growth**target. It knows that, unless it is given a forecast."""

    def __init__(self, bounds, scale, growth, forecast=None):
        self.bounds, self.scale, self.growth, self.forecast = bounds, scale, growth, forecast
        self.proven = []

    def need(self, target):
        return self.scale * self.growth**target

    def estimate(self, target):
        return self.forecast.work_for(target) if self.forecast else self.need(target)

    def prove(self, target, allowance):
        complete = self.need(target) <= allowance
        work = min(self.need(target), allowance)
        if self.forecast:
            self.forecast.learn(target, work, complete)
        if complete:
            self.proven.append(target)
            self.bounds.raise_lower(target)
        yield work
        return complete


def bounds_up_to(weight):
    code = Code([[0] * weight])
    bounds = Bounds(Incumbent(lightest_word(code)), unit_costs(code))
    bounds.offer(bounds.costs.usable)
    return bounds


def run(bounds, provers, final_target=2**62, **schedule):
    deepening = Deepening(bounds, provers, Schedule(**{"pass_growth": 8, "leap": 8, "trial": 0} | schedule), work=1)
    assert sum(deepening.slices(final_target)) + 1 == pytest.approx(deepening.work)
    return deepening.work


@pytest.mark.parametrize(
    ("settings", "targets"),
    [({}, [3, 6, 9, 12, 14]), ({"leap": 300}, [3, 6, 14]), ({"final_target": 7}, [3, 6, 7])],
)
def test_each_pass_is_a_few_times_the_last_until_the_end_is_in_reach(settings, targets):
    bounds = bounds_up_to(14)
    prover = Exponential(bounds, 1, 2)
    run(bounds, [prover, Exponential(bounds, 1e9, 2)], **settings)
    assert prover.proven == targets and bounds.lower == targets[-1]


def test_a_limited_stride_never_stakes_the_whole_gap_on_a_flat_forecast():
    bounds = bounds_up_to(40)
    prover = Exponential(bounds, 1, 1.01)
    run(bounds, [prover, Exponential(bounds, 1e9, 2)], max_stride=1 / 4)
    assert bounds.closed and all(new - old <= max(1, old / 4) for old, new in itertools.pairwise(prover.proven))
    assert len(prover.proven) > 10


def test_the_passes_go_to_the_other_prover_where_their_work_crosses():
    bounds = bounds_up_to(20)
    steep, flat = Exponential(bounds, 1, 4), Exponential(bounds, 1000, 2)
    run(bounds, [flat, steep])
    assert max(steep.proven) <= 10 <= min(flat.proven) and bounds.closed


@pytest.mark.parametrize(
    ("schedule", "is_found_out"), [({}, False), ({"trial": 0.1}, True), ({"trial": 0.1, "max_odds": 100}, False)]
)
def test_a_trial_corrects_a_forecast_that_is_far_too_high(schedule, is_found_out):
    bounds = bounds_up_to(20)
    underrated = Exponential(bounds, 1, 1.5, Forecast(0, 1, math.log(100), 4, measured=True))
    run(bounds, [underrated, Exponential(bounds, 1, 3)], **schedule)
    assert (20 in underrated.proven) == is_found_out and bounds.closed


@given(st.lists(st.tuples(st.floats(1, 1e4), st.floats(1.2, 5), st.floats(1.1, 3)), min_size=2, max_size=2))
def test_forecasts_that_are_too_low_cost_a_bounded_factor(rates):
    bounds = bounds_up_to(30)
    provers = [
        Exponential(bounds, scale, growth, Forecast(0, 1, math.log(min(guess, growth)), 2, measured=False))
        for scale, growth, guess in rates
    ]
    work = run(bounds, provers, pass_growth=3, leap=3)
    assert bounds.closed and work < 100 * min(prover.need(30) for prover in provers)


def test_a_forecast_goes_through_the_last_two_passes_and_one_easy_pass_only_halves_its_rate():
    forecast = Forecast(10, 100, 0.1, overrun=6, measured=True)
    forecast.learn(12, 900, complete=True)
    assert forecast.work_for(13) == pytest.approx(2700)
    forecast.learn(13, 1, complete=True)
    assert forecast.work_for(15) == pytest.approx(2700)


def test_an_unfinished_pass_teaches_only_if_it_outlasted_the_forecast():
    forecast = Forecast(10, 100, math.log(2), overrun=6, measured=True)
    forecast.learn(11, 150, complete=False)
    assert forecast.work_for(11) == pytest.approx(200)
    forecast.learn(11, 250, complete=False)
    assert (forecast.work_for(11), forecast.work_for(12)) == pytest.approx((1500, 3000))
