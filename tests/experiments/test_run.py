"""Whole runs: nothing is lost, and results depend on the config alone."""

import errno
import importlib
import io
import json
import os
import resource
import signal
import sqlite3
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import pandas as pd
import psutil
import pytest
from support import start, wait_until

from ldpc_bpc.experiments.run import supervisor
from ldpc_bpc.experiments.store.database import VERSION, open_store

LONG = "{code: permutation-96-3-6, ebn0_db: [1, 3], frames: 20000, max_errors: 600, methods: [auto, osd]}"
SHORT = "{code: golay-23, p: 0.1, frames: 40, time_limit: 0.5, methods: auto}"


def results(folder):
    table, frames = pd.read_csv(f"{folder}/c.csv"), pd.read_csv(f"{folder}/c-frames.csv")
    return table.drop(columns=["cpu", "cpu_geomean"]).to_csv(), frames.drop(columns="seconds").to_csv()


def query(statement, folder="out"):
    with closing(sqlite3.connect(f"{folder}/c.sqlite", timeout=60)) as store, store:
        return store.execute(statement).fetchall()


def stored():
    ready = Path("out/c.sqlite").exists() and query("PRAGMA user_version") == [(VERSION,)]
    return query("SELECT total(count) FROM batches")[0][0] if ready else 0


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    (folder / "c.yaml").write_text(LONG)
    with start("run", "c.yaml", "--jobs", 1, "--no-plots", cwd=folder) as process:
        assert process.wait() == 0
    return results(folder / "out")


@pytest.mark.slow
@pytest.mark.parametrize(("how", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130), (signal.SIGTERM, 130)])
def test_a_stopped_run_resumes_with_other_jobs_to_the_same_table(cli, unbroken, how, status):
    Path("c.yaml").write_text(LONG)
    with start("run", "c.yaml", "--jobs", 1) as process:
        wait_until(lambda: stored() > 100)
        process.send_signal(how)
        assert process.wait() == status
    kept = stored()
    assert cli("report out --no-plots").status == 0 and results("out") != unbroken
    assert cli("run c.yaml --jobs 3 --no-plots").status == 0
    assert results("out") == unbroken
    assert query("SELECT total(count) FROM batches WHERE run = 1") == [(kept,)]


@pytest.mark.slow
def test_with_keep_errors_a_killed_run_gives_the_same_table_from_few_rows(cli, unbroken):
    Path("c.yaml").write_text(LONG.replace("frames", "keep: errors, frames"))
    with start("run", "c.yaml", "--jobs", 1) as process:
        wait_until(lambda: stored() > 100)
        process.kill()
    ran = cli("run c.yaml --jobs 2")
    assert ran.status == 0 and "of 600 errors" in ran.err and results("out")[0] == unbroken[0]
    every = pd.read_csv(io.StringIO(unbroken[1]), index_col=0)
    wrong = every[every["bit_errors"] > 0].reset_index(drop=True)
    pd.testing.assert_frame_equal(pd.read_csv("out/c-frames.csv").drop(columns="seconds"), wrong)
    assert len(wrong) < len(every) / 10 and not Path("out/c-proven.png").exists()
    Path("c.yaml").write_text(LONG)
    assert "they have no row" in cli("run c.yaml --no-plots").err and results("out")[0] == unbroken[0]


def test_a_run_that_would_write_gigabytes_suggests_keep_errors(cli):
    Path("c.yaml").write_text("{code: hamming-7, p: 0.3, frames: 1e9, max_errors: 1, methods: auto}")
    assert "152 GB. `keep: errors`" in cli("run c.yaml --no-plots --jobs 1").err


@pytest.mark.slow
def test_a_full_disk_loses_nothing(cli, unbroken):
    Path("c.yaml").write_text(LONG)
    with start(
        "run", "c.yaml", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2**18, 2**18))
    ) as process:
        assert process.wait() == 1 and "the same command resumes" in process.stderr.read()
    assert stored() > 0
    assert cli("run c.yaml --no-plots").status == 0 and results("out") == unbroken


