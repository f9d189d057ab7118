"""A deck that FreeCAD wrote, as keywords with their options and rows."""

from __future__ import annotations

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Card:
    """``start`` and ``end`` are where its rows lie in the deck."""

    word: str
    options: dict[str, str]
    text: str
    start: int
    end: int

    def rows(self) -> list[list[str]]:
        text = re.sub(r"(?m)^\*\*.*$", "", self.text).upper()
        if solid := re.match(r"C3D(\d+)", self.options.get("TYPE", "")):
            # An element may take two lines, and either may end in a comma.
            numbers, width = text.replace(",", " ").split(), int(solid[1]) + 1
            return [numbers[n : n + width] for n in range(0, len(numbers), width)]
        rows = (line.replace(",", " ").split() for line in text.splitlines())
        return [row for row in rows if row]


class Cards:
    def __init__(self, deck: str) -> None:
        heads = list(re.finditer(r"(?m)^\*(?!\*)(.*)\n?", deck))
        self._cards = []
        for head, end in zip(heads, [*(h.start() for h in heads[1:]), len(deck)], strict=True):
            word, *rest = (each.strip() for each in head[1].upper().split(","))
            options = {k.strip(): v.strip() for k, _, v in (each.partition("=") for each in rest)}
            self._cards.append(Card(word, options, deck[head.end() : end], head.end(), end))

    def named(self, *words: str) -> list[Card]:
        return [card for card in self._cards if card.word in words]

    def members(self, kind: str, name: str) -> set[int]:
        """The numbers in a set of the ``kind`` NSET or ELSET. ``name`` may be one number."""
        if name.isdigit():
            return {int(name)}
        found: set[int] = set()
        for card in self.named(kind, "NODE" if kind == "NSET" else "ELEMENT"):
            if card.options.get(kind) == name:
                for row in card.rows():
                    for each in row if card.word == kind else row[:1]:
                        found |= self.members(kind, each)
        return found
