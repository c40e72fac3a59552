"""Pasted source: statements that give a name a literal array, in any language's brackets. Nothing is ever run."""

import re
from collections.abc import Collection, Iterator

import numpy as np

from ldpc_bpc.core.errors import InputError
from ldpc_bpc.formats.refusals import UnknownForm
from ldpc_bpc.formats.text.cells import HEX, MISSING, NUMBER, WORD, Row, Table
from ldpc_bpc.formats.text.fields import IN_SOURCE, refuse_other_fields

_SPELLINGS = {
    r"(?:\w+\.)?(?:GF|FiniteField|GaloisField|Zmod|Integers)\(\s*2\s*\)": "GF2",
    r"\b0\s*\*\s*Z\(2\)": "0",  # GAP's
    r"Z\(2\)(?:\^0)?|One\(\s*GF2\s*\)": "1",
    r"\b(?:np|numpy|math)\.(?:(inf|nan|True|False)_?|float\d+\(([-+\w.]+)\)|u?int\d+\((-?\d+)\))": r"\1\2\3",
    r"\b(?:stim\.)?PauliString\((\S+?)\)": r"\1",
    r"(?<![\w.])(\d+\.?\d*(?:[eE][-+]?\d+)?)(?:[uU][lL]{0,2}|[lL]{1,2}|f0?|F)\b": r"\1",  # 1L, 1u, 0.5f
}
_TYPE = r"(?:\w+\.)?(?i:(?:u?int|float)\d*|bool_?|logical|double|single|gf2?|f2?|zz)"
_CONVERSION = (
    rf"(?:\w+\.)*(?i:(?:as[._]?)?(?:array|mat|matrix|vector|tensor|list)|(?:c[so][rco]|lil)_(?:matrix|array)|{_TYPE}"
    r"|sparse|full|(?:bit|immutable|dense)(?:matrix|vector)|constant|dataframe|vstack)(?:\{[\w,]*\})?"
)
_R_MATRIX = r"matrix\( (?:data = )?(?=c\()@(?: , (?:nrow = )?<m>)?(?: , (?:ncol = )?<n>)?"
# All that may stand around an array, which is at the @, and what it does. A space stands for any or none.
_ALLOWED = {
    r"@(?:\.?'|\.T)": "transposes",
    rf"@(?:\.astype\( {_TYPE} \)|\.view\( GF2? \)|\.to(?:list|cs[rc])\(\)|(?<=\]) \* 1)": "keeps",
    r"@\.reshape\( \(? <m> , <n> \)? \)": "fills rows",
    rf"[Mm]atrix\( (?:{_TYPE} , )?<m> , <n> , @ \)": "fills rows",
    rf"matrix\( {_TYPE} , <m> , @ \)": "fills rows",  # Sage's. In Magma's Matrix, one size counts the columns
    rf"{_R_MATRIX} , byrow = T(?:RUE)? \)": "fills rows",
    rf"{_R_MATRIX}(?: , byrow = F(?:ALSE)?)? \)": "fills columns",
    r"structure\( @ , \.?[dD]im = c\( <m> , <n> \)(?: , \.?[dD]imnames = list\([^=]*\))? \)": "fills columns",
    r"reshape\( @ , \[? <m>[\s,]+<n> \]? \)": "fills columns",
    r"cbind@": "transposes",
    rf"(?:{_TYPE}(?=\[)|c(?=\()|rbind|vec!)@": "keeps",
    rf"{_CONVERSION} \( (?:{_TYPE} , )?@(?: , (?:(?:dtype|device|order|sparse) = [\w.:'\"]+|{_TYPE}))* \)": "keeps",
}
_PARTS = {" ": r"\s*+", "<m>": r"(?P<m>-1|\d{1,9})", "<n>": r"(?P<n>-1|\d{1,9})", "@": r"(?P<array>.+[\])}'T])"}
_WRAPPERS = {re.sub("|".join(_PARTS), lambda part: _PARTS[part[0]], own): action for own, action in _ALLOWED.items()}
# For each kind of type, what a value that it changes looks like.
_CHANGED_BY = {r"bool|logical|bit|\bg?f2?\b": r"[-2-9]|\.\d*1|1\d", "uint|unsigned": "-", "int|char": r"\.\d*[1-9]|e-"}

