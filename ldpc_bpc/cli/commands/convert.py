"""ldpc-bpc convert"""

import click

from ldpc_bpc.cli import inputs
from ldpc_bpc.cli.console import note


@click.command("convert")
@inputs.code_options
@click.option(
    "--out", required=True, metavar="FILE", help="Ends in .alist, .txt, .csv, .mtx, .npy, .npz, .mat or .pchk."
)
@inputs.force_option
def command(source: inputs.CodeSource, out: str, force: bool) -> None:
    """Write H in another format. Add .gz to the name to compress it."""
    from ldpc_bpc import save_code
    from ldpc_bpc.core.outputs import check_output

    check_output(out, force, [source.name])
    code = source.load()
    save_code(code, out, force=force)
    note(f"wrote {out}: {code.m} rows, {code.n} columns")
