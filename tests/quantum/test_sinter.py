import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim
from stim_support import MODEL, memory

from ldpc_bpc import Notice
from ldpc_bpc.quantum import ShotDecoder, SinterDecoder, shot_files


def test_a_circuit_without_noise_flips_nothing():
    compiled = SinterDecoder().compile_decoder_for_dem(dem=memory(noise=0).detector_error_model())
    flips = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=np.zeros((2, 3), np.uint8))
    assert flips.tolist() == [[0], [0]]


@pytest.mark.slow
def test_sinter_collects_with_two_workers(tmp_path):
    memory(noise=0.004).to_file(tmp_path / "c.stim")
    command = "collect --circuits c.stim --decoders ldpc-bpc vacuous --processes 2 --max_shots 4000 --quiet"
    command += " --custom_decoders_module_function ldpc_bpc.quantum:sinter_decoders --save_resume_filepath stats.csv"
    subprocess.run([Path(sys.executable).with_name("sinter"), *command.split()], cwd=tmp_path, check=True, timeout=300)
    stats = {row.decoder: row for row in sinter.read_stats_from_csv_files(tmp_path / "stats.csv")}
    # Sinter draws its own shots. The rates are about 0.007 and 0.11.
    assert stats["ldpc-bpc"].shots == 4000 and 0 < stats["ldpc-bpc"].errors < stats["vacuous"].errors / 4


def hot_task():
    circuit = memory(distance=7, noise=0.02)
    return circuit, circuit.detector_error_model(decompose_errors=True)


def test_sinter_counts_the_unproven_shots_beside_its_own_counts():
    stats = sinter.collect(
        tasks=[sinter.Task(circuit=hot_task()[0])],
        decoders=["hurried", "exact"],
        custom_decoders={"hurried": SinterDecoder(time_limit=0), "exact": SinterDecoder()},
        num_workers=1,
        max_shots=60,
        count_detection_events=True,
        count_observable_error_combos=True,
    )
    counts = {row.decoder: row.custom_counts for row in stats}
    assert 10 < counts["hurried"]["unproven"] <= 60 and not counts["exact"]["unproven"]
    assert counts["hurried"]["detectors_checked"] == 60 * 336 and not any(row.discards for row in stats)


def test_sinters_predictions_are_those_of_the_likeliest_errors(tmp_path, monkeypatch):
    monkeypatch.setattr(shot_files, "_BLOCK_BITS", 1000)
    circuit = memory(noise=0.005)
    dem = circuit.detector_error_model()
    shots = circuit.compile_detector_sampler(seed=1).sample(300)
    expected = np.array([shot.observables for shot in ShotDecoder(dem).decode_batch(shots)])
    ours = {"decoder": "ours", "custom_decoders": {"ours": SinterDecoder()}}
    assert expected.any() and np.array_equal(sinter.predict_observables(dem=dem, dets=shots, **ours), expected)
    packed = np.packbits(shots, axis=1, bitorder="little")
    assert np.array_equal(sinter.predict_observables_bit_packed(dem=dem, dets_bit_packed=packed, **ours), expected)
    dem.to_file(tmp_path / "m.dem")
    stim.write_shot_data_file(data=shots, path=tmp_path / "s", format="dets", num_detectors=24)
    paths = {"dem_path": tmp_path / "m.dem", "dets_path": tmp_path / "s", "obs_out_path": tmp_path / "p"}
    sinter.predict_on_disk(**paths, dets_format="dets", obs_out_format="01", **ours)
    assert (tmp_path / "p").read_text().split() == [str(flip) for (flip,) in expected]


def test_without_statistics_the_unproven_and_the_unexplained_get_a_warning():
    circuit, dem = hot_task()
    ours = {"decoder": "ours", "custom_decoders": {"ours": SinterDecoder(time_limit=0)}}
    with pytest.warns(Notice, match="of 20 shots were unproven"):
        sinter.predict_observables(dem=dem, dets=circuit.compile_detector_sampler(seed=1).sample(20), **ours)
    compiled = SinterDecoder().compile_decoder_for_dem(dem=stim.DetectorErrorModel(MODEL))
    with pytest.warns(Notice, match="no error explains 2 of 3 shots"):
        compiled.decode_shots_bit_packed(bit_packed_detection_event_data=np.array([[8], [5], [8]], np.uint8))
