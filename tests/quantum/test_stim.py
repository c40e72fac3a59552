import gzip
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim
from hypothesis import given
from support import all_words, seeds

from ldpc_bpc import Decoder, InputError
from ldpc_bpc.problem.soft_values import llrs_of_probabilities
from ldpc_bpc.quantum import ErrorModel, SinterDecoder

MODEL = """
error(0.1) D0 D1 ^ D1 D2 L0
repeat 2 {
    error(0.2) D0 L1 ^ L1
    shift_detectors 1
}
error(0.3) D0
detector D1
"""


def memory(distance=3, noise=0.01):
    rates = ["after_clifford_depolarization", "before_measure_flip_probability", "after_reset_flip_probability"]
    size = {"distance": distance, "rounds": distance}
    return stim.Circuit.generated("surface_code:rotated_memory_x", **size, **dict.fromkeys(rates, noise))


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


@pytest.fixture
def shots(cli):
    """Write a circuit and its model, and return shots with their observables and what is decoded from them."""
    circuit = memory(noise=0.004)
    circuit.to_file("c.stim")
    circuit.detector_error_model().to_file("c.dem")
    sampled = circuit.compile_detector_sampler(seed=1).sample(512, append_observables=True)
    stim.write_shot_data_file(data=sampled[:, :-1], path="plain", format="01", num_detectors=24)
    results = cli("decode --dem c.stim --syndrome plain --json").objects
    assert {result["status"] for result in results} == {"optimal"}
    wrong = sum(int(result["observables"]) != shot[-1] for result, shot in zip(results, sampled, strict=True))
    assert wrong < sampled[:, -1].sum() / 3
    return sampled, [result["codeword"] for result in results]


@pytest.mark.parametrize("form", ["01", "b8", "dets", "hits", "r8", "ptb64"])
def test_every_format_gives_the_same_errors(cli, shots, form):
    sampled, expected = shots
    stim.write_shot_data_file(data=sampled[:, :-1], path=f"s.{form}", format=form, num_detectors=24)
    stim.write_shot_data_file(data=sampled, path="more", format=form, num_detectors=24, num_observables=1)
    Path(f"s.{form}.gz").write_bytes(gzip.compress(Path(f"s.{form}").read_bytes()))
    for given_as in (
        f"s.{form}",
        f"s.{form}.gz",
        f"more --shots-format {form}" + " --with-observables" * (form != "dets"),
    ):
        assert [r["codeword"] for r in cli(f"decode --dem c.dem --json --syndrome {given_as}").objects] == expected


def test_the_plain_output_is_a_file_of_predictions_and_has_a_certificate(cli, shots):
    Path("windows").write_bytes(Path("plain").read_text().replace("\n", "\r\n").rstrip().encode("utf-16"))
    lines = cli("decode --dem c.dem --syndrome windows --certificate proof").out.splitlines()
    assert set(lines[1::2]) == {"0", "1"} and len(lines) == 1024 and "; errors [" in lines[0]
    verdicts = cli("verify proof --dem c.dem --syndrome plain --json").objects
    assert [verdict["status"] for verdict in verdicts] == ["optimal"] * 512


@pytest.mark.parametrize(
    ("model", "name", "content", "flags", "cause"),
    [
        (MODEL, "s.01", b"010\n", "", "not shots of 4 detectors in the format 01"),
        (MODEL, "s.01", b"010011\n", "", "--with-observables"),
        (MODEL, "s.b8", b"\x11", "", "a one after its last bit"),
        (MODEL, "s.hits", b"0,9\n", "", "format hits"),
        (MODEL, "s.dets", b"shot D7\n", "", "format dets"),
        (MODEL, "s", b"\x00\x01\x02\x03\x04\x05\x06", "", "--shots-format"),
        (MODEL, "s.01", b"\n", "", "no shot"),
        (MODEL, "s.01", b"0000\n", "--H hamming-7", "--syndrome alone"),
        (MODEL, "s.01", b"0000\n", "--error-rate 0.1", "--syndrome alone"),
        ("error(2) D0", "s.01", b"0\n", "", "neither as an error model"),
        ("H 0\nM 0\nDETECTOR rec[-1]", "s.01", b"0\n", "", "no error model for the circuit"),
        ("repeat 999999999999 {\nerror(0.1) D0\n}", "s.01", b"0\n", "", "past the limit"),
    ],
)
def test_bad_input_names_its_cause(cli, model, name, content, flags, cause):
    Path("m").write_text(model)
    Path(name).write_bytes(content)
    ran = cli(f"decode --dem m --syndrome {name} {flags}")
    assert ran.status == 2 and cause in ran.err and not ran.out


def test_a_shot_that_no_error_explains_is_infeasible(cli):
    Path("m").write_text(MODEL)
    Path("s.hits").write_text("3\n\n0,2\n")
    ran = cli("decode --dem m --syndrome s.hits --json")
    assert ran.status == 1 and [result["observables"] for result in ran.objects] == [None, "00", "10"]


def test_without_stim_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "stim", None)
    with pytest.raises(InputError, match=r"extra \[stim\]"):
        ErrorModel("any.dem")


def test_a_circuit_without_noise_flips_nothing():
    compiled = SinterDecoder().compile_decoder_for_dem(dem=memory(noise=0).detector_error_model())
    flips = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=np.zeros((2, 3), np.uint8))
    assert flips.tolist() == [[0], [0]]


def test_sinter_collects_with_two_workers(tmp_path):
    memory(noise=0.004).to_file(tmp_path / "c.stim")
    command = "collect --circuits c.stim --decoders ldpc-bpc vacuous --processes 2 --max_shots 4000 --quiet"
    command += " --custom_decoders_module_function ldpc_bpc.quantum:sinter_decoders --save_resume_filepath stats.csv"
    subprocess.run([Path(sys.executable).with_name("sinter"), *command.split()], cwd=tmp_path, check=True, timeout=300)
    stats = {row.decoder: row for row in sinter.read_stats_from_csv_files(tmp_path / "stats.csv")}
    # Sinter draws its own shots. The rates are about 0.007 and 0.11.
    assert stats["ldpc-bpc"].shots == 4000 and 0 < stats["ldpc-bpc"].errors < stats["vacuous"].errors / 4


def test_a_probability_keeps_every_digit():
    rates = [0.1 + 2**-55, 1 / 3, 1.2345678901234567e-200]
    model = stim.DetectorErrorModel()
    for detector, rate in enumerate(rates):
        model.append("error", rate, [stim.target_relative_detector_id(detector)])
    assert ErrorModel(model).llr.tolist() == llrs_of_probabilities(np.array(rates), "a rate").tolist()
