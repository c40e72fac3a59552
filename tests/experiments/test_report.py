import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest, gmean
from support import all_words, series_of

from ldpc_bpc import Code
from ldpc_bpc.core.budget import Limits
from ldpc_bpc.core.channels.operating_point import OperatingPoint
from ldpc_bpc.core.channels.transmitter import make_frames
from ldpc_bpc.core.problem.status import FAILED, FEASIBLE, OPTIMAL
from ldpc_bpc.decoders.methods import METHODS
from ldpc_bpc.distance import minimum
from ldpc_bpc.experiments.report.summary import clopper_pearson, figures_of, summarise
from ldpc_bpc.experiments.store.records import RECORD, Batch, lost_record

AWKWARD = r"=a_b & 5% $x$ \y | {z} #1 ~^"
CONFIG = f"""
code: {{family: permutation}}
n: [20, 300]
p: [0.02, 0.2]
frames: 2
time_limit: 0.2
methods: [{{method: auto, label: '{AWKWARD}'}}, gallager-a]
table: {{title: '{AWKWARD}'}}
"""
COLUMNS = "method, n, p, frames, z_l, z, gap, ber, fer, cpu, opt, feasible, nodes, cuts"


@pytest.mark.parametrize(("errors", "frames"), [(0, 100), (3, 50), (100, 100_000), (7, 7)])
def test_the_interval_is_the_exact_binomial_one(errors, frames):
    assert clopper_pearson(errors, errors, frames) == pytest.approx(binomtest(errors, frames).proportion_ci())


def test_unproven_frames_bound_the_ml_error_rate_from_both_sides():
    frames = [  # status, objective, sent word's distance, bit errors
        (OPTIMAL, 5, 5, 0),  # ML is right
        (OPTIMAL, 4, 5, 3),  # wrong
        (FEASIBLE, 4, 5, 3),  # wrong, though unproven
        (FEASIBLE, 9, 5, 4),  # unknown
        (FEASIBLE, 5, 5, 0),  # unknown
    ]
    records = np.array([(status, z, 4, 1, 0, 0, 0, sent, errors, 0) for status, z, sent, errors in frames], RECORD)
    records = np.append(records, lost_record(10))  # unknown, and an error of the method
    records["lower_bound"][0] = 5
    row = summarise(series_of("auto"), [Batch(0, records[:2]), Batch(2, records[2:])], None)
    assert (row["ml_fer_min"], row["ml_fer_max"], row["fer"], row["faults"]) == (2 / 6, 5 / 6, 4 / 6, 1)
    assert (row["z"], row["z_l"], row["ber"]) == pytest.approx((27 / 5, 21 / 5, 20 / 60), rel=1e-15, abs=0)
    assert row["gap"] == pytest.approx((5 / 9 + 1 / 5) / 5)
    assert row["fer_low"] < 2 / 6 and row["fer_high"] > 5 / 6
    assert (row["ml_low"], row["ml_high"]) == (2 / 6, 4 / 6)
    assert (row["ml_low_from"], row["ml_low_to"]) == pytest.approx(binomtest(2, 6).proportion_ci())
    assert (row["ml_high_from"], row["ml_high_to"]) == pytest.approx(binomtest(4, 6).proportion_ci())


def test_a_tie_is_no_ml_error_without_a_proof_and_no_error_has_a_one_sided_limit():
    records = np.array([(FEASIBLE, 5, 0, 1, 0, 0, 0, 5, errors, 0) for errors in [4] + [0] * 99], RECORD)
    row = summarise(series_of("near-ml"), [Batch(0, records)], None)
    assert (row["ml_low"], row["ml_low_from"], row["ml_high"]) == (0, 0, 0.01)
    assert row["ml_low_to"] == pytest.approx(binomtest(0, 100, alternative="less").proportion_ci().high)


