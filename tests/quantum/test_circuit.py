from pathlib import Path

import numpy as np
import psutil
import pytest
import stim
from distance_support import File, bicycle, fewest_errors, model_of, null_space, repeated_rounds
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag
from support import StopAfter, in_shards, seeds, tune, without_light_search

from ldpc_bpc import CertificateError
from ldpc_bpc.core.algebra import gf2
from ldpc_bpc.distance import lifting
from ldpc_bpc.distance.lifting import LIFTING
from ldpc_bpc.distance.light_words.search import LIGHT_SEARCH
from ldpc_bpc.quantum import ErrorModel, circuit, circuit_distance, error_model, verify_circuit_distance

NOISE = ["after_clifford_depolarization", "before_round_data_depolarization", "before_measure_flip_probability"]


def generated(kind, size, rounds=3):
    return stim.Circuit.generated(kind, distance=size, rounds=rounds, **dict.fromkeys(NOISE, 0.001))


def assert_is_witness(model, result):
    errors = [own for own in model.flattened() if own.type == "error"]
    flipped = set()
    for error in result.errors:
        assert errors[error].args_copy()[0] > 0
        for target in errors[error].targets_copy():
            flipped ^= {str(target)} - {"^"}
    assert len(set(result.errors)) == result.distance
    assert flipped and flipped == {f"L{observable}" for observable in result.observables}


def check(model, true, path):
    result = circuit_distance(model, certificate=path, force=True)
    verdict = verify_circuit_distance(path, model)
    assert result.distance == result.lower_bound == verdict.distance == verdict.lower_bound == true
    if true:
        assert_is_witness(model, result)


def random_errors(random):
    """One or two bases, with measurement errors, and errors of both bases that are often not the sum of two others."""
    parts = []
    for _ in range(random.integers(1, 3)):
        m, n = int(random.integers(1, 7)), int(random.integers(2, 11))
        sizes = random.choice([1, 2, 2, 3, 3, 4], (n, 1))
        observables = random.random((random.integers(1, 3), n)) < 0.2
        parts.append(((np.argsort(random.random((n, m)), axis=1) < sizes).T, observables))
    detectors, observables = (block_diag(*own).astype(int) for own in zip(*parts, strict=True))
    n = detectors.shape[1]
    pairs = np.eye(n, dtype=int)[random.integers(n, size=(2, random.integers(6)))].sum(axis=0).T % 2
    columns = np.hstack([np.eye(n, dtype=int)[:, random.random(n) < 0.85], pairs])
    return detectors @ columns % 2, observables @ columns % 2


@pytest.mark.slow
@settings(max_examples=300)
@given(seeds, st.booleans(), st.booleans(), st.sampled_from([1, 3]))
def test_a_model_equals_brute_force(tmp_path, monkeypatch, random, with_heuristics, with_lifts, shards):
    errors = random_errors(random)
    true = fewest_errors(*errors)
    model = model_of(*errors)
    with monkeypatch.context() as patch:
        in_shards(patch, shards)
        if not with_heuristics:
            without_light_search(patch)
            patch.setattr(lifting.Lifter, "try_for_a_lighter_word", lambda *_: [])
        if not with_lifts:
            tune(patch, LIFTING, max_steps=1)
        check(model, true, tmp_path / "proof")
    if true:
        file = File(tmp_path / "proof")
        for side in file.sides:
            if "observables" in side:
                side |= {"word": None, "lower_bound": true + 1}
        with pytest.raises(CertificateError):
            verify_circuit_distance(file.saved(), model)


@pytest.mark.slow
@settings(max_examples=100)
@given(seeds)
def test_rounds_of_checks_with_delayed_errors_equal_brute_force(tmp_path, random):
    checks = (np.argsort(random.random((random.integers(5, 9), 5)), axis=1) < 3).T.astype(int)
    errors = repeated_rounds(random, checks, random.integers(2, size=(1, checks.shape[1])), rounds=3)
    check(model_of(*errors), fewest_errors(*errors), tmp_path / "proof")


