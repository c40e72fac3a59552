"""No exact method makes a false claim."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import LLR_KINDS, StopAfter, brute_force, distance, noisy_frame, random_llr, random_matrix, seeds

from ldpc_bpc import Decoder, decode

EXACT = {
    "auto": ("auto", {}),
    "bpc": ("bpc", {}),
    "paper's bpc": ("bpc", {"warm_start": False, "t_max": 3}),
    "bp": ("bp", {}),
    "admm bpc": ("bpc", {"pricing": "admm"}),
    "admm bpc from random sum": ("bpc", {"pricing": "admm", "warm_start": False, "t_max": 3}),
    "admm bprs": ("bprs", {"pricing": "admm", "t_max": 3}),
    "admm bp": ("bp", {"pricing": "admm"}),
    "literal bpc": ("bpc", {"pricing": "simplex", "warm_start": False, "t_max": 3}),
    "literal bprs": ("bprs", {"pricing": "simplex", "t_max": 3}),
    "literal bp": ("bp", {"pricing": "simplex"}),
    "emd": ("emd", {}),
    "emd on highs": ("emd", {"solver": "highs"}),
}


def prepared(code, name, **limits):
    method, options = EXACT[name]
    return Decoder(code, method, options=options, **limits)


def check_optimum(result, H, llr, syndrome=0, tolerance=1e-6):
    best = brute_force(H, llr, syndrome)
    if best == math.inf:
        assert (result.status, result.codeword, result.lower_bound) == ("infeasible", None, math.inf)
        return
    assert result.status == "optimal"
    assert not ((H.astype(int) @ result.codeword + syndrome) % 2).any()
    assert result.objective == pytest.approx(distance(result.codeword, llr), rel=1e-12, abs=0)
    assert result.objective == pytest.approx(best, rel=tolerance, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("name", EXACT)
@settings(max_examples=100)
@given(seeds, st.sampled_from(LLR_KINDS))
def test_every_exact_method_equals_brute_force(name, random, kind):
    H = random_matrix(random)
    llr = random_llr(random, H.shape[1], kind)
    decoder = prepared(H, name)
    check_optimum(decoder.decode(bits=llr < 0) if kind == "bits" else decoder.decode(llr=llr), H, llr)


@settings(max_examples=300)
@given(seeds, st.sampled_from(LLR_KINDS), st.sampled_from([1e-200, 1e-6, 1, 1e6, 1e200]))
def test_auto_keeps_its_tolerance_at_every_scale(random, kind, scale):
    H = random_matrix(random, 15)
    llr = scale * random_llr(random, H.shape[1], kind)
    check_optimum(decode(H, llr=llr), H, llr, tolerance=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("name", EXACT)
@settings(max_examples=40)
@given(seeds)
def test_syndrome_decoding_equals_brute_force(name, random):
    H = random_matrix(random)
    syndrome, rates = random.integers(0, 2, len(H)), random.uniform(0.01, 0.7, H.shape[1])
    decoder = prepared(H, name)
    check_optimum(decoder.decode(syndrome=syndrome), H, np.ones(H.shape[1]), syndrome)
    check_optimum(decoder.decode(syndrome=syndrome, error_rate=rates), H, np.log((1 - rates) / rates), syndrome)


@pytest.mark.parametrize(
    ("n", "value", "axis", "weights"),
    [(60, 0.05, "p", (5, 10)), (90, 0.08, "p", (3, 6)), (120, 0.06, "p", (3, 6)), (96, 1.5, "ebn0_db", (3, 6))],
)
def test_every_exact_method_equals_emd_on_longer_codes(n, value, axis, weights):
    code, _, llr = noisy_frame(n, value, 3, axis, weights)
    results = {name: prepared(code, name).decode(llr=llr) for name in EXACT}
    assert {result.status for result in results.values()} == {"optimal"}
    assert [result.objective for result in results.values()] == pytest.approx([results["emd"].objective] * len(EXACT))


@pytest.mark.parametrize("kind", ["ties", "wide", "erased"])
@pytest.mark.parametrize("seed", range(3))
def test_auto_equals_emd_on_ties_erasures_and_wide_magnitudes(kind, seed):
    code, _, llr = noisy_frame(72, 1.0, seed, "ebn0_db", (3, 6))
    random = np.random.default_rng(seed)
    changed = {
        "ties": np.rint(llr / 2),
        "wide": llr * 10 ** random.uniform(-6, 6, 72),
        "erased": llr * (random.random(72) < 0.8),
    }[kind]
    ours, theirs = decode(code, llr=changed), decode(code, llr=changed, method="emd")
    assert (ours.status, theirs.status) == ("optimal", "optimal")
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-6, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("name", EXACT)
@pytest.mark.parametrize(("n", "p"), [(60, 0.15), (120, 0.12)])
def test_a_bound_is_valid_wherever_the_solver_stops(name, n, p):
    """A solver's teardown once reported the incumbent as the bound, which made a poor word look optimal.

    The slowest methods reach their tree only on the short frame, and the fastest need one only on the long frame.
    """
    code, _, llr = noisy_frame(n, p, 2)
    best = decode(code, llr=llr).objective
    stops = [{"stop": StopAfter(looks)} for looks in (0, 1, 3, 10, 40)]
    stops += [{"time_limit": seconds} for seconds in (0, 0.01, 0.3)]
    for limits in stops:
        result = prepared(code, name, **limits).decode(llr=llr)
        assert result.found and not code.syndrome(result.codeword).any()
        assert result.lower_bound <= best <= result.objective
        assert result.lower_bound == int(result.lower_bound)
        assert result.status == "feasible" or result.objective == best


@pytest.mark.slow
@pytest.mark.parametrize("name", EXACT)
def test_a_hopeless_frame_ends_at_the_limit_with_a_codeword_and_a_true_gap(name):
    code, sent, llr = noisy_frame(1200, 0.10)
    result = prepared(code, name, time_limit=1).decode(bits=llr < 0)
    assert result.status == "feasible" and not code.syndrome(result.codeword).any()
    assert result.seconds >= 0.98  # nothing but the limit ended it
    assert result.objective == distance(result.codeword, llr) and result.lower_bound < distance(sent, llr)
    assert result.gap == pytest.approx(1 - result.lower_bound / result.objective)
    if name.startswith(("auto", "admm")):  # these have ADMM's bound at once
        assert result.lower_bound >= 0.98 * decode(code, bits=llr < 0, method="lp").lower_bound


def test_the_root_bound_at_n_1200_is_the_published_lp_bound():
    """The paper's EMD and BP have 78.6 and 77.4 at p = 0.10."""
    bounds = []
    for seed in range(5):
        code, _, llr = noisy_frame(1200, 0.10, seed)
        bounds.append(Decoder(code, node_limit=0).decode(bits=llr < 0).lower_bound)
    assert np.mean(bounds) == pytest.approx(78, abs=3)


def test_the_bound_rises_with_work_and_a_run_bounded_by_work_repeats():
    code, sent, llr = noisy_frame(300, 0.10)
    results = [Decoder(code, node_limit=nodes).decode(llr=llr) for nodes in (0, 300, 4000, 4000)]
    assert results[0].lower_bound < results[2].lower_bound <= distance(sent, llr)
    assert results[0].lower_bound <= results[1].lower_bound <= results[2].lower_bound
    assert results[2].as_dict() | {"seconds": 0} == results[3].as_dict() | {"seconds": 0}