@pytest.mark.slow
def test_dask_gives_the_same_table_though_a_worker_is_killed(cluster, unbroken):
    Path("c.yaml").write_text(LONG)
    address, workers = cluster
    with start("run", "c.yaml", "--scheduler", address, "--no-plots") as run, ExitStack() as stack:
        stack.callback(run.kill)
        wait_until(lambda: stored() > 100)
        workers[0].kill()
        assert run.poll() is None
        assert run.wait(300) == 0
    assert results("out") == unbroken


@pytest.mark.slow
def test_ctrl_c_ends_the_decoding_processes_of_dasks_workers(cluster):
    Path("c.yaml").write_text("{code: permutation-600-5-10, p: 0.12, frames: 9, methods: auto}")
    address, workers = cluster

    def decoders():
        children = [child for worker in workers for child in psutil.Process(worker.pid).children()]
        return [child for child in children if child.status() == "zombie" or "ldpc_bpc" in child.cmdline()[-1]]

    with start("run", "c.yaml", "--scheduler", address) as run, ExitStack() as stack:
        stack.callback(run.kill)
        wait_until(lambda: len(decoders()) == 2)
        run.send_signal(signal.SIGINT)
        assert run.wait(120) == 130
    assert not decoders() and all(worker.poll() is None for worker in workers)


@pytest.mark.slow
def test_another_table_of_the_same_name_is_set_aside_and_plots_are_never_deleted(cli):
    Path("c.yaml").write_text(SHORT[:-1].replace("0.1", "[0.1, 0.2]") + ", profiles: {low: {p: 0.01}}}")
    cli("run c.yaml --jobs 1")
    files = {path.name: path.read_bytes() for path in Path("out").iterdir() if ".sqlite" not in path.name}
    assert "c-fer.png" in cli("report out --no-plots").err and "c-fer.png" in files
    assert "earlier" not in cli("run c.yaml --no-plots").err
    files["c.json"] = Path("out/c.json").read_bytes()
    assert "now in out/earlier/c-1" in cli("run c.yaml --profile low --jobs 1 --no-plots").err
    assert {path.name: path.read_bytes() for path in Path("out/earlier/c-1").iterdir()} == files
    assert pd.read_csv("out/c.csv")["p"].tolist() == [0.01]


