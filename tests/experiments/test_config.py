import re
from pathlib import Path

import pytest
from support import ROOT

from ldpc_bpc import InputError
from ldpc_bpc.experiments.config.plan import load_plan
from ldpc_bpc.experiments.config.schema import load_profiles

CONFIG = "code: {family: permutation}\nn: [20, 40]\np: [0.05, 0.1]\nframes: 10\nmethods: [auto]\n"


@pytest.mark.parametrize("number", [4, 5, 6, 7])
def test_the_papers_configs_hold_its_grid(number):
    configs = load_profiles(ROOT / f"configs/table{number}.yaml")
    full = configs[None]
    assert full.n == [300, 600, 1200, 1800, 2400, 3000, 6000, 8400]
    assert (full.p, full.frames, full.time_limit) == ([0.05, 0.07, 0.10], 10, 600)
    assert configs["ci"].time_limit is None and configs["quick"].time_limit <= 5


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/*.yaml")), ids=lambda path: path.stem)
def test_every_shipped_profile_makes_a_plan(path):
    assert all(load_plan(path, profile).series for profile in load_profiles(path))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends_give_the_same_config(tmp_path, encoding, line_end):
    (tmp_path / "a").write_text(CONFIG)
    (tmp_path / "b").write_bytes(("# é\n" + CONFIG.replace("10", "1e1")).replace("\n", line_end).encode(encoding))
    assert load_profiles(tmp_path / "a") == load_profiles(tmp_path / "b")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("frames", "frame", "unknown key 'frame'; did you mean frames?"),
        ("frames: 10", "", "frames: this key is required"),
        ("frames: 10", "frames: yes", "frames: must be a number"),
        ("frames: 10", "frames: true", "frames: must be a number"),
        ("frames: 10", "frames: 10\nframes: 20", 'line 5: not valid YAML: found duplicate key "frames"'),
        ("frames: 10", "FRAMES: 10\nFrames: 20", "the key frames is given twice"),
        ("[auto]", "[auto, AUTO]", "an entry is repeated"),
        ("[auto]", "[near-ml, {method: auto, from: 0.05}]", "none has its label"),
        ("[auto]", "[{method: near-ml, label: auto}, {method: auto, from: 0.05}]", "none has its label"),
        ("[auto]", "[auto, {method: auto, from: '0.05:0.1'}]", "methods[1]: must be a number"),
        ("[auto]", "[auto, {method: auto, from: [0.05]}]", "from: must be one value"),
        ("[auto]", "[osd, {method: osd, from: 0.05}]", "only near-ml and the exact methods"),
        ("[auto]", "[auto, {method: auto, from: 0.05}, {method: auto, from: 0.1}]", "must be a better channel"),
        ("[auto]", "[{method: auto, label: 'G\ufffddel'}]", "save the file as UTF-8"),
        ("0.1]", "1.5]", "p[1]: must be less than or equal to 1"),
        ("0.1]", "0.05]", "p: an entry is repeated"),
        ("p: [0.05, 0.1]", "ebn0_db: [1,5, 2,5]", "1,5 is unclear"),
        ("p: [0.05, 0.1]", "p: [0,05]", "p"),
        ("p: [0.05, 0.1]", "p: 0.1\nebn0_db: 1", "either p or ebn0_db"),
        ("40", "45", "n: a permutation code"),
        ("40", "2000000000", "n[1]"),
        ("[auto]", "[viterbi]", "methods[0]: unknown method"),
        ("[auto]", "[{method: emd, solver: cplex}]", "methods[0]: option solver"),
        ("[auto]", "[auto", "not valid YAML"),
        ("[auto]", "[auto]\nprofiles: {ci: {seeds: 1}}", "profiles.ci: unknown key 'seeds'"),
        ("[auto]", f"[rs]\nt_max: {list(range(1, 30_000))}", "past the limit"),
        ("{family: permutation}\nn: [20, 40]", "missing.alist", "code: missing.alist: no such file"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_config_exits_2_and_names_the_key(cli, old, new, cause):
    Path("c.yaml").write_text(CONFIG.replace(old, new))
    ran = cli("run c.yaml")
    assert ran.status == 2 and cause in ran.err and not Path("out").exists()


@pytest.mark.parametrize(("grid", "start"), [("ebn0_db: [3, 1, 2]", 2), ("p: [0.01, 0.1, 0.05]", 0.07)])
def test_an_entry_takes_over_a_curve_towards_the_better_channels(tmp_path, grid, start):
    methods = f"[{{method: near-ml, label: ML}}, osd, {{method: auto, label: ML, From: {start}, threads: 2}}]"
    (tmp_path / "c").write_text(f"{{code: hamming-7, {grid}, frames: 1, methods: {methods}}}")
    plan = load_plan(tmp_path / "c")
    assert [series.algorithm for series in plan.series] == ["auto", "osd", "near-ml", "osd", "auto", "osd"]
    assert plan.works[plan.series[0].key].options == {"threads": 2}


def test_a_codes_path_is_relative_to_the_config(cli):
    Path("folder").mkdir()
    Path("folder/h.txt").write_text("1 1 1\n")
    Path("folder/c.yaml").write_text("{code: h.txt, p: 0.1, frames: 1, methods: auto}")
    assert load_plan(Path("folder/c.yaml")).series[0].n == 3


def test_a_dry_run_shows_the_worst_case_and_the_profiles(cli):
    ran = cli("run --dry-run --jobs 1", ROOT / "configs/table5.yaml")
    assert "5.0 days on one core" in ran.out and "minute, literal, ci" in ran.out and not Path("out").exists()
    refused = cli("run --profile fast", ROOT / "configs/table5.yaml")
    assert "it has results, readme, quick, 600s, minute, literal, ci" in refused.err


@pytest.mark.parametrize(
    ("typed", "key", "value"),
    [
        ("ebn0_db: 1:3", "ebn0_db", [1, 2, 3]),
        ("ebn0_db: [-1:0.5:0, 4]", "ebn0_db", [-1, -0.5, 0, 4]),
        ("ebn0_db: 2:-1:1", "ebn0_db", [2, 1]),
        ("ebn0_db: {from: 0.1, to: 0.3, step: 0.1}", "ebn0_db", [0.1, 0.2, 0.3]),
        ("ebn0_db: -.5", "ebn0_db", [-0.5]),
        ("n: 20:20:60", "n", [20, 40, 60]),
        ("frames: 0100", "frames", 100),
        ("frames: 089", "frames", 89),
        ("frames: 1e6", "frames", 10**6),
        ("seed: 1.2345678901234567e18", "seed", 1234567890123456700),
        ("time_limit: 1:30", "time_limit", 90),
    ],
)
def test_numbers_are_read_as_typed(tmp_path, typed, key, value):
    lines = {"code": "{family: permutation}", "n": 20, "ebn0_db": 1, "frames": 1, "methods": "auto"}
    (tmp_path / "c").write_text("".join(f"{k}: {v}\n" for k, v in lines.items() if k != key) + typed)
    assert getattr(load_profiles(tmp_path / "c")[None], key) == value


@pytest.mark.parametrize("name", ["no", "on", "true", "1.10", "010", "1:3", "2024-01-01"])
def test_names_are_read_as_typed_and_switches_stay_switches(tmp_path, name):
    methods = f"[{{method: bpc, label: {name}, warm_start: no, t_max: 1e3}}]\nprofiles:\n  {name}: {{seed: 2}}"
    (tmp_path / "c").write_text(CONFIG.replace("[auto]", methods))
    plan = load_plan(tmp_path / "c", name)
    assert plan.series[0].label == name
    assert plan.works[plan.series[0].key].options.items() >= {"warm_start": False, "t_max": 1000}.items()


def test_a_name_may_be_in_any_case_and_a_number_in_quotes(tmp_path):
    plain = (
        "code: hamming-7\nchannel: awgn\nebn0_db: {from: 1, to: 2}\nframes: 10\nkeep: errors\ntable: {columns: [fer]}\n"
        "methods: [auto, {method: min-sum, scale: 0.5, iterations: 20}, {method: emd, solver: scip}]\n"
        "normal_approximation: yes\nprofiles: {1: {esn0_db: 3, frames: 2}}"
    )
    (tmp_path / "plain").write_text(plain)
    (tmp_path / "typed").write_text(re.sub(r"(?<=: )([\d.]+)(?=[,}\n])", r'"\1"', plain.upper()))
    for profile in None, "1":
        plans = [load_plan(tmp_path / name, profile) for name in ("plain", "typed")]
        assert plans[0].works == plans[1].works and plans[0].series == plans[1].series
        assert plans[0].config.table == plans[1].config.table and plans[1].config.keep == "errors"


def test_a_plugins_options_keep_their_case_and_get_switches_and_counts(tmp_path):
    (tmp_path / "c").write_text(CONFIG.replace("[auto]", "[{method: own, Fast: no, steps: 1e3, step: 1.0, mode: Two}]"))
    given = load_profiles(tmp_path / "c")[None].methods[0].model_extra
    assert repr(given) == repr({"Fast": False, "steps": 1000, "step": 1.0, "mode": "Two"})


NESTED = (
    "".join(f"&a{k} [" for k in range(5, 0, -1)) + "&a0 [1, 1, 1]" + "".join(f", *a{k}" * 7 + "]" for k in range(5))
)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[auto]", f"[{{method: osd, iterations: {NESTED}}}]"),
        ("[auto]", f"[{{method: osd, iterations: [{NESTED}{', *a5' * 50}]}}]"),
        ("[auto]", "&loop [*loop]"),
        ("[auto]", "x" * 10**5),
        ("frames: 10", "frames: " + "x" * 10**5),
        ("frames: 10", "? " + "x" * 10**5 + "\n: 1"),
        ("[0.05, 0.1]", "0:1e-12:1"),
        ("[0.05, 0.1]", "0.01:0.05"),
        ("[0.05, 0.1]", "0.1:0.3:0.1:4"),
    ],
    ids=range(9),
)
def test_a_message_is_one_short_line_however_large_the_value(cli, old, new):
    Path("c.yaml").write_text(CONFIG.replace(old, new))
    ran = cli("run c.yaml")
    assert ran.status == 2 and len(ran.err) < 300 and ran.err.count("\n") == 1


@pytest.mark.parametrize("value", [f"[{NESTED}{', *a5' * 50}]", "&loop [*loop]"], ids=["large", "endless"])
def test_aliases_are_limited_also_where_no_schema_looks(tmp_path, value):
    (tmp_path / "c").write_text(CONFIG.replace("[auto]", f"[{{method: own, option: {value}}}]"))
    with pytest.raises(InputError, match="with its aliases written out"):
        load_profiles(tmp_path / "c")


@pytest.mark.filterwarnings("ignore:.*sent alike")
def test_a_config_can_puncture_a_code_or_give_its_generator(cli):
    Path("g.txt").write_text("1 0 1 1\n0 1 0 1\n")
    keys = set()
    for code in "path: g.txt", "path: g.txt, generator: yes", "path: g.txt, generator: yes, punctured: [0-1, 3]":
        Path("c.yaml").write_text(f"{{code: {{{code}}}, p: 0.1, frames: 1, methods: auto}}")
        plan = load_plan(Path("c.yaml"))
        keys |= plan.works.keys()
    (code,) = plan.codes.values()
    assert len(keys) == 3 and code.punctured.tolist() == [0, 1, 3] and code.encode([1, 0]).tolist() == [1, 0, 1, 1]
