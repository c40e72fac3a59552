"""From a short config to a figure for a paper."""

import json
import re
import sqlite3
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT

from ldpc_bpc.experiments.report import outputs, plots

TWO_CODES = """
code: [ebch-16-7, {path: nr-40-20, label: NR & co}]
ebn0_db: [1, 3, 12]
frames: 300
max_errors: 20
time_limit: 30
methods: [{method: auto, label: ML}, sum-product]
"""


@pytest.fixture
def figures_in_all_formats(monkeypatch):
    """The plots of the latest report, by name."""
    drawn, plots_of = {}, plots.plots_of
    monkeypatch.setattr(plots, "plots_of", lambda *arguments: drawn.update(plots_of(*arguments)) or drawn)
    return drawn


@pytest.fixture
def figures(monkeypatch, figures_in_all_formats):
    """The same, saved as PNG only: each format draws the plot again."""
    monkeypatch.setattr(outputs, "PLOTS", {end: name for end, name in outputs.PLOTS.items() if end.endswith("png")})
    return figures_in_all_formats


def run(cli, config, flags=""):
    Path("c.yaml").write_text(config)
    ran = cli(f"run c.yaml --jobs 1 {flags}")
    assert ran.status == 0, ran.err
    return ran


@pytest.mark.slow
def test_two_codes_give_one_plot_that_reads_in_grey(cli, figures_in_all_formats):
    figures = figures_in_all_formats
    ran = run(cli, TWO_CODES)
    table = pd.read_csv("out/c.csv")
    assert table["code"].tolist() == ["ebch-16-7", "ebch-16-7", "NR & co", "NR & co"] * 3
    assert table["sigma"][2] == pytest.approx(10 ** (-1 / 20)) and "0.8913" in ran.out and "σ² = 1 / (2 R" in ran.out
    assert r"NR \& co" in Path("out/c.tex").read_text() and Path("out/c.tex").read_text().isascii()
    assert set(pd.read_csv("out/c-frames.csv")["code"]) == set(table["code"])
    numbers = pd.read_csv("out/c-curves.dat", sep=" ", comment="#")
    for rate in "fer", "ber":
        assert Path(f"out/c-{rate}.pdf").read_bytes().startswith(b"%PDF") and Path(f"out/c-{rate}.svg").exists()
        assert b"/Type3" not in Path(f"out/c-{rate}.pdf").read_bytes()
        lines = {line.get_label(): line for line in figures[rate].axes[0].lines if ", " in line.get_label()}
        assert len({(line.get_marker(), line.get_linestyle()) for line in lines.values()}) == len(lines) == 4
        measured = table.query("code == 'NR & co' and method == 'ML'")[rate].tolist()
        expected = pytest.approx([*measured[:2], float("nan")], nan_ok=True, rel=1e-5)
        assert list(lines["NR & co, ML"].get_ydata()) == expected == numbers[f"nr-co-ml-{rate}"].tolist()
        assert len(figures[rate].axes[0].containers) == 4  # an arrow for each curve's last point
        assert "Time limit: 30 s" in figures[rate].get_supxlabel()
    assert numbers["nr-co-ml-limit"][2] == pytest.approx(1 - 0.05 ** (1 / 300), rel=1e-5)


@pytest.mark.slow
def test_the_normal_approximation_is_drawn_for_each_code_down_to_about_the_measured_rates(cli, figures):
    ran = run(cli, TWO_CODES + "normal_approximation: true")
    table = pd.read_csv("out/c.csv").query("code == 'NR & co' and method == 'ML'")
    lines = {line.get_label(): line for line in figures["fer"].axes[0].lines}
    drawn = pd.Series(*reversed(lines["NR & co, Normal approximation (estimate)"].get_data()))
    assert drawn[1] == pytest.approx(table["normal_approximation"].iloc[0]) and drawn.index[-1] == 12
    assert table["normal_approximation"].min() < 1e-20 and figures["fer"].axes[0].get_ylim()[0] > 1e-4
    numbers = pd.read_csv("out/c-curves.dat", sep=" ", comment="#")
    assert numbers["nr-co-ml-normal"][0] == pytest.approx(drawn[1], rel=1e-5)
    assert re.search(r"NR & co +1e-01", ran.out.partition("gaps to ML")[2])


def test_each_code_of_a_list_gets_the_frames_that_it_has_alone(cli):
    run(cli, TWO_CODES, "--no-plots")
    assert "Every frame is in" in run(cli, re.sub("code: .*", "code: nr-40-20", TWO_CODES), "--no-plots").err
    assert json.loads(Path("out/c.json").read_text())["config"]["code"][0]["path"] == "nr-40-20"
    Path("c.yaml").write_text(TWO_CODES)
    assert "code in ['ebch-16-7', 'NR & co']" in cli("replay c.yaml --ebn0-db 1 --frame 0").err
    assert cli("replay c.yaml --code ebch-16-7 --ebn0-db 1 --frame 0").out.startswith("ML: optimal")


