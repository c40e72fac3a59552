"""SCIP's log and settings, and a user's own plugins."""

import os
import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from engine_support import fractional_frame
from pyscipopt import Model
from support import HAMMING, noisy_frame

from ldpc_bpc import Decoder, InputError, SolverError, decode
from ldpc_bpc.decoders.methods import make_options
from ldpc_bpc.experiments.config.plan import load_plan
from ldpc_bpc.paper.pricings.boxstep import BoxstepBranching, BoxstepPricer

ON_SCIP = ["emd", "bp", "bprs", "bpc"]


def decoded(method, **options):
    code, llr, _ = fractional_frame(3)
    result = Decoder(code, method, options=options).decode(llr=llr)
    best = decode(code, llr=llr).objective
    assert result.lower_bound <= best and (result.status != "optimal" or result.objective == pytest.approx(best))
    return result


@pytest.mark.parametrize("method", ON_SCIP)
def test_the_log_has_scips_table_and_statistics_for_each_frame(cli, method):
    Path("r.txt").write_text("1110001\n0000000\n0000011\n")
    ran = cli(f"decode --H hamming-7 --r r.txt --method {method} --option log=My.Log")
    assert ran.status == 0 and len(ran.out.splitlines()) == 6 and not ran.err
    _, first, codeword, last = Path("My.Log").read_text().split("ldpc-bpc: a new frame")
    assert "SCIP Status" not in codeword
    assert all("optimal solution found" in log and "B&B Tree" in log for log in (first, last))


@pytest.mark.parametrize("method", ON_SCIP)
def test_the_log_gives_the_factor_from_scips_objective_to_the_frames(tmp_path, method):
    result = decoded(method, log=tmp_path / "log")
    log = (tmp_path / "log").read_text()
    factor, bound = (float(re.findall(text, log)[-1]) for text in (r"times (\S+)\.\n", r"Primal Bound +: (\S+)"))
    assert factor * bound == pytest.approx(result.objective)


def test_a_log_is_added_to_but_no_other_file(tmp_path):
    for _ in range(2):
        decoded("bp", log=tmp_path / "log")
    assert (tmp_path / "log").read_text().count("a new frame") == 2
    (tmp_path / "notes").write_text("mine")
    for path, cause in ("notes", "no log to add to"), ("", "it is a folder"), ("a/b", "no such folder"):
        with pytest.raises(InputError, match=cause):
            Decoder(HAMMING, "bp", options={"log": tmp_path / path})
    assert (tmp_path / "notes").read_text() == "mine"


@pytest.mark.skipif(not os.access("/dev/shm", os.W_OK), reason="no folder below /dev can be written to")
def test_a_file_below_dev_is_no_stream():
    with tempfile.NamedTemporaryFile(dir="/dev/shm", buffering=0) as file:
        file.write(b"mine")
        with pytest.raises(InputError, match="no log to add to"):
            make_options("bp", {"log": file.name})


@pytest.mark.parametrize("method", ["bp", "emd"])
def test_a_limit_in_the_settings_ends_the_search_with_a_true_bound(tmp_path, method):
    code, _, llr = noisy_frame(120, 0.1)
    (tmp_path / "One.set").write_text("limits/nodes = 3\n")
    result = Decoder(code, method, options={"settings": str(tmp_path / "One.set")}).decode(llr=llr)
    assert (result.status, result.nodes) == ("feasible", 2) and result.lower_bound <= decode(code, llr=llr).objective


@pytest.mark.parametrize("pricing", ["boxstep", "admm", "simplex"])
@pytest.mark.parametrize(
    "settings",
    [
        {"branching/random/priority": 10**8},
        {"branching/pscost/priority": 10**8, "nodeselection/breadthfirst/stdpriority": 10**8},
        {"branching/inference/priority": 10**8, "lp/pricing": "q", "lp/scaling": 2, "lp/rowagelimit": 0},
        {"separating/maxrounds": 0, "separating/maxroundsroot": 0, "randomization/permutationseed": 3},
    ],
)
def test_the_settings_that_a_master_takes_keep_it_exact(pricing, settings):
    assert decoded("bpc", pricing=pricing, warm_start=False, t_max=1, settings=settings).status == "optimal"


def test_settings_take_effect_after_our_own(tmp_path):
    decoded("bp", log=tmp_path / "log", settings={"branching/random/priority": 10**8})
    calls = dict(re.findall(r"^  (bits|random) +: +\S+ +\S+ +(\d+)", (tmp_path / "log").read_text(), re.M))
    assert int(calls["random"]) > 0 == int(calls["bits"])


