"""What a worker process does under `sampling: rare`: it takes a pilot or a replica to the next point of its curve."""

import dataclasses
import functools
import itertools
import time
from dataclasses import dataclass

from ldpc_bpc.core.budget import Limits
from ldpc_bpc.core.channels.operating_point import channel_name, rate_for
from ldpc_bpc.core.channels.transmitter import RARE_STREAM, seed_for
from ldpc_bpc.core.parallel.children import report
from ldpc_bpc.decoders.methods import METHODS
from ldpc_bpc.decoders.plugin_file import PluginFile
from ldpc_bpc.experiments.config.plan import Work
from ldpc_bpc.experiments.run.worker import decoder_for, unpickled_code
from ldpc_bpc.experiments.store.legs import PILOT, Leg, LegSummary
from ldpc_bpc.floors import saved
from ldpc_bpc.floors.cost import seconds_for
from ldpc_bpc.floors.curve import Point, Sizes, is_common, pilot_at, replica_at, sizes_for
from ldpc_bpc.floors.link import Link, Sender
from ldpc_bpc.floors.noise import NOISES

_SHORT = 100  # bits. Up to here `auto` is quicker than `near-ml`
_STAND_IN_NODES = 300
_OUTLASTS_THE_STAND_IN = Limits(seconds=0.1, nodes=3000)
_MOST_NODES = 100_000  # of an exact method that has no limit: a failure of the waterfall could take it days
_HEARTBEAT_SECONDS = 0.2


@dataclass(frozen=True)
class LegTask:
    work: Work
    code: bytes  # as in a `FramesTask`
    plugin: PluginFile | None
    effort: float
    key: str = ""  # of the point's legs
    replica: int = PILOT
    before: Work | None = None  # the point from which it comes, if any
    before_key: str = ""
    state: bytes = b""  # with which it left that
    mixture: bytes = b""  # the pilot's, for a replica
    rough_rate: float = 0.0


def _has_stand_in(work: Work) -> bool:
    """Whether the method's failures are nearly those of ML decoding, given its limits."""
    if work.method in ("auto", "near-ml"):
        return all(own >= least for own, least in zip(work.limits, _OUTLASTS_THE_STAND_IN, strict=True))
    return work.entry.exact and work.limits == Limits()


def _link(task: LegTask, work: Work, owes_proofs: bool = False) -> Link:
    decoder = decoder_for(task.code, work, task.plugin)
    point = work.channel
    noise = NOISES[channel_name(point.axis, point.name)]
    return Link(noise(point.noise(rate_for(point.axis, decoder.code))), decoder, owes_proofs)


def _by_the_stand_in(task: LegTask, work: Work) -> Work:
    method = "auto" if work.entry.exact and unpickled_code(task.code).n <= _SHORT else "near-ml"
    return dataclasses.replace(work, method=method, revision=METHODS[method].revision, options={})


def _point(task: LegTask, work: Work) -> Point:
    if not _has_stand_in(work):
        return Point(_link(task, work, work.entry.exact), None)
    stand_in = dataclasses.replace(_by_the_stand_in(task, work), time_limit=None, node_limit=_STAND_IN_NODES)
    own = dataclasses.replace(work, node_limit=_MOST_NODES) if work.limits == Limits() else work
    return Point(_link(task, own, work.entry.exact), _link(task, stand_in))


def _start(task: LegTask) -> tuple[Sender, Sizes]:
    """The sender tells the parent that it is alive, a few times a second."""
    code = unpickled_code(task.code)
    beats = itertools.count()
    tell = functools.lru_cache(1)(lambda period: report(next(beats)))
    seed = seed_for(task.work.seed, RARE_STREAM, code, task.work.channel, task.replica - PILOT)
    sender = Sender(code, seed, lambda: tell(time.monotonic() // _HEARTBEAT_SECONDS))
    return sender, sizes_for(_has_stand_in(task.work), task.effort)


def prepare_leg(task: LegTask) -> None:
    """Do what cannot be blamed on a decoder."""
    _point(task, task.work)


def run_leg(task: LegTask) -> Leg:
    sender, sizes = _start(task)
    point = _point(task, task.work)
    if task.replica != PILOT:
        before = (_point(task, task.before).searched, saved.population_from(task.state)) if task.before else None
        mixture = saved.mixture_from(task.mixture)
        estimate, population = replica_at(sender, point, mixture, task.rough_rate, before, sizes)
        return Leg(LegSummary(dict(sender.totals), estimate), state=saved.population_as_bytes(population))
    tried = _link(task, _by_the_stand_in(task, task.work)) if point.stand_in else point.link
    if not task.before and is_common(sender, tried, sizes):
        return Leg(LegSummary(dict(sender.totals), is_plain=True))
    pilot = pilot_at(sender, point, saved.catalogue_from(task.state) if task.before else None, sizes)
    summary = LegSummary(dict(sender.totals), rough_rate=pilot.rate)
    return Leg(summary, saved.supports_as_bytes(pilot.mixture), saved.supports_as_bytes(pilot.catalogue))


def time_curve(points: int, precision: float, task: LegTask) -> float:
    """Return about how many seconds a curve of this many rare points takes."""
    sender, sizes = _start(task)
    return seconds_for(sender, _point(task, task.work), sizes, points, precision)
