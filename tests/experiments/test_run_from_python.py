import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ldpc_bpc
from ldpc_bpc import Code, InputError, Notice

CONFIG = {"code": "hamming-7", "p": [0.05, 0.1], "frames": 300, "methods": ["auto"]}
TIMES = ["cpu", "cpu_geomean"]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(config=CONFIG, **settings):
    return ldpc_bpc.run(config, **{"jobs": 1, "plots": False} | settings)


def without_times(table):
    return table.drop(columns=TIMES)


def nearest_codeword(code, flip=0):
    """Return a factory that holds arrays, as one from a notebook would."""
    words = code.encode(np.arange(2**code.k)[:, None] >> np.arange(code.k) & 1)
    return lambda H: lambda llrs: words[(llrs @ words.T).argmin(axis=1) ^ flip]


@pytest.mark.slow
def test_a_mapping_a_file_and_the_command_give_one_table(cli, capsys):
    Path("c.yaml").write_text("{code: hamming-7, p: [0.05, 0.1], frames: 300, methods: [auto]}")
    seen = []
    typed = CONFIG | {"p": np.array([0.05, 0.1]), "frames": np.int64(300), "methods": ("auto",)}
    table = run(typed, progress=seen.append)
    assert capsys.readouterr() == ("", "") and seen[-1] == 1 and seen == sorted(seen)
    pd.testing.assert_frame_equal(table, pd.read_csv("out/config.csv"))
    pd.testing.assert_frame_equal(without_times(table), without_times(run("c.yaml", out=Path("other"), jobs=2)))
    cli("run c.yaml --no-plots --jobs 1")
    pd.testing.assert_frame_equal(without_times(table), without_times(pd.read_csv("out/c.csv")))
    pd.testing.assert_frame_equal(run(), table)  # its times too, so nothing was decoded again


@pytest.mark.slow
def test_a_shipped_name_takes_a_profile():
    table = run("tanner155", profile="ci", name="mine")
    assert table["finished"].all() and Path("out/mine.tex").exists()


@pytest.mark.slow
def test_a_function_is_a_method_and_a_changed_one_is_decoded_anew():
    code = ldpc_bpc.load_code("hamming-7")
    config = CONFIG | {"code": code, "methods": ["auto", "mine"]}
    errors = run(config, decoders={"mine": nearest_codeword(code)}).groupby("method")["frame_errors"].sum()
    assert 0 < errors["mine"] == errors["auto"] < 100
    changed = run(config, decoders={"mine": nearest_codeword(code, flip=1)})
    assert changed.groupby("method")["frame_errors"].sum()["mine"] > 500 and set(changed["code"]) == {"(7,4)"}


SCRIPT = """
import ldpc_bpc, helper
def factory(H, offset=0):
    return lambda llrs: helper.decide(llrs + offset)
config = dict(code="hamming-7", p=0, frames=50, methods=[dict(method="mine", offset=0.5)])
table = ldpc_bpc.run(config, decoders={"mine": factory}, jobs=1, plots=False, progress=lambda done: print("working"))
print(table.frame_errors[0])
"""


@pytest.mark.slow
def test_a_scripts_function_resumes_in_a_new_process_until_a_module_that_it_uses_changes():
    def printed(script):
        Path("script.py").write_text(script)
        return subprocess.check_output([sys.executable, "-B", "script.py"], text=True).split()

    Path("helper.py").write_text("def decide(llrs): return llrs < 0")
    assert printed(SCRIPT)[-2:] == ["working", "0"]
    assert printed(f"# Its lines have moved.\n{SCRIPT}") == ["0"]
    Path("helper.py").write_text("def decide(llrs): return llrs > 0")
    assert printed(SCRIPT)[-2:] == ["working", "50"]


@pytest.mark.slow
def test_a_function_that_fails_loses_its_frames_with_a_notice():
    config = CONFIG | {"p": 0.1, "frames": 2, "methods": ["mine"]}
    with pytest.warns(Notice) as notices:
        table = run(config, decoders={"mine": lambda H: lambda llrs: 1 / 0})
    assert table["frame_errors"].tolist() == [2] and "ZeroDivisionError" in str(notices[0].message)


@pytest.mark.slow
def test_codes_may_be_objects_or_matrices_beside_names():
    cycle = Code.from_shifts([[0, 0, 0], [0, 1, 2]], 3)
    codes = [cycle, {"path": np.ones((1, 5)), "label": "parity", "punctured": 0}, "hamming-7"]
    table = run(CONFIG | {"code": codes, "p": 0.1})
    assert dict(zip(table["code"], table["n"], strict=True)) == {"(9,4)": 9, "parity": 5, "hamming-7": 7}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"config": 5}, "a path, a shipped name or a mapping"),
        ({"config": "tabel5"}, "did you mean table5"),
        ({"config": CONFIG | {"frame": 3}}, "config: unknown key 'frame'; did you mean frames"),
        ({"config": CONFIG | {"code": {"path": np.eye(3), "generator": True}}}, "are for a file"),
        ({"profile": "quick"}, "no profile 'quick'"),
        ({"name": "../up"}, "no folder"),
        ({"jobs": 0}, "jobs must be"),
        ({"scheduler": "here"}, "not both"),
        ({"decoders": [len]}, "must be a dictionary"),
        ({"decoders": {"mine": 3}}, "maps names to functions"),
        ({"decoders": {"auto": len}}, "the name of a built-in method"),
        ({"decoders": {"mine": lambda H, lock=threading.Lock(): None}}, "mine cannot be sent to a worker"),  # noqa: B008
    ],
)
def test_a_bad_call_names_its_cause_and_writes_nothing(arguments, cause):
    with pytest.raises(InputError, match=cause):
        run(**arguments)
    assert not Path("out").exists()
