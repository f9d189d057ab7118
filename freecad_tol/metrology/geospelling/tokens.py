"""Splits a program into words, numbers and signs."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from . import limits
from .syntax import TextPosition

KEYWORDS = frozenset(
    {"function", "foreach", "for", "in", "while", "if", "then", "elseif", "else", "end"}
    | {"and", "or", "not", "break", "continue", "return"}
)
_TOKEN = re.compile(
    r"""(?P<space>[^\S\n]+|[\ufeff\u200b]|%[^\n]*)
    |(?P<joined>\.\.\.[^\S\n]*(?:%[^\n]*)?\n)
    |(?P<newline>\n)
    |(?P<number>(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<name>[A-Za-z_][A-Za-z0-9_]*|[π°])
    |(?P<text>"[^"\n]*"|'[^'\n]*')
    |(?P<sign><=|>=|==|!=|~=|<>|&&|\|\||[-+*/^<>=()\[\],;:&|~!≤≥≠−–×])""",
    re.VERBOSE,
)
_SAME = {
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "~=": "!=",
    "<>": "!=",
    "−": "-",
    "–": "-",
    "×": "*",
    "&&": "and",
    "&": "and",
    "||": "or",
    "|": "or",
    "~": "not",
    "!": "not",
    "π": "pi",
    "°": "deg",
    "endif": "end",
    "endfor": "end",
    "endforeach": "end",
    "endwhile": "end",
    "endfunction": "end",
}


class Token(NamedTuple):
    """``kind`` is name, number, text, newline, finish, or the sign or keyword itself."""

    kind: str
    text: str
    place: TextPosition
    offset: int

    def __str__(self) -> str:
        named = {"newline": "the end of the line", "finish": "the end of the program"}
        return named.get(self.kind) or repr(self.text[:30])


def _kind(group: str, typed: str) -> str:
    word = _SAME.get(typed.lower(), typed.lower())
    return word if group == "sign" or (group == "name" and word in KEYWORDS) else group


def tokens(text: str) -> list[Token]:
    """The tokens of ``text``, ending in ``finish``. A line break inside brackets is a space."""
    if not isinstance(text, str):
        raise TextPosition(1, 1).error(f"expected a program's text, found {type(text).__name__}.")
    if len(text) > limits.CHARACTERS:
        raise TextPosition(1, 1).error(
            f"a program has a limit of {limits.CHARACTERS:,} characters."
        )
    found: list[Token] = []
    opened: list[Token] = []
    offset, line, line_start = 0, 1, 0
    while offset < len(text):
        place = TextPosition(line, offset - line_start + 1)
        match = _TOKEN.match(text, offset)
        if not match:
            if text[offset] in "\"'":
                raise place.error("this quotation mark is not closed on its line.")
            raise place.error(f"{text[offset]!r} has no meaning here. Comments start with %.")
        group, typed = str(match.lastgroup), match[0]
        if group == "number" and not math.isfinite(float(typed)):
            raise place.error("this number is too large.")
        if group not in ("space", "joined") and not (group == "newline" and opened):
            shown = _SAME[typed] if typed in "π°" else typed
            found.append(Token(_kind(group, typed), shown, place, offset))
        offset = match.end()
        if group in ("newline", "joined"):
            line, line_start = line + 1, offset
        elif typed in ("(", "["):
            opened.append(found[-1])
        elif typed in (")", "]") and opened:
            opened.pop()
    if opened:
        raise opened[-1].place.error(f"this {opened[-1]} is never closed.")
    return [*found, Token("finish", "", TextPosition(line, offset - line_start + 1), offset)]
