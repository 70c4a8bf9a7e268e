"""Templates for LaTeX and HTML, in which every value is escaped."""

import re
import unicodedata
from pathlib import Path

import jinja2

_LETTERS = ("ss", "ae", "AE", "oe", "OE", "o", "O", "l", "L", "i")
_SPECIAL = {
    **{c: f"\\{c}" for c in "#$%&_{}"},
    **{c: f"{{{c}}}" for c in "[]*"},  # after \\ these would begin its argument
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "'": "'{}",
    "`": r"\textasciigrave{}",
    "–": r"\textendash{}",
    "—": r"\textemdash{}",
    "−": r"\ensuremath{-}",
    "×": r"\ensuremath{\times}",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
    **dict(zip("‘’“”", ("`{}", "'{}", "``{}", "''{}"), strict=True)),
    **{c: rf"\{name}{{}}" for c, name in zip("ßæÆœŒøØłŁı", _LETTERS, strict=True)},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0323",
        "`'^~=u.\"rHvcd",
        strict=True,
    )
)
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isspace():
        return " "
    if " " < character < "\x7f":
        return character
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1].replace("LAMDA", "LAMBDA")
        return rf"\ensuremath{{\{name.title() if character.isupper() else name.lower()}}}"
    parts = unicodedata.normalize("NFD", character)
    text, marks = parts[0], parts[1:]
    if not (text.isascii() and text.isalpha() and all(mark in _ACCENTS for mark in marks)):
        return f"{{[}}U+{ord(character):04X}{{]}}"
    for mark in marks:
        text = f"\\{_ACCENTS[mark]}{{{text}}}"
    return text


def latex(value: object) -> str:
    """ASCII that pdfLaTeX sets as this text with no package, or as [U+4E2D] where it cannot."""
    text = "".join(map(_character, unicodedata.normalize("NFC", str(value))))
    return re.sub(r"-(?=-)", "-{}", text)


class _Source(str):
    """LaTeX of our own making, which is not escaped again."""


def hanging(text: str) -> _Source:
    """A figure's mark takes no room, so that the digits of a column line up."""
    if found := re.fullmatch(r"(>?[−\d,.]+)([*†‡])", text):
        return _Source(rf"{latex(found[1])}\rlap{{{latex(found[2])}}}")
    return _Source(latex(text))


def verbatim(name: str) -> _Source:
    """A table's name as a label, in which LaTeX takes _ as it is."""
    return _Source(re.sub(r"[^A-Za-z0-9_-]", "", name))


def either_mode(figure: str) -> _Source:
    """A macro's value, set alike in text and in mathematics. A bare number stays one."""
    if not re.search(r"\d", figure):
        return _Source(rf"\textup{{{latex(figure)}}}")
    sign, _, number = figure.rpartition(" ")
    source = latex(number).replace(",", "{,}")  # in mathematics a space would follow the comma
    return _Source(rf"\ensuremath{{{sign}{source}}}" if sign else source)


HTML = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
LATEX = HTML.overlay(
    block_start_string="<%",
    block_end_string="%>",
    variable_start_string="<<",
    variable_end_string=">>",
    comment_start_string="<#",
    comment_end_string="#>",
    autoescape=False,
    finalize=lambda value: value if isinstance(value, _Source) else latex(value),
)
LATEX.filters["either_mode"] = either_mode
LATEX.filters["hanging"] = hanging
LATEX.filters["source"] = _Source  # for what a template's own macro has escaped
