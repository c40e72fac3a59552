"""A table as text for a terminal, and as Markdown."""

import re
import textwrap

from tabulate import tabulate

from ldpc_bpc.experiments.report.layout import ERROR, TIME, TableColumn, TableLayout

TERMINAL_WIDTH = 100
_BETWEEN_GROUPS = " " * 3
_MARKDOWN_WIDTH = 150  # characters. Two of the paper's methods fit, as in its tables
_MARKDOWN_PADDING = 3  # of a column


def _bands(widths: dict[str, int], room: int) -> list[list[str]]:
    """Return the methods of each table. They stand side by side, and start again below when the room is used up."""
    bands: list[list[str]] = [[]]
    for label, width in widths.items():
        if bands[-1] and sum(widths[other] for other in bands[-1]) + width > room:
            bands.append([])
        bands[-1].append(label)
    return bands


def _text_block(label: str, columns: list[TableColumn], gap: int) -> list[str]:
    """Return the lines of a group of columns, all of one length."""
    parts = []
    for heading, cells in columns:
        width = max(map(len, [heading.text, heading.unit, *cells]))
        parts.append([text.rjust(width) for text in (heading.text, heading.unit, "-" * width, *cells)])
    lines = [" ".join(label.split()), *((" " * gap).join(cells) for cells in zip(*parts, strict=True))]
    width = max(map(len, lines))
    return [line.ljust(width) for line in lines]


def _text_bands(layout: TableLayout, gap: int) -> list[list[str]]:
    """Return the lines of each table."""
    axes = _text_block("", layout.axes, gap)
    blocks = {label: _text_block(label, columns, gap) for label, columns in layout.groups.items()}
    widths = {label: len(_BETWEEN_GROUPS + block[0]) for label, block in blocks.items()}
    tables = []
    for band in _bands(widths, TERMINAL_WIDTH - len(axes[0])):
        rows = zip(axes, *(blocks[label] for label in band), strict=True)
        tables.append([_BETWEEN_GROUPS.join(row) for row in rows])
    return tables


def as_text(layout: TableLayout) -> str:
    bands = min(_text_bands(layout, gap=2), _text_bands(layout, gap=1), key=len)
    tables = ["\n".join(line.rstrip() for line in band if line.strip()) for band in bands]
    notes = "\n".join(textwrap.fill(note, TERMINAL_WIDTH) for note in layout.notes)
    return "\n\n".join([layout.title, *tables, notes]) + "\n"


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_{}\[\]<>|$&~])", r"\\\1", " ".join(text.split()))


def _markdown_width(columns: list[TableColumn]) -> int:
    """A browser wraps a heading between its words, so only the longest word counts."""
    return sum(max(map(len, [*heading.text.split(), *cells])) + _MARKDOWN_PADDING for heading, cells in columns)


def _markdown_table(layout: TableLayout, labels: list[str]) -> str:
    headers = [f"{heading.text} {heading.unit}".strip() for heading, _ in layout.axes]
    columns = list(layout.axes)
    for label in labels:
        own = layout.groups[label]
        headers += [f"{_markdown_text(label)} {heading.text} {heading.unit}".strip() for heading, _ in own]
        columns += own
    cells = zip(*(column.cells for column in columns), strict=True)
    rows = [[f"*{cell}*" if cell in (TIME, ERROR) else _markdown_text(cell) for cell in row] for row in cells]
    return tabulate(rows, headers, "pipe", disable_numparse=True, stralign="right")


def as_markdown(layout: TableLayout) -> str:
    widths = {label: _markdown_width(columns) for label, columns in layout.groups.items()}
    bands = _bands(widths, _MARKDOWN_WIDTH - _markdown_width(layout.axes))
    tables = [_markdown_table(layout, band) for band in bands]
    title = f"**{_markdown_text(layout.title)}**"
    return "\n\n".join([title, *tables, _markdown_text(" ".join(layout.notes))]) + "\n"
