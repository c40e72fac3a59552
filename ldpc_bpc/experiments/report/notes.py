"""The sentences below a table or a plot, without which its numbers could be misread."""

import math

import pandas as pd

from ldpc_bpc.core.channels.models import CHANNELS
from ldpc_bpc.decoders.methods import entry_of
from ldpc_bpc.experiments.config.schema import Config


def conditions(config: Config, summary: pd.DataFrame) -> list[str]:
    """Say whether the run is unfinished, and what limited a frame."""
    unfinished = int((~summary["finished"]).sum())
    notes = [f"Unfinished run: {unfinished} of {len(summary)} cells lack frames."] if unfinished else []
    time = f"Time limit: {config.time_limit:g} s a frame." if config.time_limit else "No time limit."
    notes.append(time if config.node_limit is None else f"{time} Node limit: {config.node_limit:,} a frame.")
    if config.time_limit is None and config.node_limit is None:
        for method in map(entry_of, summary["algorithm"].unique()):
            if method.default_node_limit < math.inf:
                notes.append(f"{method.label} stops at {method.default_node_limit:,.0f} nodes.")
    is_superseded = summary["revision"] != summary["algorithm"].map(lambda method: entry_of(method).revision)
    if labels := ", ".join(summary.loc[is_superseded, "group"].unique()):
        notes.append(f"Decoded by an earlier revision of the method: {labels}.")
    return notes


def every_frame_is_proven(rows: pd.DataFrame) -> bool:
    return bool((rows["opt"] == rows["frames"]).all())


def bounds_differ(rows: pd.DataFrame) -> pd.Series:
    """Mark the rows whose error rate is only an upper bound on that of ML decoding."""
    return rows["ml_low"] < rows["ml_high"]


def ml_notes(config: Config, summary: pd.DataFrame) -> list[str]:
    """Say for each method that seeks the ML word where its error rate is that of ML decoding, and why."""
    notes = []
    for label, rows in summary[summary["seeks_ml"] & (summary["frames"] > 0)].groupby("group", sort=False):
        apart = sorted(set(rows.loc[bounds_differ(rows), config.axis]))
        points = ", ".join(f"{point:g}" for point in apart)
        where = f"p = {points}" if config.axis == "p" else f"{points} dB"
        if every_frame_is_proven(rows):
            notes.append(f"{label}: every frame is proven.")
        elif not apart:
            notes.append(f"{label}: the two bounds on the ML error rate meet at every point.")
        else:
            notes.append(f"{label}: at {where} its error rate is only an upper bound on the ML error rate.")
    return notes


def channel_note(config: Config) -> list[str]:
    """The BSC is the paper's channel, and goes without saying."""
    description = CHANNELS[config.channel_name].description
    if config.axis == "ebn0_db":
        return [f"{description}, with noise of variance σ² = 1 / (2 R Eb/N0), where R = k / transmitted bits."]
    if config.axis == "esn0_db":
        return [f"{description}, with noise of variance σ² = 1 / (2 Es/N0)."]
    return [] if config.channel_name == "bsc" else [f"p is the {description.lower()}."]


def table_notes(config: Config, summary: pd.DataFrame) -> list[str]:
    notes = conditions(config, summary)
    threaded = any((entry.model_extra or {}).get("threads", 1) != 1 for entry in config.methods)
    threads = "one thread, or on those that a method was given" if threaded else "one thread"
    notes.append(f"CPU is a frame's wall time on {threads}.")
    notes += channel_note(config)
    if config.min_fer:
        notes.append(f"A curve ends at its first point below {config.min_fer:g}.")
    for row in summary[summary["note"] != ""].drop_duplicates("group").itertuples():
        notes.append(f"{row.group}: {row.note}.")
    for row in summary[summary["pricing"] != ""].drop_duplicates("group").itertuples():
        notes.append(f"{row.group}: {row.pricing} pricing.")
    return notes


def stopping_note(config: Config, summary: pd.DataFrame) -> list[str]:
    if not config.max_errors or not (summary["frame_errors"] >= config.max_errors).any():
        return []
    if config.max_errors == 1:
        return ["A point ends at its first error, which gives an interval but no rate: the unbiased one is 0 or 1."]
    return [f"A point ends at {config.max_errors} errors. Its rates leave out that last frame, and so are unbiased."]


def punctured_bits_note(summary: pd.DataFrame) -> list[str]:
    if "transmitted" not in summary:
        return []
    return ["BER is over all the bits of a codeword: message and parity, sent or punctured."]
