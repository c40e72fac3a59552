import gzip
import io
import subprocess
from pathlib import Path

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from stim_support import MODEL, memory
from support import seeds, start

from ldpc_bpc.core import inputs
from ldpc_bpc.formats import SHOT_FORMATS
from ldpc_bpc.quantum import ErrorModel, shot_files
from ldpc_bpc.quantum.shot_files import ShotFile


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
        (MODEL, "s.01", b"0000\n" * 3 + b"00\n", "", "format 01"),
        (MODEL, "s.r8", b"\x04\x01", "", "format r8"),
        (MODEL, "s.ptb64", b"\x00" * 33, "", "format ptb64"),
        (MODEL, "s.txt", b"0 1 0\n", "", "has 4 detectors"),
        (MODEL, "s.txt", b"0 1 0 2\n", "", "2 is not a bit"),
        (MODEL, "s.01", b"0000\n", "--predictions s.01", "would be overwritten"),
        (MODEL, "s.01", b"0000\n", "--predictions no/such.01", "cannot write"),
        (MODEL, "s.01", b"0000\n", "--predictions p.ptb64", "multiple of 64"),
        (MODEL, "s.01", b"0000\n", "--predictions p --certificate p", "a file each"),
        (MODEL, "s.01", b"0000\n", "--H hamming-7", "--syndrome alone"),
        (MODEL, "s.01", b"0000\n", "--error-rate 0.1", "--syndrome alone"),
        ("error(2) D0", "s.01", b"0\n", "", "neither as an error model"),
        ("H 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]", "s.01", b"0\n", "", "no error model for the circuit"),
        ("repeat 999999999999 {\nerror(0.1) D0\n}", "s.01", b"0\n", "", "past the limit"),
    ],
)
def test_bad_input_names_its_cause(cli, model, name, content, flags, cause):
    Path("m").write_text(model)
    Path(name).write_bytes(content)
    ran = cli(f"decode --dem m --syndrome {name} {flags}")
    assert ran.status == 2 and cause in ran.err and not ran.out


def model_with(detectors, observables):
    return ErrorModel(stim.DetectorErrorModel(f"error(0.1) D{detectors - 1} L{observables - 1}"))


