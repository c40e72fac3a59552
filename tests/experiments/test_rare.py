"""Whole runs with `sampling: rare`."""

import math
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import bdtrc, ndtr
from support import all_words, start, wait_until

import ldpc_bpc
from ldpc_bpc.decoders.methods import METHODS

RARE = {"sampling": "rare", "frames": 100_000, "keep": "errors"}
REPETITION = np.eye(4, 5, dtype=int) + np.eye(4, 5, 1, dtype=int)
CONFIG = "{code: hamming-7, p: [0.05, 1e-4, 1e-6], sampling: rare, frames: 70000, methods: [min-sum, auto]}"
FIGURES = ["method", "p", "sampling", "fer", "fer_low", "fer_high", "frames", "replicas", "finished"]


def assert_near(table, truth):
    """Twice the interval's width leaves a seed little chance."""
    assert table["finished"].all() and (table["sampling"] == "rare").all() and min(truth) < 1e-11
    assert (np.abs(np.log(table["fer"] / truth)) < 2 * np.log(table["fer_high"] / table["fer"])).all()


@pytest.mark.slow
def test_a_perfect_code_has_its_closed_form_and_fails_by_its_lightest_words(tmp_path):
    table = ldpc_bpc.run(RARE | {"code": "golay-23", "p": [1e-3, 1e-4], "methods": ["auto"]}, tmp_path, plots=False)
    assert_near(table, bdtrc(3, 23, table["p"]))
    assert table["ml_low"].tolist() == table["ml_high"].tolist() and table["opt"].min() > 0
    failures = pd.read_csv(next(tmp_path.glob("*-failures.csv")))
    assert failures.groupby("p")["share"].sum().tolist() == pytest.approx([1, 1])
    commonest = failures.iloc[0]
    assert (commonest["wrong_bits"], commonest["violated_checks"]) == (7, 0) and commonest["share"] > 0.99
    word = np.isin(np.arange(23), list(map(int, commonest["bits"].split())))
    assert word.sum() == 7 and not ldpc_bpc.load_code("golay-23").syndrome(word).any()


@pytest.mark.slow
def test_a_punctured_repetition_code_and_a_plugin_have_the_rate_of_uncoded_bpsk(tmp_path):
    def summing(H):
        return lambda llrs: np.repeat(llrs.sum(axis=1, keepdims=True) < 0, H.shape[1], axis=1)

    config = {"code": ldpc_bpc.Code(REPETITION, punctured=[2]), "ebn0_db": [11, 14], "methods": ["sum-product", "own"]}
    table = ldpc_bpc.run(RARE | config, tmp_path, decoders={"own": summing}, plots=False)
    assert_near(table, ndtr(-np.sqrt(2 * 10 ** (table["ebn0_db"] / 10))))


@pytest.mark.slow
def test_a_small_code_on_erasures_has_the_rate_of_brute_force(tmp_path):
    config = {"code": "hamming-7", "channel": "bec", "p": [1e-2, 1e-4], "methods": ["auto"]}
    table = ldpc_bpc.run(RARE | config, tmp_path, plots=False)
    erased = all_words(7)
    within = (ldpc_bpc.load_code("hamming-7").encode(all_words(4))[:, None] <= erased).all(axis=2).sum(axis=0)
    counts = erased.sum(axis=1, dtype=int)
    assert_near(table, [p**counts * (1 - p) ** (7 - counts) @ (1 - 1 / within) for p in table["p"]])


@pytest.mark.slow
def test_a_floor_is_found_that_the_waterfall_does_not_show(tmp_path):
    """Two equal columns are a codeword of weight 2. Its place is lost among 155 others."""
    H = ldpc_bpc.load_code("tanner-155").H.toarray()
    code = ldpc_bpc.Code(np.insert(H, 100, H[:, 17], axis=1))
    config = {"code": code, "ebn0_db": 15, "node_limit": 100, "methods": ["near-ml"]}
    table = ldpc_bpc.run(RARE | config, tmp_path, plots=False)
    assert_near(table, [ndtr(-math.sqrt(2 * 2 * code.rate * 10**1.5))])
    assert pd.read_csv(next(tmp_path.glob("*-failures.csv")))["bits"][0] == "17 100"


def table_of(cli, options="", out="out"):
    ran = cli(f"run c.yaml --out {out} --no-plots {options}")
    assert ran.status == 0, ran.err
    return pd.read_csv(f"{out}/c.csv")[FIGURES]


def legs_in(store):
    try:
        with closing(sqlite3.connect(f"file:{store}?mode=ro", uri=True)) as db:
            return db.execute("SELECT count(*) FROM legs").fetchone()[0]
    except sqlite3.Error:
        return 0


@pytest.mark.slow
def test_a_seed_repeats_on_a_cluster_and_after_a_kill(cli, cluster):
    Path("c.yaml").write_text(CONFIG.replace("min-sum, auto", "min-sum"))
    whole = table_of(cli, f"--scheduler {cluster[0]}")
    assert whole["sampling"].tolist() == ["plain", "rare", "rare"]
    with start("run", "c.yaml", "--out", "killed", "--jobs", 2) as process:
        wait_until(lambda: legs_in("killed/c.sqlite") > 5)
        process.kill()
    assert legs_in("killed/c.sqlite") < legs_in("out/c.sqlite")
    pd.testing.assert_frame_equal(table_of(cli, "--jobs 1", "killed"), whole)
    assert "already" in cli("run c.yaml --no-plots").err


