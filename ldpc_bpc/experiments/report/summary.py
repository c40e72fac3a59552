"""A series' frames reduced to one row, in bounded memory."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betaincinv

from ldpc_bpc.core.problem.status import FEASIBLE, OPTIMAL
from ldpc_bpc.experiments.config.plan import Series
from ldpc_bpc.experiments.store.records import ERROR, RECORD, Batch, frame_errors, terms

TIME_EDGES = np.geomspace(1e-7, 1e6, 391)
"""The bins in which the times of proven frames are counted."""


def clopper_pearson(fewest: int, most: int, frames: int) -> tuple[float, float]:
    """Return an exact 95 % interval for a rate whose count of events lies between `fewest` and `most`."""
    low = betaincinv(fewest, frames - fewest + 1, 0.025) if fewest else 0.0
    high = betaincinv(most + 1, frames - most, 0.975) if most < frames else 1.0
    return float(low), float(high)


def _interval(count: int, frames: int) -> tuple[float, float]:
    """Without an event it is one-sided: only its upper end can be wrong."""
    if not frames:
        return math.nan, math.nan
    return clopper_pearson(count, count, frames) if count else (0.0, -math.expm1(math.log(0.05) / frames))


class Sums(NamedTuple):
    of_all: Counter[str]
    of_sample: Counter[str]  # of the frames that the rates are taken from


def _sums(batch: Batch, time_limit: float | None) -> dict[str, Any]:
    records = batch.records
    decoded = terms(records[records["status"] != ERROR], time_limit)
    sums = {name: values.sum() + batch.tallies[name].sum() for name, values in decoded.items()}
    counted = batch.tallies["frames"].sum()  # each got the sent word
    proven = records["status"] == OPTIMAL
    found = records["status"] <= FEASIBLE
    wrong = frame_errors(records)
    nearer = found & (records["objective"] < records["sent_distance"] * (1 - 1e-9))
    return sums | {
        "frames": batch.count,
        "decoded": sums["frames"],
        "counted": counted,
        "worded": counted + np.isfinite(records["objective"]).sum(),
        "feasible": counted + found.sum(),
        "bit_errors": records["bit_errors"].sum(dtype=np.int64),
        "message_ber": records["message_ber"].sum(),
        "errors": wrong.sum(),
        # Any codeword nearer than the sent one makes ML decoding fail. Only a proof shows that it succeeds.
        "ml_wrong": (wrong & (proven | nearer)).sum(),
        "ml_in_doubt": batch.count - sums["opt"] + (proven & wrong).sum(),
    }


def summarise(series: Series, batches: Iterable[Batch], time_limit: float | None) -> dict[str, Any]:
    """Return the CSV's figures, the `sums` that they come from, and the number of the frame at their `end`.

    `proof_times` has the proofs in each bin of time, if no frame is only `counted`.
    """
    earlier: Counter[str] = Counter()
    last = Batch(0, np.zeros(0, RECORD))
    proof_times = np.zeros(len(TIME_EDGES) - 1, np.int64)
    for batch in batches:
        earlier.update(_sums(last, time_limit))
        last = batch
        seconds = batch.records["seconds"][batch.records["status"] == OPTIMAL]
        proof_times += np.histogram(seconds.clip(TIME_EDGES[0], TIME_EDGES[-1]), TIME_EDGES)[0]
    sums = Sums(earlier.copy(), earlier)
    sums.of_all.update(_sums(last, time_limit))
    is_cut = series.omits_last_frame(sums.of_all["frames"], sums.of_all["errors"])
    sums.of_sample.update(_sums(last.before(len(last.records) - 1) if is_cut else last, time_limit))
    more = {"counted": sums.of_all["counted"], "proof_times": proof_times, "sums": sums, "end": last.first + last.count}
    return figures_of([sums], series.n, series.exact) | more


def figures_of(points: Iterable[Sums], n: int, exact: bool) -> dict[str, Any]:
    """Return the figures of one series, or the mean over several, each of which counts alike."""
    points = [point for point in points if point.of_all["frames"]]
    total: Counter[str] = Counter()
    for point in points:
        total.update(point.of_all)

    def mean(name: str, over: str = "decoded") -> float:
        summed, count = (sum(own[key] / own["frames"] for own, _ in points) for key in (name, over))
        return summed / count if count else math.nan

    def rate(name: str) -> float:
        return sum(own[name] / own["frames"] for _, own in points) / len(points) if points else math.nan

    def interval(of: Callable[[Counter[str]], tuple[float, float]], estimate: float) -> tuple[float, float]:
        """Points of one size are one sample. Otherwise the mean of their intervals' ends errs on the wide side."""
        is_one_sample = len({own["frames"] for own, _ in points}) <= 1
        low, high = of(total) if is_one_sample else np.mean([of(own) for own, _ in points], axis=0)
        return min(low, estimate), high

    def with_interval(name: str, events: str) -> dict[str, float]:
        low, high = interval(lambda own: _interval(own[events], own["frames"]), rate(events))
        return {name: rate(events), f"{name}_from": low, f"{name}_to": high}

    fewest, most = ("ml_wrong", "ml_in_doubt") if exact else ("errors", "errors")
    low, high = interval(lambda own: clopper_pearson(own[fewest], own[most], own["frames"]), rate(fewest))
    return {
        "frames": total["frames"],
        "z_l": mean("z_l"),
        "z": mean("z", "worded"),
        "gap": mean("gap", "feasible"),
        "ber": rate("bit_errors") / n,
        "fer": rate("errors"),
        "cpu": mean("seconds"),
        "opt": total["opt"],
        "feasible": total["feasible"],
        "nodes": mean("nodes"),
        "cuts": mean("cuts"),
        "frame_errors": total["errors"],
        "fer_low": low,
        "fer_high": high,
        "ml_fer_min": rate(fewest) if exact else math.nan,
        "ml_fer_max": rate(most) if exact else math.nan,
        "cpu_geomean": math.exp(mean("log_seconds")),
        "timeouts": total["timeouts"],
        "faults": total["frames"] - total["decoded"],
        "ml_errors": total["ml_wrong"],
        **with_interval("ml_low", "ml_wrong"),
        **with_interval("ml_high", "errors"),  # no decoder beats ML
        "message_ber": rate("message_ber"),
    }