@pytest.mark.slow
def test_every_methods_bounds_enclose_the_proven_ml_rate(cli):
    Path("c.yaml").write_text("{code: tanner-155, ebn0_db: 1, frames: 150, methods: [auto, near-ml, osd, sum-product]}")
    assert cli("run c.yaml --no-plots").status == 0
    table = pd.read_csv("out/c.csv", index_col="method")
    ml = table["fer"]["auto"]
    assert table["opt"]["auto"] == 150 and ml > 0.05
    assert (table["ml_low"] <= ml).all() and (table["ml_high"] >= ml).all()
    assert table["ml_low"]["near-ml"] == table["ml_high"]["near-ml"] < table["ml_high"]["osd"]


@pytest.mark.slow
def test_a_run_writes_every_file_and_report_rebuilds_them(cli):
    Path("c.yaml").write_text(CONFIG)
    ran = cli("run c.yaml --jobs 1")
    table, frames = pd.read_csv("out/c.csv"), pd.read_csv("out/c-frames.csv")
    assert ran.status == 0 and list(table)[:14] == COLUMNS.split(", ")
    assert table["method"].tolist() == [f"'{AWKWARD}", "gallager-a"] * 4
    means = frames.groupby(["p", "n", "method"], sort=False)["objective"].mean()
    assert table["z"].tolist() == means.tolist()
    markdown = Path("out/c.md").read_text()
    assert "*time*" in markdown.splitlines()[-3] and r"\textit{time}" in Path("out/c.tex").read_text()
    assert len({line.replace(r"\|", "").count("|") for line in markdown.splitlines()[2:-2]}) == 1

    files = {path: path.read_bytes() for path in Path("out").iterdir() if ".sqlite" not in path.name}
    assert {path.name for path in files} >= {"c-fer.png", "c-gap.png", "c-proven.png"}
    for path in files:
        path.unlink()
    assert cli("report out").out == ran.out
    assert {path: path.read_bytes() for path in files} == files


def test_each_table_names_the_pricing_that_made_it(cli):
    methods = "[emd, bp, {method: bprs, pricing: simplex}, {method: bpc, pricing: admm}]"
    Path("c.yaml").write_text(f"{{code: permutation-24-3-6, p: 0.05, frames: 4, methods: {methods}}}")
    texts = cli("run c.yaml --jobs 1 --no-plots").out, Path("out/c.md").read_text(), Path("out/c.tex").read_text()
    notes = "BP: boxstep pricing. BPRS: simplex pricing. BPC: admm pricing."
    assert all(notes in text.replace("\n", " ") for text in texts)
    assert pd.read_csv("out/c.csv")["pricing"].tolist()[1:] == ["boxstep", "simplex", "admm"]


def table_row(text):
    """Return the cells of the first row of a table in Markdown, by their headings."""
    head, _, row = ([cell.strip() for cell in line.split("|")] for line in text.splitlines()[2:5])
    return dict(zip(head, row, strict=True))


def test_pooled_points_follow_the_rules_of_one_point(cli):
    columns = "[frames, opt, fer, interval, geomean, cpu, z, ber]"
    Path("c.yaml").write_text(
        "{code: tanner-155, p: [0.03, 0.08, 0.1], frames: 100, node_limit: 5, methods: [auto], "
        f"table: {{average_over_p: true, columns: {columns}}}}}"
    )
    assert cli("run c.yaml --jobs 1 --no-plots").status == 0
    row, frames = table_row(Path("out/c.md").read_text()), pd.read_csv("out/c-frames.csv")
    proven, wrong = frames["status"] == "optimal", frames["bit_errors"] > 0
    fewest = int((wrong & (proven | (frames["objective"] < frames["sent_distance"]))).sum())
    most = int((wrong | ~proven).sum())
    assert fewest < wrong.sum() < most
    low, high = binomtest(fewest, 300).proportion_ci().low, binomtest(most, 300).proportion_ci().high
    assert row["Auto 95 % interval"] == f"{low:.1e} to {high:.1e}"
    assert float(row["Auto Geomean (s)"]) == pytest.approx(gmean(frames["seconds"]), rel=0.06)
    assert (row["Auto FER"], row["Auto z"]) == (f"{wrong.mean():.2e}", f"{frames['objective'].mean():.1f}")