@pytest.mark.parametrize(
    ("codes", "cause"),
    [
        ("[golay-23, golay-23]", "code: an entry is repeated"),
        ("[golay-23, golay-23-12]", "golay-23 and golay-23-12 are the same code"),
        ("[golay-23, {label: x}]", "code[1]: give either family or path"),
        ("[golay-23, gollay-24]", "did you mean golay-24"),
        ("[]", "code: must have from 1"),
    ],
)
def test_a_bad_list_of_codes_names_the_cause(cli, codes, cause):
    Path("c.yaml").write_text(re.sub("code: .*", f"code: {codes}", TWO_CODES))
    ran = cli("run c.yaml")
    assert ran.status == 2 and cause in ran.err


def legend_of(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().texts]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "near-ml"])
def test_a_curve_is_not_called_ml_where_its_bounds_differ(cli, figures, method):
    methods = f"[{{method: {method}, label: Best}}, sum-product]"
    ran = run(cli, f"{{code: ccsds-256, ebn0_db: [0, 1, 6], frames: 60, node_limit: 0, methods: {methods}}}")
    table = pd.read_csv("out/c.csv").query("method == 'Best'")
    assert table["ml_low"].iloc[0] > 0 and (table["ml_low"] < table["ml_high"]).tolist() == [True, True, False]
    axes = figures["fer"].axes[0]
    lines = {line.get_label(): list(line.get_ydata()) for line in axes.lines}
    assert lines["Best: upper bound on ML"][:2] == pytest.approx(table["ml_high"].tolist()[:2])
    assert lines["Best: lower bound on ML"][0] == pytest.approx(table["ml_low"].iloc[0])
    assert "Best" not in legend_of(figures["fer"]) and "Sum-product" in legend_of(figures["fer"])
    bars = [segment[:, 1].tolist() for part in axes.collections[:2] for segment in part.get_segments()[:1]]
    expected = [table[[f"{bound}_from", f"{bound}_to"]].iloc[0].tolist() for bound in ("ml_high", "ml_low")]
    assert sum(bars, []) == pytest.approx(sum(expected, []))
    for text in ran.out.replace("\n", " "), figures["fer"].get_supxlabel():
        assert "Best: at 0, 1 dB its error rate is only an upper bound" in text
    assert "ML low" in ran.out and f"{table['ml_low_to'].iloc[0]:.1e}" in ran.out
    assert f"below {1 - 0.05 ** (1 / 60):.1e}" in ran.out and "0.00e+00" not in ran.out


@pytest.mark.slow
def test_bounds_that_meet_give_one_curve_and_say_why(cli, figures):
    run(cli, "{code: hamming-7, ebn0_db: [1, 2], frames: 100, methods: [auto, near-ml]}")
    assert legend_of(figures["fer"]) == ["Auto", "Near-ML"]
    notes = figures["fer"].get_supxlabel()
    assert "Auto: every frame is proven." in notes and "Near-ML: the two bounds on the ML error rate meet" in notes
    assert "Near-ML stops at 100,000 nodes." in notes


@pytest.mark.slow
@pytest.mark.parametrize("count", [1, 12])
def test_no_legend_hides_data_or_leaves_the_page(cli, figures, count):
    methods = ", ".join(f"{{method: auto, label: A long name for method number {number}}}" for number in range(count))
    run(cli, f"{{code: golay-23, p: [0.05, 0.1], frames: 30, methods: [{methods}]}}")
    assert len(figures) == 4
    for figure in figures.values():
        figure.draw_without_rendering()
        axes = figure.axes[0]
        legend = axes.get_legend().get_window_extent()
        assert not legend.overlaps(axes.bbox) and not legend.overlaps(axes.xaxis.label.get_window_extent())
        assert all(figure.bbox.contains(*corner) for corner in legend.corners())


def test_a_long_title_stays_on_the_page(cli, figures):
    grid = "code: {family: permutation}, n: [20, 40], p: 0.05, frames: 3, methods: [auto]"
    run(cli, f"{{{grid}, table: {{title: {'A title of many words ' * 6}}}}}")
    assert "gap" in figures
    for figure in figures.values():
        figure.draw_without_rendering()
        title = figure.axes[0].title.get_window_extent()
        assert all(figure.bbox.contains(*corner) for corner in title.corners())


