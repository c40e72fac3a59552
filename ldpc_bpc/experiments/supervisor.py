"""Runs tasks in a child process, so that a crash or an overrun costs one frame and nothing else.

Each local job, and each thread of a Dask worker, keeps one `Child`.
"""

import contextlib
import dataclasses
import os
import pickle
import subprocess
import sys
import threading
import time

import numpy as np

from ldpc_bpc.errors import SolverError
from ldpc_bpc.experiments.records import Batch, error_record
from ldpc_bpc.experiments.worker import READY, SLICE_SECONDS, Task

OVERRUN_SECONDS = 20.0
"""A frame is an overrun once it is past its time limit by this much and a tenth."""
_PROGRAM = "from ldpc_bpc.experiments.worker import serve; serve()"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _Lost(Exception):
    """The child died. The argument says how."""


class Child:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._closed, self._lock = False, threading.Lock()

    def _started(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._closed:
                raise SolverError("the run was stopped")
            if self._process is not None and self._process.poll() is not None:
                self._discard()
            if self._process is None:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _PROGRAM],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | _ONE_THREAD,
                    start_new_session=True,  # Ctrl-C is the runner's to handle
                )
            return self._process

    def _discard(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            with contextlib.suppress(OSError), process:
                pass

    def close(self) -> None:
        """Kill the child for good. Another thread may call this."""
        with self._lock:
            self._closed = True
            if self._process is not None:
                self._process.kill()

    def _ask(self, task: Task) -> Batch:
        process, limit, overran = self._started(), task.work.time_limit, threading.Event()
        assert process.stdin and process.stdout

        def kill() -> None:
            overran.set()
            process.kill()

        timer = threading.Timer(SLICE_SECONDS + 1.1 * (limit or 0) + OVERRUN_SECONDS, kill)
        reply = None
        try:
            pickle.dump(task, process.stdin)
            process.stdin.flush()
            if (reply := pickle.load(process.stdout)) != READY:
                raise reply
            if limit is not None:
                timer.start()
            return pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            status = process.wait()
            if self._closed or (reply is None and status > 0):
                raise SolverError(f"a worker could not start: it ended with status {status}") from None
            cause = "overran its time limit" if overran.is_set() else f"died with status {status}"
            raise _Lost(f"the worker {cause}") from None
        finally:
            timer.cancel()

    def run(self, task: Task) -> Batch:
        """Return the records of the task's first frames: at least one."""
        try:
            return self._ask(task)
        except _Lost as lost:
            if task.count == 1:
                return Batch(task.first, error_record(), str(lost))
        # Go through the frames singly, to find the one to blame.
        parts, deadline = [], time.monotonic() + 30 * SLICE_SECONDS
        for frame in range(task.first, task.first + task.count):
            parts.append(self.run(dataclasses.replace(task, first=frame, count=1)))
            if parts[-1].fault or time.monotonic() > deadline:
                break
        return Batch(task.first, np.concatenate([part.records for part in parts]), parts[-1].fault)