def test_a_disk_without_locks_is_named_as_that(cli, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    Path("c.yaml").write_text(SHORT)
    monkeypatch.setattr("fcntl.lockf", refuse)
    ran = cli("run c.yaml")
    assert ran.status == 1 and "has no file locks" in ran.err


@pytest.mark.slow
def test_a_grid_that_grows_reuses_its_frames_and_changed_settings_do_not(cli):
    steps = [
        (SHORT, 40),
        (SHORT, 40),
        (SHORT.replace("40", "50").replace("0.1", "[0.2, 0.1]"), 100),
        (SHORT.replace("0.5", "0.4"), 140),
        (SHORT.replace("0.5", "0.6"), 190),  # a higher limit takes over all 50
        (SHORT.replace("40", "5"), 190),
    ]
    for config, total in steps:
        Path("c.yaml").write_text(config)
        assert cli("run c.yaml --jobs 1 --no-plots").status == 0
        assert stored() == total
    assert pd.read_csv("out/c.csv")["frames"].tolist() == [5]
    record = json.loads(Path("out/c.json").read_text())
    assert record["config"]["seed"] == 1 and record["hardware"]["cores"] > 0 and "numba" in record["versions"]


def test_a_method_in_other_letters_keeps_its_stored_frames(cli):
    for method in "{Method: BP, Pricing: BoxStep}", "{method: bp, pricing: boxstep}", "bp":
        Path("c.yaml").write_text(f"{{code: hamming-7, p: 0.1, frames: 3, methods: [{method}]}}")
        assert "BP: boxstep pricing." in cli("run c.yaml --jobs 1 --no-plots").out.replace("\n", " ")
        assert stored() == 3


def test_a_second_run_on_one_store_is_refused(cli):
    Path("c.yaml").write_text(SHORT)
    with open_store(Path("out/c.sqlite"), write=True):
        ran = cli("run c.yaml")
    assert ran.status == 1 and "another run is using" in ran.err


@pytest.mark.parametrize(("pragma", "cause"), [("user_version", "version 9"), ("application_id", "not a result store")])
def test_a_foreign_store_is_refused_and_left_alone(cli, pragma, cause):
    Path("c.yaml").write_text(SHORT)
    with open_store(Path("out/c.sqlite"), write=True):
        query(f"PRAGMA {pragma} = 9")
    before = Path("out/c.sqlite").read_bytes()
    assert cause in cli("run c.yaml").err and Path("out/c.sqlite").read_bytes() == before


FAULTY_WORKER = """
import dataclasses, os, time
from ldpc_bpc.experiments.run import worker
from ldpc_bpc.core.channels.operating_point import OperatingPoint
from ldpc_bpc.core.channels.transmitter import make_frames
from ldpc_bpc.decoders.auto import Auto
finish = worker.finish_frame
def faulty(decoder, started, frames, index):
    result = finish(decoder, started, frames, index)
    if frames.decoder_seeds[index] == make_frames(decoder.code, OperatingPoint("p", 0.1), 1, 13, 1).decoder_seeds[0]:
        return {fault}
    return result
def prepare_task(task):
    Auto.decode_easy = lambda *_: None
    worker.finish_frame = faulty
    worker.prepare_task(task)
"""


@pytest.mark.slow
@pytest.mark.parametrize("keep", ["all", "errors"])
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("os.kill(os.getpid(), 9)", "died with status -9"),
        ("time.sleep(600)", "overran"),
        ("bytes(2**60)", "out of memory"),
        ("1 / 0", "ZeroDivisionError"),
        ("dataclasses.replace(result, lower_bound=99.0)", "false bound"),
    ],
)
def test_a_failing_frame_costs_that_frame_only_and_can_be_retried(cli, monkeypatch, fault, cause, keep):
    Path("c.yaml").write_text(SHORT.replace("frames", f"keep: {keep}, frames"))
    with monkeypatch.context() as patch:
        Path("faulty_worker.py").write_text(FAULTY_WORKER.format(fault=fault))
        patch.syspath_prepend(Path.cwd())
        patch.delitem(sys.modules, "faulty_worker", raising=False)
        patch.setattr(supervisor, "prepare_task", importlib.import_module("faulty_worker").prepare_task)
        patch.setattr(supervisor, "OVERRUN_SECONDS", 0.5)
        ran = cli("run c.yaml --jobs 1 --no-plots")
    frames = pd.read_csv("out/c-frames.csv")
    assert ran.status == 1 and "#Errors" in ran.out and cause in ran.err
    assert frames.query("status != 'optimal'")[["frame", "status"]].values.tolist() == [[13, "error"]]
    assert pd.read_csv("out/c.csv")[["opt", "faults"]].values.tolist() == [[39, 1]]
    assert cli("run c.yaml --jobs 1 --no-plots --retry-errors").status == 0
    assert pd.read_csv("out/c.csv")[["opt", "faults"]].values.tolist() == [[40, 0]]


