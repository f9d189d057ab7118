"""The symbols of geometric tolerancing as outlines, since few fonts have them all.

Each is drawn in a square from -1 to 1, with y downwards.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

Point = tuple[float, float]


@dataclass(frozen=True)
class Symbol:
    lines: tuple[tuple[Point, ...], ...] = ()
    circles: tuple[float, ...] = ()
    """Radii, about the centre."""
    heads: tuple[tuple[Point, ...], ...] = ()
    """Filled polygons."""
    dome: bool = False
    letter: str = ""
    width: float = 1.0
    """The share of the square's side that it takes in a line of text."""


def _runout(x: float) -> tuple[tuple[Point, ...], tuple[Point, ...]]:
    """The shaft and the head of a run-out arrow."""
    head = ((x + 0.45, -0.85), (x + 0.34, 0.0), (x - 0.17, -0.27))
    return ((x - 0.45, 0.85), (x + 0.2, -0.38)), head


_SINGLE, _LEFT, _RIGHT = _runout(0), _runout(-0.5), _runout(0.5)
_DIAMETER = Symbol(lines=(((-0.62, 0.85), (0.62, -0.85)),), circles=(0.6,), width=0.78)
_POSITION = Symbol(lines=(((-1, 0), (1, 0)), ((0, -1), (0, 1))), circles=(0.58,))
_PARALLEL = Symbol(lines=(((-0.8, 0.8), (0, -0.8)), ((0, 0.8), (0.8, -0.8))))
_PERPENDICULAR = Symbol(lines=(((-0.9, 0.8), (0.9, 0.8)), ((0, 0.8), (0, -0.85))))

SYMBOLS: dict[str, Symbol] = {
    "⏤": Symbol(lines=(((-1, 0), (1, 0)),)),
    "⏥": Symbol(lines=(((-1, 0.5), (-0.45, -0.5), (1, -0.5), (0.45, 0.5), (-1, 0.5)),)),
    "○": Symbol(circles=(0.8,)),
    "⌭": Symbol(lines=(((-1, 0.85), (-0.25, -0.85)), ((0.25, 0.85), (1, -0.85))), circles=(0.55,)),
    "⌒": Symbol(dome=True),
    "⌓": Symbol(lines=(((-1, 0.5), (1, 0.5)),), dome=True),
    "∥": _PARALLEL,
    "⫽": _PARALLEL,
    "⟂": _PERPENDICULAR,
    "⊥": _PERPENDICULAR,
    "∠": Symbol(lines=(((0.8, -0.65), (-0.95, 0.65), (0.95, 0.65)),)),
    "⌖": _POSITION,
    "◎": Symbol(circles=(0.5, 0.9)),
    "⌯": Symbol(
        lines=(((-1, 0), (1, 0)), ((-0.55, -0.5), (0.55, -0.5)), ((-0.55, 0.5), (0.55, 0.5)))
    ),
    "↗": Symbol(lines=(_SINGLE[0],), heads=(_SINGLE[1],)),
    "⌰": Symbol(
        lines=(_LEFT[0], _RIGHT[0], (_LEFT[0][0], _RIGHT[0][0])), heads=(_LEFT[1], _RIGHT[1])
    ),
    "⌀": _DIAMETER,
    "Ø": _DIAMETER,
    **{chr(ord("Ⓐ") + n): Symbol(circles=(1.0,), letter=chr(ord("A") + n)) for n in range(26)},
}

PIECES = re.compile(f"[{''.join(SYMBOLS)}]|[^{''.join(SYMBOLS)}]+")
"""Splits text into single symbols and the runs between them."""
