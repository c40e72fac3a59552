"""A plugin is known by all the local code that it imports, and shares no module with another."""

from pathlib import Path

import pandas as pd
import pytest

RIGHT, WRONG = "def decode(llrs):\n    return llrs < 0\n", "def decode(llrs):\n    return llrs > 0\n"
IMPORTS = {
    "at the top": ("core.py", "from core import decode\ndef factory(H):\n return decode"),
    "in the factory": ("core.py", "def factory(H):\n import core\n return core.decode"),
    "by a neighbour": ("core.py", "import middle\ndef factory(H):\n return middle.decode"),
    "from a package": ("pack/core.py", "def factory(H):\n from pack import core\n return core.decode"),
    "by a computed name": (
        "core.py",
        "import importlib\ndef factory(H, name='core'):\n return importlib.import_module(name).decode",
    ),
    "from another folder": (
        "../lib/core.py",
        "import os, sys\nsys.path.insert(0, os.path.dirname(__file__) + '/../lib')\n"
        "import core\ndef factory(H):\n return core.decode",
    ),
    "as a file": (
        "core.py",
        "import os, runpy\ndef factory(H):\n"
        " return runpy.run_path(os.path.join(os.path.dirname(__file__), 'core.py'))['decode']",
    ),
}


def write(name, way, core):
    place, text = IMPORTS[way]
    files = {"dec.py": f"{text}\nDECODERS = {{'{name}': factory}}", "middle.py": "from core import *", place: core}
    for relative, content in files.items():
        path = Path(name, "src", relative)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content)


def rates(cli, *names, flags="--jobs 1"):
    Path("c.yaml").write_text(f"{{code: hamming-7, p: 0, frames: 20, methods: [{', '.join(names)}]}}")
    ran = cli(f"run c.yaml --no-plots {flags}", *(f"--plugin={name}/src/dec.py" for name in names))
    assert ran.status == 0, ran.err
    return pd.read_csv("out/c.csv")["fer"].tolist(), "Every frame is in" in ran.err


@pytest.mark.slow
@pytest.mark.parametrize("way", IMPORTS)
def test_two_plugins_keep_their_own_modules_and_an_edit_to_one_starts_new_work(cli, way):
    write("a", way, RIGHT)
    write("b", way, WRONG)
    assert rates(cli, "a", "b") == ([0, 1], False)
    Path("a/src/notes.txt").write_text("no part of it")
    assert rates(cli, "a") == ([0], True)
    write("a", way, WRONG)  # of the same size, and maybe in the same second
    assert rates(cli, "a") == ([1], False)


def test_replay_gives_each_plugin_its_own_modules(cli):
    write("a", "at the top", RIGHT)
    write("b", "at the top", WRONG)
    Path("c.yaml").write_text("{code: hamming-7, p: 0, frames: 20, methods: [a, b]}")
    ran = cli("replay c.yaml --plugin a/src/dec.py --plugin b/src/dec.py --frame 3 --json")
    assert [frame["bit_errors"] for frame in ran.objects] == [0, 7]


@pytest.mark.slow
def test_dasks_workers_get_the_modules_as_they_were_when_the_run_began(cli, cluster):
    write("a", "in the factory", RIGHT)
    write("b", "in the factory", WRONG)
    edit = f"__import__('pathlib').Path(__file__).with_stem('core').write_text({WRONG!r})"
    with Path("a/src/dec.py").open("a") as file:
        file.write(f"\nDECODERS['a'] = lambda H: {edit} and factory(H)")
    assert rates(cli, "a", "b", flags=f"--scheduler {cluster[0]}")[0] == [0, 1]
    assert Path("a/src/core.py").read_text() == WRONG


def test_data_that_is_read_as_the_plugin_loads_is_a_part_of_it(cli):
    write("a", "at the top", "SIGN = int(open('sign.txt').read())\ndef decode(llrs):\n    return SIGN * llrs < 0\n")
    for sign, rate in ("1", 0), ("-1", 1):
        Path("sign.txt").write_text(sign)
        assert rates(cli, "a") == ([rate], False)
