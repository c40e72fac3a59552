"""The minimum distance of a classical code."""

import dataclasses
import functools
import os
import threading
from typing import Any

from ldpc_bpc.certificates.format import code_subject
from ldpc_bpc.certificates.write.chunk_file import DEFAULT_LIMIT
from ldpc_bpc.core.codes.code import Code
from ldpc_bpc.core.problem.problem import lightest_word
from ldpc_bpc.core.problem.progress import ProgressCallback
from ldpc_bpc.distance.resources import Resources
from ldpc_bpc.distance.result import Distance
from ldpc_bpc.distance.search import Posed, Settings, find_distance
from ldpc_bpc.distance.sent_distance import SentDistance
from ldpc_bpc.distance.sharded_prover import Notes
from ldpc_bpc.distance.side import Side
from ldpc_bpc.distance.symmetry import symmetries
from ldpc_bpc.distance.word_bounds import WordBounds
from ldpc_bpc.formats.matrices import as_code


def _pose(code: Code | None, resources: Resources, notes: Notes) -> Posed:
    if code is None:
        return Posed()
    bounds = WordBounds(lightest_word(code), None, notes)
    return Posed([Side(bounds, symmetries([code], resources.budget), resources, notes)])


def minimum_distance(
    code: Any,
    *,
    all_bits: bool = False,
    time_limit: float | None = None,
    threads: int = 1,
    stop: threading.Event | None = None,
    progress: ProgressCallback | None = None,
    count: int | None = None,
    certificate: str | os.PathLike[str] | None = None,
    certificate_limit: int = DEFAULT_LIMIT,
    force: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
) -> Distance:
    """Return the minimum distance with a witness, or both bounds if time runs out or `stop` is set.

    A bit weighs as often as it is sent, or with `all_bits` once. `progress` is called with a `Progress` while the
    search runs. With `count`, the codewords up to that weight are counted. The file `certificate` gets the proof, for
    `verify_distance`, in at most `certificate_limit` bytes; `force` replaces a file of that name. The search is saved
    in the file `checkpoint`, and resumed from it. `scheduler` is the address of a Dask cluster, whose workers take the
    place of the `threads`. A KeyboardInterrupt, a StorageError or a SolverError has the bounds so far as its attribute
    `result`.
    """
    settings = Settings(
        time_limit, threads, stop, progress, certificate, certificate_limit, checkpoint, scheduler, force, [code], count
    )
    code = as_code(code)
    subject = code_subject(code, all_bits)
    if subject.kind == "code":
        return find_distance(subject, 1, functools.partial(_pose, code), lambda sides: sides[0], settings)
    sent = SentDistance(code)
    if progress:
        settings = dataclasses.replace(settings, progress=lambda reached: progress(sent.as_progress(reached)))

    def pose(resources: Resources, notes: Notes) -> Posed:
        return _pose(sent.code_to_search(count is not None, resources.budget), resources, notes)

    return find_distance(subject, 1, pose, sent.as_result, settings, sent.as_proofs)
