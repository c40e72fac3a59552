"""What a long command is doing: a line that changes on a terminal, and one now and then in a log."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ldpc_bpc.cli.console import duration, note
from ldpc_bpc.core.clock import Pause, watchers

if TYPE_CHECKING:
    from rich.progress import Progress as Display

    from ldpc_bpc.core.problem.progress import Progress

_QUIET_SECONDS = 0.5  # a command that is done by then shows nothing, and does not import Rich
_TERMINAL_SECONDS = 0.1
_LOG_SECONDS = 10.0


def _new_display(with_bar: bool) -> "Display":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    text = TextColumn("{task.description}", markup=False)
    columns = [BarColumn(20), text] if with_bar else [text]
    display = Progress(
        *columns, console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
    )
    display.add_task("", total=1.0)
    return display


class _Terminal:
    """Its last line, which all status lines share."""

    def __init__(self) -> None:
        self._texts: dict[StatusLine, str] = {}
        self._display: Display | None = None
        self._lock = threading.Lock()

    def show(self, line: "StatusLine", text: str, fraction: float | None) -> None:
        with self._lock:
            self._texts[line] = text
            if self._display is None:
                self._display = _new_display(fraction is not None)
                self._display.start()
            (task,) = self._display.task_ids
            self._display.update(task, description="; ".join(self._texts.values()), completed=fraction, refresh=True)

    def clear(self, line: "StatusLine") -> None:
        with self._lock:
            if self._texts.pop(line, None) and self._display is not None:
                self._display.stop()
                self._display = None


_terminal = _Terminal()


class StatusLine:
    """Use it in a `with` block, and call `clear` before printing anything else."""

    def __init__(self, at_once: bool = False) -> None:
        """`at_once` is for work that is known to be long when it first reports."""
        self._is_terminal = sys.stderr.isatty()
        self._due = time.monotonic()
        if not at_once:
            self._due += _QUIET_SECONDS if self._is_terminal else _LOG_SECONDS

    def update(self, text: Callable[[], str], fraction: Callable[[], float] | None = None) -> None:
        """With the `fraction` that is done, a terminal also gets a bar."""
        now = time.monotonic()
        if now < self._due:
            return
        self._due = now + (_TERMINAL_SECONDS if self._is_terminal else _LOG_SECONDS)
        if self._is_terminal:
            _terminal.show(self, text(), fraction() if fraction else None)
        else:
            note(text())

    def clear(self) -> None:
        _terminal.clear(self)

    def __enter__(self) -> "StatusLine":
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()


@contextmanager
def showing_compilation() -> Iterator[None]:
    """Name each kernel that this process, or one of its children, has to compile."""
    kernels: set[str] = set()

    def show(pause: Pause) -> None:
        if pause.kernel:
            kernels.add(pause.kernel)
            line.update(lambda: f"compiling kernel {len(kernels)}: {pause.kernel}")
        elif pause.is_over:
            line.clear()

    with StatusLine() as line:
        watchers.append(show)
        try:
            yield
        finally:
            watchers.remove(show)


def time_left(seconds: float | None) -> str:
    return "" if seconds is None else f"; about {duration(seconds)} left in this pass"


def show_search(line: StatusLine, prefix: str, progress: "Progress") -> None:
    if progress.seconds > _QUIET_SECONDS:  # among many quick frames, it would only flicker
        line.update(lambda: f"{prefix}{progress.summary()}{time_left(progress.pass_seconds_left)}; Ctrl-C stops")