_STRING = r"""(?:"[^"\n]*"|(?<![\w.\])}])'[^'\n]*')"""
_VECTOR = rf"""[\[({{](?:[^\[\](){{}}"']++|{_STRING})*+[\])}}]"""
_SCALAR = rf"{_STRING}|(?i:{NUMBER.pattern}|null|none)|GF2"
_ENTRY = re.compile(rf"{NUMBER.pattern}|{HEX.pattern}|{MISSING.pattern}|[-+]?[ixyz_.]+|[01e?*]+|[·⋅⋯⋮⋱]", re.I)
_ASSIGNMENT = (
    r"(?P<type>(?:(?:static|const\w*|let|var|(?:un)?signed|int|char|bool|float|double|\S+(?:_t|>)) +)*)"
    r"(?P<name>[A-Za-z_][\w.]*)(?P<sizes>(?:\[\w*\]){0,2})\s*(?::\s*[\w.][\w.\[\]]*\s*=|:=|<-|=|:(?= ?[\[{]))\s*"
)
STATEMENT = re.compile(
    rf"\s*(?:{_ASSIGNMENT}(?:[\w.!]*[({{]|.*\[|(?:{_SCALAR})\s*(?:;|$))"
    rf"|(?:{_CONVERSION}|c|structure)?[\[({{](?!\[?(?:[2-9]|\d\d+)(?:, ?\d+)+[\])]+ +[A-Za-z]))"
)
"""How a line starts that is meant as source. A title may start with brackets too: [7, 4, 3] Linear Code."""


def not_allowed(line: int, text: str) -> UnknownForm:
    shown = " ".join(text[:200].split())[:30]
    return UnknownForm(f"line {line}: {shown!r} is no literal vector or matrix, and code is never run")


def _lines_in(text: str) -> int:
    return text.count("\n") + text.count("\v")


def _parts(text: str, line: int) -> Iterator[tuple[str, int]]:
    """Split at each comma and semicolon outside brackets. Yield the parts that are not blank, with their lines."""
    start = depth = 0
    for match in re.finditer(rf"{_STRING}|{_VECTOR}|([\[({{])|([\])}}])|([,;]|\Z)", text):
        depth += bool(match[1]) - bool(match[2])
        if match[3] == "" or (match[3] and not depth):
            if (part := text[start : match.start()]).strip():
                yield part.strip(), line + _lines_in(part.removesuffix(part.lstrip()))
            line += _lines_in(part)
            start = match.end()


def _row(text: str, line: int) -> Row:
    unquoted = re.sub(_STRING, "0", text) if '"' in text or "'" in text else text
    cells = unquoted.replace(",", " ").replace("|", " ").split()
    are_entries = not re.search(r"[^-+\d\s.,eE|]", unquoted) or all(map(_ENTRY.fullmatch, cells))
    if not are_entries or re.search(r"(?:^|,)\s*,", text):
        raise not_allowed(line, text)
    if unquoted is not text:
        cells = [cell.strip("\"'") for cell in re.findall(rf"{_STRING}|[^\s,|]+", text)]
    return Row(line, cells, text)


def _vector_or_rows(text: str, line: int, lengths: Collection[int] | None) -> list[Row]:
    """A semicolon ends a row. So does a line break, as in MATLAB, unless a frame was wrapped there."""
    rows = []
    for physical in text[1:-1].split("\n"):
        rows += [row for piece in physical.split(";") if (row := _row(piece, line)).cells]
        line += 1 + physical.count("\v")
    cells = [cell for row in rows for cell in row.cells]
    if "," in text and re.search("[\"'IXYZ]", text) and all(map(WORD.fullmatch, cells)):
        return [Row(row.line, [cell]) for row in rows for cell in row.cells]
    is_wrapped = lengths is not None and (len(cells) in lengths or re.search(r",\s*\n", text))
    if len(rows) > 1 and (";" in text or (text[0] == "[" and not is_wrapped)):
        return rows
    return [Row(rows[0].line if rows else line, cells, text[1:-1])]


def _bracketed(text: str, line: int, lengths: Collection[int] | None) -> list[Row]:
    opening, *pieces = re.split(rf"(?:c|vec!)?({_VECTOR})", text[1:-1])
    if any(own[0] + own[-1] not in ("[]", "()", "{}") for own in [text, *pieces[::2]]):
        raise not_allowed(line, text)
    if re.fullmatch(_VECTOR, text):
        return _vector_or_rows(text, line, lengths)
    rows = []
    at = line + _lines_in(opening)
    for vector, after in zip(pieces[::2], pieces[1::2], strict=True):
        rows.append(_row(vector[1:-1], at))
        at += _lines_in(vector + after)
        # In MATLAB, [[1 0] [0 1]] and [[1 0], [0 1]] are one row.
        ends_row = re.search("[;\n]", after) or ("," in after and ("," in vector or len(rows[-1].cells) < 2))
        if not re.fullmatch(r"\s*[,;]?\s*", after) or not (ends_row or 2 * len(rows) == len(pieces)):
            raise not_allowed(at, vector[-9:] + after + "..")
    if opening.strip() or not rows:
        raise not_allowed(line, text)
    return rows


