"""No output destroys anything."""

import os
import resource
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from stim_support import memory
from support import HAMMING, start, wait_until

from ldpc_bpc import CertificateWriter, Decoder, InputError, load_code, minimum_distance, save_code, verify_distance
from ldpc_bpc.quantum import circuit_distance, css_distance, stabiliser_distance

SHOTS = "decode --dem m.stim --syndrome s.01"
WRITERS = [
    "convert --H h.txt --out",
    "decode --H h.txt --r r.txt --certificate",
    f"{SHOTS} --certificate",
    f"{SHOTS} --predictions",
    "distance --H h.txt --certificate",
    "distance --Hx h.txt --Hz h.txt --certificate",
    "distance --dem m.stim --certificate",
]


@pytest.fixture
def folder(cli):
    """Make the inputs and an earlier output, and return what lists the folder's content."""
    np.savetxt("h.txt", HAMMING, "%d")
    Path("r.txt").write_text("1110001\n")
    memory().to_file("m.stim")
    memory().compile_detector_sampler(seed=1).sample_write(5, filepath="s.01", format="01")
    Path("old.txt").write_text("a week's work")
    return lambda: {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize("command", WRITERS)
def test_a_file_is_replaced_only_with_force_and_an_input_never(cli, folder, command):
    source = command.split()[2]
    os.link(source, "hard.txt")
    os.symlink(source, "soft.txt")
    before = folder()
    ran = cli(command, "old.txt")
    assert ran.status == 2 and "old.txt exists" in ran.err and "--force" in ran.err and not ran.out
    for name in source, "hard.txt", "soft.txt":
        ran = cli(command, name, "--force")
        assert ran.status == 2 and f"{name} is one of the inputs" in ran.err
    assert folder() == before
    assert cli(command, "new.txt").status == cli(command, "old.txt", "--force").status == 0
    assert folder() == before | dict.fromkeys([Path("old.txt"), Path("new.txt")], Path("new.txt").read_bytes())


@pytest.mark.parametrize(
    "write",
    [
        lambda **force: save_code(HAMMING, "old.txt", **force),
        lambda **force: minimum_distance(HAMMING, certificate="old.txt", **force),
        lambda **force: css_distance(HAMMING, HAMMING, certificate="old.txt", **force),
        lambda **force: stabiliser_distance(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"], certificate="old.txt", **force),
        lambda **force: circuit_distance("m.stim", certificate="old.txt", **force),
    ],
)
def test_python_has_the_same_rule(folder, write):
    before = folder()
    with pytest.raises(InputError, match="old.txt exists"):
        write()
    assert folder() == before
    write(force=True)
    assert folder().keys() == before.keys() and folder() != before


def test_an_exception_in_a_writers_block_leaves_what_was_there(folder):
    before = folder()
    with pytest.raises(ZeroDivisionError), CertificateWriter("old.txt", HAMMING, force=True) as writer:
        print(1 / Decoder(HAMMING).decode(bits=[0] * 7, certificate=writer).objective)
    assert folder() == before


@pytest.mark.parametrize(
    "command",
    [
        f"{SHOTS} --predictions old.txt --certificate nodir/x.cert",
        f"{SHOTS} --certificate old.txt --predictions nodir/x.01",
        f"{SHOTS} --predictions old.txt --method nothing",
        "decode --H h.txt --r s.01 --certificate old.txt",
        "distance --H tanner-155 --certificate old.txt --checkpoint nodir/saved",
        "convert --H m.stim --out old.txt",
    ],
)
def test_a_command_that_fails_leaves_what_was_there(cli, folder, command):
    before = folder()
    assert cli(command, "--force").status in (1, 2) and folder() == before


def test_a_resumed_search_needs_no_force_for_its_own_certificate_only(cli, folder):
    search = "distance --H tanner-155 --checkpoint saved --certificate"
    assert cli(search, "old.txt").status == 2 and not Path("saved").exists()
    assert cli(search, "proof").status == cli(search, "proof", "--time-limit", 0).status == 0
    assert verify_distance("proof", "tanner-155").lower_bound == 20
    assert cli(search, "old.txt").status == 2 and Path("old.txt").read_text() == "a week's work"


def small_files():
    resource.setrlimit(resource.RLIMIT_FSIZE, (16384, 16384))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flag", "shots", "form", "named"),
    [
        ("--predictions", 9000, "hits", "old.txt"),
        ("--certificate", 200, "hits", "old.txt"),
        ("--predictions", 9000, "01", "a copy of s.01"),
    ],
)
def test_a_short_write_is_an_error_that_names_the_file(cli, folder, flag, shots, form, named):
    assert cli(SHOTS, flag, "compiled").status == 0  # under the limit, kernels could not be stored
    Path("s.01").write_text(("0" * 24 * (form == "01") + "\n") * shots)
    before = folder()
    with start(*SHOTS.split(), "--shots-format", form, flag, "old.txt", "--force", preexec_fn=small_files) as process:
        assert named in process.communicate()[1].splitlines()[-1] and process.returncode == 1
    assert folder() == before


def test_a_short_write_to_standard_output_is_an_error(folder):
    Path("r.txt").write_text("1110001\n" * 1000)
    command = ["decode", "--H", "h.txt", "--r", "r.txt"]
    unbuffered = os.environ | {"PYTHONUNBUFFERED": "1"}
    with open("log", "w") as log, start(*command, stdout=log, preexec_fn=small_files, env=unbuffered) as process:
        assert "File too large" in process.communicate()[1] and process.returncode


@pytest.mark.parametrize(("how", "status"), [(signal.SIGTERM, 130), (signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_sigterm_keeps_the_shots_that_were_done_as_ctrl_c_does_and_a_kill_the_earlier_file(folder, how, status):
    command = "decode --dem m.stim --syndrome - --shots-format 01 --predictions old.txt --force --json"
    with start(*command.split(), stdin=subprocess.PIPE) as process:
        print("0" * 24, file=process.stdin, flush=True)
        assert "optimal" in process.stdout.readline()
        process.send_signal(how)
        process.communicate("0" * 24 + "\n")
    assert process.returncode == status
    assert Path("old.txt").read_text() in (["a week's work"] if status < 0 else ["0\n", "0\n0\n"])


def test_sigterm_prints_a_distances_bounds_and_certifies_them(cli):
    with start("distance", "--H", "ccsds-512", "--checkpoint", "saved", "--certificate", "proof", "--json") as process:
        wait_until(lambda: Path("saved").exists() and "proven" in Path("saved").read_text())
        process.terminate()
        out = process.communicate()[0]
    verdict = verify_distance("proof", "ccsds-512")
    assert process.returncode == 130 and verdict.lower_bound > 1 and f'"lower_bound": {verdict.lower_bound},' in out


@pytest.mark.parametrize(("flag", "length"), [("", 7), ("--message", 4)])
def test_a_frame_with_no_word_has_its_line(cli, flag, length):
    Path("llr").write_text("1 1 1 1 1 1 1\n-inf inf inf inf inf inf inf\n-1 -1 -1 -1 -1 -1 -1\n")
    ran = cli(f"decode --H hamming-7 --llr llr {flag}")
    words = [line for line in ran.out.splitlines() if not line.startswith("#")]
    assert ran.status == 1 and words == [mark * length for mark in "0?1"]


def test_a_table_is_printed_in_any_locale(cli):
    Path("c.yaml").write_text("{code: hamming-7, ebn0_db: 1, frames: 2, methods: osd}")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    with start("run", "c.yaml", "--no-plots", "--jobs", 1, env=environment, encoding="utf-8") as process:
        assert "σ² = 1 / (2 R" in process.communicate()[0] and process.returncode == 0


def test_a_report_moves_aside_what_it_did_not_write_and_replaces_no_input(cli):
    Path("c.yaml").write_text("{code: hamming-7, p: 0.1, frames: 2, methods: osd}")
    assert cli("run c.yaml --no-plots --jobs 1").status == 0
    Path("out/c.tex").write_text("edited by hand")
    Path("out/c-gaps.csv").write_text("the user's own")
    assert "out/c.tex was not as a report had written it" in cli("report out --no-plots").err
    kept = {path.name: path.read_text() for path in Path("out/earlier/c-1").iterdir()}
    assert kept == {"c.tex": "edited by hand", "c-gaps.csv": "the user's own"}
    assert "earlier" not in cli("report out --no-plots").err
    save_code(HAMMING, "c.csv")
    Path("c.yaml").write_text("{code: c.csv, p: 0.1, frames: 2, methods: osd}")
    assert "c.csv is one of the inputs" in cli("run c.yaml --out .").err and load_code("c.csv").n == 7