@given(seeds, st.sampled_from(SHOT_FORMATS), st.booleans())
def test_blocks_of_any_size_hold_the_shots_that_stim_wrote(tmp_path, monkeypatch, random, form, appended):
    monkeypatch.setattr(inputs, "_CHUNK_BYTES", int(random.integers(5, 400)))
    monkeypatch.setattr(shot_files, "_BLOCK_BITS", int(random.integers(1, 3000)))
    detectors, observables = int(random.choice([1, 8, 13, 254, 255, 600])), int(random.integers(1, 10))
    shots = random.random((128, detectors + observables * appended)) < random.choice([0.001, 0.4])
    sizes = {"num_detectors": detectors, "num_observables": observables * appended}
    stim.write_shot_data_file(data=shots, path=tmp_path / "shots", format=form, **sizes)
    file = ShotFile(tmp_path / "shots", model_with(detectors, observables), form, appended)
    blocks = list(file.blocks())
    assert file.count == 128 and np.array_equal(np.vstack(blocks), shots[:, :detectors])
    assert max(map(len, blocks)) <= max(64, shot_files._BLOCK_BITS // detectors)


def test_arrays_give_the_same_errors(cli, shots):
    sampled, expected = shots
    events = sampled[:, :-1]
    np.save("bool.npy", events)
    np.save("columns.npy", np.asfortranarray(events.astype(int)))
    np.save("packed.npy", np.packbits(events, axis=1, bitorder="little"))
    np.save("packed_columns.npy", np.asfortranarray(np.packbits(events, axis=1, bitorder="little")))
    np.save("more.npy", sampled)
    np.savez("saved.npz", shots=events)
    np.savetxt("floats.txt", events)
    np.savetxt("commas.csv", events, "%d", ",")
    Path("printed.txt").write_text(np.array2string(events, threshold=10**6))
    stim.write_shot_data_file(data=events, path="named.txt", format="dets", num_detectors=24)
    names = ["bool.npy", "columns.npy", "packed.npy", "packed_columns.npy", "more.npy --with-observables", "saved.npz"]
    for name in [*names, "floats.txt", "commas.csv", "printed.txt", "named.txt"]:
        assert [shot["codeword"] for shot in cli(f"decode --dem c.dem --json --syndrome {name}").objects] == expected, (
            name
        )
    Path("short.npy").write_bytes(Path("packed.npy").read_bytes()[:-3])
    assert "truncated" in cli("decode --dem c.dem --syndrome short.npy").err


def test_bytes_that_also_fit_appended_observables_need_a_flag(cli, shots):
    sampled, _ = shots
    stim.write_shot_data_file(data=sampled[:300], path="more.b8", format="b8", num_detectors=24, num_observables=1)
    stim.write_shot_data_file(data=sampled[:400, :-1], path="plain.b8", format="b8", num_detectors=24)
    ran = cli("decode --dem c.dem --syndrome more.b8")
    assert (ran.status, ran.out) == (2, "") and "(--no-observables), or as" in ran.err and "(--with-obs" in ran.err
    assert cli("decode --dem c.dem --syndrome more.b8 --no-observables").err.startswith("400 shots")
    assert cli("decode --dem c.dem --syndrome more.b8 --with-observables").err == "300 shots: 300 proven, 0 unproven\n"
    assert cli("decode --dem c.dem --syndrome plain.b8").err == "400 shots: 400 proven, 0 unproven\n"


def test_bytes_from_a_pipe_need_that_flag_before_any_shot_is_answered(cli, shots, monkeypatch):
    data = np.packbits(shots[0][:9, :-1], axis=1, bitorder="little").tobytes()
    for flag, answer in ("", "(--no-observables)"), ("--no-observables", "9 shots: 9 proven"):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
        ran = cli(f"decode --dem c.dem --syndrome - --shots-format b8 {flag}")
        assert answer in ran.err and bool(ran.out) == bool(flag)


def test_shots_from_a_pipe_are_answered_as_they_arrive(tmp_path):
    (tmp_path / "m.dem").write_text(MODEL)
    with start("decode", "--dem", tmp_path / "m.dem", "--syndrome", "-", stdin=subprocess.PIPE) as process:
        for shot, flips in ("1010", "10"), ("0000", "00"):
            print(shot, file=process.stdin, flush=True)
            assert [process.stdout.readline() for _ in range(2)][1] == f"{flips}\n"
        assert "2 shots: 2 proven" in process.communicate()[1]


@pytest.mark.parametrize("form", [*SHOT_FORMATS, "npy", "b8.gz"])
def test_predictions_have_one_record_for_each_shot_also_if_no_error_explains_it(cli, form):
    Path("m").write_text(MODEL)
    Path("s.hits").write_text("3\n\n0,2\n1\n" * 16)
    ran = cli(f"decode --dem m --syndrome s.hits --predictions p.{form}")
    assert [line for line in ran.out.splitlines() if "#" not in line] == ["00", "00", "10", "00"] * 16
    assert ran.status == 1 and "shot 5: no error explains it" in ran.err
    assert ran.err.endswith("64 shots: 48 proven, 0 unproven, 16 that no error explains\n")
    if form == "b8.gz":
        Path("p.b8").write_bytes(gzip.decompress(Path("p.b8.gz").read_bytes()))
        form = "b8"
    written = (
        np.load("p.npy")
        if form == "npy"
        else stim.read_shot_data_file(path=f"p.{form}", format=form, num_observables=2)
    )
    assert written.tolist() == [[0, 0], [0, 0], [1, 0], [0, 0]] * 16
    assert [shot["observables"] for shot in cli("decode --dem m --syndrome s.hits --json").objects[:3]] == [
        None,
        "00",
        "10",
    ]


def test_a_heuristic_that_fails_leaves_a_record_and_says_so(cli, shots):
    ran = cli("decode --dem c.dem --syndrome plain --method gallager-a --predictions p.01")
    assert ran.status == 1 and "with no error found" in ran.err and len(Path("p.01").read_text().split()) == 512
