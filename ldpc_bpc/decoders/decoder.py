"""The library's way in: a method prepared for a code, and the check that every answer passes."""

import dataclasses
import functools
import math
import threading
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ldpc_bpc.budget import Budget, checked_limit
from ldpc_bpc.certificates.writer import CertificateWriter
from ldpc_bpc.codes.code import Code, fingerprint, syndrome_of
from ldpc_bpc.codes.frame import Frame, make_frame, split_batch
from ldpc_bpc.codes.soft_values import Soft
from ldpc_bpc.decoders.isolated import Isolated
from ldpc_bpc.decoders.methods import METHODS, make_options, method_class
from ldpc_bpc.decoders.progress import ProgressCallback, Reporter
from ldpc_bpc.decoders.protocol import Job, Outcome
from ldpc_bpc.decoders.result import Result, Status, keep_within_reach
from ldpc_bpc.errors import InputError, SolverError, shown
from ldpc_bpc.formats.matrices import as_code


def _checked(code: Code, frame: Frame, outcome: Outcome, budget: Budget) -> Result:
    """Work out the status from the word itself. A bound above a real codeword is a fault, and is never passed on."""
    error = outcome.error
    bound = outcome.lower_bound
    word = None
    objective = math.inf
    status: Status = "infeasible" if bound == math.inf else "failed"
    if error is not None:
        word = frame.hard ^ error
        objective = frame.cost_of(error)
        if objective < math.inf and syndrome_of(code, error).tobytes() == frame.syndrome.tobytes():
            if bound > objective * (1 + 1e-12):
                raise SolverError(f"the bound {bound!r} is above a codeword at {objective!r}; please report this")
            status = "optimal" if outcome.proven or objective == 0 else "feasible"
            bound = objective if status == "optimal" else min(bound, objective)
        elif outcome.proven:
            raise SolverError("a word that breaks a check was called optimal; please report this")
    return Result(word, status, objective, bound, budget.elapsed(), outcome.nodes, outcome.cuts, outcome.columns)


class Decoder:
    """A decoding method, prepared once for a code. Use one decoder in one thread at a time.

    Args:
        code: A `Code`, H itself (dense or scipy.sparse), a file's path, or a built-in name.
        method: One of `auto`, `bpc`, `bprs`, `bp`, `emd`, `rs`, `gallager-a`, `sum-product`, `osd` and `lp`.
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
        self.stop = threading.Event() if stop is None else stop
        self._limits = checked_limit("time_limit", time_limit), checked_limit("node_limit", node_limit)
        self._options = dict(options or {})
        kind = method_class(method)
        settings = make_options(method, self._options)
        self._method = Isolated(kind, self.code, settings) if METHODS[method].isolated else kind(self.code, settings)
        # Load the kernels that every frame passes through, so that the first frame's time holds no compilation.
        frame = make_frame(self.code, llr=np.full(self.code.n, 0.25), soft="probability")
        _checked(self.code, frame, Outcome(frame.hard), Budget())

    def __repr__(self) -> str:
        settings = "".join(
            f", {name}={value!r}" for name, value in self._settings().items() if value not in (math.inf, {})
        )
        return f"Decoder({self.code!r}, {self.method!r}{settings})"

    def _settings(self) -> dict[str, Any]:
        return {"time_limit": self._limits[0], "node_limit": self._limits[1], "options": self._options}

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is prepared anew, since a method's state holds addresses. A thread's event cannot be shared."""
        stop = None if isinstance(self.stop, threading.Event) else self.stop
        return functools.partial(Decoder, stop=stop, **self._settings()), (self.code, self.method)

    def _solve(self, job: Job, progress: ProgressCallback | None) -> Result:
        reached = [Outcome(None)]
        report = Reporter(progress, job.budget) if progress else None

        def keep(outcome: Outcome) -> None:
            reached[0] = outcome
            if report:
                objective = math.inf if outcome.error is None else job.frame.cost_of(outcome.error)
                report(objective, outcome.lower_bound, outcome.nodes)

        job.report = keep
        try:
            return _checked(self.code, job.frame, self._method.solve(job), job.budget)
        except KeyboardInterrupt as interrupt:
            keep_within_reach(interrupt, _checked(self.code, job.frame, reached[0], job.budget))
            raise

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
        budget = Budget(*self._limits, self.stop)
        if type(seed) is not int and not isinstance(seed, np.integer) or seed < 0:
            raise InputError(f"seed must be a whole number, at least 0, not {shown(seed)}")
        job = Job(make_frame(self.code, bits, llr, syndrome, error_rate, soft), budget, seed)
        if certificate is None:
            return self._solve(job, progress)
        if self.method != "auto":
            raise InputError(f"only the method auto writes certificates, not {self.method}")
        if certificate.code is not self.code and fingerprint(certificate.code) != fingerprint(self.code):
            raise InputError("the certificate was opened for another code")
        job.proof = certificate._new_proof()
        result = self._solve(job, progress)
        word = result.codeword if result.found else None
        certificate._write(job.frame, word, result.objective, result.status, job.proof)
        return dataclasses.replace(result, seconds=budget.elapsed())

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
        """Decode the rows of a 2-D array, each as it is asked for. Priors may be one row for all syndromes."""
        for frame in split_batch(bits, llr, syndrome, error_rate):
            yield self.decode(**frame, soft=soft, seed=seed, certificate=certificate, progress=progress)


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
