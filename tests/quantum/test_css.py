import collections

import numpy as np
import pytest
from distance_support import bicycle
from hypothesis import given, settings
from hypothesis import strategies as st
from support import PROVERS, StopAfter, logical_operators, only_prover, random_css, seeds, shuffled, toric_code, tune

from ldpc_bpc import Code, InputError, load_code, save_code
from ldpc_bpc.distance.spectrum import SPECTRUM
from ldpc_bpc.quantum import css_distance, verify_css_distance


@pytest.mark.slow
@settings(max_examples=200)
@given(seeds, st.sampled_from(PROVERS), st.sampled_from([{"cluster_share": -1}, {"max_listed": -1}]))
def test_both_distances_and_spectra_equal_brute_force(tmp_path, monkeypatch, random, prover, way):
    Hx, Hz = random_css(random)
    with monkeypatch.context() as patch:
        only_prover(patch, prover)
        tune(patch, SPECTRUM, **way)
        result = css_distance(Hx, Hz, count=12, certificate=tmp_path / "proof", force=True)
    for side, operators in (result.x, logical_operators(Hx, Hz)), (result.z, logical_operators(Hz, Hx)):
        weights = operators.sum(axis=1).tolist()
        assert side.distance == side.lower_bound == min(weights, default=None)
        assert side.spectrum == collections.Counter(weights) and bool(weights) == (result.k > 0)
        assert not weights or side.codeword.tolist() in operators.tolist()
    assert verify_css_distance(tmp_path / "proof", Hx, Hz).as_dict().items() <= result.as_dict().items()


@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize(
    ("matrices", "published"),
    [
        (toric_code(7), (98, 2, 7)),
        ([load_code("hamming-7").H] * 2, (7, 1, 3)),
        ([load_code("golay-23").H] * 2, (23, 1, 7)),
        ([load_code("bch-63-45").H] * 2, (63, 27, 7)),
        (bicycle(12, 6, [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)]), (144, 12, 12)),
        (bicycle(12, 12, [(3, 0), (0, 2), (0, 7)], [(0, 3), (1, 0), (2, 0)]), (288, 12, 18)),
    ],
)
def test_the_parameters_equal_the_published_ones(tmp_path, matrices, published, shuffle):
    matrices = shuffled(np.random.default_rng(1), *matrices) if shuffle else matrices
    result = css_distance(*matrices, certificate=tmp_path / "proof")
    assert (result.n, result.k, result.distance) == published and result.codeword.sum() == result.distance
    verdict = verify_css_distance(tmp_path / "proof", *matrices)
    assert verdict.x.lower_bound == verdict.z.lower_bound == published[2]


@pytest.mark.parametrize("looks", [0, 10, 30])
def test_a_stopped_search_raises_both_bounds_together(tmp_path, looks):
    matrices = bicycle(12, 12, [(3, 0), (0, 2), (0, 7)], [(0, 3), (1, 0), (2, 0)])
    result = css_distance(*matrices, stop=StopAfter(looks), certificate=tmp_path / "proof")
    assert result.status == "feasible" and result.lower_bound < 18 <= result.distance
    assert abs(result.x.lower_bound - result.z.lower_bound) <= 2
    assert verify_css_distance(tmp_path / "proof", *matrices).claim() == result.claim()


def test_a_stop_before_the_ranks_claims_nothing(tmp_path):
    matrices = [Code(H) for H in toric_code(40)]  # too large to be done in one slice
    result = css_distance(*matrices, time_limit=0, certificate=tmp_path / "proof")
    assert (result.status, result.k, result.lower_bound, result.codeword) == ("failed", None, 1, None)
    assert verify_css_distance(tmp_path / "proof", *matrices).status == "failed"


@pytest.mark.parametrize(
    ("Hz", "cause"), [([[0, 0, 1], [0, 1, 1]], "row 1 of Hx and row 2 of Hz"), ([[1, 1]], "3 columns, but Hz has 2")]
)
def test_matrices_that_make_no_code_are_refused(Hz, cause):
    with pytest.raises(InputError, match=cause):
        css_distance([[1, 1, 0]], Hz)


def test_the_commands_tell_x_from_z(cli):
    """Three qubits that guard against flips alone: one phase error is logical."""
    save_code([[0, 0, 0]], "hx.mtx")
    save_code([[1, 1, 0], [0, 1, 1]], "hz.mtx")
    expected = {"distance": 1, "lower_bound": 1, "status": "optimal", "distance_x": 3, "distance_z": 1}
    (result,) = cli("distance --Hx hx.mtx --Hz hz.mtx --certificate proof --count 3 --json").objects
    assert result.items() >= (expected | {"k": 1, "operator": "Z", "codeword_x": "111"}).items()
    assert result["codeword"].count("1") == 1 and result["spectrum_z"] == {"1": 3, "3": 1}
    assert cli("verify proof --Hx hx.mtx --Hz hz.mtx --json").objects[0].items() >= expected.items()
    assert cli("verify proof --Hx hx.mtx --Hz hz.mtx").out == "verified optimal: distance 1 (X 3, Z 1)\n"
    assert cli("verify proof --Hx hz.mtx --Hz hx.mtx").status == 1
    for flags in "--Hx hx.mtx", "--Hx hx.mtx --Hz hz.mtx --H hz.mtx", "--Hx hx.mtx --Hz hz.mtx --certificate hz.mtx":
        assert cli(f"distance {flags}").status == 2
