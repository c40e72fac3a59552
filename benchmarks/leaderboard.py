"""Count the CSS codes whose distance is closed in two seconds, and compare our lightest words with a leaderboard's.

Usage: leaderboard.py N-K-D.npz ... A file holds the arrays hx and hz, and D is the distance that the board lists.
"""

import sys
from pathlib import Path

import numpy as np
from bicycle_codes import bicycle
from ldpc.mod2 import rank
from tabulate import tabulate

from ldpc_bpc.quantum import css_distance

SECONDS = 2
SEED = 1


def is_logical(word: np.ndarray, checks: np.ndarray, stabilisers: np.ndarray) -> bool:
    """Check a word with another package's algebra, since some are lighter than the board allows."""
    if (checks @ word % 2).any():
        return False
    return rank(np.vstack([stabilisers, word]).astype(np.uint8)) > rank(stabilisers.astype(np.uint8))


def row(paths: list[Path], shuffle: bool) -> list[object]:
    random = np.random.default_rng(SEED)
    closed = 0
    excesses = []
    for path in paths:
        with np.load(path) as arrays:
            matrices = [arrays["hx"], arrays["hz"]]
        if shuffle:
            columns = random.permutation(matrices[0].shape[1])
            matrices = [random.permutation(H)[:, columns] for H in matrices]
        result = css_distance(*matrices, time_limit=SECONDS)
        assert result.codeword.sum() == result.distance, path
        assert is_logical(result.codeword, *matrices) or is_logical(result.codeword, *reversed(matrices)), path
        listed = int(path.stem.split("-")[2])
        assert result.lower_bound <= listed, path
        closed += result.status == "optimal"
        excesses.append(result.distance - listed)
        print(f"{path.stem}: {result.lower_bound} to {result.distance}", file=sys.stderr)
    heavier = sum(excess > 0 for excess in excesses)
    lighter = sum(excess < 0 for excess in excesses)
    return ["Shuffled" if shuffle else "As given", closed, heavier, max(excesses), lighter]


paths = [Path(name) for name in sys.argv[1:]]
if not paths:
    sys.exit(__doc__)
css_distance(*bicycle("288-12-18"))  # loads the kernels
headers = ["Columns", f"Closed, of {len(paths)}", "Our word is heavier", "By at most", "Ours is lighter"]
print(tabulate([row(paths, shuffle) for shuffle in (False, True)], headers, "pipe"))
