"""ldpc-bpc checker"""

from importlib.resources import files

import click


@click.command("checker")
def command() -> None:
    """Print a checker of certificates in one file, which needs only Python: ldpc-bpc checker > check.py

    Put it beside a paper's matrices and certificates, for a referee to read and run. It covers frames, and the
    distances of classical and CSS codes.
    """
    click.echo(files("ldpc_bpc.certificates").joinpath("one_file_checker.py").read_text("utf-8"), nl=False)