def test_a_mean_over_points_weighs_them_alike_and_leaves_out_the_frames_that_a_single_one_does():
    points = [
        [(FEASIBLE, 4, 2, 1, 0, 0, 0, 4, 0, 0), (FAILED, np.inf, 2, 1, 0, 0, 0, 4, 3, 0)],
        [(OPTIMAL, 10, 10, 100, 0, 0, 0, 10, 0, 0)],
    ]
    rows = [summarise(series_of("lp"), [Batch(0, np.array(frames, RECORD))], None) for frames in points]
    mean = figures_of([row["sums"] for row in rows], 10, False)
    assert (mean["fer"], mean["ber"], mean["cpu_geomean"]) == pytest.approx((0.25, 0.075, 10))
    assert (mean["z"], mean["gap"]) == pytest.approx((8, 1 / 6))


@pytest.mark.parametrize("keep_all", [True, False])
@pytest.mark.parametrize("max_errors", [1, 2, 3])
def test_every_rate_is_unbiased_where_a_point_ends_at_max_errors(max_errors, keep_all):
    """The expectation is exact: it sums over every way in which the point can go."""
    frames, right, wrong, lost = 6, 0.7, 0.2, 0.1
    kinds = np.array([(OPTIMAL, 1, 1, 1, 0, 0, 0, 1, 0, 0), (OPTIMAL, 1, 1, 1, 0, 0, 0, 2, 3, 0.5)], RECORD)
    kinds = np.append(kinds, lost_record(10))
    truth = {"fer": wrong + lost, "ml_high": wrong + lost, "ml_fer_max": wrong + lost, "ml_low": wrong}
    truth |= {"ml_fer_min": wrong, "ber": 0.3 * wrong + lost, "message_ber": 0.5 * wrong + lost}
    means = dict.fromkeys(truth, 0.0)
    ways = [[]]
    while ways:
        way = ways.pop()
        if len(way) < frames and np.count_nonzero(way) < max_errors:
            ways += [[*way, kind] for kind in range(3)]
            continue
        batch = Batch(0, kinds[way]) if keep_all else Batch(0, kinds[way]).tallied(METHODS["auto"], Limits())
        row = summarise(series_of("auto", frames, max_errors), [batch], None)
        assert row["fer_low"] <= row["fer"] <= row["fer_high"] and row["frames"] == len(way)
        for name in means:
            means[name] += np.array([right, wrong, lost])[way].prod() * row[name]
    assert means == pytest.approx(truth)


def test_a_point_that_ends_at_max_errors_has_the_same_unbiased_rate_in_each_file(cli):
    Path("c.yaml").write_text("{code: hamming-7, p: [0.1, 0.2], frames: 1000, max_errors: 5, methods: [osd]}")
    assert "ends at 5 errors. Its rates leave out that last frame" in cli("run c.yaml --no-plots --jobs 1").out
    table, curves = pd.read_csv("out/c.csv"), pd.read_csv("out/c-curves.dat", sep=" ", comment="#")
    assert table["fer"].tolist() == pytest.approx((4 / (table["frames"] - 1)).tolist())
    assert curves.filter(like="-fer").iloc[:, 0].tolist() == pytest.approx(table["fer"].tolist(), rel=1e-5)
    assert table_row(Path("out/c.md").read_text())["OSD FER"] == f"{table['fer'][0]:.2e}"
    Path("c.yaml").write_text("{code: hamming-7, p: 0.1, frames: 4, max_errors: 5, methods: [osd]}")
    assert "last frame" not in cli("run c.yaml --no-plots --jobs 1").out


