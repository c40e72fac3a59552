from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from support import LLR_KINDS, all_words, callable_kernel, random_llr, seeds

from ldpc_bpc.exact.relaxation.lagrangian import INFINITE
from ldpc_bpc.exact.relaxation.weights import round_costs, step_between


def rounded(llr, error):
    weight = np.zeros(len(llr), np.int64)
    return callable_kernel(round_costs)(llr, error, weight), weight


@given(seeds, st.sampled_from(LLR_KINDS), st.sampled_from([1, 0.1, 1e-305, 1e290]))
def test_a_pattern_that_costs_less_than_the_word_also_weighs_less(random, kind, scale):
    llr = scale * random_llr(random, 7, kind) * (1 + random.choice([0, 1e-7]) * random.random(7))
    error = (random.random(7) < 0.4).astype(np.uint8)
    total, weight = rounded(llr, error)
    assert total in (INFINITE, weight @ error) and (total == INFINITE or np.isfinite(llr[error == 1]).all())
    if total < INFINITE:
        cost = np.array([Fraction(min(abs(value), 1e308)) for value in llr])
        patterns = all_words(7)
        is_cheaper = patterns @ cost < error @ cost * (1 - Fraction(1, 10**15))
        assert (patterns[is_cheaper] @ weight < total).all()


def test_equal_and_small_whole_costs_are_not_rounded_and_so_keep_their_ties():
    error = np.array([1, 0, 1, 0, 0, 1], np.uint8)
    equal = rounded(np.full(6, -2.944), error)[1]
    assert [callable_kernel(step_between)(equal, is_even) for is_even in (False, True)] == [equal[0], 2 * equal[0]]
    whole = rounded(np.array([3.0, -7, 1, 0, 4, 4]), error)[1]
    assert list(whole / callable_kernel(step_between)(whole, True)) == [3, 7, 1, 0, 4, 4]
