"""The LDPC codes of WiFi, WiMAX, 5G NR and CCSDS. In each, a codeword starts with its message."""

from fractions import Fraction
from importlib import resources
from typing import NamedTuple

import numpy as np

from ldpc_bpc.core.algebra.circulants import blocks_of, lift
from ldpc_bpc.core.algebra.sparse import Ones
from ldpc_bpc.core.codes.code import Code, sent_as, with_message_first, with_systematic_encoder
from ldpc_bpc.core.errors import InputError
from ldpc_bpc.core.limits import check_size

_IEEE_COLUMNS = 24
WIFI_LENGTHS = 648, 1296, 1944
WIFI_RATES = "1/2", "2/3", "3/4", "5/6"
WIMAX_LENGTHS = range(576, 2305, 96)
WIMAX_RATES = "1/2", "2/3a", "2/3b", "3/4a", "3/4b", "5/6"
_WIMAX_LARGEST_BLOCK = 96

# Each lifting size of NR, with the number of its set.
_NR_LIFTINGS = dict(
    sorted((a << j, index) for index, a in enumerate((2, 3, 5, 7, 9, 11, 13, 15)) for j in range(8) if a << j <= 384)
)
_NR_MESSAGE_COLUMNS = {1: 22, 2: 10}
_NR_SHORT_MESSAGES = (192, 6), (560, 8), (640, 9)  # up to this many bits use only this many columns of base graph 2
_NR_SHORT_CRC = 16  # bits. Only a block of graph 2's size has it, and only there is the graph in doubt
_NR_PUNCTURED_COLUMNS = 2
_NR_CORE_ROWS = 4  # each later row has a parity bit of its own
_NR_BITS_PER_SYMBOL = 1, 2, 4, 6, 8, 10

# The shifts of the 4 x 8 circulants of the CCSDS telecommand codes. Each diagonal block also has the identity.
_CCSDS = {
    128: [[7, 2, 14, 6, -1, 0, 13, 0], [6, 15, 0, 1, 0, -1, 0, 7],
          [4, 1, 15, 14, 11, 0, -1, 3], [0, 1, 9, 13, 14, 1, 0, -1]],
    256: [[31, 15, 25, 0, -1, 20, 12, 0], [28, 30, 29, 24, 0, -1, 1, 20],
          [8, 0, 28, 1, 29, 0, -1, 21], [18, 30, 0, 30, 25, 26, 0, -1]],
    512: [[63, 30, 50, 25, -1, 43, 62, 0], [56, 61, 50, 23, 0, -1, 37, 26],
          [16, 0, 55, 27, 56, 0, -1, 43], [35, 56, 62, 11, 58, 3, 0, -1]],
}  # fmt: skip


class _Block(NamedTuple):
    row: int
    column: int
    shifts: list[int]


def _base_matrix(name: str) -> list[_Block]:
    text = resources.files(__package__).joinpath("base_matrices.txt").read_text("ascii")
    lines = text.partition(f"[{name}]\n")[2].partition("\n\n")[0].splitlines()
    entries = [(row, entry.split(":")) for row, line in enumerate(lines) for entry in line.split()]
    return [_Block(row, int(column), list(map(int, shifts.split(",")))) for row, (column, shifts) in entries]


def _lifted(blocks: list[_Block], size: int, shifts: list[int]) -> Ones:
    shape = blocks[-1].row + 1, max(block.column for block in blocks) + 1
    return lift(shape, size, [(block.row, block.column, shift) for block, shift in zip(blocks, shifts, strict=True)])


def _rate_of(family: str, n: int, dimension: str, rates: tuple[str, ...]) -> str:
    """Return the rate that has this dimension. Both may end in a letter."""
    by_dimension = {f"{n * Fraction(rate[:3])}{rate[3:]}": rate for rate in rates}
    if dimension not in by_dimension:
        names = ", ".join(f"{family}-{n}-{known}" for known in by_dimension)
        raise InputError(f"there is no {family}-{n}-{dimension}; that length has {names}")
    return by_dimension[dimension]


