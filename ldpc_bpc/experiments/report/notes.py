"""The sentences below a table or a plot, without which its numbers could be misread."""

import itertools
import math

import pandas as pd

from ldpc_bpc.core.channels.models import CHANNELS
from ldpc_bpc.decoders.methods import entry_of
from ldpc_bpc.experiments.config.schema import Config


def conditions(config: Config, summary: pd.DataFrame) -> list[str]:
    """Say whether the run is unfinished, and what limited a frame."""
    unfinished = int((~summary["finished"] & (summary["doubt"] == "")).sum())
    notes = [f"Unfinished run: {unfinished} of {len(summary)} cells lack frames."] if unfinished else []
    time = f"Time limit: {config.time_limit:g} s a frame." if config.time_limit else "No time limit."
    notes.append(time if config.node_limit is None else f"{time} Node limit: {config.node_limit:,} a frame.")
    if config.time_limit is None and config.node_limit is None:
        for method in map(entry_of, summary["algorithm"].unique()):
            if method.default_node_limit < math.inf:
                notes.append(f"{method.label} stops at {method.default_node_limit:,.0f} nodes.")
    for label, rows in summary.groupby("group", sort=False):
        pieces = [f"{method} at {_where(config, own)}" for method, own in rows.groupby("algorithm", sort=False)]
        if len(pieces) > 1:
            notes.append(f"{label} is {', and '.join(pieces)}.")
    is_superseded = summary["revision"] != summary["algorithm"].map(lambda method: entry_of(method).revision)
    if labels := ", ".join(summary.loc[is_superseded, "group"].unique()):
        notes.append(f"Decoded by an earlier revision of the method: {labels}.")
    return notes


def _plain(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["sampling"] == "plain"]


def _where(config: Config, rows: pd.DataFrame) -> str:
    """Name the rows' points. Three or more that follow one another on the grid become a range."""
    grid = sorted(config.points)
    places = sorted(map(grid.index, set(rows[config.axis])))
    parts = []
    for _, run in itertools.groupby(enumerate(places), lambda pair: pair[1] - pair[0]):
        points = [f"{grid[place]:g}" for _, place in run]
        parts += [f"{points[0]} to {points[-1]}"] if len(points) > 2 else points
    return f"p = {', '.join(parts)}" if config.axis == "p" else f"{', '.join(parts)} dB"


def is_proven_ml(rows: pd.DataFrame) -> bool:
    """Whether every plain frame is proven, and every failure of a rare point is surely one of ML decoding."""
    plain, rare = _plain(rows), rows[rows["sampling"] == "rare"]
    return bool((plain["opt"] == plain["frames"]).all() and rare["exact"].all() and not bounds_differ(rare).any())


def bounds_differ(rows: pd.DataFrame) -> pd.Series:
    """Mark the rows whose error rate is only an upper bound on that of ML decoding."""
    return rows["ml_low"] < rows["ml_high"]


def ml_notes(config: Config, summary: pd.DataFrame) -> list[str]:
    """Say for each method that seeks the ML word where its error rate is that of ML decoding, and why."""
    notes = []
    for label, rows in summary[summary["seeks_ml"] & (summary["frames"] > 0)].groupby("group", sort=False):
        apart, proven = rows[bounds_differ(rows)], rows[rows["unproven"] == 0]
        if len(proven) == len(rows):
            notes.append(f"{label}: every frame is proven.")
            continue
        if apart.empty:
            notes.append(f"{label}: the two bounds on the ML error rate meet at every point.")
        else:
            where = _where(config, apart)
            notes.append(f"{label}: at {where} its error rate is only an upper bound on the ML error rate.")
        if len(proven) and config.sampling == "rare":  # such a table has no count of proofs
            notes.append(f"Every frame is proven at {_where(config, proven)}.")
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
    threaded = any(entry.options.get("threads", 1) != 1 for entry in config.methods)
    threads = "one thread, or on those that a method was given" if threaded else "one thread"
    if config.sampling == "plain" or config.table.columns:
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
    limit = config.error_limit
    if not limit or not (_plain(summary)["frame_errors"] >= limit).any():
        return []
    point = "A plain point" if config.sampling == "rare" else "A point"
    if limit == 1:
        return [f"{point} ends at its first error, which gives an interval but no rate: the unbiased one is 0 or 1."]
    return [f"{point} ends at {limit} errors. Its rates leave out that last frame, and so are unbiased."]


def doubt_notes(config: Config, summary: pd.DataFrame) -> list[str]:
    """Say where an estimate has ended short of its precision, and why."""
    notes = []
    for (code, label, doubt), rows in summary[summary["doubt"] != ""].groupby(["code", "group", "doubt"], sort=False):
        name = f"{code}, {label}" if len(config.code) > 1 else label
        notes.append(f"{name}: unfinished at {_where(config, rows)}, where {doubt}.")
    return notes


def punctured_bits_note(summary: pd.DataFrame) -> list[str]:
    if "transmitted" not in summary:
        return []
    return ["BER is over all the bits of a codeword: message and parity, sent or punctured."]
