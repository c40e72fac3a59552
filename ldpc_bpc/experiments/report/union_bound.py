"""The union bound on the ML frame error rate, cut off at a weight.

The whole sum is an upper bound. Cut off, it is only an estimate, and too low until errors are very rare.
"""

from typing import Any

import numpy as np

from ldpc_bpc.core.channels.models import CHANNELS
from ldpc_bpc.core.errors import notify
from ldpc_bpc.experiments.config.plan import Plan, Series, Work
from ldpc_bpc.experiments.store.database import Run, Store

_SECONDS = 60.0  # for each code


def _names_of_codes(run: Run | Plan, works: dict[str, Work]) -> dict[str, tuple[str, int]]:
    """Return the name and the length under which a run lists each code's spectrum, by the code's hash."""
    return {works[series.key].code: (series.code, series.n) for series in run.series}


def _stored_spectra(store: Store, weight: int) -> dict[str, dict[str, Any]]:
    """Return what earlier runs counted when they were asked for this weight or more, by the code's hash."""
    works = store.works()
    stored: dict[str, dict[str, Any]] = {}
    for run in store.runs():
        if (run.config.union_bound or 0) < weight:
            continue
        by_name = {(own["code"], own["n"]): own for own in run.provenance.get("spectra", [])}
        stored |= {key: by_name[name] for key, name in _names_of_codes(run, works).items() if name in by_name}
    return stored


def spectra_of(plan: Plan, store: Store) -> list[dict[str, Any]]:
    """Count each code's words up to the config's weight, or as far as time allows. A run stores this list."""
    from ldpc_bpc.distance.minimum import minimum_distance

    weight = plan.config.union_bound or 0
    stored = _stored_spectra(store, weight)
    spectra = []
    for key, (name, n) in _names_of_codes(plan, plan.works).items():
        code = plan.codes[key]
        counted = stored.get(key) or minimum_distance(code, count=weight, time_limit=_SECONDS).as_dict()
        up_to = min(counted["spectrum_up_to"], weight)
        spectrum = {own: count for own, count in counted["spectrum"].items() if int(own) <= up_to}
        spectra.append({"code": name, "n": n, "spectrum": spectrum, "spectrum_up_to": up_to})
        if not spectrum:
            notify(f"{name} gets no union bound: it has no word up to weight {up_to}, where the count ended")
        elif up_to < weight:
            notify(f"the union bound of {name} ends at weight {up_to}: counting further takes over {_SECONDS:g} s")
    return spectra


def union_estimate(run: Run, series: Series) -> dict[str, float]:
    """Return a series' columns. Each counted word adds its chance to be nearer than the sent one."""
    spectra = run.provenance.get("spectra", [])
    counted = next((own for own in spectra if (own["code"], own["n"]) == (series.code, series.n)), None)
    if not counted or not (spectrum := counted["spectrum"]):
        return {}
    channel = CHANNELS[run.config.channel_name](series.point if series.sigma is None else series.sigma**2)
    chances = channel.pairwise_errors(np.array(list(map(int, spectrum))))
    total = float(np.array(list(spectrum.values()), float) @ chances)
    return {"union_estimate": total, "union_up_to": counted["spectrum_up_to"]}
