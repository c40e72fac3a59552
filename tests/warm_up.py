"""Compile the kernels of the distance search and of the checkers. `conftest.py` runs this beside the decoders' own."""

import tempfile
from pathlib import Path

import numpy as np

from ldpc_bpc import minimum_distance, verify, verify_distance

RELEASED = Path(__file__).with_name("released") / "0.1.0"

if __name__ == "__main__":
    verify(RELEASED / "llr.cert", "permutation-60-5-10", llr=np.loadtxt(RELEASED / "llr.txt"))
    with tempfile.TemporaryDirectory() as folder:
        for code in "tanner-155", "bch-63-45":  # by clusters, and by windows
            minimum_distance(code, certificate=Path(folder, code))
            verify_distance(Path(folder, code), code)
