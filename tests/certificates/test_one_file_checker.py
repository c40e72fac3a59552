"""The checker in one file, as a referee runs it. test_fuzz.py and the tests of the rules hold it against `verify`."""

import ast
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from checker_support import checked, one_file
from distance_support import GROSS, File
from hypothesis import given
from support import PROVERS, ROOT, mutated, only_prover, seeds, toric_code

from ldpc_bpc import Code, load_code
from ldpc_bpc.certificates.format import Subject
from ldpc_bpc.quantum import css_distance

HAMMING = "1 0 1 0 1 0 1\n0 1 1 0 0 1 1\n0 0 0 1 1 1 1\n"


@pytest.fixture
def referee(cli):
    """Run the printed file with no packages, and require the very output of `verify`."""
    Path("check.py").write_text(cli("checker").out)

    def run(arguments):
        ran = subprocess.run([sys.executable, "-I", "-S", "check.py", *arguments.split()], capture_output=True)
        assert (ran.returncode, ran.stdout.decode(), ran.stderr) == (0, cli(f"verify {arguments}").out, b"")
        return ran.stdout.decode()

    return run


def test_it_is_plain_ascii_and_imports_only_the_standard_library(cli):
    text = cli("checker").out
    nodes = list(ast.walk(ast.parse(text, feature_version=(3, 10))))
    imported = [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    imported += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    assert text.isascii() and "hashlib" in imported
    assert {name.partition(".")[0] for name in imported} <= sys.stdlib_module_names


def test_the_readmes_frames(cli, referee):
    cli("generate --n 60 --p 0.07 --frames 2")
    cli("decode --H h.alist --r r.txt --certificate proof.cert")
    assert referee("proof.cert --H h.alist --r r.txt").count("verified optimal") == 2


@pytest.mark.slow
@pytest.mark.parametrize(("code", "mean"), [("tanner-155", 3), ("ccsds-128", 3.6), ("bch-63-45", 3), ("nr-128-64", 3)])
def test_soft_frames_proven_or_not(cli, referee, code, mean):
    own = load_code(code)
    np.savetxt("llr.txt", np.random.default_rng(1).normal(mean, (2 * mean) ** 0.5, (12, own.transmitted)))
    cli(f"convert --H {code} --out h.alist")
    flags = "--H h.alist --llr llr.txt" + "".join(f" --punctured {bit}" for bit in own.punctured)
    for limit, status in ("--force", "optimal"), ("--force --node-limit 0", "feasible"):
        cli(f"decode {flags} --certificate proof.cert {limit}")
        assert f"verified {status}" in referee(f"proof.cert {flags}")


@pytest.mark.slow
@pytest.mark.parametrize(("code", "distance"), [("tanner-155", 20), ("wifi-648-324", 15), ("golay-23", 7)])
def test_published_distances(cli, referee, code, distance):
    cli(f"convert --H {code} --out h.alist")
    cli("distance --H h.alist --certificate proof.cert")
    assert referee("proof.cert --H h.alist") == f"verified optimal: minimum distance {distance}\n"


def test_the_gross_code(cli, referee):
    for name, matrix in zip(["hx", "hz"], GROSS, strict=True):
        scipy.io.mmwrite(name, scipy.sparse.coo_array(matrix))
    cli("distance --Hx hx.mtx --Hz hz.mtx --certificate proof.cert")
    assert referee("proof.cert --Hx hx.mtx --Hz hz.mtx") == "verified optimal: distance 12 (X 12, Z 12)\n"


@pytest.mark.parametrize("prover", [*PROVERS, "paths"])
def test_each_kind_of_proof_and_one_more_than_its_bound(tmp_path, monkeypatch, prover):
    only_prover(monkeypatch, prover)
    Hx, Hz = toric_code(4)
    css_distance(Hx, Hz, certificate=tmp_path / "proof")
    file = File(tmp_path / "proof")
    assert file.sides[0]["proof"] == {"sparse": "clusters", "cases": "frames"}.get(prover, prover)
    assert one_file(file.path, Hx=Hx, Hz=Hz).out == "verified optimal: distance 4 (X 4, Z 4)\n"
    file.sides[0] |= {"word": None, "lower_bound": 5, "ones": 4}
    assert one_file(file.saved(), Hx=Hx, Hz=Hz).status == 1


def test_a_range_a_bound_without_a_witness_and_no_word_are_told_as_verify_tells_them(cli, referee):
    Path("h.txt").write_text(HAMMING)
    cli("distance --H h.txt --certificate proof.cert")
    file = File(Path("proof.cert"))
    file.chunks = [[b"D", {"word": file.sides[0]["word"], "lower_bound": 1, "proof": "none"}]]
    assert "from 1 to 3" in referee(f"{file.saved()} --H h.txt")
    file.chunks[0][1]["word"] = None
    assert "at least 1, with no witness" in referee(f"{file.saved()} --H h.txt")
    Path("full.txt").write_text("1 0\n0 1\n")
    cli("distance --H full.txt --certificate full.cert")
    assert "only the zero word" in referee("full.cert --H full.txt")


def test_a_punctured_code_needs_its_punctured_bits(cli, referee):
    cli("convert --H nr-128-100 --out h.alist")
    cli("distance --H nr-128-100 --certificate proof.cert")
    assert "minimum distance 4" in referee("proof.cert --H h.alist --punctured 0-35,164-171")
    for flags in [], ["--punctured", "0-35"], ["--punctured", "0-172"], ["--punctured", "5-x"]:
        status, out, err = checked("proof.cert", "--H", "h.alist", *flags)
        assert (status, out) == (2, "") and "--punctured" in err


def test_the_certificates_of_release_0_3_0(cli):
    shutil.copytree(ROOT / "tests/released/0.3.0", ".", dirs_exist_ok=True)
    cli("convert --H nr-128-100 --out nr.alist")
    cli("convert --H hamming-7 --out h.alist")
    assert checked("nr.cert", "--H", "nr.alist").out == "verified optimal: minimum distance 7\n"
    assert "weighs all bits" in checked("nr.cert", "--H", "nr.alist", "--punctured", "0-35,164-171").err
    assert checked("full.cert", "--H", "h.alist", "--r", "full.txt").out == "frame 1: verified optimal, distance 1\n"


@pytest.mark.parametrize(
    ("making", "flags", "cause"),
    [
        ("distance --Hx h.txt --Hz h.txt --gauge", "--Hx h.txt --Hz h.txt", "subsystem code"),
        ("distance --Hx h.txt --Hz h.txt --gauge", "--Hx h.txt --Hz h.txt --gauge", "does not cover --gauge"),
        ("distance --stabilisers xz.txt", "--H xz.txt", "general stabiliser code"),
        ("distance --H nr-400-24", "--H h.txt", "repeated bits"),
        ("decode --H h.txt --syndrome s.txt", "--H h.txt --syndrome s.txt", "does not cover --syndrome"),
        ("decode --H h.txt --syndrome s.txt", "--H h.txt", "Syndromes are not covered"),
        ("distance --H h.txt", "--H h.txt --r s.txt", "has no frames"),
        ("distance --H h.txt", "--Hx h.txt", "--Hx and --Hz"),
        ("distance --H h.txt", "--H missing.txt", "missing.txt"),
    ],
)
def test_what_it_does_not_cover_it_says(cli, making, flags, cause):
    for name, text in ("h.txt", HAMMING), ("s.txt", "101\n"), ("xz.txt", "1 1 0 1\n"):
        Path(name).write_text(text)
    assert cli(f"{making} --certificate proof.cert").status == 0
    status, out, err = checked("proof.cert", *flags.split())
    assert (status, out) == (2, "") and cause in err


def test_nor_does_it_accept_another_format_a_projection_or_checks_that_do_not_commute(cli):
    Path("h.txt").write_text(HAMMING)
    cli("distance --Hx h.txt --Hz h.txt --certificate proof.cert")
    file, flags = File(Path("proof.cert")), ["--Hx", "h.txt", "--Hz", "h.txt"]
    header = file.header
    for version in 1, 4:
        file.header = header[:8] + bytes([version]) + header[9:]
        assert checked(file.saved(), *flags) == (2, "", f"not checked: this file does not read format {version}\n")
    file.header = header
    file.sides[0]["proof"] = "projection"
    assert checked(file.saved(), *flags).status == 2
    file.header = header[:12] + Subject("css", [Code([[1, 1, 0]]), Code([[0, 1, 1]])]).digest
    assert one_file(file.saved(), Hx=[[1, 1, 0]], Hz=[[0, 1, 1]]) == (2, "", "not checked: Hx and Hz do not commute\n")


@pytest.fixture
def hamming(cli):
    """A certificate of two frames. Return a function that checks it with other texts for its files."""
    clean = {"h.txt": HAMMING, "r.txt": "1110001\n0?00100\n"}

    def check(flag="--r", **texts):
        for name, text in (clean | {f"{name}.txt": text for name, text in texts.items()}).items():
            Path(name).write_bytes(text.encode())
        return checked("proof.cert", "--H", "h.txt", flag, "r.txt")

    check()
    cli("decode --H h.txt --r r.txt --certificate proof.cert")
    return check


ALIST = "7 3\n3 4\n1 1 2 1 2 2 3\n4 4 4\n1\n2\n1 2\n3\n1 3\n2 3\n1 2 3\n1 3 5 7\n2 3 6 7\n4 5 6 7\n"
ONES = [(i + 1, j + 1) for i, row in enumerate(HAMMING.splitlines()) for j, bit in enumerate(row.split()) if int(bit)]
PATTERN = "%%MatrixMarket matrix coordinate pattern general\n3 7 12\n" + "".join(f"{i} {j}\n" for i, j in ONES)
ARRAY = "%%MatrixMarket matrix array real general\n3 7\n" + "".join(
    f"{(i, j) in ONES:.1f}\n" for j in range(1, 8) for i in range(1, 4)
)


@pytest.mark.parametrize(
    "texts",
    [
        {"h": ALIST},
        {"h": ALIST.replace("\n1\n2\n", "\n1 0 0\n2 0 0\n").replace("\n", "\r\n\r\n")},
        {"h": "The Hamming code\n" + ALIST.replace(" ", "\t")},
        {"h": PATTERN.upper()},
        {"h": ARRAY},
        {"h": "\ufeff" + HAMMING.replace(" ", ";")},
        {"h": "# H\n" + HAMMING.replace(" ", "")},
        {"r": "Received words\n\n1.0,1.0,1.0,0.0,0.0,0.0,1.0\n0 ? 0 0 1 0 0  % one is erased"},
        {"flag": "--llr", "r": "-1 -1 -1 1 1 1 -1\n+1.0E0, -0.0, 1, 1, -1, 1, 1\n"},
    ],
)
def test_a_file_as_users_save_it_is_read_as_the_clean_one(hamming, texts):
    assert hamming(**texts) == hamming() and hamming().out.count("verified optimal") == 2


@pytest.mark.parametrize(
    ("texts", "status", "cause"),
    [
        ({"h": ""}, 2, "no rows of numbers"),
        ({"h": ALIST[:-3]}, 2, "whole alist"),
        ({"h": ALIST.replace("4 5 6 7", "3 5 6 7")}, 2, "halves"),
        ({"h": PATTERN.replace("12", "13")}, 2, "more or fewer entries"),
        ({"h": PATTERN.replace("3 7\n", "3 8\n")}, 2, "outside the matrix"),
        ({"h": PATTERN.replace("3 7\n", "3 6\n")}, 2, "repeated"),
        ({"h": ARRAY.replace("1.0", "2.0")}, 2, "not 0 or 1"),
        ({"h": HAMMING.replace("1 1 1 1", "1 1 1 0")}, 1, "another H"),
        ({"r": "111000\n"}, 2, "frame 1 has 6 values, not 7"),
        ({"r": "1 1 1 0 0 0 2\n"}, 2, "frame 1 has a value"),
        ({"flag": "--llr", "r": "1 1 1 1 1 1 nan\n"}, 2, "frame 1 has a value"),
        ({"r": "1110000\n"}, 1, "frame 1: it was written for another frame"),
        ({"r": "\n".join("1110001")}, 1, "goes on after the 1 frames"),
    ],
)
def test_a_wrong_file_is_named_with_the_cause(hamming, texts, status, cause):
    ran = hamming(**texts)
    assert ran.status == status and cause in ran.err


def test_a_symmetric_matrix_market_file(cli):
    H = np.array([[1, 1, 0], [1, 0, 1], [0, 1, 1]])
    for matrix in H, scipy.sparse.coo_array(H):
        scipy.io.mmwrite("h", matrix, symmetry="symmetric")
        cli("distance --H h.mtx --certificate proof.cert --force")
        assert checked("proof.cert", "--H", "h.mtx").out == "verified optimal: minimum distance 3\n"


@given(seeds)
def test_mutated_files_and_damaged_certificates_get_a_message_or_the_same_verdict(hamming, random):
    clean, data = hamming(), Path("proof.cert").read_bytes()
    for text in ALIST, PATTERN, ARRAY, HAMMING:
        ran = hamming(h=mutated(random, text).decode())
        assert ran == clean or ran.status and ran.err.count("\n") == 1
    Path("proof.cert").write_bytes(data[: random.integers(len(data))])
    assert hamming().status == 1
    Path("proof.cert").write_bytes(data)
