"""A cursor over typed text that knows its line and column, shared by the notation's parsers."""

from __future__ import annotations

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from ...errors import TolError
from ...limits import CHARACTERS

# What word processors and keyboards put in place of the plain character. Each replacement is one
# character long, so that columns still refer to the text as typed.
_LOOKALIKES = {
    " ": "\t\r\u00a0\u2002\u2003\u2007\u2009\u200a\u200b\u202f\u3000\ufe0e\ufe0f\ufeff",
    "-": "\u2010\u2011\u2012\u2013\u2014\u2212",
    "⌀": "øØ∅φΦϕ",
    "µ": "\u03bc",
    "°": "º˚",
    "'": "′’",
    '"': "″”“",
    "|": "│｜¦",
}
_PLAIN = {ord(odd): plain for plain, odds in _LOOKALIKES.items() for odd in odds}

# An exponent needs its sign, since 10e7 is a size of class e7.
NUMBER = r"(?:\d+(?:[.,]\d+)?|[.,]\d+)(?:e[-+]\d{1,2}(?!\d))?"
# The limit on the length of a typed number.
_MOST_DIGITS = 30
_MM_PER_UNIT = {"": Decimal(1), "mm": Decimal(1), "µm": Decimal("0.001"), "in": Decimal("25.4")}
_UNIT_SPELLINGS = {
    "mm": r"mm(?![a-wyz])",
    "µm": r"(?:[uµ]m|microns?)(?![a-wyz])",
    "in": r"""in(?:ch(?:es)?)?(?![a-wyz])|"|''""",
}


class NotationError(TolError):
    """Text that cannot be read. ``line`` and ``column`` count from 1."""

    def __init__(self, reason: str, line: int, column: int, subject: str = "") -> None:
        super().__init__(reason, line, column, subject)
        self.reason, self.line, self.column, self.subject = reason, line, column, subject

    def __str__(self) -> str:
        place = f"line {self.line}, column {self.column}"
        return f"{self.subject or 'Text'}, {place}: {self.reason}"


@dataclass(frozen=True)
class Number:
    """A number as typed: its digits, the unit after it ("" for none) and where it starts."""

    digits: str
    unit: str
    position: int

    @property
    def exact(self) -> Decimal:
        return Decimal(self.digits.replace(",", "."))

    def millimetres(self, default_unit: str = "") -> Decimal:
        return self.exact * _MM_PER_UNIT[self.unit or default_unit]

    def __str__(self) -> str:
        return f"{self.digits} {self.unit}".rstrip()


def plain_number(value: float) -> str:
    """The shortest digits that read back as ``value``, with no exponent."""
    return format(Decimal(repr(float(value))).normalize(), "f")


@lru_cache(maxsize=1024)
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE | re.ASCII)


class Scanner:
    """Reads ``text`` by regular expressions, in any letter case, passing over spaces.

    A newline is not a space: the grammar decides what it means. ``kind`` names the text in errors.
    """

    def __init__(self, text: str, kind: str) -> None:
        if not isinstance(text, str):
            raise NotationError(f"expected text in quotes, found {text!r}.", 1, 1, kind)
        if len(text) > CHARACTERS:
            reason = f"it has {len(text):,} characters, and the limit is {CHARACTERS:,}."
            raise NotationError(f"{reason} Give one annotation at a time.", 1, 1, kind)
        self.typed = text
        self.text = text.translate(_PLAIN)
        self.kind = kind
        self.position = 0
        self._pass_spaces()

    @property
    def at_end(self) -> bool:
        return self.position >= len(self.text)

    def peek(self, pattern: str) -> re.Match[str] | None:
        """Match ``pattern`` here without moving."""
        return _compiled(pattern).match(self.text, self.position)

    def take(self, pattern: str) -> re.Match[str] | None:
        """Match ``pattern`` here and move past it."""
        match = self.peek(pattern)
        if match:
            self.position = match.end()
            self._pass_spaces()
        return match

    def digits(self, wanted: str) -> str:
        """An unsigned number with a decimal point or comma; ``wanted`` describes it in errors."""
        match = self.take(NUMBER)
        if not match:
            raise self.expected(wanted)
        if len(match[0]) > _MOST_DIGITS:
            raise self.error(f"a number has at most {_MOST_DIGITS} digits.", match.start())
        if re.match(r"[.,][0-9]", self.text[match.end() : match.end() + 2]):
            raise self.error("a number has one decimal mark and no grouping.", match.start())
        return match[0]

    def length(self, wanted: str) -> Number:
        """An unsigned number and its unit, if it has one."""
        start = self.position
        digits = self.digits(wanted)
        unit = next((unit for unit, typed in _UNIT_SPELLINGS.items() if self.take(typed)), "")
        return Number(digits, unit, start)

    def shape(self) -> str:
        """Read a diameter sign: "sphere" for S⌀, "diameter" for ⌀, "" if there is none."""
        match = self.take(r"(s *)?(?:⌀|%%c|dia(?:m(?:eter)?)?|d(?= *[\d.,]))")
        return "" if not match else "sphere" if match[1] else "diameter"

    def error(self, reason: str, position: int | None = None) -> NotationError:
        """An error to raise about ``position``, by default the current one."""
        position = self.position if position is None else position
        line = self.text.count("\n", 0, position) + 1
        column = position - self.text.rfind("\n", 0, position)
        shown = self.typed if len(self.typed) <= 80 else self.typed[:77] + "..."
        shown = "".join(each if each.isprintable() else " " for each in shown)
        return NotationError(reason, line, column, f"{self.kind} '{shown}'")

    def expected(self, wanted: str) -> NotationError:
        """An error to raise when something other than ``wanted`` comes next."""
        word = self.peek(r"[^ \n|;]{1,20}|[|;]")
        found = repr(self.typed[word.start() : word.end()]) if word else "nothing more"
        return self.error(f"expected {wanted}, found {found}.")

    def _pass_spaces(self) -> None:
        while self.text.startswith(" ", self.position):
            self.position += 1


SHAPE_SIGNS = {"": "", "diameter": "⌀", "sphere": "S⌀"}
