"""ldpc-bpc report"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ldpc_bpc.cli.console import note
from ldpc_bpc.core.errors import InputError

if TYPE_CHECKING:
    from ldpc_bpc.experiments.store.database import Store

plots_option = click.option("--plots/--no-plots", default=True, help="Draw the plots.  [default: plots]")


def show_report(store: "Store", plots: bool, earlier: bool) -> int:
    """Write a store's files and print its table. Return 1 if some frame ended in an error."""
    from ldpc_bpc.experiments.report.outputs import write_report

    report = write_report(store, plots, earlier)
    click.echo(report.table)
    for message in report.notes():
        note(message)
    written = [store.path.with_suffix(".csv"), *(plot for plot in report.plots if plot.suffix == ".pdf")]
    note(f"wrote {', '.join(map(str, written))}, and other formats beside them")
    return int(bool(report.lost))


@click.command("report")
@click.argument("folder", metavar="DIR", type=click.Path(exists=True, file_okay=False, path_type=Path))
@plots_option
@click.option(
    "--earlier/--no-earlier", default=True, help="Add rows for a method's earlier revisions.  [default: earlier]"
)
def command(folder: Path, plots: bool, earlier: bool) -> int:
    """Rebuild the tables and plots in DIR from its stores. A run may still be going on."""
    from ldpc_bpc.experiments.store.database import SUFFIX, open_store

    paths = sorted(folder.glob(f"*{SUFFIX}"))
    status = 0
    if not paths:
        raise InputError(f"{folder} holds no result store (*{SUFFIX}); `ldpc-bpc run --out DIR` makes one")
    for path in paths:
        with open_store(path) as store:
            status |= show_report(store, plots, earlier)
    return status
