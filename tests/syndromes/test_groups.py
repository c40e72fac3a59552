import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import banded_matrix, brute_force, by_trellis, random_matrix, seeds

from ldpc_bpc import Code, Decoder
from ldpc_bpc.syndromes import sweep
from ldpc_bpc.syndromes.grouping import SOLVED
from ldpc_bpc.syndromes.hard_groups import TURNS, TurnParameters
from ldpc_bpc.syndromes.sweep import GroupSweep

SWEEP_WORK = [1, 3000, 10**9]  # every group is hard, some are, or none is
SHORT_TURNS = TurnParameters(search_share=0, least_search_work=1)  # so the LP gets rounds of cuts


def random_costs(random, n, kind):
    costs = {"equal": np.ones(n), "ties": random.integers(1, 4, n) * 1.0}.get(kind, random.uniform(1, 9, n))
    if kind == "known":
        return random.choice([0, np.inf, 1], n, p=[0.03, 0.2, 0.77]) * costs
    return costs


def state_of(search, costs):
    outcome, error, unexplained = search.reached(costs)
    objective = np.inf if outcome.error is None else costs[error == 1].sum()
    return SimpleNamespace(
        is_proven=outcome.proven,
        lower_bound=outcome.lower_bound,
        objective=objective,
        error=error,
        unexplained=unexplained,
    )


def reached_by(search, costs, syndrome, slices=None):
    """Return what holds after the prices, and after each slice."""
    assert search.load(costs, np.asarray(syndrome, np.uint8))
    reached = [state_of(search, costs)]
    reached += [state_of(search, costs) for _ in itertools.islice(search.slices(np.inf), slices)]
    return [*reached, state_of(search, costs)]


@settings(max_examples=200)
@given(seeds, st.sampled_from(["equal", "ties", "real", "known"]), st.sampled_from([1e-100, 1, 1e200]))
def test_a_small_frame_gets_the_optimum_of_brute_force(random, kind, scale):
    H = random_matrix(random)
    costs = random_costs(random, H.shape[1], kind) * scale
    costs[0] = scale
    search = GroupSweep(Code(H), len(H), int(random.choice(SWEEP_WORK)))
    for syndrome in [*random.integers(0, 2, (3, H.shape[1])) @ H.T % 2, random.integers(0, 2, len(H))]:
        if syndrome.any():
            best = brute_force(H, costs, syndrome)
            last = reached_by(search, costs, syndrome, slices=200)[-1]
            assert last.is_proven == (best < np.inf) and last.lower_bound <= best * (1 + 1e-14)
            assert last.objective == pytest.approx(best, rel=1e-9, abs=0)


@pytest.mark.slow
@settings(max_examples=300)
@given(seeds, st.sampled_from(["equal", "ties", "real", "real", "known"]), st.sampled_from(SWEEP_WORK))
def test_many_groups_add_up_to_the_optimum_of_a_trellis_with_a_true_bound_after_each_slice(random, kind, work):
    H = banded_matrix(random, 40, random.integers(2, 7))
    costs = random_costs(random, H.shape[1], kind)
    search = GroupSweep(Code(H), len(H), work, turns=[TURNS, SHORT_TURNS][random.integers(2)])
    for errors in 3, 5, 7, 9, 12:
        syndrome = H[:, random.choice(np.flatnonzero(costs < np.inf), errors)].sum(axis=1) % 2
        if syndrome.any():
            best = by_trellis(H, costs, syndrome)
            reached = reached_by(search, costs, syndrome)
            assert max(each.lower_bound for each in reached) <= best + 1e-12
            assert all(((H @ each.error + each.unexplained) % 2 == syndrome).all() for each in reached[-3:])
            assert reached[-1].is_proven and reached[-1].objective == pytest.approx(best, rel=1e-9)
            assert search._grouping.reduced.min() >= 0


def ring(n):
    return Code(np.eye(n) + np.roll(np.eye(n), 1, axis=0))


def test_far_apart_groups_stay_apart_and_their_work_adds_up():
    def work_of(copies):
        search = GroupSweep(ring(40 * copies), 10**6)
        last = reached_by(search, np.ones(40 * copies), np.tile(np.isin(np.arange(40), [3, 8]), copies))[-1]
        assert last.objective == last.lower_bound == 5 * copies
        assert np.count_nonzero(search._grouping.groups["state"][: 2 * copies] == SOLVED) == copies
        return search.work

    assert work_of(30) <= 10.5 * work_of(3)


def test_two_groups_that_would_both_rely_on_one_bit_are_merged():
    # Each event has its own way out at 5. A bit that costs 1 lets both out at 3 + 1 + 3.
    H = [[1, 1, 0, 0, 0], [0, 1, 1, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 1, 1]]
    last = reached_by(GroupSweep(Code(H), 4), np.array([5.0, 3, 1, 3, 5]), [1, 0, 0, 1])[-1]
    assert last.error.tolist() == [0, 1, 1, 1, 0] and last.lower_bound == 7


def test_the_lp_of_an_odd_cycle_gets_its_blossom_from_a_redundant_check():
    search = GroupSweep(Code([[1, 0, 1, 1], [1, 1, 0, 0], [0, 1, 1, 0]]), 3, 1, turns=SHORT_TURNS)
    search.load(np.array([1.0, 1, 1, 4]), np.ones(3, np.uint8))
    list(search.slices(np.inf))
    grouping = search._grouping
    (solved,) = grouping.groups[:3][grouping.groups["state"][:3] == SOLVED]
    assert solved["base"] / grouping.scalars["scale"] == pytest.approx(5)  # without it, 1.5


@pytest.mark.parametrize("odd_one", [-1, 1e6, np.nan, 1e305])
def test_costs_that_it_cannot_round_safely_do_not_suit(odd_one):
    costs = np.ones(200)
    search = GroupSweep(ring(200), 200)
    assert search.load(costs, np.ones(200, np.uint8))
    assert not search.load(np.r_[costs[1:], odd_one], np.ones(200, np.uint8))
    assert search.load(costs, np.ones(200, np.uint8)) and reached_by(search, costs, np.ones(200))[-1].objective == 100


@pytest.mark.parametrize("stack", ["held", "claims", "cuts", "members"])
def test_without_room_it_gives_up_with_a_true_bound(monkeypatch, stack):
    random = np.random.default_rng(1)
    H = banded_matrix(random, 40, 4)
    costs = random.uniform(1, 9, H.shape[1])
    syndrome = H[:, ::9].sum(axis=1) % 2
    roomy = sweep.new_grouping(Code(H))
    size = {"held": H.shape[1], "members": H.sum() + 1}.get(stack, syndrome.sum())
    monkeypatch.setattr(sweep, "new_grouping", lambda _: roomy._replace(**{stack: getattr(roomy, stack)[:size]}))
    last = reached_by(GroupSweep(Code(H), len(H), 1), costs, syndrome)[-1]
    assert last.objective == np.inf and last.lower_bound <= by_trellis(H, costs, syndrome)


@given(seeds)
def test_priors_that_come_again_or_change_in_place_give_the_optimum(random):
    H = banded_matrix(random, 30, 3)
    decoder = Decoder(H)
    priors = random.uniform(1, 9, H.shape[1])
    for _ in range(8):
        error = random.random(H.shape[1]) < 0.05
        syndrome = H @ error % 2
        if random.random() < 0.5:
            priors[error] = random.uniform(0, 20, error.sum())
        result = decoder.decode(syndrome=syndrome, llr=priors)
        assert result.status == "optimal" and result.objective == pytest.approx(by_trellis(H, priors, syndrome))
