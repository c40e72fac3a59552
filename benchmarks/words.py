"""Count the frames that defeat sum-product on which a method's word is farther than the sent one."""

import itertools

import numpy as np
from tabulate import tabulate

from ldpc_bpc import Decoder, load_code
from ldpc_bpc.core.channels.operating_point import OperatingPoint
from ldpc_bpc.core.channels.transmitter import make_frames
from ldpc_bpc.core.problem.received import llrs_of_the_codeword

SEED = 2026
FRAMES = 100
SECONDS = 0.1
METHODS = "osd", "auto", "near-ml"
POINTS = [
    ("wifi-648-324", 1.5),
    ("wifi-648-324", 2.0),
    ("wifi-1296-648", 1.5),
    ("wifi-648-540", 3.25),
    ("wimax-576-288", 1.5),
    ("nr-512-256", 1.5),
    ("ccsds-256", 1.5),
]


def failures(code, ebn0_db):
    """Yield the sent word and the LLRs of each frame on which sum-product finds no codeword."""
    decoder = Decoder(code, "sum-product")
    for first in itertools.count(0, 256):
        frames = make_frames(code, OperatingPoint("ebn0_db", ebn0_db), SEED, first, 256)
        results = decoder.decode_batch(llr=frames.received)
        for sent, llr, result in zip(frames.sent, llrs_of_the_codeword(code, frames.received), results, strict=True):
            if not result.found:
                yield sent, llr


def missed(code, method, frames):
    decoder = Decoder(code, method, time_limit=SECONDS)
    return sum(decoder.decode(llr=llr).objective > np.abs(llr) @ (sent != (llr < 0)) + 1e-6 for sent, llr in frames)


rows = []
for name, ebn0_db in POINTS:
    code = load_code(name)
    frames = list(itertools.islice(failures(code, ebn0_db), FRAMES))
    rows.append([f"{name}, {ebn0_db:g} dB", *(missed(code, method, frames) for method in METHODS)])
print(tabulate(rows, [f"Missed of {FRAMES} in {SECONDS:g} s", *METHODS], "pipe"))
