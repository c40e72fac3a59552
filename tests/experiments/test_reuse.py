"""A raised limit redoes only the frames that hit the old one."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, seeds

from ldpc_bpc.core.budget import Limits
from ldpc_bpc.core.problem.status import FEASIBLE
from ldpc_bpc.decoders.methods import METHODS
from ldpc_bpc.experiments.config.plan import load_plan
from ldpc_bpc.experiments.store.database import open_store
from ldpc_bpc.experiments.store.records import RECORD, Batch
from ldpc_bpc.experiments.store.reuse import reuse_frames

CONFIG = "{code: ccsds-128, ebn0_db: 2, frames: 300, keep: %s, methods: [auto, near-ml, sum-product], %s}"


def run(cli, config, flags=""):
    """Return the table without its times, and how many frames this run decoded."""
    Path("c.yaml").write_text(config)
    assert cli(f"run c.yaml --jobs 1 --no-plots {flags}").status == 0
    out = flags.removeprefix("--out ") or "out"
    with closing(sqlite3.connect(f"{out}/c.sqlite")) as store:
        (decoded,) = store.execute("SELECT total(count) FROM batches WHERE run = (SELECT max(id) FROM runs)").fetchone()
    return pd.read_csv(f"{out}/c.csv").drop(columns=["cpu", "cpu_geomean"]), decoded


@pytest.mark.slow
@pytest.mark.parametrize("keep", ["all", "errors"])
def test_a_raised_node_limit_gives_the_table_of_a_fresh_run_from_few_frames(cli, keep):
    low, _ = run(cli, CONFIG % (keep, "node_limit: 100"))
    frames = pd.read_csv("out/c-frames.csv")
    hit = len(frames.query("method == 'auto' and status != 'optimal' or method == 'near-ml' and nodes >= 100"))
    raised, decoded = run(cli, CONFIG % (keep, "node_limit: 2000"))
    assert 0 < decoded == hit < 200 and raised["opt"][0] > low["opt"][0]
    pd.testing.assert_frame_equal(raised, run(cli, CONFIG % (keep, "node_limit: 2000"), "--out fresh")[0])
    assert run(cli, CONFIG % (keep, "node_limit: 2000"))[1] == 0
    assert run(cli, CONFIG % (keep, "node_limit: 50"))[1] == 900
    assert run(cli, CONFIG % (keep, "node_limit: 3000, seed: 2"))[1] == 900


def test_no_frame_of_another_revision_is_taken_over(cli):
    made = ROOT / "tests/released/0.2.0"
    Path("out").mkdir()
    shutil.copy(made / "store.db", "out/c.sqlite")
    table, decoded = run(cli, (made / "store.yaml").read_text().replace("node_limit: 0", ""))
    assert decoded == table["frames"].sum() == 800


@pytest.mark.parametrize(
    ("old", "tallied_under", "new", "spans"),
    [
        ("time_limit: 1", None, "time_limit: 2", [(0, 1), (2, 2)]),
        ("time_limit: 1", Limits(1), "time_limit: 2", [(0, 1), (2, 2)]),
        ("time_limit: 2", None, "time_limit: 1.5", []),
        ("", None, "time_limit: 0.5", [(0, 1), (3, 1)]),  # it lifts the default node limit
        ("", Limits(), "time_limit: 0.5", []),  # the tally's sum leaves open whether a frame took longer
        ("", Limits(), "time_limit: 10", [(0, 4)]),
        ("node_limit: 1e6", None, "", []),
    ],
)
def test_only_frames_that_ended_within_both_limits_are_taken_over(cli, old, tallied_under, new, spans):
    records = np.zeros(4, RECORD)
    records["status"], records["seconds"] = FEASIBLE, [0.1, 1.0, 0.7, 0.1]
    batch = Batch(0, records).tallied(METHODS["near-ml"], tallied_under) if tallied_under else Batch(0, records)
    with open_store(Path("s.sqlite"), write=True) as store:
        for limits in old, new:
            Path("c.yaml").write_text(f"code: golay-23\np: 0.1\nframes: 4\nmethods: near-ml\n{limits}")
            plan = load_plan(Path("c.yaml"))
            store.begin_run(plan, {})
            if limits is old:
                store.add(plan.series[0].key, batch)
        reuse_frames(plan, store)
        assert [span[:2] for span in store.spans(plan.series[0].key)] == spans


@given(seeds, st.booleans())
def test_the_parts_of_a_batch_hold_exactly_its_other_frames(random, tallied):
    records = np.zeros(random.integers(1, 40), RECORD)
    records["nodes"], records["bit_errors"] = 7 + np.arange(len(records)), random.random(len(records)) < 0.4
    batch = Batch(7, records).tallied(METHODS["auto"], Limits()) if tallied else Batch(7, records)
    dropped = random.random(len(batch.records)) < 0.4
    parts = list(batch.without(dropped))
    frames = [frame for part in parts for frame in range(part.first, part.first + part.count)]
    assert frames == sorted(set(records["nodes"]) - set(batch.records["nodes"][dropped]))
    assert all(part.numbers().tolist() == part.records["nodes"].tolist() for part in parts)
    assert sum(part.records["nodes"].sum() + part.tallies["nodes"].sum() for part in parts) == sum(frames)
