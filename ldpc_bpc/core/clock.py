"""The clock of every time and limit. It stands still during set-up, such as loading or compiling a kernel.

Each thread has its own, so one decoder's set-up takes nothing off the time of another.
"""

import functools
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class Pause(NamedTuple):
    """What a watcher is told: that a clock has stopped, each kernel that is then compiled, and that it goes on."""

    kernel: str = ""
    is_over: bool = False


@functools.cache
def announce(message: str) -> None:
    """Say it once. Unless logging is set up, it goes to standard error."""
    logging.getLogger("ldpc_bpc").warning(message)


def _announce_compiling(pause: Pause) -> None:
    if pause.kernel:
        announce("Compiling the kernels that this needs, for later runs too. `ldpc-bpc compile` does all at once.")


watchers: list[Callable[[Pause], object]] = [_announce_compiling]


def tell_watchers(pause: Pause) -> None:
    for watcher in watchers:
        watcher(pause)


class Clock:
    """Stops nest, and may come from the threads that help its own."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._stops = 0
        self._state = 0.0, 0.0  # the seconds lost, and when it was stopped or 0. One value, so a reader needs no lock

    def now(self) -> float:
        lost, stopped_at = self._state
        return (stopped_at or time.perf_counter()) - lost

    def stop(self) -> None:
        with self._lock:
            self._stops += 1
            if self._stops == 1:
                self._state = self._state[0], time.perf_counter()
                tell_watchers(Pause())

    def go_on(self) -> None:
        with self._lock:
            self._stops -= 1
            if not self._stops:
                tell_watchers(Pause(is_over=True))
                self._state = time.perf_counter() - self.now(), 0.0


class _ThisThread(threading.local):
    def __init__(self) -> None:
        self.clock = Clock()


_this_thread = _ThisThread()


def own_clock() -> Clock:
    return _this_thread.clock


def adopt(clock: Clock) -> None:
    """Make this thread a helper of that clock's."""
    _this_thread.clock = clock


def now() -> float:
    return _this_thread.clock.now()


@contextmanager
def set_up() -> Iterator[None]:
    """Mark a block or a function as no part of any frame's time or limit."""
    clock = own_clock()
    clock.stop()
    try:
        yield
    finally:
        clock.go_on()
