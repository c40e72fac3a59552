"""The library's way in."""

import functools
import math
import threading
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_bpc.certificates.write.frame_writer import CertificateWriter
from ldpc_bpc.core.codes.code import fingerprint
from ldpc_bpc.core.errors import InputError, shown
from ldpc_bpc.core.problem.block import OPEN, Block, block_size
from ldpc_bpc.core.problem.progress import ProgressCallback
from ldpc_bpc.core.problem.received import BatchArguments
from ldpc_bpc.core.problem.result import Result, keep_within_reach
from ldpc_bpc.core.problem.result_arrays import ResultArrays, new_result_arrays, part_of, put_block, put_result
from ldpc_bpc.core.problem.soft_values import Soft
from ldpc_bpc.decoders.methods import METHODS
from ldpc_bpc.decoders.prepared import Prepared, builtin_method
from ldpc_bpc.formats.matrices import as_code

_FEWEST_SYNDROMES = 8  # in a block, so that a long circuit's shots share the work on their one row of priors


class Decoder:
    """A decoding method, prepared once for a code. Use one decoder in one thread at a time.

    Args:
        code: A `Code`, H itself (dense or scipy.sparse), a file's path, or a built-in name.
        method: One of `auto`, `bpc`, `bprs`, `bp`, `emd`, `near-ml`, `rs`, `gallager-a`, `sum-product`, `min-sum`,
            `osd` and `lp`.
        time_limit: Seconds for each frame.
        node_limit: Nodes for each frame. A run bounded by this alone repeats exactly.
        options: The method's own options, such as `{"threads": 4}` for `auto`.
        stop: An event to use as the attribute `stop`. While that is set, from a signal handler or another thread,
            decoding returns the best answer so far.
    """

    def __init__(
        self,
        code: Any,
        method: str = "auto",
        *,
        time_limit: float | None = None,
        node_limit: int | None = None,
        options: Mapping[str, Any] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        self.code = as_code(code)
        self.method = method
        self._options = dict(options or {})
        stop = threading.Event() if stop is None else stop
        prepared = builtin_method(self.code, method, self._options)
        self._prepared = Prepared(self.code, prepared, METHODS[method].limits(time_limit, node_limit), stop)

    @property
    def stop(self) -> Any:
        return self._prepared.stop

    def __repr__(self) -> str:
        settings = "".join(
            f", {name}={value!r}" for name, value in self._settings().items() if value not in (math.inf, {})
        )
        return f"Decoder({self.code!r}, {self.method!r}{settings})"

    def _settings(self) -> dict[str, Any]:
        return {
            "time_limit": self._prepared.time_limit,
            "node_limit": self._prepared.node_limit,
            "options": self._options,
        }

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is prepared anew, since a method's state holds addresses. A thread's event cannot be shared."""
        stop = None if isinstance(self.stop, threading.Event) else self.stop
        return functools.partial(Decoder, stop=stop, **self._settings()), (self.code, self.method)

    def _check(self, seed: int, certificate: CertificateWriter | None) -> None:
        is_whole = type(seed) is int or isinstance(seed, np.integer)
        if not is_whole or seed < 0:
            raise InputError(f"seed must be a whole number, at least 0, not {shown(seed)}")
        if certificate is None:
            return
        if self.method != "auto":
            raise InputError(f"only the method auto writes certificates, not {self.method}")
        if certificate.code is not self.code and fingerprint(certificate.code) != fingerprint(self.code):
            raise InputError("the certificate was opened for another code")

    def _blocks(self, rows: BatchArguments, soft: Soft, certificate: CertificateWriter | None) -> Iterator[Block]:
        size = max(
            block_size(self.code, rows.are_syndromes_alone), _FEWEST_SYNDROMES if rows.are_syndromes_alone else 1
        )
        for first in range(0, rows.count, size):
            frames = rows.at(slice(first, first + size))
            yield self._prepared.start_block(**frames, soft=soft, decode_easy=certificate is None, batch=True)

    def decode(
        self,
        *,
        bits: ArrayLike | None = None,
        llr: ArrayLike | None = None,
        syndrome: ArrayLike | None = None,
        error_rate: ArrayLike | None = None,
        soft: Soft = "llr",
        seed: int = 0,
        certificate: CertificateWriter | None = None,
        progress: ProgressCallback | None = None,
    ) -> Result:
        """Decode one frame: received `bits`, or `llr`, or a `syndrome`.

        A positive LLR favours 0, zero is an erasure, and an infinite one is a known bit; `soft` may say that `llr`
        is `negated`, or a `probability` of 1. A masked entry is an erasure too. With a syndrome the result is the
        likeliest error pattern, given priors as `llr` or as `error_rate` (one for all bits, or one each).
        `seed` drives the randomised heuristics. `certificate` receives the proof, and needs the method `auto`.
        An exact method calls `progress` with a `Progress` while it searches. A KeyboardInterrupt has the best answer
        so far as its attribute `result`.
        """
        self._check(seed, certificate)
        given = {"bits": bits, "llr": llr, "syndrome": syndrome, "error_rate": error_rate, "soft": soft}
        block = self._prepared.start_block(decode_easy=certificate is None, **given)
        return self._prepared.finish_frame(block, 0, seed, certificate, progress)

    def decode_batch(
        self,
        *,
        bits: ArrayLike | None = None,
        llr: ArrayLike | None = None,
        syndrome: ArrayLike | None = None,
        error_rate: ArrayLike | None = None,
        soft: Soft = "llr",
        seed: int = 0,
        certificate: CertificateWriter | None = None,
        progress: ProgressCallback | None = None,
    ) -> Iterator[Result]:
        """Decode the rows of a 2-D array. Priors may be one row for all syndromes.

        The call checks and copies all of its input. The results are those of `decode`. Easy frames are decoded
        together, some hundreds at a time, and share the `seconds` of that; each of the others is searched when it is
        asked for.
        """
        self._check(seed, certificate)
        rows = BatchArguments(bits=bits, llr=llr, syndrome=syndrome, error_rate=error_rate)
        rows.check(self.code, soft)
        return (
            self._prepared.finish_frame(block, index, seed, certificate, progress)
            for block in self._blocks(rows, soft, certificate)
            for index in range(len(block))
        )

    def decode_array(
        self,
        *,
        bits: ArrayLike | None = None,
        llr: ArrayLike | None = None,
        syndrome: ArrayLike | None = None,
        error_rate: ArrayLike | None = None,
        soft: Soft = "llr",
        seed: int = 0,
        certificate: CertificateWriter | None = None,
        progress: ProgressCallback | None = None,
    ) -> ResultArrays:
        """Return the results of `decode_batch` as arrays, which spares an object for each frame.

        A KeyboardInterrupt has those of the frames so far as its attribute `result`.
        """
        self._check(seed, certificate)
        rows = BatchArguments(copy=False, bits=bits, llr=llr, syndrome=syndrome, error_rate=error_rate)
        rows.check(self.code, soft)
        arrays = new_result_arrays(rows.count, self.code.n)
        done = 0
        try:
            for block in self._blocks(rows, soft, certificate):
                first = done
                own = part_of(arrays, slice(first, first + len(block)))
                put_block(own, block)
                for index in np.flatnonzero(block.results.status == OPEN).tolist():
                    done = first + index
                    result = self._prepared.finish_frame(block, index, seed, certificate, progress)
                    put_result(own, block, index, result)
                done = first + len(block)
        except KeyboardInterrupt as interrupt:
            keep_within_reach(interrupt, part_of(arrays, slice(done)))
            raise
        return arrays


def decode(
    code: Any,
    *,
    bits: ArrayLike | None = None,
    llr: ArrayLike | None = None,
    syndrome: ArrayLike | None = None,
    error_rate: ArrayLike | None = None,
    soft: Soft = "llr",
    method: str = "auto",
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
) -> Result:
    """Decode one frame. For many frames, or more settings, prepare a `Decoder`."""
    decoder = Decoder(code, method, time_limit=time_limit)
    return decoder.decode(bits=bits, llr=llr, syndrome=syndrome, error_rate=error_rate, soft=soft, progress=progress)
