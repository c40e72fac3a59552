"""ldpc-bpc generate"""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ldpc_bpc.cli import inputs
from ldpc_bpc.cli.console import note
from ldpc_bpc.core.errors import LimitError
from ldpc_bpc.core.limits import MAX_FILE_BYTES

if TYPE_CHECKING:
    from ldpc_bpc.core.channels.models import Axis
    from ldpc_bpc.core.channels.operating_point import OperatingPoint
    from ldpc_bpc.core.codes.code import Code


def export(
    folder: Path, code: "Code", point: "OperatingPoint", seed: int, frames: range, force: bool, given: Sequence[object]
) -> None:
    """Write a code, and the sent and received words of these frames. `given` has the files that were read."""
    from ldpc_bpc.core.channels.transmitter import make_frames
    from ldpc_bpc.core.codes.code import is_sent_as_it_is
    from ldpc_bpc.core.outputs import check_output, make_folder, replacing
    from ldpc_bpc.core.problem.received import llrs_of_the_codeword
    from ldpc_bpc.formats.matrices.alist import write_alist
    from ldpc_bpc.formats.words import write_words

    # An alist cannot say which bits are sent. Unless all are, a frame is written as the LLRs of the codeword's bits.
    is_hard = make_frames(code, point, seed, 0, 1).received.dtype.kind != "f"
    soft = not (is_hard and is_sent_as_it_is(code))
    paths = [folder / name for name in ("h.alist", "sent.txt", "llr.txt" if soft else "r.txt")]
    if len(frames) * code.n * (25 if soft else 2) > MAX_FILE_BYTES:
        raise LimitError(f"{len(frames)} frames of {code.n} bits are past the limit of {MAX_FILE_BYTES:,} bytes a file")
    for path in paths:
        check_output(path, force, given)
    make_folder(folder)
    stride = max(1, 2**20 // max(code.n, code.transmitted))
    with replacing(*paths, force=force) as (checks, sent, received):
        checks.write(write_alist(code).encode())
        for first in frames[::stride]:
            batch = make_frames(code, point, seed, first, min(stride, frames.stop - first))
            words = batch.received
            if not is_sent_as_it_is(code):
                words = llrs_of_the_codeword(code, 1.0 - 2.0 * words if is_hard else words.astype(float))
            sent.write(write_words(batch.sent).encode())
            received.write(write_words(words).encode())
    note(f"wrote {', '.join(map(str, paths))}")


@click.command("generate")
@inputs.code_options
@click.option("--n", type=click.IntRange(1), help="Instead of --H: the length of a random permutation code.")
@click.option("--column-weight", type=click.IntRange(1), default=5, show_default=True)
@click.option("--row-weight", type=click.IntRange(1), default=10, show_default=True)
@click.option("--channel", metavar="NAME", help="bsc or bec; awgn or rayleigh.  [default: bsc with --p, else awgn]")
@click.option("--p", type=click.FloatRange(0, 1), help="The chance of a crossover or an erasure.  [default: 0.05]")
@click.option("--ebn0-db", type=click.FloatRange(-100, 100), help="Instead of --p: BPSK at this Eb/N0.")
@click.option("--esn0-db", type=click.FloatRange(-100, 100), help="Instead of --p: BPSK at this energy of a sent bit.")
@click.option("--frames", type=click.IntRange(1, 10**12), default=1, show_default=True)
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True)
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), default=".", metavar="DIR")
@inputs.force_option
def command(
    source: inputs.CodeSource,
    n: int | None,
    column_weight: int,
    row_weight: int,
    channel: str | None,
    p: float | None,
    ebn0_db: float | None,
    esn0_db: float | None,
    frames: int,
    seed: int,
    out: Path,
    force: bool,
) -> None:
    """Write a code (h.alist), random codewords (sent.txt), and what a channel makes of them (r.txt or llr.txt).

    They are the code and the frames that `run` uses with the same seed.
    """
    from ldpc_bpc.core.channels.operating_point import OperatingPoint, channel_name
    from ldpc_bpc.core.channels.transmitter import code_seed
    from ldpc_bpc.core.codes.catalogue.constructions import permutation_code
    from ldpc_bpc.core.codes.positions import punctured_at

    values: dict[Axis, float | None] = {"p": p, "ebn0_db": ebn0_db, "esn0_db": esn0_db}
    given = [(axis, value) for axis, value in values.items() if value is not None]
    if (n is None) == (source.name is None) or len(given) > 1:
        raise click.UsageError("Give either --n or --H, and at most one of --p, --ebn0-db and --esn0-db.")
    axis, value = given[0] if given else ("p", 0.05)
    if math.isnan(value):
        raise click.UsageError("--p, --ebn0-db and --esn0-db must be numbers.")
    point = OperatingPoint(axis, value, channel_name(axis, channel))
    point.check()
    if n is None:
        code = source.load()
    else:
        code = permutation_code(n, column_weight, row_weight, code_seed(seed, n))
        code = punctured_at(code, source.punctured or None, "the code")
    export(out, code, point, seed, range(frames), force, [source.name])
