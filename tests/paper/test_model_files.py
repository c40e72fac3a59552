"""The exported models, read and solved by HiGHS."""

import math
from pathlib import Path

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import HAMMING, brute_force, noisy_frame, random_llr, random_matrix, seeds

from ldpc_bpc import InputError, LimitError, decode, load_code, save_code, save_model

every_file = pytest.mark.parametrize(("formulation", "suffix"), [(f, s) for f in ("em", "ipm") for s in ("lp", "mps")])


def solved(path):
    """Return the optimum, and each variable's value."""
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0)
    solver.setOptionValue("threads", 1)  # as `emd` has: HiGHS allows a process only one number
    assert solver.readModel(str(path)).name != "kError"
    solver.run()
    if solver.getModelStatus().name == "kInfeasible":
        return math.inf, {}
    assert solver.getModelStatus().name == "kOptimal"
    return solver.getObjectiveValue(), dict(zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True))


@every_file
@settings(max_examples=40)
@given(random=seeds, kind=st.sampled_from(["bits", "gaussian", "ties", "known"]), with_syndrome=st.booleans())
def test_the_optimum_equals_brute_force(tmp_path_factory, formulation, suffix, random, kind, with_syndrome):
    H = random_matrix(random, 10)
    llr = random_llr(random, H.shape[1], kind)
    syndrome = random.integers(0, 2, len(H)) if with_syndrome else None
    path = tmp_path_factory.mktemp("model") / f"m.{suffix}"
    save_model(H, path, llr=llr, syndrome=syndrome, formulation=formulation)
    assert solved(path)[0] == pytest.approx(brute_force(H, llr, syndrome if with_syndrome else 0), abs=1e-6)


@every_file
@pytest.mark.parametrize(
    "frame", ["--r r.txt", "--llr llr.txt", "--syndrome s.txt", "--syndrome s.txt --error-rate 0.1"]
)
def test_the_command_writes_the_frame_that_decode_reads(cli, formulation, suffix, frame):
    code, _, llr = noisy_frame(48, 0.0, 2, "ebn0_db", (3, 6))
    save_code(code, "h.alist")
    for name, row in ("r", llr < 0), ("llr", llr), ("s", code.syndrome(llr < 0)):
        np.savetxt(f"{name}.txt", [row], "%.17g")
    ran = cli(f"model --H h.alist {frame} --formulation {formulation} --out m.{suffix}")
    rows, columns = (24, 48 + 24) if formulation == "em" else (24 + 144, 48 + 24 * 32)
    assert (ran.status, ran.out, ran.err) == (0, "", f"wrote m.{suffix}: {rows} rows, {columns} columns\n")
    optimum, values = solved(f"m.{suffix}")
    summary, word = cli(f"decode --H h.alist {frame}").out.splitlines()
    assert optimum == pytest.approx(float(summary.split()[5].rstrip(","))) != 0
    assert "llr" not in frame or word == "".join(str(round(values[f"f{bit}"])) for bit in range(code.n))


def test_a_punctured_codes_model_has_its_objective(tmp_path):
    code = load_code("nr-64-24")
    llr = np.random.default_rng(1).normal(2, 2, code.transmitted)
    save_model(code, tmp_path / "m.LP", llr=llr)
    assert solved((tmp_path / "m.LP").rename(tmp_path / "n.lp"))[0] == pytest.approx(decode(code, llr=llr).objective)


def test_one_of_several_frames_has_to_be_chosen(cli):
    Path("r.txt").write_text("0000000\n0000001\n")
    command = "model --H hamming-7 --r r.txt --out m.lp"
    assert "choose it with --frame" in cli(command).err and "no frame 3" in cli(command + " --frame 3").err
    assert not Path("m.lp").exists()
    assert cli(command + " --frame 2").status == 0 and solved("m.lp")[0] == 1


def test_only_force_replaces_a_file_and_never_an_input(cli):
    Path("r.lp").write_text("0000001\n")
    Path("m.lp").write_text("mine")
    command = "model --H hamming-7 --r r.lp --out"
    assert cli(command, "m.lp").status == cli(command, "r.lp", "--force").status == 2
    assert (Path("m.lp").read_text(), Path("r.lp").read_text()) == ("mine", "0000001\n")
    assert cli(command, "m.lp", "--force").status == 0 and solved("m.lp")[0] == 1


@pytest.mark.parametrize(
    ("H", "name", "arguments", "error", "cause"),
    [
        (np.ones((1, 21)), "m.lp", {"formulation": "ipm"}, LimitError, "524,288 columns.*up to 21 bits"),
        (np.ones((1, 2000)), "m.lp", {"formulation": "ipm"}, LimitError, "up to 2000 bits"),
        (HAMMING, "m.txt", {}, InputError, "ends in .lp or .mps"),
        (HAMMING, "m.lp", {"formulation": "lp"}, InputError, "em or ipm"),
        (HAMMING, "m.lp", {"llr": [1e30] * 7}, LimitError, "a known bit has inf"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, H, name, arguments, error, cause):
    with pytest.raises(error, match=cause):
        save_model(H, tmp_path / name, **{"llr": np.ones(H.shape[1])} | arguments)
    assert not list(tmp_path.iterdir())
