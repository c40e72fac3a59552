"""A rare point's row of the summary, and its kinds of failure."""

import math
from typing import Any

import numpy as np

from ldpc_bpc.experiments.report.summary import TIME_EDGES, figures_of
from ldpc_bpc.experiments.store.rare_points import RarePoint


def rare_figures(point: RarePoint) -> dict[str, Any]:
    """Return what `summarise` does. Its frames are not the channel's own, so it has no means of their work."""
    series, pool, totals = point.series, point.pool, point.totals
    figures = figures_of([], series.n, series.exact) | {name: totals[name] for name in ("frames", "opt", "feasible")}
    figures |= {"counted": 0, "proof_times": np.zeros(len(TIME_EDGES) - 1, np.int64), "sums": None, "end": 0}
    figures |= {"fer_low": math.nan, "fer_high": math.nan, "replicas": len(pool.estimates) if pool else 0}
    figures["unproven"] = totals.get("unproven", math.nan) if series.exact and pool else math.nan
    if not pool or not pool.fer.mean:
        return figures
    fer, ml_low = pool.fer, pool.ml_low
    commonest = pool.kinds()[0]
    return figures | {
        "ber": pool.mean("ber"),
        "message_ber": pool.mean("message_ber"),
        "fer": fer.mean,
        "frame_errors": sum(estimate.errors for estimate in pool.estimates),
        "fer_low": np.nan_to_num(ml_low.low) if series.exact else fer.low,
        "fer_high": fer.high,
        "ml_fer_min": ml_low.mean if series.exact else math.nan,
        "ml_fer_max": fer.mean if series.exact else math.nan,
        "ml_errors": sum(estimate.ml_errors for estimate in pool.estimates),
        "ml_low": ml_low.mean,
        "ml_low_from": np.nan_to_num(ml_low.low),
        "ml_low_to": ml_low.high if ml_low.mean else fer.high,
        "ml_high": fer.mean,
        "ml_high_from": fer.low,
        "ml_high_to": fer.high,
        "worth": 1 / fer.variance,
        "failure": f"({commonest.wrong_bits},{commonest.violated_checks}) {100 * commonest.rate:.0f} %",
    }


def failure_rows(point: RarePoint) -> list[dict[str, Any]]:
    return [
        {"wrong_bits": wrong, "violated_checks": violated, "share": share, "bits": " ".join(map(str, bits))}
        for wrong, violated, share, bits in (point.pool.kinds() if point.pool else [])
    ]
