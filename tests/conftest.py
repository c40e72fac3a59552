import compileall
import gc
import multiprocessing
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest
from fork_support import ForkedChild
from hypothesis import HealthCheck, settings
from support import Ran

import ldpc_bpc
from ldpc_bpc.cli import exit_status
from ldpc_bpc.core.parallel import children

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# A shell's background job ignores Ctrl-C, and the commands that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


def compile_kernels():
    """This process works from the end of the command's list. Each loads what the other has compiled."""
    from ldpc_bpc.cli.exercises import EXERCISES

    command = [sys.executable, "-m", "ldpc_bpc", "compile"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as other, tempfile.TemporaryDirectory() as folder:
        for name in reversed(list(EXERCISES)[1:]):
            EXERCISES[name](Path(folder, name))
    assert other.returncode == 0, "ldpc-bpc compile failed"


def pytest_sessionstart(session):
    """Compile the package once, and for a whole run its kernels too, before the parallel workers start."""
    if not hasattr(session.config, "workerinput"):
        # Under PYTHONDONTWRITEBYTECODE, each of the tests' many child processes would compile the source again.
        compileall.compile_dir(Path(ldpc_bpc.__file__).parent, quiet=2)
        if not session.config.option.keyword and session.config.args_source.name == "TESTPATHS":
            compile_kernels()


def pytest_collection_finish():
    """What the imports made is no garbage, and each collection would go through it."""
    gc.freeze()


def pytest_sessionfinish():
    """Python would wait for the forked children that a pool has kept."""
    for child in multiprocessing.active_children():
        child.kill()


@pytest.fixture(autouse=True)
def forked_children(request, monkeypatch):
    if not request.node.get_closest_marker("fresh_children"):
        monkeypatch.setattr(children, "subprocess", SimpleNamespace(Popen=ForkedChild, PIPE=None))


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(command, *more):
        capsys.readouterr()
        status = exit_status(command.split() + [str(argument) for argument in more])
        return Ran(status, *capsys.readouterr())

    return run


@pytest.fixture
def cluster(cli):
    """Start a scheduler and two workers on loopback, and yield its address and their processes."""
    Path("elsewhere").mkdir()
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:

        def dask(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--host=127.0.0.1", "--no-dashboard"]
            command += ["--dashboard-address=127.0.0.1:0"]
            process = stack.enter_context(subprocess.Popen(command, cwd="elsewhere", stderr=subprocess.PIPE, text=True))
            stack.callback(process.kill)
            assert any("Scheduler at" in line or "Registered to" in line for line in process.stderr)
            return process

        dask("scheduler", f"--port={port}")
        yield address, [dask("worker", address, "--nthreads=1", "--no-nanny") for _ in range(2)]
