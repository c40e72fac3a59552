"""How files name a finite field, so that a matrix over another one is never read as binary."""

import re

from ldpc_bpc.core.codes.code import check_field

_ORDER = r"(\d{1,9})(?:\s*(?:\^|\*\*|,)\s*(\d{1,2})\b)?"
_FIELD = rf"\b(?:GF|FiniteField|GaloisField|Field|Zmod|Integers|IntegerModRing|Z)\(\s*{_ORDER}"
IN_SOURCE = re.compile(rf"{_FIELD}|\border\s*=\s*{_ORDER}")
# A remark may name the field that a binary code was built from, so only these phrases count.
IN_PROSE = re.compile(
    rf"(?i:\bfield\s*[:=]|(?:matrix|linear code) over|=)\s*(?:{_FIELD}|Finite Field (?:in \w+ )?of size {_ORDER})"
)


def refuse_other_fields(text: str, pattern: re.Pattern[str]) -> None:
    for match in pattern.finditer(text):
        base, power = match.group(1, 2) if match[1] else match.group(3, 4)
        check_field(int(base) ** int(power or 1))
