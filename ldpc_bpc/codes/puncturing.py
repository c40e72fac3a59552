"""Whether the bits that are sent tell the codewords apart."""

from ldpc_bpc.algebra import gf2
from ldpc_bpc.algebra.row_space import QUICKLY_ELIMINATED
from ldpc_bpc.algebra.sparse import bits_of
from ldpc_bpc.codes.code import Code
from ldpc_bpc.errors import notify


def warn_of_lost_bits(code: Code, name: str) -> None:
    """If the punctured bits' columns are dependent, a codeword lies within them, and is sent like the zero word."""
    count = len(code.punctured)
    if not count or count * code.m > QUICKLY_ELIMINATED:
        return
    columns = gf2.zeros(count, code.m)
    bits = bits_of(code)
    for row, bit in enumerate(code.punctured):
        columns[row] = gf2.pack(gf2.word_at(bits.of(bit), code.m)[None])[0]
    pivots = gf2.eliminate(columns, code.m)
    assert pivots is not None
    if lost := count - len(pivots):
        notify(
            f"{name}: the rank of the {code.transmitted} sent bits is {lost} below k, so different codewords are sent "
            "alike, and the frame error rate is at least 1/2 even without noise"
        )
