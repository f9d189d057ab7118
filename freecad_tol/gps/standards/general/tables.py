"""The tables of ISO 2768-1 and -2. A range includes its upper edge; None is "no value"."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class RangeTable:
    """A table with a row for each class, and a column for each range's upper edge in mm."""

    edges: tuple[float, ...]
    rows: dict[str, tuple[float | None, ...]]
    least: float = 0.0

    def value(self, grade: str | None, length: float) -> float | None:
        """The entry for a length in mm, or None where the standard, or ``grade``, gives none."""
        length = round(length, 6)
        if grade is None or length < self.least:
            return None
        row = zip(self.edges, self.rows[grade], strict=True)
        return next((value for edge, value in row if length <= edge), None)


# Plus and minus, in mm, by nominal size.
LINEAR = RangeTable(
    (3, 6, 30, 120, 400, 1000, 2000, 4000),
    {
        "f": (0.05, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, None),
        "m": (0.1, 0.1, 0.2, 0.3, 0.5, 0.8, 1.2, 2),
        "c": (0.2, 0.3, 0.5, 0.8, 1.2, 2, 3, 4),
        "v": (None, 0.5, 1, 1.5, 2.5, 4, 6, 8),
    },
    least=0.5,
)
# Plus and minus, in mm, by the radius or the chamfer's height.
BROKEN_EDGE = RangeTable(
    (3, 6, math.inf),
    {"f": (0.2, 0.5, 1), "m": (0.2, 0.5, 1), "c": (0.4, 1, 2), "v": (0.4, 1, 2)},
    least=0.5,
)
# Plus and minus, in minutes of arc, by the angle's shorter side.
ANGULAR = RangeTable(
    (10, 50, 120, 400, math.inf),
    {
        "f": (60, 30, 20, 10, 5),
        "m": (60, 30, 20, 10, 5),
        "c": (90, 60, 30, 15, 10),
        "v": (180, 120, 60, 30, 20),
    },
)
# The rest are widths of zones, in mm. Straightness and flatness go by the longer side.
FLATNESS = RangeTable(
    (10, 30, 100, 300, 1000, 3000),
    {
        "H": (0.02, 0.05, 0.1, 0.2, 0.3, 0.4),
        "K": (0.05, 0.1, 0.2, 0.4, 0.6, 0.8),
        "L": (0.1, 0.2, 0.4, 0.8, 1.2, 1.6),
    },
)
# Perpendicularity and symmetry go by the shorter of the two features.
PERPENDICULARITY = RangeTable(
    (100, 300, 1000, 3000),
    {"H": (0.2, 0.3, 0.4, 0.5), "K": (0.4, 0.6, 0.8, 1), "L": (0.6, 1, 1.5, 2)},
)
SYMMETRY = RangeTable(
    (100, 300, 1000, 3000),
    {"H": (0.5, 0.5, 0.5, 0.5), "K": (0.6, 0.6, 0.8, 1), "L": (0.6, 1, 1.5, 2)},
)
RUNOUT = RangeTable((math.inf,), {"H": (0.1,), "K": (0.2,), "L": (0.5,)})
