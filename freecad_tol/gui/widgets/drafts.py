"""A callout while it is being written: split into what the editor's buttons change.

Unlike the parser this takes any text, and keeps what it does not know, so that buttons and typing
can take turns. The parser alone says whether the result is legal.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from ...gps.notation.characteristics import ALIASES, CHARACTERISTICS

_SPELLINGS = {
    spelling: name
    for name, each in CHARACTERISTICS.items()
    for spelling in (name.replace("_", " "), each.symbol, *ALIASES.get(name, name).split(","))
}
_NAMES = [
    ("[ _-]*".join(map(re.escape, spelling.split())), _SPELLINGS[spelling])
    for spelling in sorted(_SPELLINGS, key=len, reverse=True)
]
_LENGTH = r"""(?:[\d.,]+(?:e[-+]\d+)?(?: *(?:mm(?![cbr])|[uµμ]m|microns?|in(?:ch(?:es)?)?|"))?)?"""
_SIGN = r"(?:[⌀Øø∅φϕ]|dia|d(?= *[\d.,]))"
_CIRCLED = {"(M)": "Ⓜ", "(L)": "Ⓛ", "(P)": "Ⓟ", "(U)": "Ⓤ", "(A)": "Ⓐ"}


def _modifier(letter: str) -> str:
    return rf"(?:\( *{letter} *\)|{_CIRCLED[f'({letter})']})"


def _material(text: str) -> tuple[str, str]:
    """The text without its material condition, and that condition."""
    for letter in "ML":
        word = rf"{letter}M[CBR]"
        pattern = rf"{_modifier(letter)}|\({word}\)|(?<![a-z]){word}\b"
        rest, count = re.subn(pattern, "", text, flags=re.IGNORECASE)
        if count:
            return rest.strip(), f"({letter})"
    return text.strip(), ""


@dataclass(frozen=True)
class Draft:
    """One segment. A lower segment with no ``name`` shares the symbol above.

    ``per_unit``, ``projected`` and ``unequal`` are None when absent, and empty until their number
    is typed. ``datums`` pairs letters with a material condition.
    """

    name: str = ""
    shape: str = ""
    value: str = ""
    per_unit: str | None = None
    material: str = ""
    derived: bool = False
    projected: str | None = None
    unequal: str | None = None
    combined: bool = False
    unknown: str = ""
    datums: tuple[tuple[str, str], ...] = ()

    @property
    def cells(self) -> tuple[str, ...]:
        """The compartments, as a frame shows them."""
        cells = [self._zone(), *map("".join, self.datums)]
        for plain, circled in _CIRCLED.items():
            cells = [cell.replace(plain, circled) for cell in cells]
        return (CHARACTERISTICS[self.name].symbol if self.name else "", *cells)

    def with_datum(self, place: int, letters: str, material: str) -> Draft:
        """Change one compartment. Empty letters remove it, and the later ones move up."""
        datums = [*self.datums[:place], (letters, material), *self.datums[place + 1 :]]
        return replace(self, datums=tuple(datum for datum in datums if datum[0]))

    def _zone(self) -> str:
        def sign(text: str, number: str | None) -> str:
            return "" if number is None else text + number

        zone = self.shape + self.value + sign("/", self.per_unit) + self.material
        zone += "(A)" * self.derived + sign("(U)", self.unequal) + sign(" (P)", self.projected)
        return f"{zone}{' CZ' * self.combined} {self.unknown}".strip()

    def __str__(self) -> str:
        start = f"{self.name.replace('_', ' ')} {self._zone()}".lstrip()
        return " | ".join([start, *map("".join, self.datums)])


def read_drafts(text: str) -> list[Draft]:
    return [_read(segment) for segment in re.split(r"[;\n]", text)]


def write_drafts(drafts: list[Draft]) -> str:
    return "; ".join(map(str, drafts))


def _read(text: str) -> Draft:
    def take(pattern: str) -> str | None:
        """Cut the first match out of the text. Gives its last group, or all of it."""
        nonlocal text
        match = re.search(pattern, text, re.IGNORECASE)
        if match is None:
            return None
        text = text[: match.start()] + text[match.end() :]
        return match[match.lastindex or 0]

    ending = rf"(?=s?{_SIGN}|[^a-z]|$)"
    name = next((name for start, name in _NAMES if take(rf"^[ |]*{start}{ending}")), "")
    if name:
        take(r"^ *(?::|\|(?! *[a-z]{1,3} *(?:[-|(ⓂⓁ]|$)))")
    text, *cells = text.split("|")
    shape = "S⌀" if take(rf"^ *s{_SIGN}") else "⌀" if take(rf"^ *{_SIGN}") else ""
    value = take(rf"^ *({_LENGTH})") or ""
    per_unit = take(rf"^ */ *({_LENGTH}(?: *[x×*] *{_LENGTH})?)")
    text, material = _material(text)
    return Draft(
        name=name,
        shape=shape,
        value=value,
        per_unit=per_unit,
        material=material,
        projected=take(rf"{_modifier('P')} *({_LENGTH})"),
        unequal=take(rf"{_modifier('U')} *({_LENGTH})"),
        derived=take(_modifier("A")) is not None,
        combined=take(r"\bCZ\b") is not None,
        unknown=" ".join(text.split()),
        datums=tuple(_material(cell) for cell in cells if cell.strip()),
    )