def wifi_code(n: int, k: int) -> Code:
    if n not in WIFI_LENGTHS:
        raise InputError(f"a WiFi code has length 648, 1296 or 1944, not {n}")
    blocks = _base_matrix(f"wifi {n} {_rate_of('wifi', n, str(k), WIFI_RATES)}")
    return with_message_first(Code(_lifted(blocks, n // _IEEE_COLUMNS, [block.shifts[0] for block in blocks])))


def wimax_code(n: int, k: int, letter: str = "") -> Code:
    if n not in WIMAX_LENGTHS:
        raise InputError(f"a WiMAX code has length 576, 672, ..., 2304, not {n}")
    rate = _rate_of("wimax", n, f"{k}{letter}", WIMAX_RATES)
    blocks = _base_matrix(f"wimax {rate}")
    size = n // _IEEE_COLUMNS
    largest = [block.shifts[0] for block in blocks]
    shifts = [shift % size if rate == "2/3a" else shift * size // _WIMAX_LARGEST_BLOCK for shift in largest]
    return with_message_first(Code(_lifted(blocks, size, shifts)))


def _nr_graph(n: int, k: int) -> int:
    """The standard's rule (TS 38.212, 7.2.2) takes the size without the CRC, which a name does not give."""

    def rule(payload: int) -> int:
        return 2 if payload <= 292 or (payload <= 3824 and 100 * payload <= 67 * n) or 4 * payload <= n else 1

    fits_graph_2 = k <= _NR_MESSAGE_COLUMNS[2] * max(_NR_LIFTINGS)
    if fits_graph_2 and rule(k) != rule(k - _NR_SHORT_CRC):
        raise InputError(
            f"nr-{n}-{k}: the CRC decides the base graph, so the name must give it: nr-{n}-{k}-bg2 if these are "
            f"{k - _NR_SHORT_CRC} bits and their CRC of {_NR_SHORT_CRC}, and nr-{n}-{k}-bg1 if they hold no CRC"
        )
    return rule(k)


def nr_graph_and_lifting(n: int, k: int, graph: int | None = None) -> tuple[int, int]:
    """Return the base graph, unless it is given, and the lifting size (5.2.2)."""
    if graph is None:
        graph = _nr_graph(n, k)
    if graph not in _NR_MESSAGE_COLUMNS:
        raise InputError(f"nr-{n}-{k}: the base graph is bg1 or bg2, not bg{graph}")
    columns = _NR_MESSAGE_COLUMNS[graph]
    if graph == 2:
        columns = next((used for most, used in _NR_SHORT_MESSAGES if k <= most), columns)
    size = next((size for size in _NR_LIFTINGS if columns * size >= k), None)
    if size is None:
        most = columns * max(_NR_LIFTINGS)
        raise InputError(f"nr-{n}-{k}: a block of base graph {graph} holds at most {most} bits, and NR would split {k}")
    return graph, size


def nr_code(n: int, k: int, bg: int | None = None, q: int = 1) -> Code:
    """Return the code block of k bits whose first transmission (redundancy version 0) has n bits.

    They are read round the circular buffer (5.4.2.1), and interleaved for `q` bits a symbol (5.4.2.2). `bg` is the
    base graph. Filler bits are known zeros, so their columns are left out. So is each unsent parity bit that has a
    check of its own, with that check, since it constrains nothing. The other unsent bits are punctured.
    """
    if not 0 < k < n:
        raise InputError(f"nr-{n}-{k}: N bits are sent and K are information, so N must be above K, and K above 0")
    if q not in _NR_BITS_PER_SYMBOL:
        raise InputError(f"nr-{n}-{k}: a symbol has 1, 2, 4, 6, 8 or 10 bits, as in q4 for 16-QAM; not {q}")
    if n % q:
        raise InputError(f"nr-{n}-{k}: with {q} bits a symbol, N must be a multiple of {q}")
    check_size(0, n)
    graph, size = nr_graph_and_lifting(n, k, bg)
    blocks = _base_matrix(f"nr {graph}")
    whole = _lifted(blocks, size, [block.shifts[_NR_LIFTINGS[size] % len(block.shifts)] for block in blocks])
    first_parity = _NR_MESSAGE_COLUMNS[graph] * size
    bits = np.r_[:k, first_parity : whole.n]
    buffer = bits[bits >= _NR_PUNCTURED_COLUMNS * size]
    sent = np.resize(buffer, n).reshape(q, -1).T.ravel()
    checks = max(_NR_CORE_ROWS * size, int(sent.max()) + 1 - first_parity)
    bits = bits[: k + checks]
    kept = (whole.rows < checks) & np.isin(whole.columns, bits)
    ones = Ones(checks, len(bits), whole.rows[kept], np.searchsorted(bits, whole.columns[kept]))
    return with_message_first(sent_as(ones, np.searchsorted(bits, sent)))


def ccsds_code(n: int) -> Code:
    if n not in _CCSDS:
        raise InputError(f"a CCSDS telecommand code has length 128, 256 or 512, not {n}")
    identities = [(place, place, 0) for place in range(4)]
    return with_systematic_encoder(Code(lift((4, 8), n // 8, blocks_of(np.array(_CCSDS[n])) + identities)))
