"""The sentences below a table or a plot, without which its numbers could be misread."""

import pandas as pd

from ldpc_bpc.experiments.config import Config


def conditions(config: Config, summary: pd.DataFrame) -> list[str]:
    """Say whether the run is unfinished, and what limited a frame."""
    unfinished = int((~summary["finished"]).sum())
    notes = [f"Unfinished run: {unfinished} of {len(summary)} cells lack frames."] if unfinished else []
    time = f"Time limit: {config.time_limit:g} s a frame." if config.time_limit else "No time limit."
    return [*notes, time if config.node_limit is None else f"{time} Node limit: {config.node_limit:,} a frame."]


def table_notes(config: Config, summary: pd.DataFrame) -> list[str]:
    notes = conditions(config, summary)
    threaded = any((entry.model_extra or {}).get("threads", 1) != 1 for entry in config.methods)
    notes.append(f"CPU is a frame's wall time on one thread{', or on those that a method was given' * threaded}.")
    if config.axis == "ebn0_db":
        notes.append("BPSK sends ±1, with noise of variance σ² = 1 / (2 R Eb/N0), where R = k / transmitted bits.")
    for label, own in summary[summary["pricing"] != ""].groupby("group", sort=False)["pricing"]:
        pricings = sorted({pricing for used in own for pricing in used.split(" and ")})
        notes.append(f"{label}: {' and '.join(pricings)} pricing.")
    return notes
