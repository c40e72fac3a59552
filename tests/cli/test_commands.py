import io
import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import HAMMING, distance, start

from ldpc_bpc import load_code

FIELDS = [
    "codeword",
    "status",
    "objective",
    "lower_bound",
    "gap",
    "seconds",
    "nodes",
    "cuts",
    "columns",
    "columns_from",
]


@pytest.fixture
def files(cli):
    Path("r").write_text("1110001\n0000000\n")
    Path("llr").write_text("-2 -2 -2 2 2 2 -0.5\n")
    Path("s").write_text("1 1 1\n")


@pytest.mark.parametrize(("channel", "flag", "name"), [("--p 0.04", "--r", "r"), ("--ebn0-db 3", "--llr", "llr")])
def test_generated_frames_decode_and_verify(cli, channel, flag, name):
    assert cli(f"generate --n 300 {channel} --frames 3").status == 0
    inputs = f"--H h.alist {flag} {name}.txt --json"
    ran = cli(f"decode {inputs} --certificate proof")
    assert (ran.status, ran.err) == (0, "")
    assert [list(result) for result in ran.objects] == [FIELDS] * 3
    assert [result["codeword"] for result in ran.objects] == Path("sent.txt").read_text().split()
    verdicts = cli(f"verify proof {inputs}").objects
    assert [(v["status"], v["objective"]) for v in verdicts] == [("optimal", r["objective"]) for r in ran.objects]


def test_plain_output_is_itself_a_file_of_words(cli, files):
    Path("decoded").write_text(cli("decode --H hamming-7 --r r").out)
    again = cli("decode --H hamming-7 --r decoded --json").objects
    assert [(result["codeword"], result["objective"]) for result in again] == [("1110000", 0), ("0000000", 0)]


def test_words_come_from_standard_input(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"[1, 1, 1, 0, 0, 0, 1]")))
    assert cli("decode --H hamming-7 --r - --json").objects[0]["codeword"] == "1110000"


def test_a_syndrome_takes_priors(cli, files):
    Path("priors").write_text("1 5 5 5 5 1 9\n")
    assert cli("decode --H hamming-7 --syndrome s --error-rate 0.1 --json").objects[0]["codeword"] == "0000001"
    assert cli("decode --H hamming-7 --syndrome s --llr priors --json").objects[0]["codeword"] == "1000010"


def test_known_bits_that_fit_no_codeword_are_infeasible_with_a_proof(cli):
    Path("llr").write_text("-inf inf inf inf inf inf inf")
    ran = cli("decode --H hamming-7 --llr llr --json --certificate proof")
    assert (ran.status, ran.objects[0]["status"], ran.objects[0]["codeword"]) == (1, "infeasible", None)
    assert cli("verify proof --H hamming-7 --llr llr").out == "frame 1: verified infeasible\n"


def test_an_invalid_certificate_exits_1(cli, files):
    cli("decode --H hamming-7 --r r --certificate proof")
    assert cli("verify proof --H hamming-7 --llr llr") == (
        1,
        "",
        "invalid: frame 1: it was written for another frame\n",
    )


def test_a_full_certificate_still_prints_the_word(cli):
    cli("generate --n 300 --p 0.04")
    ran = cli("decode --H h.alist --r r.txt --certificate proof --certificate-limit 0")
    assert ran.status == 1 and "size limit" in ran.err and Path("sent.txt").read_text() in ran.out


def test_the_words_length_settles_a_transposed_matrix(cli, files):
    np.savetxt("h", np.vstack([HAMMING, HAMMING]).T, "%d")
    ran = cli("decode --H h --r r --json")
    assert "read transposed" in ran.err and ran.objects[0]["codeword"] == "1110000"


def test_a_punctured_code_survives_export(cli):
    Path("h.qc").write_text("4 2 5\n0 1 2 3\n0 2 4 1\n0 1 1 1\n")
    cli("generate --H h.qc --ebn0-db 6")
    llr, sent = np.loadtxt("llr.txt"), np.array(list(Path("sent.txt").read_text().strip()), int)
    np.savetxt("short", llr[5:])
    full, short = (
        cli(f"decode {inputs} --json").objects[0] for inputs in ("--H h.alist --llr llr.txt", "--H h.qc --llr short")
    )
    assert not llr[:5].any() and full["objective"] == short["objective"] <= distance(sent, llr) + 1e-9


