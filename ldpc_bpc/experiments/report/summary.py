"""A series' frames reduced to one row, in bounded memory."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.special import betaincinv

from ldpc_bpc.experiments.config.plan import Series
from ldpc_bpc.experiments.store.records import ERROR, Batch, frame_errors, terms
from ldpc_bpc.problem.status import FEASIBLE, OPTIMAL

TIME_EDGES = np.geomspace(1e-7, 1e6, 391)
"""The bins in which the times of proven frames are counted."""


def clopper_pearson(fewest: int, most: int, frames: int) -> tuple[float, float]:
    """Return an exact 95 % interval for a rate whose count of events lies between `fewest` and `most`."""
    low = betaincinv(fewest, frames - fewest + 1, 0.025) if fewest else 0.0
    high = betaincinv(most + 1, frames - most, 0.975) if most < frames else 1.0
    return float(low), float(high)


def _with_interval(name: str, count: int, frames: int) -> dict[str, float]:
    """Return a rate and its 95 % interval. Without an event that is one-sided: only its upper end can be wrong."""
    if not frames:
        return dict.fromkeys([name, f"{name}_from", f"{name}_to"], math.nan)
    if count:
        low, high = clopper_pearson(count, count, frames)
    else:
        low, high = 0.0, -math.expm1(math.log(0.05) / frames)
    return {name: count / frames, f"{name}_from": low, f"{name}_to": high}


def _sums(batch: Batch, time_limit: float | None) -> dict[str, Any]:
    records = batch.records[batch.records["status"] != ERROR]
    sums = {name: values.sum() + batch.tallies[name].sum() for name, values in terms(records, time_limit).items()}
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
        "errors": wrong.sum(),
        # Any codeword nearer than the sent one makes ML decoding fail. Only a proof shows that it succeeds.
        "ml_wrong": (wrong & (proven | nearer)).sum(),
        "ml_right": sums["opt"] - (proven & wrong).sum(),
    }


def summarise(series: Series, batches: Iterable[Batch], time_limit: float | None) -> dict[str, Any]:
    """Return the CSV's figures, and the `sums` that they come from.

    `proof_times` has the proofs in each bin of time, if no frame is only `counted`.
    """
    total: Counter[str] = Counter()
    proof_times = np.zeros(len(TIME_EDGES) - 1, np.int64)
    for batch in batches:
        total.update(_sums(batch, time_limit))
        seconds = batch.records["seconds"][batch.records["status"] == OPTIMAL]
        proof_times += np.histogram(seconds.clip(TIME_EDGES[0], TIME_EDGES[-1]), TIME_EDGES)[0]
    more = {"counted": total["counted"], "proof_times": proof_times, "sums": total}
    return figures_of([total], series.n, series.exact) | more


def figures_of(sums: Iterable[Counter[str]], n: int, exact: bool) -> dict[str, Any]:
    """Return the figures of one series, or of several taken as one."""
    total: Counter[str] = Counter()
    for own in sums:
        total.update(own)

    def mean(name: str, over: str = "decoded") -> float:
        return total[name] / total[over] if total[over] else math.nan

    frames = total["frames"]
    errors = total["errors"]
    faults = total["frames"] - total["decoded"]
    fewest, most = (total["ml_wrong"], frames - total["ml_right"]) if exact else (errors, errors + faults)
    low, high = clopper_pearson(fewest, most, frames)
    return {
        "frames": frames,
        "z_l": mean("z_l"),
        "z": mean("z", "worded"),
        "gap": mean("gap", "feasible"),
        "ber": mean("bit_errors") / n,
        "fer": mean("errors"),
        "cpu": mean("seconds"),
        "opt": total["opt"],
        "feasible": total["feasible"],
        "nodes": mean("nodes"),
        "cuts": mean("cuts"),
        "frame_errors": errors,
        "fer_low": low,
        "fer_high": high,
        "ml_fer_min": fewest / frames if exact and frames else math.nan,
        "ml_fer_max": most / frames if exact and frames else math.nan,
        "cpu_geomean": math.exp(mean("log_seconds")),
        "timeouts": total["timeouts"],
        "faults": faults,
        "ml_errors": total["ml_wrong"],
        **_with_interval("ml_low", total["ml_wrong"], frames),
        **_with_interval("ml_high", errors + faults, frames),  # no decoder beats ML
    }