@pytest.mark.parametrize("keep", ["all", "errors"])
def test_the_messages_bit_error_rate_equals_brute_force_for_a_generator_that_is_not_systematic(cli, keep):
    G = np.array([np.roll([1, 1, 0, 1, 0, 0, 0], shift) for shift in range(4)])
    np.savetxt("G.txt", G, "%d")
    config = f"code: {{path: G.txt, generator: true}}, ebn0_db: 0, frames: 400, keep: {keep}, methods: auto"
    Path("c.yaml").write_text(f"{{{config}, table: {{columns: [message_ber]}}}}")
    assert cli("run c.yaml --no-plots --jobs 1").status == 0
    frames = make_frames(Code.from_generator(G), OperatingPoint("ebn0_db", 0.0), 1, 0, 400)
    words = all_words(4) @ G % 2
    sent, decoded = (all_words(4)[(llrs @ words.T).argmin(axis=1)] for llrs in (0.5 - frames.sent, frames.received))
    table = pd.read_csv("out/c.csv")
    assert table["message_ber"][0] == pytest.approx((sent != decoded).mean()) != table["ber"][0]
    assert table_row(Path("out/c.md").read_text())["Auto Message BER"] == f"{(sent != decoded).mean():.2e}"


@pytest.mark.slow
@pytest.mark.parametrize("label", ["=1+1", "\t=1+1", " +1", "\r@A1", "a;-1", "a\t=1", "\uff1d1"])
def test_no_cell_of_a_label_is_a_formula_in_a_spreadsheet(cli, label):
    named = {"code": {"path": "hamming-7", "label": label}, "methods": [{"method": "osd", "label": label}]}
    Path("c.yaml").write_text(json.dumps(named | {"p": 0.1, "frames": 2}))
    assert cli("run c.yaml --no-plots --jobs 1").status == 0
    for name in "c.csv", "c-frames.csv":
        texts = pd.read_csv(Path("out", name)).filter(["method", "code"]).iloc[0]
        cells = [cell.strip() for text in texts for cell in re.split(r"[;\t\n]", text)]
        assert not any(cell.startswith(tuple("=+-@\uff1d")) for cell in cells)
        assert {text.replace("'", "") for text in texts} == {label.replace("\r", "\n")}


@pytest.mark.parametrize(("code", "n", "sent"), [("nr-128-64", 150, 128), ("{path: golay-24, punctured: 23}", 24, 23)])
def test_a_punctured_codes_table_says_which_length_and_which_bits_it_means(cli, code, n, sent):
    Path("c.yaml").write_text(f"{{code: {code}, p: 0.1, frames: 40, methods: [osd]}}")
    out = cli("run c.yaml --jobs 1").out
    row, table = table_row(Path("out/c.md").read_text()), pd.read_csv("out/c.csv")
    assert (row["n"], row["Sent"], table["transmitted"][0]) == (str(n), str(sent), sent)
    assert "n counts all the bits" in out and "sent or punctured" in out
    assert table["ber"][0] == pytest.approx(pd.read_csv("out/c-frames.csv")["bit_errors"].mean() / n)


@pytest.mark.slow
def test_a_spectrum_is_counted_once(cli, monkeypatch):
    config = "{{code: {}, ebn0_db: 3, frames: 2, union_bound: {}, methods: [osd]}}"
    counted, count = [], minimum.minimum_distance
    monkeypatch.setattr(minimum, "minimum_distance", lambda code, **more: counted.append(code.n) or count(code, **more))

    def spectra(code, weight):
        Path("c.yaml").write_text(config.format(code, weight))
        ran = cli("run c.yaml --jobs 1 --no-plots")
        assert ran.status == 0 and pd.read_csv("out/c.csv")["union_estimate"].notna().all()
        return [own["spectrum"] for own in json.loads(Path("out/c.json").read_text())["spectra"]]

    assert spectra("golay-23", 8) == spectra("golay-23", 8) == [{"7": 253, "8": 506}]
    assert spectra("{path: golay-23, label: other}", 7) == [{"7": 253}] and counted == [23]
    assert spectra("golay-23", 11) == [{"7": 253, "8": 506, "11": 1288}] and counted == [23, 23]
    assert spectra("{path: bch-15-7, label: golay-23}", 5) == [{"5": 18}]
    assert spectra("{path: golay-24, punctured: 5}", 8) == [{"7": 253, "8": 506}]