def test_any_frame_can_be_replayed_or_exported(cli):
    Path("c.yaml").write_text("{code: {family: permutation}, n: [40, 60], ebn0_db: 1, frames: 6, methods: [auto, osd]}")
    cli("run c.yaml --jobs 1 --no-plots")
    rows = pd.read_csv("out/c-frames.csv").query("n == 60 and frame == 4")
    assert rows["sent_distance"].nunique() == 1
    replayed = pd.DataFrame(cli("replay c.yaml --n 60 --frame 4 --json").objects)
    for column in "objective", "bit_errors", "nodes", "sent_distance":
        assert replayed[column].tolist() == pytest.approx(rows[column].tolist())
    assert "choose one grid point" in cli("replay c.yaml --frame 4").err
    export = "replay c.yaml --n 60 --frame 4 --export one"
    assert [cli(command).status for command in (export, export, f"{export} --force")] == [0, 2, 0]
    cli("generate --n 60 --ebn0-db 1 --frames 5 --out five")
    assert Path("five/llr.txt").read_text().endswith(Path("one/llr.txt").read_text())
    assert cli("decode --H one/h.alist --llr one/llr.txt --json").objects[0]["objective"] == replayed["objective"][0]


def test_nothing_favours_the_zero_word(cli):
    Path("c.yaml").write_text("{code: hamming-7, p: 0.5, frames: 4000, methods: [auto, osd]}")
    cli("run c.yaml --jobs 1 --no-plots")
    assert pd.read_csv("out/c.csv")["fer"].tolist() == pytest.approx([15 / 16] * 2, abs=0.012)


@pytest.mark.slow
def test_the_ml_error_rate_agrees_with_theory_and_with_published_points(cli):
    """The array code's points are from the Kaiserslautern database (Helmling, Scholl et al.): 100 errors each."""
    Path("c.yaml").write_text("{code: array-49-24, ebn0_db: [1, 2], frames: 1e6, max_errors: 200, methods: auto}")
    Path("d.yaml").write_text("{code: hamming-7, p: 0.1, frames: 5000, methods: auto}")
    cli("run c.yaml --jobs 1 --no-plots"), cli("run d.yaml --jobs 1 --no-plots")
    curve, hamming = pd.read_csv("out/c.csv"), pd.read_csv("out/d.csv").iloc[0]
    assert curve["frame_errors"].tolist() == [200, 200]
    assert curve["fer"].tolist() == pytest.approx([0.1621, 0.05081], rel=0.25)
    assert hamming["fer_low"] < 1 - 0.9**7 - 0.7 * 0.9**6 < hamming["fer_high"]


@pytest.mark.slow
def test_a_terminal_gets_a_bar(cli):
    Path("c.yaml").write_text(SHORT)
    ours, theirs = os.openpty()
    with start("run", "c.yaml", "--no-plots", stderr=theirs, env=os.environ | {"TERM": "xterm"}) as process:
        assert process.wait() == 0
    shown = os.read(ours, 10**6)
    os.close(ours), os.close(theirs)
    assert b"\x1b[" in shown and b"cells" in shown


@pytest.mark.slow
@pytest.mark.parametrize("axis", ["ebn0_db: [8, 0, 2, 4, 6, 10]", "p: [0.001, 0.003, 0.01, 0.05, 0.1, 0.2]"])
def test_each_curve_ends_at_its_first_point_below_min_fer_and_goes_on_if_that_is_lowered(cli, axis):
    def table(key, folder="out"):
        Path("c.yaml").write_text(f"{{code: golay-23, {axis}, frames: 400, {key} methods: [auto, gallager-a]}}")
        ran = cli(f"run c.yaml --jobs 2 --no-plots --out {folder}")
        assert ran.status == 0 and "Unfinished" not in ran.out
        rows = pd.read_csv(f"{folder}/c.csv")[["method", axis.partition(":")[0], "fer"]]
        return rows.sort_values(["method", rows.columns[1]], ascending=axis[0] != "p", ignore_index=True)

    whole = table("", "whole")
    for rate in 0.1, 0.01:
        earlier_below = (whole["fer"] < rate).groupby(whole["method"]).transform(lambda own: own.cumsum() - own)
        expected = whole[earlier_below == 0].reset_index(drop=True)
        pd.testing.assert_frame_equal(table(f"min_fer: {rate},"), expected)
        assert stored() == 400 * len(expected) and expected["method"].value_counts().nunique() == 2
    assert "Every frame is in" in cli("run c.yaml --no-plots").err
