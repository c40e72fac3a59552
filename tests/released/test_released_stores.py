"""What release 0.1.0 stored still opens, whole."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

MADE = Path(__file__).with_name("0.1.0")


@pytest.fixture
def released_store(cli):
    Path("out").mkdir()
    shutil.copy(MADE / "store.db", "out/store.sqlite")
    shutil.copy(MADE / "store.yaml", ".")


def test_a_released_store_resumes_without_work_and_says_who_decoded_it(cli, released_store):
    ran = cli("run store.yaml --no-plots")
    assert ran.status == 0 and "Every frame is in" in ran.err and "frames that release 0.1.0 decoded" in ran.err
    before = pd.read_csv(MADE / "store.csv")
    pd.testing.assert_frame_equal(pd.read_csv("out/store.csv")[list(before)], before)
    assert "BP: simplex pricing." in ran.out


def test_each_table_names_the_pricing_that_made_it(cli, released_store):
    config = "{code: permutation-24-3-6, p: 0.05, frames: 4, methods: [emd, bp, {method: bprs, pricing: simplex}, %s]}"
    Path("store.yaml").write_text(config % "{method: bpc, redundant_checks: false}")
    ran = cli("run store.yaml --jobs 1 --no-plots")
    notes = "BP: simplex and stabilised pricing. BPRS: simplex pricing. BPC: stabilised pricing."
    assert all(notes in text for text in (ran.out, Path("out/store.md").read_text(), Path("out/store.tex").read_text()))
    assert pd.read_csv("out/store.csv")["pricing"].tolist()[1:] == ["simplex and stabilised", "simplex", "stabilised"]
    assert "release" not in cli("run store.yaml --jobs 1 --no-plots --out new").err
