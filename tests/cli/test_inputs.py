"""The flags that say what a file holds."""

import functools
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import all_words, start

from ldpc_bpc import load_code

WORD = "1110000"  # of hamming-7
LLR = np.array([-2, -2, -2, 2, 2, 2, -0.5])


def word(ran):
    assert ran.status == 0
    return ran.objects[0]["codeword"]


@pytest.mark.parametrize(
    ("values", "flags"),
    [(-LLR, "--soft negated"), (1 / (1 + np.exp(LLR)), "--soft probability"), (LLR[1:-1], "--punctured 0,6-6")],
)
def test_soft_values_decode_and_verify_in_their_own_convention(cli, values, flags):
    values.astype("float32").tofile("x")
    inputs = f"--H hamming-7 --llr x --dtype float32 {flags} --json"
    ran = cli(f"decode {inputs} --certificate proof")
    assert (word(ran), ran.err) == (WORD, "")
    assert cli(f"verify proof {inputs}").objects[0]["status"] == "optimal"


def test_erased_bits_cost_nothing(cli):
    Path("r").write_text("??10000\n")
    ran = cli("decode --H hamming-7 --r r --json --certificate proof")
    assert word(ran) == WORD and ran.objects[0]["objective"] == 0
    assert cli("verify proof --H hamming-7 --r r").status == 0


def test_a_file_gives_each_bit_its_error_rate(cli):
    Path("s").write_text("111\n000\n111\n")
    Path("p").write_text("0.3 0.001 0.001 0.001 0.001 0.3 0.001\n")
    ran = cli("decode --H hamming-7 --syndrome s --error-rate p --json --certificate proof")
    assert [result["codeword"] for result in ran.objects] == ["1000010", "0000000", "1000010"]
    assert cli("verify proof --H hamming-7 --syndrome s --error-rate p").status == 0
    assert "need --error-rate" in cli("decode --H hamming-7 --syndrome s --llr p").err
    Path("p").write_text(Path("p").read_text() * 2)
    assert "3 syndromes, but 2 rows" in cli("decode --H hamming-7 --syndrome s --error-rate p").err


def test_reversed_signs_are_refused_where_the_checks_show_them(cli):
    cli("generate --H tanner-155 --ebn0-db 4 --frames 5")
    np.savetxt("negated", -np.loadtxt("llr.txt"))
    ran = cli("decode --H h.alist --llr negated --method sum-product")
    assert (ran.status, ran.out) == (2, "") and "--soft negated" in ran.err
    for flags in "llr.txt", "negated --soft negated":
        ran = cli(f"decode --H h.alist --llr {flags} --json")
        assert [own["codeword"] for own in ran.objects] == Path("sent.txt").read_text().split() and not ran.err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 1 1 0 0 1 1", "hard bits go to --r"),
        ("0110011", "hard bits go to --r"),
        (".2 .8 .8 .1 .3 .9 .6", "need --soft probability"),
        ("200 31 0 255 12 1023 7", "unsigned soft bits"),
        ("0011\n1101\n0111\n0100\n1110\n0010\n1001\n", "two's complement"),
    ],
)
def test_values_that_look_like_no_llrs_need_the_flag(cli, text, cause):
    Path("x").write_text(text)
    for command in "decode", "verify proof":
        ran = cli(f"{command} --H hamming-7 --llr x")
        assert (ran.status, ran.out) == (2, "") and cause in ran.err and "give --soft llr" in ran.err
        ran = cli(f"{command} --H hamming-7 --llr x --soft llr --json" + " --certificate proof" * (command == "decode"))
        assert (ran.objects[0]["status"], ran.objects[0]["objective"], ran.err) == ("optimal", 0, "")


@pytest.mark.parametrize("ones", [0.4, 0.5, 0.6])
def test_the_signs_of_a_key_are_judged_by_its_syndrome(cli, ones):
    random = np.random.default_rng(1)
    key = (random.random(155) < ones).astype(int)
    llr = 3.5 * (1 - 2 * key) * np.where(np.arange(155) % 60, 1, -1)
    np.savetxt("s", [load_code("tanner-155").syndrome(key)], "%d")
    np.savetxt("right", [llr])
    np.savetxt("negated", [-llr])
    ran = cli("decode --H tanner-155 --syndrome s --llr right --json")
    assert (word(ran), ran.err) == ("".join(map(str, key)), "")
    assert "needs --soft negated" in cli("decode --H tanner-155 --syndrome s --llr negated").err


def test_the_frames_settle_which_way_a_tall_matrix_is_read(cli):
    np.savetxt("tall", np.vstack([load_code("hamming-7").H.toarray()] * 3), "%d")
    for received, decoded in ("1110001", WORD), ("0" * 9, "0" * 9):
        Path("r").write_text(received)
        assert word(cli("decode --H tall --r r --json")) == decoded
    Path("r").write_text("0" * 63)
    assert "--no-transpose" in cli("decode --H tall --r r").err


