"""A supervised child process: it calls functions for its parent, is killed if it overruns, and does not outlive it."""

import atexit
import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from typing import IO, Any, TypeVar

from ldpc_bpc.core.budget import Budget
from ldpc_bpc.core.clock import Pause, set_up, tell_watchers, watchers
from ldpc_bpc.core.errors import LdpcError, SolverError

T = TypeVar("T")

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_POLL_SECONDS = 0.02
_STOP = "stop"  # the one request that is no call


class ChildFailed(SolverError):
    """The child died, or met an error that this package did not raise. `status` is negative for a signal."""

    def __init__(self, how: str, status: int = 1) -> None:
        super().__init__(how)
        self.status = status


def _write(stream: IO[bytes], message: object) -> None:
    stream.write(pickle.dumps(message))
    stream.flush()


def _messages(stream: IO[bytes]) -> Iterator[Any]:
    with stream, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(stream)


class _Process:
    def __init__(self, name: str) -> None:
        self._name = name
        self.popen: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # Ctrl-C is the parent's to handle
        )
        self.replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        try:
            for reply in _messages(self.popen.stdout):
                self.replies.put(reply)
        finally:
            self.replies.put(("ended", None))

    def send(self, request: object) -> None:
        with contextlib.suppress(OSError, ValueError):  # the replies will say that it has ended
            _write(self.popen.stdin, request)

    def kill(self) -> None:
        self.popen.kill()
        with contextlib.suppress(OSError):
            self.popen.stdin.close()
        self.popen.wait()

    def result(self, budget: Budget, grace: float, on_report: Callable[[Any], object]) -> Any:
        latest = None
        overtime = None
        with contextlib.ExitStack() as pauses:  # our clock stands still with the child's, unless we are to stop
            while overtime is None or not overtime.spent():
                try:
                    kind, value = self.replies.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    kind, value = "report", latest
                match kind, value:
                    case "result", _:
                        return value
                    case "error", _:
                        raise value
                    case "failure", _:
                        raise ChildFailed(f"{self._name} failed: {value}")
                    case "ended", _:
                        status = self.popen.wait()
                        cause = ", perhaps for lack of memory" if status == -9 else ""  # Linux then sends SIGKILL
                        raise ChildFailed(f"{self._name} died with status {status}{cause}", status)
                    case "pause", Pause(is_over=True):
                        pauses.close()
                    case "pause", Pause(kernel=""):
                        pauses.enter_context(set_up())
                    case "pause", _:
                        tell_watchers(value)
                    case _:
                        on_report(latest := value)
                if budget.interrupted():
                    pauses.close()
                if overtime is None and budget.spent():
                    overtime = Budget(grace)
                    self.send(_STOP)
        raise TimeoutError


class Child:
    """Its process starts at the first call, and again after a call that did not return. A message calls it `name`."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._process: _Process | None = None
        self._closed = False
        self._lock = threading.Lock()

    def _running(self) -> _Process:
        with self._lock:
            if self._closed:
                raise SolverError("the run was stopped")
            if self._process is None or self._process.popen.poll() is not None:
                self._process = _Process(self._name)
            return self._process

    def call(
        self,
        function: Callable[[], T],
        budget: Budget | None = None,
        grace: float = 0.0,
        on_report: Callable[[Any], object] = lambda latest: None,
    ) -> T:
        """Return what a picklable function returns in the child, or raise its LdpcError or MemoryError, or ChildFailed.

        Once the budget is spent the child's `STOP_REQUEST` is set, and `grace` seconds later TimeoutError is raised.
        Meanwhile `on_report` gets the latest value that the child gave to `report`, or None, fifty times a second.
        """
        process = self._running()
        try:
            process.send(function)
            return process.result(budget or Budget(), grace, on_report)
        except BaseException:
            process.kill()
            if self._closed:
                raise SolverError("the run was stopped") from None
            raise

    def close(self) -> None:
        """End the child for good. Another thread may call this."""
        with self._lock:
            self._closed = True
            if self._process is not None:
                self._process.kill()


def call_in_child(name: str, function: Callable[[], T], **more: Any) -> T:
    """Like `Child.call`, in a child that is made for this call alone."""
    with contextlib.closing(Child(name)) as child:
        return child.call(function, **more)


class Children:
    """A pool. Its children are kept between uses, so that only the first use waits for their imports."""

    def __init__(self) -> None:
        self.start_empty()

    def start_empty(self) -> None:
        """A forked process must leave its parent's children alone."""
        self.is_closed = False
        self._all: list[Child] = []
        self._idle: dict[Hashable, list[Child]] = defaultdict(list)
        self._lock = threading.Lock()

    @contextlib.contextmanager
    def borrowed(self, name: str, purpose: Hashable = None) -> Iterator[Child]:
        """A child serves one purpose only, so that two plugins, say, share no module."""
        with self._lock:
            if self.is_closed:
                raise SolverError("the run was stopped")
            idle = self._idle[name, purpose]
            if not idle:
                idle.append(Child(name))
                self._all += idle
            child = idle.pop()
        try:
            yield child
        finally:
            idle.append(child)

    def close(self) -> None:
        """End them all for good, also those at work."""
        with self._lock:
            self.is_closed = True
            while self._all:
                self._all.pop().close()


SHARED_CHILDREN = Children()
atexit.register(SHARED_CHILDREN.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=SHARED_CHILDREN.start_empty)


# The child's side.

STOP_REQUEST = threading.Event()
_replies: IO[bytes]


def _reply(kind: str, value: object) -> None:
    try:
        _write(_replies, (kind, value))
    except BrokenPipeError:
        os._exit(0)


def report(value: object) -> None:
    """Tell the parent what has been reached so far."""
    _reply("report", value)


def _listen(requests: IO[bytes], calls: "queue.SimpleQueue[Callable[[], object]]") -> None:
    """When the parent goes, however it goes, end this process, even in the middle of its work."""
    try:
        for request in _messages(requests):
            if request == _STOP:
                STOP_REQUEST.set()
            else:
                STOP_REQUEST.clear()
                calls.put(request)
    except Exception:  # a function could not be imported
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def _serve() -> None:
    global _replies
    signal.signal(signal.SIGTERM, lambda *_: None)  # Slurm sends it to every process. It is the parent's to handle
    # The pipes leave the standard streams. Whatever a solver prints must not get among the replies, and on
    # Windows a library that is being loaded hangs if another thread waits for standard input.
    requests = os.fdopen(os.dup(0), "rb")
    _replies = os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    watchers[:] = [lambda pause: _reply("pause", pause)]
    calls: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    while True:
        try:
            _reply("result", calls.get()())
        except (LdpcError, MemoryError) as error:
            _reply("error", error)
        except Exception as failure:
            _reply("failure", str(failure))