def _shaped(rows: list[Row], action: str, m: int, n: int) -> list[Row]:
    """One of m and n may be -1, for what the other leaves. Only a vector can fill columns."""
    cells = np.array([cell for row in rows for cell in row.cells], object)
    try:
        if action == "transposes":
            array = np.array([row.cells for row in rows], str).T
        else:
            array = cells.reshape(m, n, order="C" if action == "fills rows" else "F")
            if len(rows) > 1 and action == "fills columns" and {len(row.cells) for row in rows} != {1}:
                raise ValueError
        if not array.size:
            raise ValueError
    except ValueError:
        raise InputError(f"line {rows[0].line}: these {len(cells)} entries do not fit the matrix's shape") from None
    return [Row(rows[0].line, own) for own in array.tolist()]


def _check_type(rows: list[Row], words: str) -> list[Row]:
    for kind, changed in _CHANGED_BY.items():
        for row in rows if re.search(kind, words, re.I) else []:
            if re.search(changed, re.sub(r"0[xX]\w+", "", " ".join(row.cells))):
                raise InputError(f"line {row.line}: {words.strip()[:30]!r} would change a value, and code is never run")
    return rows


def _array(text: str, line: int, lengths: Collection[int] | None) -> list[Row]:
    for wrapper, action in _WRAPPERS.items() if text[0] not in "[({" or text[-1] not in "])}" else ():
        if match := re.fullmatch(wrapper, text, re.S):
            before, after = text[: match.start("array")], text[match.end("array") :]
            rows = _check_type(_array(match["array"], line + _lines_in(before), lengths), f"{before}..{after}")
            m, n = (int(match.groupdict().get(size) or -1) for size in "mn")
            return rows if action == "keeps" else _shaped(rows, action, m, n)
    return _bracketed(text, line, lengths)


def _named(name: str, text: str, line: int, lengths: Collection[int] | None) -> Iterator[Table]:
    """Yield the value under its name or, for a dict or JSON's object, each of its own as name.key."""
    if re.match(rf"\{{\s*(?:{_STRING}\s*:|\}})", text) and text[-1] == "}":
        for item, at in _parts(text[1:-1], line):
            if not (key := re.match(rf"({_STRING})\s*:\s*(?=\S)", item)):
                raise not_allowed(at, item)
            yield from _named(f"{name}.{key[1][1:-1]}".lstrip("."), item[key.end() :], at, lengths)
    elif re.fullmatch(_SCALAR, text):
        cell = text.strip("\"'")
        is_word = WORD.fullmatch(cell) and (not cell.isdecimal() or (len(cell) in (lengths or ()) and len(cell) > 3))
        yield Table(name, [Row(line, [cell])], "literal" if is_word else "scalar")
    else:
        yield Table(name, _array(text, line, lengths), "literal")


def _statement(text: str, line: int, lengths: Collection[int] | None) -> Iterator[Table]:
    if not (target := re.match(rf"{_ASSIGNMENT}(?=\S)", text)):
        yield from _named("", text, line, lengths)
        return
    sizes = [int(size) if size.isdecimal() else -1 for size in re.findall(r"\[(\w*)\]", target["sizes"])]
    if sizes and not (target["type"] and text[target.end()] == "{"):  # H[0][1] = 0 is no declaration of C's
        raise not_allowed(line, text)
    for table in _named(target["name"], text[target.end() :], line, lengths):
        rows = _check_type(list(table.rows), target["type"])
        if len(sizes) == 2 and len(rows) == 1:
            rows = _shaped(rows, "fills rows", *sizes)
        is_flat = len(sizes) == 1 and lengths is None
        shape = len(rows), len(rows[0].cells)
        if is_flat or any(size not in (-1, own) for size, own in zip(sizes[::-1], shape[::-1], strict=False)):
            raise InputError(f"line {line}: {table.name}{target['sizes']} is not the shape of the matrix or frames")
        yield table._replace(rows=rows)


def statements(text: str, line: int, lengths: Collection[int] | None) -> Iterator[Table]:
    """`lengths` are those of a frame, or None if a matrix is wanted."""
    if re.search(r"[A-DF-Za-df-z]", text):
        refuse_other_fields(text, IN_SOURCE)
        for pattern, meaning in _SPELLINGS.items():
            text = re.sub(pattern, meaning, text)
    if "..." in text:  # MATLAB's line goes on. It becomes \v, so that lines still count
        text = re.sub(r"(?<=[\d\[;,])[ \t]*\.\.\.[ \t]*\n", "\v", text)
        if re.search(r"[\s,]\.\.\.[\s,]", re.sub(_STRING, "", text)):
            raise InputError(f"line {line}: '...' marks values that were left out in printing")
    try:
        for part, at in _parts(text, line):
            yield from _statement(part, at, lengths)
    except RecursionError:
        raise not_allowed(line, text) from None
