"""Any text as LaTeX that compiles with no package, and an estimate of its width.

pylatexenc writes macros that need packages: for ą, « and ж, among hundreds. With those, a table would not compile.
"""

import re
import unicodedata

from ldpc_bpc.core.errors import notify

# Brackets and stars get braces, since `\\` and `\midrule` would take them for their own arguments.
_TEXT = (
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: "{" + character + "}" for character in "[]*`"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", '"': r"\texttt{\char34}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "–": "{--}", "—": "{---}", "…": r"\dots{}"}
    | {"‘": "{`}", "’": "{'}", "“": "{``}", "”": "{''}", "§": r"\S{}", "‐": "-", "‑": "-"}
    | {"ı": r"\i{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "ß": r"\ss{}"}
    | {"æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}"}
)  # fmt: skip
_MATHS = {
    "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "∼": r"\sim", "≪": r"\ll", "≫": r"\gg", "±": r"\pm",
    "−": "-", "×": r"\times", "·": r"\cdot", "⋅": r"\cdot", "÷": r"\div", "⊕": r"\oplus", "⊗": r"\otimes",
    "∞": r"\infty", "√": r"\surd", "∈": r"\in", "→": r"\to", "←": r"\gets", "↔": r"\leftrightarrow", "ℓ": r"\ell",
    "°": r"^\circ", "′": "'", "†": r"\dagger", "•": r"\bullet", "⟨": r"\langle", "⟩": r"\rangle", "⁄": "/",
    "⟦": r"[\![", "⟧": r"]\!]", "⌊": r"\lfloor", "⌋": r"\rfloor", "⌈": r"\lceil", "⌉": r"\rceil", "ς": r"\varsigma",
}  # fmt: skip
_GREEK = (
    r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o \pi \rho \sigma \tau "
    r"\upsilon \varphi \chi \psi \omega A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma T \Upsilon "
    r"\Phi X \Psi \Omega"
)
_MATHS |= dict(zip("αβγδεζηθικλμνξοπρστυφχψωΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ", _GREEK.split(), strict=True))
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc", strict=True)
)

# In ems, of Computer Modern at 8 pt. Most journals' fonts are narrower.
_WIDTHS = {
    0.3: "iljI.,:;!'|[]`",
    0.42: " ftrs()-",
    0.54: '0123456789abcdeghknopquvxyz*/?$^_{}\\"',
    0.8: "ABCDEFGHJKLNOPQRSTUVXYZw",
}
_WIDTH_OF = {character: width for width, characters in _WIDTHS.items() for character in characters}
_WIDEST = 1.1


def _known(character: str) -> str | None:
    """Return a character as every LaTeX can print it, or None."""
    if character in _MATHS:
        return f"${{{_MATHS[character]}}}$"
    if character in _TEXT or character.isascii():
        return _TEXT.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and marks and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            letter = rf"\{_ACCENTS[mark]}{{{letter}}}"
        return letter
    plain = unicodedata.normalize("NFKC", character)  # such as 2 for ², or μ for the micro sign
    if plain == character or not all(parts := [_known(part) for part in plain]):
        return None
    style = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}
    return style.get(unicodedata.decomposition(character).partition(" ")[0], "") + f"{{{''.join(map(str, parts))}}}"


def _code_point(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def tidy(text: str) -> str:
    """Return text on one line, without control characters, and with accents joined to their letters."""
    spaced = " ".join(unicodedata.normalize("NFC", text).split())
    return "".join(character for character in spaced if character.isprintable())


def escaped(text: str) -> str:
    """XeLaTeX and LuaLaTeX get a character that pdfLaTeX lacks as it is, and pdfLaTeX gets its code point."""
    parts = [
        _known(character) or rf"\ifdefined\Umathchar {character}\else{{{_code_point(character)}}}\fi{{}}"
        for character in tidy(text)
    ]
    return re.sub("(?<=-)-(?!-*})", "{}-", "".join(parts))  # two hyphens would become a dash


def warn_of_missing_characters(text: str) -> None:
    if missing := "".join(dict.fromkeys(character for character in tidy(text) if not _known(character))):
        notify(
            f"pdfLaTeX prints {missing!r} in the table as code points; XeLaTeX or LuaLaTeX needs a font that has them"
        )


def width_of(text: str) -> float:
    """Return about the most that text takes, in ems."""
    shown = "".join(character if _known(character) else _code_point(character) for character in tidy(text))
    return sum(_WIDTH_OF.get(character, _WIDEST) for character in unicodedata.normalize("NFKC", shown))


def wrapped(text: str, width: float) -> list[str]:
    """Break text into lines of at most this many ems, between words where that is possible."""
    lines = [""]
    for word in tidy(text).split():
        if lines[-1] and width_of(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
            continue
        if lines[-1]:
            lines.append("")
        for character in word:
            if lines[-1] and width_of(lines[-1] + character) > width:
                lines.append("")
            lines[-1] += character
    return lines
