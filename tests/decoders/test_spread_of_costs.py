"""Near ties, and costs of very different sizes: a bound stays a bound, and a finished search is optimal."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import random_matrix, seeds, solutions

from ldpc_bpc import CertificateWriter, Decoder, load_code, verify
from ldpc_bpc.exact.relaxation import costs

METHODS = [("auto", {}), ("bp", {}), ("bpc", {"pricing": "simplex"}), ("emd", {}), ("emd", {"solver": "highs"})]


def exact_optimum(H, llr, syndrome=0):
    errors = solutions(H, syndrome) != (llr < 0)
    return min(sum(map(Fraction, np.abs(llr[error]).tolist())) for error in errors)


def decoded_and_verified(path, code, llr):
    with CertificateWriter(path, code, force=True) as writer:
        result = Decoder(code).decode(llr=llr, certificate=writer)
    assert verify(path, code, llr=llr)[0].status == result.status
    return result, b'"rounded_up"' in path.read_bytes()


@pytest.mark.parametrize(("method", "options"), [*METHODS, ("lp", {})])
def test_a_bound_is_not_raised_to_a_word_that_is_only_nearly_the_best(method, options):
    decoder = Decoder([[1, 1]], method, options=options)
    for excess, sign in itertools.product([1e-7, 1e-10, 1e-13], [1, -1]):
        result = decoder.decode(llr=[sign, -sign * (1 + excess)])
        assert result.lower_bound <= 1 and (method == "lp" or (result.status, result.gap) == ("optimal", 0))


@pytest.mark.slow
@pytest.mark.parametrize(("method", "options"), METHODS)
@given(seeds, st.booleans())
def test_no_codeword_is_below_the_bound_among_near_ties(method, options, random, as_syndrome):
    H = random_matrix(random, 10)
    n = H.shape[1]
    llr = random.integers(1, 3, n) * (1 + 10 ** random.uniform(-13, -6, n))
    error = random.integers(0, 2, n)
    frame = {"llr": llr, "syndrome": H @ error % 2} if as_syndrome else {"llr": llr * (1 - 2 * error)}
    result = Decoder(H, method, options=options).decode(**frame)
    assert result.status == "optimal"
    assert result.lower_bound <= exact_optimum(H, **frame) * (1 + Fraction(1, 2**50))  # a sum's own rounding


@pytest.mark.parametrize("costly", [100, 1000, 1e5])
def test_a_long_frame_with_a_few_costly_bits_is_proven(tmp_path, costly):
    code, random = load_code("permutation-64800-3-6"), np.random.default_rng(1)
    llr = 2 * random.normal(1, 0.62, code.n) / 0.62**2
    llr[random.choice(np.flatnonzero(llr > 0), 100, replace=False)] = costly
    result, is_rounded_up = decoded_and_verified(tmp_path / "proof", code, llr)
    assert result.status == "optimal" and not result.codeword.any()
    assert result.objective * (1 - 1e-9) <= result.lower_bound <= result.objective
    assert is_rounded_up == (costly == 1000)  # a bit that costs more than the word is simply left out


@pytest.mark.slow
@settings(max_examples=300)
@given(seeds, st.sampled_from([2**9, 2**24]))
def test_rounding_up_proves_only_what_is_true_however_coarse_it_is(tmp_path, monkeypatch, random, limit):
    monkeypatch.setattr(costs, "multiplier_limit", lambda *_: limit)
    H = random_matrix(random)
    llr = random.normal(0.5, 2, H.shape[1])
    best = exact_optimum(H, llr)
    result, _ = decoded_and_verified(tmp_path / "proof", H, llr)
    assert result.lower_bound <= best * (1 + Fraction(1, 2**50))
    assert result.status == "optimal" or limit == 2**9 or len(llr) == 1  # equal costs are never rounded up
    assert result.status == "feasible" or result.objective == pytest.approx(float(best), rel=1e-9)
