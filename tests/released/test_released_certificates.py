"""Released certificates and checkpoints still make their claims, and new certificates verify on any processor."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import COMMAND

from ldpc_bpc import decode, verify

MADE = Path(__file__).with_name("0.1.0")
RATE = ["--H", "hamming-7", "--syndrome", MADE / "syndrome.txt", "--error-rate", "0.247"]


def test_a_root_a_tree_an_enumeration_and_a_conflict_verify():
    llrs, code = np.loadtxt(MADE / "llr.txt"), "permutation-60-5-10"
    verdicts = verify(MADE / "llr.cert", code, llr=llrs)
    assert [verdict.status for verdict in verdicts] == ["optimal"] * 3 + ["infeasible"]
    assert [verdict.objective for verdict in verdicts] == pytest.approx(
        [decode(code, llr=llr).objective for llr in llrs]
    )


@pytest.mark.parametrize("processor", ["avx2", "avx512"])
def test_an_error_rate_verifies_whichever_logarithm_made_it(cli, processor):
    assert (MADE / "rate-avx2.cert").read_bytes() != (MADE / "rate-avx512.cert").read_bytes()
    assert cli("verify", MADE / f"rate-{processor}.cert", *RATE).status == 0
    assert "another frame" in cli("verify", MADE / f"rate-{processor}.cert", *RATE[:-1], "0.2470000001").err


def test_a_new_certificate_does_not_depend_on_numpys_vector_instructions(cli):
    cli("decode --certificate here", *RATE)
    environment = os.environ | {
        "NPY_DISABLE_CPU_FEATURES": " ".join(np.show_config("dicts")["SIMD Extensions"]["found"])
    }
    subprocess.run([*COMMAND, "decode", "--certificate", "there", *RATE], env=environment, check=True)
    assert Path("here").read_bytes() == Path("there").read_bytes() and Path("here").read_bytes()[8] == 3


@pytest.fixture
def files_of_0_3_0(cli):
    shutil.copytree(MADE.with_name("0.3.0"), ".", dirs_exist_ok=True)


def test_a_punctured_codes_distance_is_still_the_one_over_all_bits_and_says_so(cli, files_of_0_3_0):
    claim = "verified optimal: minimum distance 7, over all bits, punctured or sent (--all-bits)\n"
    assert cli("verify nr.cert --H nr-128-100").out == claim
    assert cli("verify nr.cert --H nr-128-100 --json").objects[0].items() >= {"distance": 7, "all_bits": True}.items()
    before = Path("nr.checkpoint").read_bytes(), Path("nr.cert").read_bytes()
    search = "distance --H nr-128-100 --checkpoint nr.checkpoint --certificate nr.cert --json"
    ran = cli(search)
    assert ran.status == 2 and "--all-bits resumes it" in ran.err
    assert (Path("nr.checkpoint").read_bytes(), Path("nr.cert").read_bytes()) == before
    assert cli(search, "--all-bits").objects[0].items() >= {"status": "optimal", "distance": 7, "nodes": 0}.items()
    assert cli("verify nr.cert --H nr-128-100").out == claim


def test_a_frame_whose_punctured_bits_counted_still_verifies_and_says_so(cli, files_of_0_3_0):
    ran = cli("verify full.cert --H hamming-7 --punctured 0-1 --r full.txt")
    assert ran.out == "frame 1, with the values of its punctured bits: verified optimal, distance 1\n"


def test_a_circuits_certificates_verify_and_its_checkpoint_resumes(cli, files_of_0_3_0):
    assert cli("verify memory.cert --dem memory.stim").out == "verified optimal: circuit distance 2\n"
    assert cli("verify shots.cert --dem memory.stim --syndrome shots.dets").out.count("verified optimal") == 3
    (resumed,) = cli("distance --dem memory.stim --checkpoint memory.checkpoint --json").objects
    assert resumed.items() >= {"status": "optimal", "errors": [48, 50], "nodes": 0}.items()
