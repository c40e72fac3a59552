"""The command line. Each command imports what it needs when it runs, so that `--help` is instant."""

import gc
import os
import sys
import warnings
from contextlib import suppress

import click

from ldpc_bpc import __version__
from ldpc_bpc.cli.commands import (
    checker,
    compile,
    config,
    convert,
    decode,
    distance,
    generate,
    info,
    model,
    replay,
    report,
    run,
    verify,
)
from ldpc_bpc.cli.console import INTERRUPTED, interrupt_on_termination, note
from ldpc_bpc.cli.status_line import showing_compilation
from ldpc_bpc.core.errors import CertificateError, InputError, LdpcError, Notice


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="ldpc-bpc")
def cli() -> None:
    """Exact maximum-likelihood decoding of binary LDPC codes, with proofs that anyone can check.

    Exit status: 0 done; 1 a frame got no codeword, a certificate is invalid, or work could not be saved; 2 bad
    input or usage; 130 interrupted.
    """


for module in decode, verify, checker, distance, info, convert, model, generate, config, run, report, replay, compile:
    cli.add_command(module.command)


def exit_status(arguments: list[str] | None = None) -> int:
    """Run a command, and turn what goes wrong into a message and a status."""
    with warnings.catch_warnings(action="always", category=Notice), showing_compilation():
        warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
        try:
            return cli.main(arguments, "ldpc-bpc", standalone_mode=False) or 0
        except click.ClickException as error:
            error.show()
            return error.exit_code
        except (click.Abort, KeyboardInterrupt):
            note("interrupted")
            return INTERRUPTED
        except LdpcError as error:
            note(f"{'invalid' if isinstance(error, CertificateError) else 'error'}: {error}")
            return 2 if isinstance(error, InputError) else 1
        except MemoryError as error:
            note(f"error: out of memory{f' ({error})' if str(error) else ''}")
            return 1
        except OSError as error:
            note(f"error: {error}")
            return 1


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here uses it, and its threads slow the start
    gc.set_threshold(100_000)  # importing Numba makes many objects, and none of them is garbage
    interrupt_on_termination()
    # Whatever the locale, a table has Greek letters. Without a buffer, Python would pass over a short write.
    sys.stdout = open(1, "w", buffering=1, encoding="utf-8", errors="backslashreplace", closefd=False)  # noqa: SIM115
    status = exit_status()
    with suppress(OSError):  # it has been reported, and at the exit it would change the status
        sys.stdout.close()
    gc.freeze()
    sys.exit(status)
