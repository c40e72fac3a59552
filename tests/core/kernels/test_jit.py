import os
import platform
import re
import subprocess
import sys

import numpy as np
import pytest
from numba import njit, typeof
from numba.core.datamodel import default_manager

from ldpc_bpc import SolverError, load_code
from ldpc_bpc.core.codes.tanner_graph import build_graph
from ldpc_bpc.core.kernels import simd
from ldpc_bpc.core.kernels.reference import check_layout, pin
from ldpc_bpc.exact.relaxation import admm, ascent
from ldpc_bpc.exact.relaxation.batch import new_batch
from ldpc_bpc.exact.relaxation.target import new_target


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the mnemonics are x86's")
def test_the_admm_kernel_uses_packed_arithmetic_only():
    graph, uncached = build_graph(load_code("hamming-7")), njit(error_model="numpy")(admm.iterate.py_func)
    uncached.compile((typeof(graph), typeof(admm.new_admm(graph)), typeof(1)))
    assembly = next(iter(uncached.inspect_asm().values()))
    assert len(re.findall(r"\bv?(add|sub|mul|min|max)ps\b", assembly)) > 20
    assert not re.search(r"\bv?(add|sub|mul|div)ss\b", assembly)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the mnemonics are x86's")
def test_the_trees_kernel_uses_packed_16_bit_arithmetic():
    checks, uncached = build_graph(load_code("hamming-7")).checks, njit(error_model="numpy")(ascent._sweep.py_func)
    uncached.compile((typeof(checks), typeof(new_batch(checks, 7)), typeof(ascent.new_ascent(checks, 7))))
    assembly = next(iter(uncached.inspect_asm().values()))
    assert len(re.findall(r"\bv?p(adds|subs|mins|maxs|mulh)w\b", assembly)) > 20


@pytest.mark.parametrize("name", ["_gather_at_once", "_gather_by_lane"])
def test_both_gathers_equal_numpys_indexing(monkeypatch, name):
    chosen = getattr(simd, name)
    monkeypatch.setattr(simd, "_gather_at_once", chosen)
    monkeypatch.setattr(simd, "_gather_by_lane", chosen)
    random, gather, store = np.random.default_rng(1), simd.gather, simd.store
    values, places, found = random.random(99, np.float32), random.integers(0, 99, 32, np.int32), np.zeros(16, "f4")
    njit(lambda values, places, found: store(found, 0, gather(values, places, 1)))(values, places, found)
    assert np.array_equal(found, values[places[16:]])


def test_bytes_are_unsigned_and_saturate():
    load, store, look_up, where = simd.load, simd.store, simd.look_up, simd.where

    @njit
    def compute(given, table, found):
        a, b = load(given, 0), load(given, 1)
        store(found, 0, a + b)
        store(found, 1, a - b)
        store(found, 2, where(a < b, a, b))
        store(found, 3, look_up(table, a & 15))

    random = np.random.default_rng(1)
    (a, b), table = random.integers(256, size=(2, simd.BYTE_LANES)), random.integers(256, size=16, dtype=np.uint8)
    found = np.zeros(4 * simd.BYTE_LANES, np.uint8)
    compute(np.append(a, b).astype(np.uint8), table, found)
    assert np.array_equal(found.reshape(4, -1), np.clip([a + b, a - b, np.minimum(a, b), table[a % 16]], 0, 255))


HEAD = "from ldpc_bpc.core.kernels.jit import kernel\n"
CALLERS = {
    "a kernel": ("from package.inner import g", "g()"),
    "a call through a module": ("from package import inner", "inner.g()"),
    "a constant": ("from package.inner import (\n    VALUE,\n)", "VALUE"),
    "a constant that a third module passes on": ("from package.middle import DOUBLE", "DOUBLE // 2"),
    "a parameter": ("from package.inner import NUMBERS", "NUMBERS.value"),
}
INNER = """
from dataclasses import dataclass
from ldpc_bpc.core.kernels.jit import KernelConstants, kernel
VALUE = {}
@dataclass(frozen=True)
class Numbers(KernelConstants):
    value: int = VALUE
NUMBERS = Numbers()
@kernel
def g():
    return VALUE
"""


@pytest.mark.slow
@pytest.mark.parametrize("way", CALLERS)
def test_a_cached_kernel_notices_a_change_that_keeps_a_files_time_and_size(tmp_path, way):
    package = tmp_path / "package"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "middle.py").write_text("from package.inner import VALUE\nDOUBLE = 2 * VALUE\n")
    (package / "outer.py").write_text(HEAD + "{}\n@kernel\ndef f():\n    return {}\nprint(f())\n".format(*CALLERS[way]))
    (tmp_path / "module.py").write_text("import package.outer")
    for value in "12":
        (package / "inner.py").write_text(INNER.format(value))
        os.utime(package / "inner.py", (0, 0))
        assert run_kernel(tmp_path).stdout == value + "\n"


@pytest.mark.slow
def test_a_change_of_file_times_alone_keeps_the_cache(tmp_path):
    (tmp_path / "module.py").write_text(KERNEL)
    assert "Compiling" in run_kernel(tmp_path).stderr
    os.utime(tmp_path / "module.py", (0, 0))
    assert not run_kernel(tmp_path).stderr