def test_the_message_is_the_one_that_g_encodes(cli):
    G = np.array([[1, 1, 1, 0, 0, 0, 0], [1, 0, 0, 1, 1, 0, 0], [0, 1, 0, 1, 0, 1, 0], [1, 1, 0, 1, 0, 0, 1]])
    np.savetxt("G.txt", G.T, "%d")
    np.savetxt("r", [[1, 0, 1, 1] @ G % 2 ^ np.eye(7, dtype=int)[2]], "%d")
    assert cli("decode --G G.txt --r r --message").out.split()[-1] == "1011"
    assert cli("decode --G G.txt --r r --message --json").objects[0]["message"] == "1011"
    assert cli("distance --G G.txt --json").objects[0]["distance"] == 3


def test_a_crc_aided_polar_code_decodes_as_brute_force_does(cli):
    polar = functools.reduce(np.kron, [[[1, 0], [1, 1]]] * 5)
    crc = np.array([np.roll([1, 0, 0, 1, 1] + [0] * 9, shift) for shift in range(10)])
    G = crc @ polar[np.argsort(polar.sum(axis=1), kind="stable")[-14:]] % 2
    llrs = np.random.default_rng(1).normal(0.5, 2, (20, 32))
    np.savetxt("G.txt", G, "%d")
    np.savetxt("llr", llrs)
    messages = all_words(10)
    nearest = messages[(messages @ G % 2 @ llrs.T).argmin(axis=0)]
    results = cli("decode --G G.txt --llr llr --soft llr --message --json").objects
    assert [(own["status"], own["message"]) for own in results] == [("optimal", "".join(map(str, m))) for m in nearest]
    assert "give it to --G" in cli("info --H G.txt").err and cli("info --H G.txt --format dense").status == 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--H hamming-7 --G r --r r", "either --H or --G"),
        ("--G hamming-7 --r r", "give it to --H"),
        ("--G r --syndrome r", "--syndrome needs --H"),
        ("--H hamming-7 --r r --soft negated", "needs --llr"),
        ("--H hamming-7 --syndrome r --message", "no message"),
        ("--H hamming-7 --r r --punctured 5-7", "from 0 to 6"),
        ("--H hamming-7 --r r --punctured 0-99999999999999", "from 0 to 6"),
        ("--H hamming-7 --r r --punctured first", "as in 0-15,40"),
        ("--H hamming-7 --r r --punctured 5-2", "must start at its lower end"),
        ("--H hamming-7 --llr r --dtype packed", "is for bits"),
    ],
)
def test_flags_that_do_not_fit_exit_2(cli, flags, cause):
    Path("r").write_text(WORD)
    ran = cli(f"decode {flags}")
    assert ran.status == 2 and cause in ran.err


MTX = "%%MatrixMarket matrix coordinate {} general\n2 3 3\n"


@pytest.mark.parametrize(
    ("command", "text", "cause"),
    [
        ("info --H f", MTX.format("integer") + "1 1 1\n2 3 1\n2 3 1\n", "row 2, column 3 is listed twice"),
        ("info --H f", MTX.format("pattern") + "1 2\n1 2\n1 2\n", "row 1, column 2 is listed 3 times"),
        ("decode --H hamming-7 --syndrome f --error-rate 1.5", "101", "--error-rate must lie between 0 and 1, not 1.5"),
        ("info --G f", "1 1 0\n0 2 2\n", "the matrix is not binary"),
        (
            "info --H f",
            "R 0 1\nX_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]\n",
            "Stim circuit, which goes to --dem, not to --H",
        ),
        ("distance --Hx f --Hz f", "error(0.1) D0 L0\n", "Stim error model, which goes to --dem, not to --Hx"),
        ("decode --H hamming-7 --syndrome f", "error(0.1) D0 D1\n", "not to --syndrome"),
        (
            "decode --H hamming-7 --llr f --soft probability",
            "0.5 0.5 1.5 0 0 0 1",
            "position 3: 1.5 does not lie between",
        ),
    ],
)
def test_a_message_names_the_flag_and_the_cause(cli, command, text, cause):
    Path("f").write_text(text)
    ran = cli(command)
    assert ran.status == 2 and cause in ran.err


def test_standard_input_is_decoded_as_it_arrives():
    with start("decode", "--H", "hamming-7", "--r", "-", "--json", stdin=subprocess.PIPE) as process:
        for received, decoded in ("1110001", WORD), ("0000001", "0000000"):
            print(received, file=process.stdin, flush=True)
            assert json.loads(process.stdout.readline())["codeword"] == decoded
        process.stdin.close()
        assert process.wait() == 0


def test_running_out_of_memory_has_a_message(cli, monkeypatch):
    monkeypatch.setattr("ldpc_bpc.core.codes.girth.girth", lambda _: bytes(2**60))
    assert cli("info --H hamming-7") == (1, "", "error: out of memory\n")