@pytest.mark.parametrize("size", [2, 3, 6, 9])
@pytest.mark.parametrize(
    "kind", ["repetition_code:memory", "surface_code:rotated_memory_x", "surface_code:unrotated_memory_z"]
)
def test_a_graph_like_circuit_equals_stims_shortest_error(tmp_path, kind, size):
    circuit = generated(kind, size)
    model = circuit.detector_error_model(decompose_errors=True)
    check(model, len(circuit.shortest_graphlike_error()), tmp_path / "proof")


@settings(max_examples=100)
@given(seeds)
def test_a_random_graph_equals_stims_shortest_error(tmp_path, random):
    m = int(random.integers(5, 150))
    ends = random.integers(m + 1, size=(2, m + m // 4))
    detectors = (np.eye(m + 1, m, dtype=int)[ends].sum(axis=0) % 2).T
    model = model_of(detectors, (random.random((random.integers(1, 4), ends.shape[1])) < 0.1).astype(int))
    try:
        true = len(model.shortest_graphlike_error())
    except ValueError:
        true = None
    check(model, true, tmp_path / "proof")


@pytest.mark.parametrize("size", [3, 5, 7])
def test_a_circuit_that_is_not_css_equals_stims_search(tmp_path, size):
    circuit = generated("color_code:memory_xyz", size)
    found = circuit.search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=4,
        dont_explore_edges_with_degree_above=99,
        dont_explore_edges_increasing_symptom_degree=True,
    )
    check(circuit.detector_error_model(), len(found), tmp_path / "proof")


def test_the_order_of_the_detectors_does_not_matter(tmp_path):
    model = ErrorModel(generated("surface_code:rotated_memory_z", 7))
    detectors = np.random.default_rng(0).permutation(model.code.H.toarray())
    observables = np.array([model.flips(error) for error in np.eye(model.code.n, dtype=np.uint8)]).T
    check(model_of(detectors, observables), 7, tmp_path / "proof")
    assert [side["proof"] for side in File(tmp_path / "proof").sides] == ["projection", "paths"]


@pytest.mark.parametrize(
    ("text", "true"),
    [
        ("", None),
        ("error(0.1) D0\nerror(0.1) D0", None),
        ("error(0.1) D0 L0\nlogical_observable L3", None),
        ("error(0.1) L0", 1),
        ("error(0) L0\nerror(0.1) D0 L0\nerror[tag](1) D0", 2),
        ("error(0) D0\nerror(1) D0\nerror(1) D0\nerror(0.1) D0 L1", 2),
        ("error(0.1) D0 L0 ^ D1 L0\nerror(0.1) D0\nerror(0.1) D1 L70", 3),
    ],
)
def test_odd_models(tmp_path, text, true):
    check(stim.DetectorErrorModel(text), true, tmp_path / "proof")


@pytest.mark.parametrize("looks", [0, 5, 20, 60])
def test_a_stopped_search_proves_what_it_has(tmp_path, looks):
    Hx, Hz = bicycle(6, 6, [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)])
    logical = [[vector >> bit & 1 for bit in range(72)] for vector in null_space(Hx)]
    model = model_of(*repeated_rounds(np.random.default_rng(0), Hz, np.array(logical), rounds=4))
    result = circuit_distance(model, stop=StopAfter(looks), certificate=tmp_path / "proof")
    assert result.lower_bound <= circuit_distance(model).distance <= (result.distance or 99)
    assert vars(verify_circuit_distance(tmp_path / "proof", model)).items() <= vars(result).items()


