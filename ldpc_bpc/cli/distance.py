"""ldpc-bpc distance"""

import functools
import json
import threading

import click

from ldpc_bpc.cli import inputs
from ldpc_bpc.cli.console import INTERRUPTED, stopping_on_interrupt
from ldpc_bpc.cli.status import StatusLine, show_search


@click.command("distance")
@inputs.code_options
@inputs.time_limit_option
@inputs.threads_option
@inputs.json_option
def command(source: inputs.CodeSource, time_limit: float | None, threads: int | None, as_json: bool) -> int:
    """Find the minimum distance with a witness, or both bounds at the time limit."""
    from ldpc_bpc import minimum_distance

    code = source.load()
    stop = threading.Event()
    with stopping_on_interrupt(stop), StatusLine() as line:
        show = functools.partial(show_search, line, "")
        result = minimum_distance(code, time_limit=time_limit, threads=threads or 1, stop=stop, progress=show)
    fields = result.as_dict()
    click.echo(json.dumps(fields) if as_json else f"# {result.summary()}\n{fields['codeword'] or ''}".rstrip())
    return INTERRUPTED if stop.is_set() else int(result.codeword is None)
