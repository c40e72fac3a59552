"""ldpc-bpc generate"""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ldpc_bpc.cli import inputs
from ldpc_bpc.cli.console import note
from ldpc_bpc.errors import InputError, LimitError
from ldpc_bpc.limits import MAX_FILE_BYTES

if TYPE_CHECKING:
    from ldpc_bpc.channels.transmitter import Channel
    from ldpc_bpc.codes.code import Code


def export(folder: Path, code: "Code", channel: "Channel", seed: int, frames: range, force: bool) -> None:
    """Write a code, and the sent and received words of these frames."""
    from ldpc_bpc.channels.transmitter import make_frames
    from ldpc_bpc.formats.files import make_folder, replacing, write_text
    from ldpc_bpc.formats.matrices.alist import write_alist
    from ldpc_bpc.formats.words.word_files import write_words
    from ldpc_bpc.problem.received import with_unsent_bits

    # An alist cannot mark punctured bits, so a punctured code's frames are written as LLRs, with zeros there.
    soft = channel.axis == "ebn0_db" or len(code.punctured) > 0
    paths = [folder / name for name in ("h.alist", "sent.txt", "llr.txt" if soft else "r.txt")]
    if len(frames) * code.n * (25 if soft else 2) > MAX_FILE_BYTES:
        raise LimitError(f"{len(frames)} frames of {code.n} bits are past the limit of {MAX_FILE_BYTES:,} bytes a file")
    if not force and (present := [str(path) for path in paths if path.exists()]):
        raise InputError(f"{present[0]} exists; choose another folder, or give --force to replace it")
    make_folder(folder)
    stride = max(1, 2**20 // code.n)
    with replacing(paths[1]) as sent, replacing(paths[2]) as received:
        for first in frames[::stride]:
            batch = make_frames(code, channel, seed, first, min(stride, frames.stop - first))
            words = batch.received
            if len(code.punctured):
                llr = words.astype(float) if channel.axis == "ebn0_db" else 1.0 - 2.0 * words
                words = with_unsent_bits(code, llr)
            sent.write(write_words(batch.sent).encode())
            received.write(write_words(words).encode())
    write_text(paths[0], write_alist(code))
    note(f"wrote {', '.join(map(str, paths))}")


@click.command("generate")
@inputs.code_options
@click.option("--n", type=click.IntRange(1), help="Instead of --H: the length of a random permutation code.")
@click.option("--column-weight", type=click.IntRange(1), default=5, show_default=True)
@click.option("--row-weight", type=click.IntRange(1), default=10, show_default=True)
@click.option("--p", type=click.FloatRange(0, 1), help="The crossover of a binary symmetric channel.  [default: 0.05]")
@click.option("--ebn0-db", type=click.FloatRange(-100, 100), help="Instead of --p: BPSK on AWGN at this Eb/N0.")
@click.option("--frames", type=click.IntRange(1, 10**12), default=1, show_default=True)
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True)
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), default=".", metavar="DIR")
@inputs.force_option
def command(
    source: inputs.CodeSource,
    n: int | None,
    column_weight: int,
    row_weight: int,
    p: float | None,
    ebn0_db: float | None,
    frames: int,
    seed: int,
    out: Path,
    force: bool,
) -> None:
    """Write a code (h.alist), random codewords (sent.txt), and what a channel makes of them (r.txt or llr.txt).

    They are the code and the frames that `run` uses with the same seed.
    """
    from ldpc_bpc.channels.transmitter import Channel, code_seed
    from ldpc_bpc.codes.catalogue.constructions import permutation_code
    from ldpc_bpc.formats.matrices.positions import punctured_at

    if (n is None) == (source.name is None) or (p is not None and ebn0_db is not None):
        raise click.UsageError("Give either --n or --H, and at most one of --p and --ebn0-db.")
    channel = Channel("p", 0.05 if p is None else p) if ebn0_db is None else Channel("ebn0_db", ebn0_db)
    if math.isnan(channel.value):
        raise click.UsageError("--p and --ebn0-db must be numbers.")
    if n is None:
        code = source.load()
    else:
        code = permutation_code(n, column_weight, row_weight, code_seed(seed, n))
        code = punctured_at(code, source.punctured, "the code")
    export(out, code, channel, seed, range(frames), force)
