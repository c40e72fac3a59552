"""The minimum distance of a classical code."""

import dataclasses
import functools
from typing import Any, Unpack

from ldpc_bpc.certificates.format import code_subject
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.problem.problem import lightest_word
from ldpc_bpc.distance.result import Distance
from ldpc_bpc.distance.search import Searches, find_distance
from ldpc_bpc.distance.sent_distance import SentDistance
from ldpc_bpc.distance.settings import DistanceSettings, Resources, Settings
from ldpc_bpc.distance.sharded_prover import Notes
from ldpc_bpc.distance.symmetry import symmetries
from ldpc_bpc.distance.word_bounds import WordBounds
from ldpc_bpc.distance.word_search import WordSearch
from ldpc_bpc.formats.matrices import as_code


def _begin(code: Code | None, resources: Resources, notes: Notes) -> Searches:
    if code is None:
        return Searches()
    bounds = WordBounds(lightest_word(code), None, notes)
    return Searches([WordSearch(bounds, symmetries([code], resources.budget), resources, notes)])


def minimum_distance(
    code: Any, *, all_bits: bool = False, count: int | None = None, **settings: Unpack[DistanceSettings]
) -> Distance:
    """Return the minimum distance with a witness, or both bounds if time runs out or `stop` is set.

    A bit weighs as often as it is sent, or with `all_bits` once. With `count`, the codewords up to that weight are
    counted.

    The other settings: `time_limit` is in seconds, and `progress` is called with a `Progress` while the search runs.
    The file `certificate` gets the proof, for `verify_distance`, in at most `certificate_limit` bytes; `force` replaces
    a file of that name. The search is saved in the file `checkpoint`, and resumed from it. `scheduler` is the address
    of a Dask cluster, whose workers take the place of the `threads`. A KeyboardInterrupt, a StorageError or a
    SolverError has the bounds so far as its attribute `result`.
    """
    checked = Settings([code], count, **settings)
    code = as_code(code)
    subject = code_subject(code, all_bits)
    if subject.kind == "code":
        return find_distance(subject, checked, functools.partial(_begin, code), lambda distances: distances[0])
    sent = SentDistance(code)
    if progress := checked.progress:
        checked = dataclasses.replace(checked, progress=lambda reached: progress(sent.as_progress(reached)))

    def begin(resources: Resources, notes: Notes) -> Searches:
        return _begin(sent.code_to_search(count is not None, resources.budget), resources, notes)

    return find_distance(subject, checked, begin, sent.as_result, sent.as_proofs)
