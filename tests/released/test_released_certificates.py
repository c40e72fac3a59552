"""Certificates that release 0.1.0 wrote still verify, and new ones do so on any processor."""

import os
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
    assert Path("here").read_bytes() == Path("there").read_bytes() and Path("here").read_bytes()[8] == 2
