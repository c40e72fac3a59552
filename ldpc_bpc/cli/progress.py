"""The progress of a run: a bar on a terminal, and plain lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ldpc_bpc.cli.console import duration, note

if TYPE_CHECKING:
    from ldpc_bpc.experiments.runner import Backlog

_LOG_SECONDS = 15.0


@contextmanager
def showing_progress(backlogs: "list[Backlog]") -> Iterator[Callable[[], None]]:
    """Yield a function that refreshes the display."""

    def fraction() -> float:
        return sum(backlog.fraction for backlog in backlogs) / len(backlogs)

    started = time.monotonic()
    shown = time.monotonic()
    resumed = fraction()

    def status() -> str:
        elapsed = time.monotonic() - started
        done = fraction()
        left = f"about {duration(elapsed * (1 - done) / (done - resumed))} left" if done > resumed else "starting"
        cells = sum(backlog.finished for backlog in backlogs)
        frames = sum(backlog.done for backlog in backlogs)
        return f"{done:4.0%}, {cells} of {len(backlogs)} cells, {frames:,} frames, {duration(elapsed)} so far, {left}"

    def every(seconds: float, show: Callable[[], None]) -> Callable[[], None]:
        def refresh() -> None:
            nonlocal shown
            if time.monotonic() - shown >= seconds:
                shown = time.monotonic()
                show()

        return refresh

    if not sys.stderr.isatty():
        note(status())
        yield every(_LOG_SECONDS, lambda: note(status()))
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress

    with Progress(BarColumn(20), "{task.description}", console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(status(), total=1.0)
        yield every(0.25, lambda: bar.update(task, completed=fraction(), description=status()))
