import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ldpc_bpc.core.problem.soft_values import llrs_of_probabilities


def as_the_manual_says(p):
    """In Python's own floats, which no compiler can fuse or reorder."""
    (a, i), (b, j) = math.frexp(1 - p), math.frexp(p)
    k = i - j
    if a > 1.4142135623730951 * b:
        b, k = 2 * b, k + 1
    elif b > 1.4142135623730951 * a:
        a, k = 2 * a, k - 1
    r, t = (a - b) / (a + b), 0.0
    for odd in range(23, 0, -2):
        t = t * (r * r) + 1 / odd
    return k * 0.6931471805599453 + 2 * r * t


@settings(max_examples=1000)
@given(st.floats(0, 1, exclude_min=True, exclude_max=True))
def test_an_llr_follows_the_manual_to_the_last_digit_and_is_near_the_true_one(p):
    llr = llrs_of_probabilities(p, "p")
    assert llr == as_the_manual_says(p)
    assert llr == pytest.approx(float(((1 - Decimal(p)) / Decimal(p)).ln()), rel=1e-15, abs=2e-16)


def test_certainty_and_no_knowledge_are_exact():
    assert llrs_of_probabilities([0, 0.5, 1], "p").tolist() == [np.inf, 0, -np.inf]