@pytest.mark.slow
def test_the_report_sets_estimates_apart_and_keeps_those_of_an_earlier_revision(cli, monkeypatch):
    Path("c.yaml").write_text(CONFIG.replace("min-sum, auto", "min-sum").replace("70000", "70000, precision: 1 %"))
    ran = cli("run c.yaml")
    table = pd.read_csv("out/c.csv")
    assert ran.status == 0 and not table["finished"][1:].any() and table["frames"].max() < 80_000
    assert ran.out.count("unfinished") >= 3 and "the replicas disagree" in ran.out and Path("out/c-fer.png").exists()
    assert "-unfinished" in Path("out/c-curves.dat").read_text()
    monkeypatch.setitem(METHODS, "min-sum", METHODS["min-sum"]._replace(revision=99))
    assert "another release" in cli("run c.yaml --no-plots").err  # as the workers see it, but the store has the run
    assert cli("report out --no-plots").status == 0
    both = pd.read_csv("out/c.csv")
    assert sorted(both["fer"][both["revision"] < 99]) == sorted(table["fer"])


@pytest.mark.slow
def test_two_methods_share_an_ml_curve_and_the_report_says_where_it_is_proven(cli, monkeypatch):
    methods = "[{method: near-ml, label: ML}, {method: auto, label: ML, from: 11}]"
    grid = "ebn0_db: [3, 10, 11, 12, 14], sampling: rare, frames: 70000, node_limit: 3000"
    ldpc_bpc.save_code(REPETITION, "h.alist")
    Path("c.yaml").write_text(f"{{code: h.alist, {grid}, methods: {methods}, table: {{columns: [fer, failure]}}}}")
    text = " ".join(cli("run c.yaml --no-plots").out.split())
    assert "ML is near-ml at 3, 10 dB, and auto at 11 to 14 dB." in text and "(5,0) 100 %" in text
    assert "Every frame is proven at 11 to 14 dB." in text and "n = 5." in text
    table = pd.read_csv("out/c.csv")
    assert_near(table[1:], ndtr(-np.sqrt(2 * 10 ** (table["ebn0_db"][1:] / 10))))
    assert table["unproven"][0] > 0 and math.isnan(table["unproven"][1])

    monkeypatch.setitem(METHODS, "auto", METHODS["auto"]._replace(revision=99))
    cli("run c.yaml --no-plots")
    assert cli("report out --no-plots").status == 0
    rows = pd.read_csv("out/c.csv").dropna(subset="fer").groupby("method")["ebn0_db"].agg(list)
    assert rows.to_dict() == {"ML": [3, 10], f"ML (revision {table['revision'][4]})": [11, 12, 14]}


@pytest.mark.slow
def test_a_rare_point_counts_the_frames_that_its_method_left_unproven(tmp_path):
    config = {"code": "tanner-155", "ebn0_db": 3.5, "node_limit": 0, "frames": 3000, "methods": ["auto"]}
    (row,) = ldpc_bpc.run(RARE | config, tmp_path, plots=False).itertuples()
    assert row.sampling == "rare" and 0 < row.unproven <= row.frames - row.opt
    assert "frame is proven" not in (tmp_path / "config.md").read_text()


@pytest.mark.slow
def test_a_fault_of_the_decoder_gives_its_curve_up_and_no_rate(cli):
    Path("mine.py").write_text("DECODERS = {'broken': lambda H: lambda llrs: 1 / 0}")
    Path("c.yaml").write_text(CONFIG.replace("min-sum, auto", "broken").replace("0.05, ", ""))
    ran = cli("run c.yaml --plugin mine.py --no-plots")
    table = pd.read_csv("out/c.csv")
    assert ran.status == 1 and "ZeroDivisionError" in ran.err
    assert table["fer"].isna().all() and not table["finished"].any()


def test_a_dry_run_estimates_the_cost_and_writes_nothing(cli):
    Path("c.yaml").write_text(CONFIG)
    ran = cli("run c.yaml --dry-run")
    assert "A rough estimate" in ran.out and "Min-sum" in ran.out and not Path("out").exists()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("p: [0.05, 1e-4, 1e-6]", "ebn0_db: 9, channel: rayleigh", "not rayleigh"),
        ("0.05", "0", "must be above 0"),
        ("rare", "rare, precision: 30", "precision"),
        ("rare", "rare, table: {average_over_p: true}", "no frames to average"),
    ],
)
def test_what_it_cannot_serve_is_refused(cli, old, new, cause):
    Path("c.yaml").write_text(CONFIG.replace(old, new))
    ran = cli("run c.yaml")
    assert ran.status == 2 and cause in ran.err


def test_a_precision_ends_a_plain_point_as_soon_as_its_interval_is_that_narrow(cli):
    Path("c.yaml").write_text("{code: hamming-7, p: 0.05, frames: 1e6, precision: 0.3, methods: [auto]}")
    assert cli("run c.yaml --no-plots --jobs 1").status == 0
    row = pd.read_csv("out/c.csv").iloc[0]
    assert row["sampling"] == "plain" and 1.25 < row["fer_high"] / row["fer"] <= 1.3
