"""A slice of work on several cores."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ldpc_bpc.core.clock import adopt, own_clock


def run_together(kernel: Callable[..., object], tasks: Sequence[tuple[Any, ...]]) -> None:
    """Call a kernel with each of these arguments, all at once."""
    if len(tasks) == 1:
        kernel(*tasks[0])
        return
    # New threads for each slice: Linux starts a thread on an idle core, but may wake one on its waker's.
    with ThreadPoolExecutor(len(tasks) - 1, initializer=adopt, initargs=(own_clock(),)) as pool:
        running = [pool.submit(kernel, *task) for task in tasks[1:]]
        kernel(*tasks[0])
    for future in running:
        future.result()