@pytest.mark.slow
def test_an_unfinished_run_says_so_in_every_format(cli, figures):
    def texts(ran):
        files = [Path(f"out/c{end}").read_text() for end in (".md", ".tex", "-curves.dat")]
        return [ran.out, figures["fer"].get_supxlabel(), *files]

    assert not any("Unfinished" in text for text in texts(run(cli, TWO_CODES)))
    assert pd.read_csv("out/c.csv")["finished"].all() and json.loads(Path("out/c.json").read_text())["finished"]
    with sqlite3.connect("out/c.sqlite") as store:
        store.execute("DELETE FROM batches WHERE work = (SELECT min(work) FROM batches)")
    store.close()
    assert all("Unfinished run: 1 of 12 cells" in text for text in texts(cli("report out")))
    assert pd.read_csv("out/c.csv")["finished"].sum() == 11
    assert not json.loads(Path("out/c.json").read_text())["finished"]


def test_a_wide_table_fits_a_terminal_and_a_page_and_a_column_has_one_format(cli):
    methods = ", ".join(f"{{method: auto, label: M{number}}}" for number in range(4))
    config = f"{{code: {{family: permutation}}, n: [20, 60], p: [0.001, 0.1], frames: 3, methods: [{methods}]}}"
    text = run(cli, config, "--no-plots").out
    assert max(map(len, text.splitlines())) <= 100 and all(f"M{number}" in text for number in range(4))
    assert "No time limit." in text and "wall time on one thread" in text
    tables = [table.splitlines() for table in Path("out/c.md").read_text().split("\n\n")[1:-1]]
    assert [re.findall(r"M(\d) #Opt", table[0]) for table in tables] == [["0", "1"], ["2", "3"]]
    for table in tables:
        assert [line.split("|")[2].strip() for line in table[2:]] == ["20", "60", "20", "60"]
        for column in zip(*(line.split("|")[3:-1] for line in table[2:]), strict=True):
            assert len({re.sub(r"\d", "0", cell.strip().partition(".")[2]).replace("+", "-") for cell in column}) == 1


def test_a_shipped_config_runs_by_name_and_prints_as_a_starting_point(cli):
    Path("table7").mkdir()
    assert cli("run table7 --profile ci --jobs 1 --no-plots --out table7").status == 0
    assert Path("table7/table7.csv").exists()
    assert cli("config table5").out == (ROOT / "configs/table5.yaml").read_text()
    assert [line.split()[0] for line in cli("config").out.splitlines()] == sorted(
        path.stem for path in ROOT.glob("configs/*.yaml")
    )
    assert "did you mean table5?" in cli("run tabel5").err and "the shipped ones are" in cli("config x").err
    Path("table5").write_text("{code: golay-23, p: 0.1, frames: 1, methods: auto}")
    assert "golay-23" in cli("run table5 --dry-run").out


def test_a_wheel_would_hold_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    present = {".".join(path.parent.relative_to(ROOT).parts) for path in ROOT.glob("ldpc_bpc/**/*.py")}
    assert set(listed) == present | {"ldpc_bpc.configs"}


@pytest.mark.slow
@pytest.mark.parametrize("points", ["ebn0_db: [0, 4]", "p: [0.05, 0.2]"])
@pytest.mark.parametrize("code", ["h.txt", "{path: h.txt, punctured: 1}"])
def test_the_union_bound_is_drawn_as_an_estimate_and_is_exact_for_two_words(cli, figures, code, points):
    Path("h.txt").write_text("1100\n0110\n0011\n")
    run(cli, f"{{code: {code}, {points}, frames: 40000, keep: errors, methods: [auto], union_bound: 4}}", "--no-plots")
    Path("h.txt").unlink()
    assert cli("report out").status == 0
    table = pd.read_csv("out/c.csv")
    assert table["union_estimate"].tolist() == pytest.approx(table["fer"].tolist(), rel=0.15)
    assert "Estimate: union bound to weight 4" in legend_of(figures["fer"])
    assert "ml-union" in Path("out/c-curves.dat").read_text().replace("auto", "ml")


def test_a_union_bound_needs_words(cli):
    ran = run(cli, "{code: hamming-7, p: 0.1, frames: 5, methods: [auto], union_bound: 2}")
    assert "no word up to weight 2" in ran.err


def test_a_point_that_ends_at_its_first_error_is_not_taken_for_one_with_none(cli, figures):
    config = "{code: hamming-7, p: [0.1, 0.05, 0.01, 0.005], frames: 1e5, max_errors: 1, min_fer: 1e-3, methods: auto}"
    run(cli, config)
    assert pd.read_csv("out/c.csv")["frames"].tolist() == [6, 4, 2274]
    labels = figures["fer"].axes[0].get_legend_handles_labels()[1]
    assert "Upper end of the 95 % interval" in labels and not any("No error" in label for label in labels)
