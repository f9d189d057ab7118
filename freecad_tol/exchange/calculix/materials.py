"""Gives each material its own nodes where two meet.

CalculiX averages a node's stress over its elements, whatever they are made of. Across a bond the
stress jumps, so that average is too low for one side and too high for the other.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from .cards import Cards

_BINDING = ("TRANSFORM", "TIE", "CONTACT PAIR", "RIGID BODY", "MPC", "EQUATION", "TEMPERATURE")
"""These act on nodes in ways that a twin would not follow."""


@dataclass(frozen=True)
class Parted:
    deck: str
    sides: list[dict[int, int]] = field(default_factory=list)
    """For each material, its number for each of its nodes."""
    originals: dict[int, int] = field(default_factory=dict)
    """The node that each new one is a twin of."""
    blended: list[int] = field(default_factory=list)
    """Nodes that materials still share, whose stress and strain are those of neither."""

    def nodes(self, place: Iterable[int]) -> list[int]:
        """The nodes of a face, an edge or a vertex, in each material that has all of them."""
        own = list(place)
        sides = [side for side in self.sides if all(node in side for node in own)] or self.sides
        return sorted({side[n] for side in sides for n in own if n in side}) if sides else own


def _lines(numbers: list[int]) -> str:
    rows = (",".join(map(str, numbers[n : n + 12])) for n in range(0, len(numbers), 12))
    return ",\n".join(rows) + "\n"


def parted(deck: str) -> Parted:
    """The same problem, with twins of the shared nodes that are bound to move with them."""
    cards = Cards(deck)
    sections = cards.named("SOLID SECTION")
    if len(sections) < 2:
        return Parted(deck)
    blocks = [(card, [[*map(int, row)] for row in card.rows()]) for card in cards.named("ELEMENT")]
    elements = {row[0]: row for _, rows in blocks for row in rows}
    points = {int(row[0]): row[1:] for card in cards.named("NODE") for row in card.rows()}
    sides, originals, taken, last = [], dict[int, int](), set[int](), max(points)
    for section in sections:
        rows = [elements[n] for n in cards.members("ELSET", section.options["ELSET"])]
        side = {node: node for row in rows for node in row[1:]}
        for node in sorted(taken & side.keys()):
            side[node] = last = last + 1
            originals[last] = node
        for row in rows:
            row[1:] = [side[node] for node in row[1:]]
        taken |= side.keys()
        sides.append(side)
    if not originals or cards.named(*_BINDING):
        return Parted(deck, blended=sorted({*originals.values()}))
    twins = "".join(f"{twin},{','.join(points[node])}\n" for twin, node in originals.items())
    bonds = "".join(
        f"2\n{twin},{axis},1.,{node},{axis},-1.\n"
        for twin, node in originals.items()
        for axis in (1, 2, 3)
    )
    nodes = cards.named("NODE")[0]
    edits = [(card.start, card.end, "".join(map(_lines, rows))) for card, rows in blocks]
    edits += [(nodes.end, nodes.end, twins)]
    edits += [(sections[-1].end, sections[-1].end, f"*EQUATION\n{bonds}")]
    for start, end, text in sorted(edits, reverse=True):
        deck = deck[:start] + text + deck[end:]
    return Parted(deck, sides, originals)
