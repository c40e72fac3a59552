import sys
from pathlib import Path

import numpy as np
import pytest
import stim
from hypothesis import given
from stim_support import MODEL, memory
from support import all_words, seeds

from ldpc_bpc import Decoder, InputError
from ldpc_bpc.core.problem.soft_values import llrs_of_probabilities
from ldpc_bpc.quantum import ErrorModel, error_model, flattening


def test_separators_repeats_and_shifts_mean_what_stim_says():
    model = ErrorModel(stim.DetectorErrorModel(MODEL))
    assert model.code.H.toarray().tolist() == [[1, 1, 0, 0], [0, 0, 1, 0], [1, 0, 0, 1], [0, 0, 0, 0]]
    assert [model.flips(error).tolist() for error in np.eye(4)] == [[1, 0], [0, 0], [0, 0], [0, 0]]
    assert model.llr == pytest.approx(np.log([9, 4, 4, 7 / 3]))


@given(seeds)
def test_the_likeliest_error_equals_brute_force_on_stims_own_replay(random):
    def part():
        return " ".join([f"D{d}" for d in random.permutation(5)[: random.integers(1, 3)]] + ["L0"] * random.integers(2))

    rates = random.uniform(0.01, 0.7, 7)
    lines = [
        f"error({rate}) {' ^ '.join(part() for _ in range(random.integers(1, 3)))} L{1 + k}"
        for k, rate in enumerate(rates)
    ]
    dem = stim.DetectorErrorModel("\n".join(lines))
    errors = all_words(7).astype(bool)
    detectors, observables, _ = dem.compile_sampler().sample(len(errors), recorded_errors_to_replay=errors)
    chances = np.where(errors, rates, 1 - rates).prod(axis=1)
    shot = detectors[random.integers(len(errors))]
    best = np.argmax(chances * (detectors == shot).all(axis=1))
    model = ErrorModel(dem)
    result = Decoder(model.code).decode(syndrome=shot, llr=model.llr)
    assert result.status == "optimal" and np.array_equal(result.codeword, errors[best])
    assert np.array_equal(model.flips(result.codeword), observables[best])


def test_errors_with_one_symptom_count_together():
    model = ErrorModel(stim.DetectorErrorModel("error(0.2) D0\nerror(0.25) D0 L0\nerror(0.2) D0 D1 ^ D1"))
    result = Decoder(model.code).decode(syndrome=[1, 0], llr=model.llr)
    assert result.codeword.tolist() == [1, 0, 0] and result.objective == pytest.approx(np.log(0.68 / 0.32))


def test_a_circuit_and_its_decomposed_model_give_the_objectives_of_highs():
    circuit = memory()
    shots = circuit.compile_detector_sampler(seed=1).sample(8)
    objectives = []
    for given_model, method in (circuit, "auto"), (circuit.detector_error_model(decompose_errors=True), "emd"):
        model = ErrorModel(given_model)
        decoder = Decoder(model.code, method, options={"solver": "highs"} if method == "emd" else {})
        objectives.append([result.objective for result in decoder.decode_batch(syndrome=shots, llr=model.llr)])
    assert objectives[0] == pytest.approx(objectives[1]) and sum(objectives[0]) > 20


def test_without_stim_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "stim", None)
    with pytest.raises(InputError, match=r"extra \[stim\]"):
        ErrorModel("any.dem")


def test_a_probability_keeps_every_digit():
    rates = [0.1 + 2**-55, 1 / 3, 1.2345678901234567e-200]
    model = stim.DetectorErrorModel()
    for detector, rate in enumerate(rates):
        model.append("error", rate, [stim.target_relative_detector_id(detector)])
    assert ErrorModel(model).llr.tolist() == llrs_of_probabilities(np.array(rates), "a rate").tolist()


def test_a_model_that_is_read_in_many_blocks_is_the_same_and_tells_its_progress(monkeypatch):
    circuit = memory(rounds=9)
    steps = []
    whole = ErrorModel(circuit.detector_error_model(decompose_errors=True), steps.append)
    assert not steps
    monkeypatch.setattr(flattening, "_BLOCK", 7)
    monkeypatch.setattr(error_model, "_MANY_ERRORS", 1)
    pieces = ErrorModel(circuit.detector_error_model(decompose_errors=True), steps.append)
    assert (whole.code.H != pieces.code.H).nnz == 0 and whole.llr.tolist() == pieces.llr.tolist()
    assert (whole._effects.H != pieces._effects.H).nnz == 0 and steps[0].endswith(" 0%") and "50%" in " ".join(steps)


def test_a_long_circuit_shows_that_it_is_loading(cli):
    memory(rounds=700, noise=0.001).to_file("long.stim")
    Path("s.hits").write_text("5,13\n")
    ran = cli("decode --dem long.stim --syndrome s.hits")
    assert "long.stim: finding the errors of a circuit with 5,600 detectors" in ran.err and ran.status == 0


def test_gauge_detectors_cost_nothing_and_have_no_distance(cli):
    Path("g.stim").write_text(
        "H 0\nCX 0 1\nX_ERROR(0.25) 2\nM 0 1 2\n"
        "DETECTOR rec[-3]\nDETECTOR rec[-2] rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    )
    Path("s.01").write_text("00\n11\n01\n10\n")
    ran = cli("decode --dem g.stim --syndrome s.01 --json")
    assert [shot["observables"] for shot in ran.objects] == ["0", "0", "1", "1"] and "gauge" in ran.err
    assert [shot["objective"] for shot in ran.objects] == pytest.approx([0, 0, np.log(3), np.log(3)])
    ran = cli("distance --dem g.stim")
    assert ran.status == 2 and "gauge detectors has no distance" in ran.err


def test_the_distance_of_a_shot_counts_from_each_errors_likelier_state():
    model = ErrorModel(stim.DetectorErrorModel("error(0.7) D0 L0"))
    results = Decoder(model.code).decode_batch(syndrome=[[1], [0]], llr=model.llr)
    assert [result.objective for result in results] == pytest.approx([0, np.log(7 / 3)])