def test_the_commands_take_a_circuit_or_its_model(cli, tmp_path):
    circuit = generated("surface_code:rotated_memory_x", 3)
    circuit.to_file(tmp_path / "c.stim")
    circuit.detector_error_model().to_file(tmp_path / "c.dem")
    (result,) = cli("distance --dem c.stim --certificate proof --json").objects
    assert (
        result.items() >= {"distance": 3, "lower_bound": 3, "status": "optimal"}.items() and len(result["errors"]) == 3
    )
    assert cli("verify proof --dem c.dem").out == "verified optimal: circuit distance 3\n"
    assert len(stim.DetectorErrorModel(cli("distance --dem c.dem").out).shortest_graphlike_error()) == 3
    (tmp_path / "other.dem").write_text("error(0.1) D0 L0")
    assert cli("verify proof --dem other.dem").status == cli("distance --dem other.dem").status == 1
    for flags in "--count 3", "--gauge", "--H hamming-7", "--certificate c.dem", "--checkpoint c.dem":
        assert cli(f"distance --dem c.dem {flags}").status == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("repeat 9000000 {\nerror(0.1) " + " ".join(f"D{k}" for k in range(20)) + "\n}", "180,000,000 ones"),
        ("repeat 100000 {\nrepeat 100000 {\nerror(0.1) D0\n}\n}", "10,000,000,000 errors"),
        ("repeat 4294967296 {\n" * 3 + "shift_detectors 1\n" + "}\n" * 3 + "detector D0", "detectors is past"),
        ("repeat 1 {\n" * 200 + "error(0.1) D0\n" + "}\n" * 200, "100 levels"),
        ("REPEAT 1000000000000 {\nH 0\n}\nM 0\nDETECTOR rec[-1]", "operations, with its repeats"),
    ],
    ids=["ones", "errors", "detectors", "levels", "operations"],
)
def test_a_model_past_a_limit_is_refused_before_it_is_expanded(cli, monkeypatch, text, cause):
    monkeypatch.delattr(error_model, "flattened")
    Path("m").write_text(text)
    for command in "distance --dem m", "decode --dem m --syndrome m":
        ran = cli(command)
        assert ran.status == 2 and cause in ran.err


def test_an_endless_block_with_no_error_is_not_expanded():
    model = stim.DetectorErrorModel("repeat 1000000000000 {\nshift_detectors(1) 0\n}\nerror(0.1) D0 L0\nerror(0.1) D0")
    assert circuit_distance(model).distance == 2


@pytest.mark.slow
def test_a_long_memory_has_its_distance_and_no_dense_matrix(tmp_path, monkeypatch):
    model = generated("color_code:memory_xyz", 3, rounds=3000).detector_error_model()
    monkeypatch.setattr(gf2, "MAX_DENSE_BITS", 20 * model.num_errors)
    tune(monkeypatch, LIGHT_SEARCH, circuit_entries=10 * model.num_errors)
    check(model, 2, tmp_path / "proof")


@pytest.mark.parametrize("looks", [0, 1, 2, 4, 8, 16, 32])
def test_a_large_models_loading_and_set_up_hear_a_stop(cli, monkeypatch, looks):
    monkeypatch.setattr(error_model, "_MANY_ERRORS", 0)
    monkeypatch.setattr(circuit, "_QUICK_ONES", 0)
    result = circuit_distance(generated("color_code:memory_xyz", 7), stop=StopAfter(looks), certificate="proof")
    assert result.status == "failed" if looks < 8 else result.lower_bound <= 4
    if Path("proof").exists():
        assert verify_circuit_distance("proof", generated("color_code:memory_xyz", 7)).lower_bound == result.lower_bound


@pytest.mark.fresh_children
def test_a_stop_ends_the_process_in_which_stim_analyses_a_long_circuit(tmp_path):
    (tmp_path / "m.stim").write_text("REPEAT 1000000000 {\nX_ERROR(0.1) 0\nH 0\n}\nM 0\nDETECTOR rec[-1]")
    before = set(psutil.Process().children())
    assert circuit_distance(tmp_path / "m.stim", stop=StopAfter(0)).status == "failed"
    assert set(psutil.Process().children()) <= before
