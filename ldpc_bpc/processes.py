"""A child process that exchanges pickled messages with its parent, and does not outlive it."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_END = object()


class ChildEnded(Exception):
    """The child is gone."""

    def __init__(self, status: int) -> None:
        super().__init__(status)
        self.status = status

    def __str__(self) -> str:
        # Linux ends a process with SIGKILL when memory runs out.
        return f"died with status {self.status}" + ", perhaps for lack of memory" * (self.status == -9)


def _write(stream: IO[bytes], message: object) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def _pass_on(stream: IO[bytes], inbox: "queue.SimpleQueue[Any]", at_end: Callable[[], object]) -> None:
    try:
        with stream, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                inbox.put(pickle.load(stream))
    finally:
        at_end()


class Child:
    """Runs `serve`, a function at the top of a module, which gets a `Parent` to talk to."""

    def __init__(self, serve: "Callable[[Parent], None]") -> None:
        program = f"from {serve.__module__} import {serve.__name__}; from {__name__} import Parent"
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"{program}; {serve.__name__}(Parent())"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # Ctrl-C is the parent's to handle
        )
        inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._inbox = inbox
        arguments = self._process.stdout, inbox, lambda: inbox.put(_END)
        threading.Thread(target=_pass_on, args=arguments, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, message: object) -> None:
        assert self._process.stdin
        try:
            _write(self._process.stdin, message)
        except (OSError, ValueError):
            raise ChildEnded(self.kill()) from None

    def receive(self, seconds: float | None = None) -> Any:
        """Return the next message. Raise TimeoutError if none comes within `seconds`."""
        try:
            message = self._inbox.get(timeout=seconds)
        except queue.Empty:
            raise TimeoutError from None
        if message is _END:
            raise ChildEnded(self._process.wait())
        return message

    def kill(self) -> int:
        """End the child, from any thread, and return its exit status."""
        assert self._process.stdin
        self._process.kill()
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        return self._process.wait()


class Parent:
    """The child's side. When the parent goes, however it goes, this process ends, even in the middle of its work."""

    def __init__(self) -> None:
        # The pipes leave the standard streams. Whatever a solver prints must not get among the replies, and on
        # Windows a library that is being loaded hangs if another thread waits for standard input.
        requests = os.fdopen(os.dup(0), "rb")
        self._replies = os.fdopen(os.dup(1), "wb")
        with open(os.devnull, "rb") as nothing:
            os.dup2(nothing.fileno(), 0)
        os.dup2(2, 1)
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=_pass_on, args=(requests, self._inbox, lambda: os._exit(0)), daemon=True).start()

    def has_sent(self) -> bool:
        return not self._inbox.empty()

    def receive(self) -> Any:
        return self._inbox.get()

    def send(self, message: object) -> None:
        try:
            _write(self._replies, message)
        except BrokenPipeError:
            os._exit(0)