@pytest.mark.slow
def test_an_entry_whose_file_another_process_wrote_is_not_used(tmp_path):
    """Two processes that add an entry at once give it the same number. Here their files are simply exchanged."""
    (tmp_path / "module.py").write_text(HEAD + "@kernel\ndef f(x):\n    return x + x\nprint(f(2), f(0.25))\n")
    assert run_kernel(tmp_path).stdout == "4 0.5\n"
    first, second = tmp_path.glob("__pycache__/*.nbc")
    contents = first.read_bytes(), second.read_bytes()
    first.write_bytes(contents[1])
    second.write_bytes(contents[0])
    ran = run_kernel(tmp_path)
    assert ran.stdout == "4 0.5\n" and "Compiling" in ran.stderr
    assert not run_kernel(tmp_path).stderr


@pytest.mark.slow
def test_a_comment_or_a_docstring_recompiles_nothing_and_a_stale_file_is_removed(tmp_path):
    (tmp_path / "module.py").write_text(KERNEL)
    run_kernel(tmp_path)
    (tmp_path / "module.py").write_text(
        '"""A\n# docstring."""\n\n# it\'s a "comment\n' + KERNEL.replace("7", "7  # too")
    )
    assert not run_kernel(tmp_path).stderr
    (tmp_path / "module.py").write_text(KERNEL.replace("7", 'len("# no comment")'))
    assert run_kernel(tmp_path).stdout == "12\n"
    (tmp_path / "module.py").write_text(KERNEL.replace("7", 'len("# no")'))
    assert run_kernel(tmp_path).stdout == "4\n" and len(list(tmp_path.glob("__pycache__/*.nb?"))) == 2


@pytest.mark.slow
def test_another_processor_gets_files_of_its_own(tmp_path):
    (tmp_path / "module.py").write_text(KERNEL)
    compiles = [bool(run_kernel(tmp_path, **own).stderr) for own in ({}, {"NUMBA_CPU_NAME": "generic"}) * 2]
    assert compiles == [True, True, False, False] and len(list(tmp_path.glob("__pycache__/*.nbi"))) == 2


def test_another_packages_cache_is_left_as_numba_has_it(tmp_path):
    (tmp_path / "module.py").write_text(KERNEL + "import numba\n@numba.njit(cache=True)\ndef g():\n    return 1\ng()")
    run_kernel(tmp_path)
    assert list(tmp_path.glob("__pycache__/module.g-7.*.nbi"))


def test_another_layout_of_arrays_is_refused_before_a_kernel_reads_one(monkeypatch):
    model = default_manager.lookup(typeof(np.zeros((1, 1), np.uint8)))
    monkeypatch.setattr(model, "_fields", model._fields[::-1])
    check_layout.cache_clear()
    with pytest.raises(SolverError, match="lays out arrays in an unknown way"):
        pin(new_target(3))


@pytest.mark.slow
def test_a_cache_that_names_a_removed_class_is_replaced(tmp_path):
    head = (
        "import collections\nfrom ldpc_bpc.core.kernels.jit import kernel\n@kernel\ndef f(state):\n    return state.x\n"
    )
    for name in "Old", "Newer":
        tail = f"{name} = collections.namedtuple('{name}', 'x')\nprint(f({name}(7)))\n"
        (tmp_path / "module.py").write_text(head + tail)
        assert subprocess.check_output([sys.executable, "-c", "import module"], cwd=tmp_path, text=True) == "7\n"


KERNEL = "from ldpc_bpc.core.kernels.jit import kernel\n@kernel\ndef f():\n    return 7\nprint(f())\n"


def run_kernel(folder, **environment):
    command = [sys.executable, "-B", "-c", "import module"]
    return subprocess.run(
        command, cwd=folder, env=os.environ | {"NUMBA_CACHE_DIR": ""} | environment, capture_output=True, text=True
    )


@pytest.mark.slow
def test_the_first_compilation_announces_itself(tmp_path):
    (tmp_path / "module.py").write_text(KERNEL)
    assert ["Compiling" in run_kernel(tmp_path).stderr for _ in range(2)] == [True, False]


def test_with_no_folder_to_write_it_compiles_each_time_and_says_so(tmp_path):
    """A file in a folder's place stops even root."""
    (tmp_path / "module.py").write_text(KERNEL)
    (tmp_path / "__pycache__").touch()
    ran = run_kernel(tmp_path, HOME="/dev/null", XDG_CACHE_HOME="/dev/null", NUMBA_CACHE_DIR="")
    assert ran.stdout == "7\n" and "NUMBA_CACHE_DIR" in ran.stderr


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", ["garbage", "a folder"])
def test_a_cache_file_that_cannot_be_read_or_replaced_is_no_crash(tmp_path, suffix, damage):
    (tmp_path / "module.py").write_text(KERNEL)
    run_kernel(tmp_path, NUMBA_CACHE_DIR="")
    (path,) = tmp_path.glob(f"__pycache__/*.{suffix}")
    path.unlink()
    path.mkdir() if damage == "a folder" else path.write_bytes(b"garbage")
    ran = run_kernel(tmp_path, NUMBA_CACHE_DIR="")
    assert ran.stdout == "7\n" and ("cannot be stored" in ran.stderr) == (damage == "a folder")


def test_numba_disable_jit_is_named():
    command = [sys.executable, "-m", "ldpc_bpc", "distance", "--H", "hamming-7"]
    ran = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    assert ran.returncode == 2 and ran.stderr.startswith("error: NUMBA_DISABLE_JIT is set")


def test_a_tile_is_transposed():
    source, target = np.arange(32 * 40, dtype=np.int16).reshape(32, 40), np.zeros((32, 50), np.int16)
    transpose_tile = simd.transpose_tile
    njit(lambda source, target: transpose_tile(source, 3, 40, target, 7, 50))(source, target)
    assert np.array_equal(target[:, 7:39], source[:, 3:35].T) and not target[:, 39:].any()