@pytest.mark.parametrize(
    ("methods", "line"),
    [
        (ON_SCIP, "numerics/feastol = 1e-3"),
        (ON_SCIP, "numerics/dualfeastol = 1e-3"),
        (ON_SCIP, "lp/checkdualfeas = FALSE"),
        (ON_SCIP, "constraints/countsols/active = TRUE"),
        (ON_SCIP, "propagating/obbt/dualfeastol = 1"),
        (ON_SCIP, 'visual/vbcfilename = "h.alist"'),
        (ON_SCIP, "misc/catchctrlc = FALSE"),
        (ON_SCIP[1:], "presolving/maxrounds = -1"),
        (ON_SCIP[1:], "propagating/redcost/freq = 1"),
        (ON_SCIP[1:], "separating/gomory/freq = 1"),
        (ON_SCIP[1:], "misc/allowstrongdualreds = TRUE"),
        (ON_SCIP[1:], "lp/disablecutoff = 0"),
    ],
)
def test_a_setting_that_could_make_a_bound_false_is_refused(tmp_path, methods, line):
    (tmp_path / "s.set").write_text(line)
    for method in methods:
        with pytest.raises(InputError, match=f"s.set: {line.split()[0]} must stay"):
            make_options(method, {"settings": tmp_path / "s.set"})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("limits/nodez = 3", "no setting 'limits/nodez'"),
        ("limits/nodes = many", "cannot be 'many'"),
        ("limits/nodes = -5", "cannot be '-5'"),
        ("lp/pricing = steep", "cannot be 'steep'"),
        ("limits/nodes 3", "line 1 is not NAME = VALUE"),
        ("limits/nodes = 3\nlimits/nodes = 4", "line 2 gives limits/nodes a second value"),
    ],
)
def test_a_faulty_settings_file_is_refused(tmp_path, text, cause):
    (tmp_path / "s.set").write_text(text)
    with pytest.raises(InputError, match=cause):
        make_options("bp", {"settings": tmp_path / "s.set"})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_settings_file_is_read_as_it_is_typed(tmp_path, encoding):
    text = "# mine\r\n\r\nLimits/Nodes=30 # a few\r\n  lp/pricing\t=\ts fix\r\ndisplay/lpinfo = false\r\n"
    (tmp_path / "s.set").write_bytes(text.encode(encoding))
    expected = {"limits/nodes": 30, "lp/pricing": "s", "display/lpinfo": False}
    assert make_options("bp", {"settings": tmp_path / "s.set"}).settings == expected


def test_emd_takes_a_file_that_scip_wrote(tmp_path):
    model = Model()
    model.setParam("presolving/maxrounds", 0)
    model.writeParams(str(tmp_path / "all.set"), onlychanged=False, verbose=False)
    assert make_options("emd", {"settings": tmp_path / "all.set"}).settings["presolving/maxrounds"] == 0
    assert decoded("emd", settings=tmp_path / "all.set").status == "optimal"


def test_highs_takes_neither(tmp_path):
    with pytest.raises(InputError, match="are SCIP's"):
        make_options("emd", {"solver": "highs", "log": tmp_path / "log"})


def test_a_run_knows_its_settings_by_their_content_and_finds_them_beside_the_config(cli):
    Path("here").mkdir()
    Path("here/c.yaml").write_text(
        "{code: permutation-120-5-10, p: 0.1, frames: 1, methods: [{method: bp, settings: s.set}]}"
    )
    for limit in 2, 4:
        Path("here/s.set").write_text(f"limits/nodes = {limit}")
        assert cli("run here/c.yaml --jobs 1 --no-plots").status == 0
        assert pd.read_csv("out/c.csv")["nodes"].tolist() == [limit - 1]
    Path("c.yaml").write_text("{code: permutation-120-5-10, p: 0.1, frames: 1, methods: [{method: bp, log: a.log}]}")
    assert "option log is for `decode`" in cli("run c.yaml").err


def test_options_that_are_not_given_leave_stored_frames_their_key():
    plan = load_plan({"code": "hamming-7", "p": 0.1, "frames": 1, "methods": ["emd"]})
    assert [work.options for work in plan.works.values()] == [{"solver": "scip"}]


def test_a_users_branching_rule_and_pricing_do_the_work():
    class LastFractional(BoxstepBranching):
        def choose(self, f, free):
            return free[np.abs(f[free] - 0.5) < 0.49][-1]

    class Nothing(BoxstepPricer):
        def columns(self, prices):
            return []

    usual, branched, priced = (decoded("bp", **own) for own in ({}, {"branching": LastFractional}, {"pricer": Nothing}))
    assert usual.status == branched.status == priced.status == "optimal"
    assert branched.nodes != usual.nodes and priced.columns < usual.columns


def test_a_users_faulty_plugin_is_named():
    class Odd(BoxstepPricer):
        def columns(self, prices):
            yield 0, np.array([1 - self.master.parity[0], 0, 0, 0, 0, 0])

    class Always(BoxstepBranching):
        def choose(self, f, free):
            return -1

    with pytest.raises(SolverError, match="no local codeword of check 0"):
        decoded("bp", pricer=Odd)
    with pytest.raises(SolverError, match="-1 is no free bit"):
        decoded("bp", branching=Always)
    with pytest.raises(InputError, match="subclass of BoxstepPricer"):
        decoded("bp", pricer=Always)
    with pytest.raises(InputError, match="go with the pricing boxstep"):
        decoded("bp", pricing="admm", pricer=Odd)
