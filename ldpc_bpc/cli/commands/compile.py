"""ldpc-bpc compile"""

import tempfile
from pathlib import Path

import click

from ldpc_bpc.cli.console import note


@click.command("compile")
def command() -> None:
    """Compile every kernel now, for an image or a cluster's shared disk. Otherwise each is compiled when first needed.

    Kernels are kept for each kind of processor, beside the package or in NUMBA_CACHE_DIR.
    """
    from ldpc_bpc.cli.exercises import EXERCISES

    with tempfile.TemporaryDirectory() as folder:
        for number, (name, exercise) in enumerate(EXERCISES.items(), 1):
            note(f"{number} of {len(EXERCISES)}: {name}")
            exercise(Path(folder, str(number)))
