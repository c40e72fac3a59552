"""A series' frames reduced to one row, in bounded memory."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.special import betaincinv

from ldpc_bpc.experiments.plan import Series
from ldpc_bpc.experiments.records import ERROR, FEASIBLE, OPTIMAL, frame_errors

TIME_EDGES = np.geomspace(1e-6, 1e6, 361)
"""The bins in which the times of proven frames are counted."""


def clopper_pearson(fewest: int, most: int, frames: int) -> tuple[float, float]:
    """Return an exact 95 % interval for a rate whose count of events lies between `fewest` and `most`."""
    low = betaincinv(fewest, frames - fewest + 1, 0.025) if fewest else 0.0
    high = betaincinv(most + 1, frames - most, 0.975) if most < frames else 1.0
    return float(low), float(high)


def _sums(block: np.ndarray, time_limit: float | None) -> dict[str, Any]:
    records = block[block["status"] != ERROR]
    proven = records["status"] == OPTIMAL
    found = records["status"] <= FEASIBLE
    wrong = frame_errors(records)
    objective = records["objective"]
    bound = records["lower_bound"]
    worded = np.isfinite(records["objective"])
    gaps = np.divide(objective - bound, objective, np.zeros(len(records)), where=found & (objective > 0))
    nearer = found & (objective < records["sent_distance"] * (1 - 1e-9))
    return {
        "frames": len(block),
        "decoded": len(records),
        "worded": worded.sum(),
        "z": objective[worded].sum(),
        "z_l": bound.sum(),
        "gap": gaps.sum(),
        "bit_errors": records["bit_errors"].sum(dtype=np.int64),
        "errors": wrong.sum(),
        "opt": proven.sum(),
        "feasible": found.sum(),
        "timeouts": (~proven & (records["seconds"] >= 0.98 * (time_limit or math.inf))).sum(),
        "log_seconds": np.log(np.maximum(records["seconds"], 1e-9)).sum(),
        # Any codeword nearer than the sent one makes ML decoding fail. Only a proof shows that it succeeds.
        "ml_wrong": (wrong & (proven | nearer)).sum(),
        "ml_right": (proven & ~wrong).sum(),
        **{name: records[name].sum() for name in ("seconds", "nodes", "cuts")},
    }


def summarise(series: Series, blocks: Iterable[np.ndarray], time_limit: float | None) -> dict[str, Any]:
    """Return the CSV's figures, and under `proof_times` how many frames were proven in each bin of time."""
    total: Counter[str] = Counter()
    proof_times = np.zeros(len(TIME_EDGES) - 1, np.int64)
    for block in blocks:
        total.update(_sums(block, time_limit))
        seconds = block["seconds"][block["status"] == OPTIMAL]
        proof_times += np.histogram(seconds.clip(TIME_EDGES[0], TIME_EDGES[-1]), TIME_EDGES)[0]

    def mean(name: str, over: str = "decoded") -> float:
        return total[name] / total[over] if total[over] else math.nan

    frames = total["frames"]
    errors = total["errors"]
    faults = total["frames"] - total["decoded"]
    fewest, most = (total["ml_wrong"], frames - total["ml_right"]) if series.exact else (errors, errors + faults)
    low, high = clopper_pearson(fewest, most, frames)
    return {
        "frames": frames,
        "z_l": mean("z_l"),
        "z": mean("z", "worded"),
        "gap": mean("gap", "feasible"),
        "ber": mean("bit_errors") / series.n,
        "fer": mean("errors"),
        "cpu": mean("seconds"),
        "opt": total["opt"],
        "feasible": total["feasible"],
        "nodes": mean("nodes"),
        "cuts": mean("cuts"),
        "frame_errors": errors,
        "fer_low": low,
        "fer_high": high,
        "ml_fer_min": fewest / frames if series.exact and frames else math.nan,
        "ml_fer_max": most / frames if series.exact and frames else math.nan,
        "cpu_geomean": math.exp(mean("log_seconds")),
        "timeouts": total["timeouts"],
        "faults": faults,
        "proof_times": proof_times,
    }
