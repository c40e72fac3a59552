"""A table as text for a terminal, and as Markdown."""

import re
import textwrap

from tabulate import tabulate

from ldpc_bpc.experiments.report.layout import ERROR, TIME, Column, Layout

TERMINAL_WIDTH = 100
_BETWEEN_GROUPS = " " * 3


def _columns(layout: Layout) -> list[Column]:
    return layout.axes + [column for own in layout.groups.values() for column in own]


def _rows(layout: Layout) -> list[tuple[str, ...]]:
    return list(zip(*(column.cells for column in _columns(layout)), strict=True))


def _text_block(label: str, columns: list[Column], gap: int) -> list[str]:
    """Return the lines of a group of columns, all of one length."""
    parts = []
    for heading, cells in columns:
        width = max(map(len, [heading.text, heading.unit, *cells]))
        parts.append([text.rjust(width) for text in (heading.text, heading.unit, "-" * width, *cells)])
    lines = [" ".join(label.split()), *((" " * gap).join(cells) for cells in zip(*parts, strict=True))]
    width = max(map(len, lines))
    return [line.ljust(width) for line in lines]


def _text_bands(layout: Layout, gap: int) -> list[list[str]]:
    """Set the methods side by side, and start again below when the terminal is full."""
    axes = _text_block("", layout.axes, gap)
    bands = [axes]
    for label, columns in layout.groups.items():
        block = _text_block(label, columns, gap)
        if bands[-1] is not axes and len(bands[-1][0] + _BETWEEN_GROUPS + block[0]) > TERMINAL_WIDTH:
            bands.append(axes)
        bands[-1] = [left + _BETWEEN_GROUPS + right for left, right in zip(bands[-1], block, strict=True)]
    return bands


def as_text(layout: Layout) -> str:
    bands = min(_text_bands(layout, gap=2), _text_bands(layout, gap=1), key=len)
    tables = ["\n".join(line.rstrip() for line in band if line.strip()) for band in bands]
    notes = "\n".join(textwrap.fill(note, TERMINAL_WIDTH) for note in layout.notes)
    return "\n\n".join([layout.title, *tables, notes]) + "\n"


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_{}\[\]<>|$&~])", r"\\\1", " ".join(text.split()))


def as_markdown(layout: Layout) -> str:
    headers = [f"{heading.text} {heading.unit}".strip() for heading, _ in layout.axes]
    for label, own in layout.groups.items():
        headers += [f"{_markdown_text(label)} {heading.text} {heading.unit}".strip() for heading, _ in own]
    rows = [[f"*{cell}*" if cell in (TIME, ERROR) else _markdown_text(cell) for cell in row] for row in _rows(layout)]
    table = tabulate(rows, headers, "pipe", disable_numparse=True, stralign="right")
    return f"**{_markdown_text(layout.title)}**\n\n{table}\n\n{_markdown_text(' '.join(layout.notes))}\n"
