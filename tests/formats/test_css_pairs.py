"""--Hx and --Hz find their own arrays in one file."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import io as scipy_io

from ldpc_bpc.quantum import css_distance

pytestmark = pytest.mark.filterwarnings("ignore::ldpc_bpc.Notice")

# Shor's construction with 2 blocks of 3 qubits, so that mixing up the two matrices shows.
HX = np.ones((1, 6), int)
HZ = np.kron(np.eye(2, dtype=int), [[1, 1, 0], [0, 1, 1]])
LX = np.array([[1, 1, 1, 0, 0, 0]] * 2)
NAMES = [("hx", "hz"), ("H_X", "H_Z"), ("x_checks", "z_checks"), ("Sx", "Sz")]
WRITERS = {
    "npz": lambda path, arrays: np.savez(path, **arrays),
    "mat": scipy_io.savemat,
    "json": lambda path, arrays: Path(path).write_text(json.dumps({k: v.tolist() for k, v in arrays.items()})),
    "py": lambda path, arrays: Path(path).write_text("".join(f"{k} = np.{v!r}\n" for k, v in arrays.items())),
}


def distances(ran):
    (result,) = ran.objects
    return result["k"], result["distance_x"], result["distance_z"]


# Each reading of a MATLAB file starts a process, so that format gets one pair of names.
@pytest.mark.parametrize(
    ("suffix", "x", "z"),
    [("mat", "H_X", "H_Z"), *((suffix, *pair) for suffix in ("npz", "json", "py") for pair in NAMES)],
)
def test_each_flag_takes_the_array_of_its_name(cli, suffix, x, z):
    name = f"pair.{suffix}"
    WRITERS[suffix](name, {"lx": LX, z: HZ, x: HX})
    assert distances(cli(f"distance --Hx {name} --Hz {name} --json --certificate proof")) == (1, 3, 2)
    assert cli(f"verify proof --Hx {name} --Hz {name}").status == 0
    assert distances(cli(f"distance --Hx {name}:{z} --Hz {name}:{x} --json")) == (1, 2, 3)
    assert css_distance(name, name).x.distance == 3


def test_checks_are_told_from_logical_operators_under_the_same_key(cli):
    def supports(H):
        return [np.flatnonzero(row).tolist() for row in H]

    content = {"n": 6, "logicals": {"X": supports(LX), "Z": [[0, 3]]}, "checks": {"X": supports(HX), "Z": supports(HZ)}}
    Path("c.json").write_text(json.dumps(content))
    assert distances(cli("distance --Hx c.json --Hz c.json --json")) == (1, 3, 2)
    assert distances(cli("distance --Hx c.json:checks.X --Hz c.json:checks.Z --json")) == (1, 3, 2)


def test_names_that_say_nothing_are_refused_under_the_flag_that_was_given(cli):
    np.savez("pair.npz", a=HZ, b=HZ)
    assert "--Hx needs one array, or one named Hx" in cli("distance --Hx pair.npz --Hz pair.npz:b").err
    assert "--Hz needs one array, or one named Hz" in cli("distance --Hx pair.npz:a --Hz pair.npz").err


def test_an_array_that_is_named_for_the_other_flag_must_be_chosen(cli):
    np.savez("x.npz", hx=HX)
    np.savez("z.npz", hz=HZ)
    assert "'hz' says that it holds Hz, not Hx" in cli("distance --Hx z.npz --Hz x.npz").err
    assert distances(cli("distance --Hx z.npz:hz --Hz x.npz:hx --json")) == (1, 2, 3)
