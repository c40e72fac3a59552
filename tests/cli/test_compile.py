import os
import subprocess
import sys

import pytest
from support import COMMAND

pytestmark = pytest.mark.slow

UNCALLED = """
import importlib, pkgutil, ldpc_bpc
from ldpc_bpc.cli import exit_status
assert exit_status(["compile"]) == 0
for module in pkgutil.walk_packages(ldpc_bpc.__path__, "ldpc_bpc."):
    for name, value in vars(importlib.import_module(module.name)).items() if "__main__" not in module.name else ():
        if hasattr(value, "dispatcher") and value.dispatcher.py_func.__module__ == module.name:
            print(name, bool(value.dispatcher.signatures))
"""
# Python calls these only in a child process, or never: other kernels hold them.
ELSEWHERE = {"cheapest_local_codewords", "add_penalties", "_probe", "_read_check", "_fix", "_close_leaf"}


def test_compile_calls_every_kernel_that_python_can():
    called = dict(map(str.split, subprocess.check_output([sys.executable, "-c", UNCALLED], text=True).splitlines()))
    assert len(called) > 50 and {name for name, is_called in called.items() if is_called == "False"} <= ELSEWHERE


def test_a_first_run_compiles_only_what_it_uses_and_outside_the_limit(cli, tmp_path):
    cli("generate --n 1200 --p 0.02 --frames 3")
    command = [*COMMAND, "decode", "--H", "h.alist", "--r", "r.txt", "--time-limit", "1"]
    cold = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}, "capture_output": True, "text": True}
    first, second = (subprocess.run(command, **cold) for _ in range(2))
    assert first.stdout.count("optimal") == 3 and first.stderr.count("Compiling") == 1 and not second.stderr
    modules = {path.name.partition(".")[0] for path in tmp_path.rglob("*.nbi")}
    assert "many_frames" in modules and not modules & {
        "admm",
        "ordered_enumeration",
        "grouping",
        "trials",
        "reencoding",
    }


def test_a_solvers_process_compiles_outside_the_limit_and_the_command_says_so_once(cli, tmp_path):
    cli("generate --n 60 --p 0.02")
    command = [*COMMAND, "decode", "--H", "h.alist", "--r", "r.txt", "--method", "bp", "--time-limit", "2"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    ran = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert "optimal" in ran.stdout and ran.stderr.count("Compiling") == 1
