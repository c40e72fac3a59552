"""A worker process: it takes tasks, and returns their batches."""

import pickle
import threading
import time
from dataclasses import dataclass

import numpy as np
import scipy.special  # noqa: F401 - AWGN needs it, and on Windows it must be loaded before a thread waits for tasks

from ldpc_bpc.codes.channels import Frames, make_frames
from ldpc_bpc.codes.code import Code
from ldpc_bpc.decoders.decoder import Decoder
from ldpc_bpc.decoders.result import Result
from ldpc_bpc.errors import InputError
from ldpc_bpc.experiments.plan import Work
from ldpc_bpc.experiments.records import RECORD, STATUSES, Batch, error_record
from ldpc_bpc.processes import Parent

SLICE_SECONDS = 1.0
"""A worker starts no frame of a task after this long, so that finished frames reach the store soon."""
READY = "ready"
_KEPT = 4  # codes and decoders
_STATUS = {name: number for number, name in enumerate(STATUSES)}


@dataclass(frozen=True)
class Task:
    work: Work
    code: bytes  # pickled once by the runner, and unpickled once by each worker
    first: int
    count: int


def make_decoder(code: Code, work: Work, stop: threading.Event | None = None) -> Decoder:
    limits = work.time_limit, work.node_limit
    return Decoder(code, work.method, time_limit=limits[0], node_limit=limits[1], options=work.options, stop=stop)


def decode_frame(decoder: Decoder, frames: Frames, index: int) -> Result:
    """The decoder gets the received word and a seed of its own, and nothing else."""
    received = frames.received[index]
    seed = frames.decoder_seeds[index]
    if received.dtype == np.uint8:
        return decoder.decode(bits=received, seed=seed)
    return decoder.decode(llr=received, seed=seed)


def sent_distances(code: Code, frames: Frames) -> np.ndarray:
    sent = np.delete(frames.sent, code.punctured, axis=1)
    if frames.received.dtype == np.uint8:
        return (sent != frames.received).sum(axis=1).astype(float)
    return (np.abs(frames.received) * (sent != (frames.received < 0))).sum(axis=1)


def decode_frames(decoder: Decoder, frames: Frames, first: int) -> Batch:
    """Decode frames until the slice of time is over, or one of them fails."""
    rows = []
    fault = ""
    deadline = time.perf_counter() + SLICE_SECONDS
    words = 1 ^ frames.sent  # a frame that gets no word at all counts as wholly wrong
    for index, distance in enumerate(sent_distances(decoder.code, frames).tolist()):
        try:
            r = decode_frame(decoder, frames, index)
        except Exception as error:
            fault = f"{'out of memory' if isinstance(error, MemoryError) else type(error).__name__}: {error}"
            break
        if r.lower_bound > distance * (1 + 1e-6):
            fault = f"false bound: {r.lower_bound!r} is above the sent word's distance, {distance!r}"
            break
        if r.codeword is not None:
            words[index] = r.codeword
        rows.append((_STATUS[r.status], r.objective, r.lower_bound, r.seconds, r.nodes, r.cuts, r.columns, distance, 0))
        if time.perf_counter() > deadline:
            break
    records = np.array(rows, RECORD)
    records["bit_errors"] = (words != frames.sent)[: len(rows)].sum(axis=1)
    return Batch(first, np.concatenate([records, error_record()]) if fault else records, fault)


def serve(parent: Parent) -> None:
    codes: dict[str, Code] = {}
    decoders: dict[str, Decoder] = {}
    while True:
        task: Task = parent.receive()
        work = task.work
        try:
            if work.code not in codes:
                codes[work.code] = pickle.loads(task.code)
            code = codes[work.code]
            if work.key not in decoders:
                decoders[work.key] = make_decoder(code, work)
            decoder = decoders[work.key]
            frames = make_frames(code, work.channel, work.seed, task.first, task.count)
        except (InputError, MemoryError) as error:
            parent.send(error)
            continue
        for cache in codes, decoders:
            if len(cache) > _KEPT:
                del cache[next(iter(cache))]
        parent.send(READY)
        parent.send(decode_frames(decoder, frames, task.first))
