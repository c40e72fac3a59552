"""Notices on standard error, and Ctrl-C."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

INTERRUPTED = 130


def note(message: str) -> None:
    click.echo(message, err=True)


def duration(seconds: float) -> str:
    for unit, size in ("days", 86400), ("h", 3600), ("min", 60):
        if seconds >= 2 * size:
            return f"{seconds / size:.{0 if seconds >= 10 * size else 1}f} {unit}"
    return f"{seconds:.0f} s"


def _interrupt(*_: Any) -> None:
    signal.signal(signal.SIGTERM, lambda *_: None)  # `timeout` sends it twice, and the second must not end the saving
    handler = signal.getsignal(signal.SIGINT)
    (handler if callable(handler) else signal.default_int_handler)(signal.SIGINT, None)


def interrupt_on_termination() -> None:
    """Let SIGTERM, which Slurm and `timeout` send, do what Ctrl-C would."""
    signal.signal(signal.SIGTERM, _interrupt)


@contextmanager
def stopping_on_interrupt(stop: threading.Event) -> Iterator[None]:
    """Within this block the first Ctrl-C sets `stop`, so that the best answer so far can be printed."""

    def handle(*_: Any) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    before = signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