def test_info_distance_and_convert(cli):
    assert cli("convert --H golay-23 --out h.mtx.gz").status == 0
    assert np.array_equal(load_code("h.mtx.gz").H.toarray(), load_code("golay-23").H.toarray())
    assert cli("distance --H h.mtx.gz --json").objects[0].items() >= {"distance": 7, "lower_bound": 7}.items()
    degrees = {"columns": {"3": 155}, "rows": {"5": 93}}
    expected = {"n": 155, "m": 93, "k": 64, "ones": 465, "degrees": degrees, "girth": 8}
    assert cli("info --H tanner-155 --json").objects[0].items() >= expected.items()
    assert all(load_code(family["example"]).k > 0 for family in cli("info --list --json").objects)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("decode --r r", "--H"),
        ("decode --H hamming-7", "Give --r"),
        ("decode --H missing --r r", "missing: no such file"),
        ("decode --H hamming-7 --r missing", "missing: cannot read it"),
        ("decode --H hamming-15 --r r", "length 7, but the code has length 15"),
        ("decode --H hamming-7 --r llr", "--llr"),
        ("decode --H hamming-7 --r r --time-limit -1", "--time-limit must be a number, at least 0"),
        ("distance --H hamming-7 --time-limit nan", "--time-limit must be"),
        ("decode --H hamming-7 --r r --certificate proof --certificate-limit nan", "--certificate-limit must be"),
        ("decode --H hamming-7 --r r --method bp --threads 2", "--threads needs --method auto"),
        ("decode --H hamming-7 --r r --method emd --option solver=cplex", "must be 'scip' or 'highs'"),
        ("decode --H hamming-7 --r r --method bp --certificate proof", "needs --method auto"),
        ("decode --H hamming-7 --r r --certificate r", "would be overwritten"),
        ("verify missing --H hamming-7 --r r", "cannot read it"),
        ("convert --H hamming-7 --out h.doc", "must end in"),
        ("generate --n 55", "multiple of 10"),
        ("generate --n 300 --frames 1000000000", "past the limit"),
        ("report .", "no result store"),
        ("run missing.yaml", "no such file or shipped config"),
    ],
)
def test_bad_input_exits_2_with_its_cause_and_loses_nothing(cli, files, command, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    ran = cli(command)
    assert (ran.status, ran.out) == (2, "") and cause in ran.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_generate_replaces_files_only_when_forced(cli):
    assert [cli(f"generate --n 20 {flag}").status for flag in ("", "", "--force")] == [0, 2, 0]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "bpc", "emd"])
def test_results_stream_and_ctrl_c_prints_the_best_word_so_far(cli, method):
    cli("generate --n 600 --p 0.12")
    Path("r").write_text(Path("sent.txt").read_text() + Path("r.txt").read_text() * 2)
    with start("decode", "--H", "h.alist", "--r", "r", "--method", method, "--json") as process:
        try:
            assert json.loads(process.stdout.readline())["status"] == "optimal"
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.5)
            process.send_signal(signal.SIGINT)
            (line,) = process.stdout.readlines()
            assert process.wait() == 130 and "frame 2 of 3" in process.stderr.read()
        finally:
            process.kill()
    result = json.loads(line)
    assert result["status"] == "feasible" and result["lower_bound"] < result["objective"]
    assert not load_code("h.alist").syndrome(list(map(int, result["codeword"]))).any()


def test_help_imports_nothing_heavy():
    program = "import sys, ldpc_bpc.cli as cli; cli.exit_status(['decode', '--help']); print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert "not belief propagation" in output and not {"numpy", "numba"} & set(output.split())


def test_a_distance_is_counted_certified_and_verified(cli):
    (result,) = cli("distance --H golay-23 --count 8 --certificate proof --json").objects
    assert result["spectrum"] == {"7": 253, "8": 506} and result["spectrum_up_to"] == 8
    assert cli("verify proof --H golay-23 --json").objects == [{"status": "optimal", "distance": 7, "lower_bound": 7}]
    assert cli("verify proof --H golay-24").status == 1
    assert "incomplete" in cli("distance --H tanner-155 --count 30 --time-limit 0").out
    assert list(cli("distance --H golay-23 --json").objects[0]) == [
        "distance",
        "lower_bound",
        "status",
        "codeword",
        "seconds",
        "nodes",
    ]
    ran = cli("distance --H golay-23 --certificate no/such/folder")
    assert ran.status == 1 and "cannot write the certificate" in ran.err


def test_a_valid_proof_of_a_bound_alone_is_not_called_failed(cli):
    cli("distance --H permutation-20000-3-10 --time-limit 0 --certificate proof")
    ran = cli("verify proof --H permutation-20000-3-10")
    assert ran == (0, "verified lower bound: minimum distance at least 2, with no witness\n", "")


@pytest.mark.parametrize("flags", ["--punctured 0-1", "--punctured 0 --punctured 1"])
@pytest.mark.parametrize("words", ["--r 0010000", "--r 10000", "--llr 9,9,-1,1,1,1,1", "--llr inf,-inf,-1,1,1,1,1"])
def test_the_values_of_punctured_bits_do_not_count_in_a_word_of_the_full_length(cli, flags, words):
    flag, word = words.split()
    Path("word").write_text(word)
    (result,) = cli(f"decode --H hamming-7 {flags} {flag} word --certificate proof --json").objects
    assert (result["codeword"], result["objective"]) == ("1110000", 0)
    assert cli(f"verify proof --H hamming-7 {flags} {flag} word").out == "frame 1: verified optimal, distance 0\n"


def test_a_bsc_that_flips_most_bits_is_refused_and_an_erasure_channel_is_not(cli):
    Path("c.yaml").write_text("{code: golay-23, p: [0.02, 0.98], frames: 2, methods: auto}")
    for command in "run c.yaml", "generate --H golay-23 --p 0.98":
        ran = cli(command)
        assert ran.status == 2 and "it is the channel with p = 0.02" in ran.err
    assert cli("generate --H golay-23 --p 0.98 --channel bec").status == 0
