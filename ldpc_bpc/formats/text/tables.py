"""Text as a sequence of tables: literal arrays in source, or rows of numbers below their titles.

The reader is lazy, so that a long file of frames is never held whole.
"""

import functools
import itertools
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

from ldpc_bpc.core.errors import InputError
from ldpc_bpc.formats.refusals import UnknownForm
from ldpc_bpc.formats.text import printouts, source
from ldpc_bpc.formats.text.cells import HEX, MISSING, NUMBER, WORD, Row, Table, split
from ldpc_bpc.formats.text.fields import IN_PROSE, refuse_other_fields
from ldpc_bpc.formats.text.lines import Line
from ldpc_bpc.formats.variables import MATRICES, Variable, is_named_as

OwnRow = Callable[[int, str], Row | None]
_NUMBERS = re.compile(r"\s*+[-+]?[\d.][-+\d.eE]*+(?:[\s,;]++[-+]?[\d.]|\s*+$)|\s*\(\d+, ?\d+\)\s+(?:[-\d]|True|False)")
_PROMPT = re.compile(r"\s*(?:>>>?|>|(?:sage|julia|gap|octave(?::\d+)?)[:>]|(?:In |Out)\[\d+\]:)(?:\s|$)")
# Sage's and Markdown's rules, Markdown's fence, and the line that pandas prints below a series.
_DECORATION = re.compile(r"\s*(?:\[?[-+=|:]{3,}\]?|```\w*|(?:Name: \w+, )?dtype: \w+)?\s*")
_IMPORT = re.compile(r"\s*(?:(?:from [\w.]+ )?import [\w.,* ]+|using [\w., ]+|pkg load \w+|library\(\w+\));?\s*")
_NAMING = re.compile(r"\s*(?:(?:print|disp|Display|show)\()?([A-Za-z_][\w.]*)\)?\s*([=:]|;?)\s*")


class _Title(Row):
    """Its one cell is the name that it gives to what follows, or is empty."""


def _is_title(text: str) -> bool:
    """Whether a line has more words than numbers, or as many and a word first. A mistyped number is no word."""
    cells = re.findall(r"[^\s,;|\"']+", text)
    others = [cell for cell in cells if not (NUMBER.fullmatch(cell) or HEX.fullmatch(cell))]
    words = [cell for cell in others if re.match(r"\W?[^\W\d]", cell) and not MISSING.fullmatch(cell)]
    words = [word for word in words if 2 * len(re.findall(r"[-+.\d]", word)) <= len(word) and word.strip("01eE?*")]
    return bool(words) and len(words) + (cells[0] in words) > len(cells) - len(others)


def _title(number: int, text: str, after_prompt: bool) -> _Title:
    refuse_other_fields(text, IN_PROSE)
    if re.search(r"=\s*+(?!\\|\.\.\.).*(?:[-+*/\\]|\.\.\.)\s*$", text):  # H = 1 - ..., whose array follows
        raise source.not_allowed(number, text)
    if (match := _NAMING.fullmatch(text)) and (after_prompt or match[2] in ("=", ":")):
        return _Title(number, [match[1] if match[1] != "ans" else ""], text)
    return _Title(number, [text.strip(" :") if any(is_named_as(text, role) for role in MATRICES) else ""], text)


def _up_to_closing_bracket(number: int, text: str, lines: Iterator[Line]) -> str:
    pieces = [text]
    depth = 0
    while (depth := depth + sum(map(pieces[-1].count, "[({")) - sum(map(pieces[-1].count, "])}"))) > 0:
        if not (line := next(lines, None)):
            raise InputError(f"line {number}: the file ends inside brackets")
        pieces.append("\n" * (line[0] - number) + line[1])
        number = line[0]
    return "".join(pieces)


def _scanned(lines: Iterator[Line], lengths: Collection[int] | None, own_row: OwnRow | None) -> Iterator[Row | Table]:
    for number, text in lines:
        if _NUMBERS.match(text):
            yield split(number, text)
            continue
        prompt = _PROMPT.match(text)
        text = text[prompt.end() :] if prompt else text
        if _DECORATION.fullmatch(text):
            continue
        if own_row and (row := own_row(number, text)):
            yield row
        elif printouts.PRINTED.match(text):
            yield Row(number, [], text)
        elif source.STATEMENT.match(text):
            yield from source.statements(_up_to_closing_bracket(number, text, lines), number, lengths)
        else:
            yield _title(number, text, bool(prompt)) if prompt or _is_title(text) else split(number, text)


def _kind(item: Any) -> object:
    """Neighbours of one kind belong together: titles, rows, and vectors with no name, which are rows too."""
    if type(item) is Table and (item.name or item.kind == "scalar" or len(list(item.rows)) > 1):
        return object()
    return type(item)


def _not_numbers(title: Row) -> UnknownForm:
    return UnknownForm(f"line {title.line}: {title.text.strip()[:30]!r} is neither numbers nor the title of a table")


def tables(lines: Iterator[Line], lengths: Collection[int] | None, own_row: OwnRow | None = None) -> Iterator[Table]:
    """Yield the tables. `lengths` are a frame's, or None for a matrix. `own_row` reads lines that are no numbers.

    Once a name is given a literal array, the file is source. Then words are no title but a statement, which could
    change the array. Only imports, and prose with a capital, may come before it.
    """
    titles: tuple[Row, ...] = ()
    is_source = has_arrays = False
    for _, group in itertools.groupby(_scanned(lines, lengths, own_row), _kind):
        first = next(items := iter(group))
        run: Iterator[Any] = itertools.chain([first], items)
        if isinstance(first, _Title):
            titles += tuple(run)
        elif isinstance(first, Table) and (first.name or first.kind == "scalar"):
            is_source |= first.kind != "scalar"
            yield first
        elif is_source:
            row = first if isinstance(first, Row) else next(iter(first.rows))
            raise source.not_allowed(row.line, row.text)
        else:
            name = next((title.cells[0] for title in reversed(titles) if title.cells[0]), "")
            if isinstance(first, Table):
                yield Table(name, (row for own in run for row in own.rows), first.kind, titles)
            else:
                yield Table(name, run if first.cells else printouts.joined(run), "printed", titles)
            titles = ()
            has_arrays = True
        for line, _, text in titles if is_source else ():
            if has_arrays or not (_IMPORT.fullmatch(text) or re.fullmatch(r"\W*[A-Z][^=]*", text)):
                raise source.not_allowed(line, text)
        if is_source:
            titles, has_arrays = (), True
    if titles or not has_arrays:
        raise _not_numbers(titles[0]) if titles else InputError("it holds no array")


def as_variables(found: Iterable[Table]) -> list[Variable]:
    """Hold each table whole. If there are several, each needs a name: other words between rows may be a faulty row."""
    variables: list[Variable] = []
    for table in found:
        rows = list(table.rows)
        first = next((own for own in variables if own.axes), None)
        if first and table.kind != "scalar" and not (first.name and table.name):
            if table.titles and not table.name:
                raise _not_numbers(table.titles[0])
            raise InputError(f"line {rows[0].line}: a second array starts here, so each needs a name")
        is_wide = any(len(row.cells) > 1 or WORD.fullmatch("".join(row.cells)) for row in rows[:100])
        axes = 0 if table.kind == "scalar" else max(1, is_wide + (len(rows) > 1))
        variables.append(Variable(table.name, axes, functools.partial(table._replace, rows=rows)))
    return variables
