"""Lines and text on paper, and their SVG. A point is a complex number in mm, with y upwards."""

from __future__ import annotations

import cmath
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from xml.sax.saxutils import escape, quoteattr

Line = tuple[complex, complex]

TEXT = 3.5
"""The size of the lettering."""
SVG_UNIT = 0.1
"""In mm. Qt spaces letters badly at a font size of a few units."""

_NOT_XML = re.compile("[^\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def crosses(a: complex, b: complex, c: complex, d: complex) -> bool:
    """Whether the segments ab and cd cross."""
    ab, cd = (b - a).conjugate(), (d - c).conjugate()
    return (ab * (c - a)).imag * (ab * (d - a)).imag < 0 and (
        (cd * (a - c)).imag * (cd * (b - c)).imag < 0
    )


@dataclass(frozen=True)
class Box:
    low: complex
    high: complex

    @classmethod
    def around(cls, points: Iterable[complex]) -> Box:
        xs, ys = zip(*((point.real, point.imag) for point in points), strict=True)
        return cls(complex(min(xs), min(ys)), complex(max(xs), max(ys)))

    @property
    def size(self) -> complex:
        return self.high - self.low

    @property
    def centre(self) -> complex:
        return (self.low + self.high) / 2

    @property
    def corners(self) -> list[complex]:
        return [self.low, self.low + self.size.real, self.high, self.high - self.size.real]

    def moved(self, by: complex) -> Box:
        return Box(self.low + by, self.high + by)

    def grown(self, by: float) -> Box:
        return Box(self.low - by * (1 + 1j), self.high + by * (1 + 1j))

    def overlaps(self, other: Box) -> bool:
        return (
            self.low.real < other.high.real
            and other.low.real < self.high.real
            and self.low.imag < other.high.imag
            and other.low.imag < self.high.imag
        )

    def holds(self, point: complex) -> bool:
        return self.overlaps(Box(point, point))

    def encloses(self, other: Box) -> bool:
        gaps = other.low - self.low, self.high - other.high
        return all(gap.real >= 0 and gap.imag >= 0 for gap in gaps)

    def cuts(self, a: complex, b: complex) -> tuple[float, float] | None:
        """The shares of the way from a to b at which that line enters and leaves, if it does."""
        enters, leaves, low, high, step = 0.0, 1.0, self.low - a, self.high - a, b - a
        for near, far, run in (low.real, high.real, step.real), (low.imag, high.imag, step.imag):
            if abs(run) > 1e-12:
                first, last = sorted((near / run, far / run))
                enters, leaves = max(enters, first), min(leaves, last)
            elif not near < 0 < far:
                return None
        return (enters, leaves) if enters < leaves else None


def arc(centre: complex, radius: float, turns: float = 1.0) -> list[complex]:
    return [centre + cmath.rect(radius, math.tau * turns * step / 40) for step in range(41)]


def text_width(text: str, size: float = TEXT) -> float:
    """No less than in DejaVu Sans, the widest of the usual fonts."""

    def share(letter: str) -> float:
        if letter in "MWmw@%" or unicodedata.east_asian_width(letter) in "WF":
            return 1.0
        if letter in " .,:;/()|iljtfrI-":
            return 0.41
        return 0.64 if letter.isdigit() or letter.islower() else 0.84

    return size * sum(map(share, text))


@dataclass
class Ink:
    """Something drawn. ``role`` and ``labels`` name it in the SVG."""

    role: str = ""
    labels: tuple[str, ...] = ()
    lines: list[Sequence[complex]] = field(default_factory=list)
    fills: list[Sequence[complex]] = field(default_factory=list)
    texts: list[tuple[complex, str, float, str]] = field(default_factory=list)
    """The middle (or the start) of each, its words, its size, and "middle" (or "start")."""
    parts: list[Ink] = field(default_factory=list)

    def moved(self, by: complex) -> Ink:
        return Ink(
            self.role,
            self.labels,
            [[point + by for point in line] for line in self.lines],
            [[point + by for point in fill] for fill in self.fills],
            [(at + by, text, size, anchor) for at, text, size, anchor in self.texts],
            [part.moved(by) for part in self.parts],
        )

    @property
    def box(self) -> Box:
        points = [point for line in (*self.lines, *self.fills) for point in line]
        for at, text, size, anchor in self.texts:
            half = complex(text_width(text, size), size) / 2
            middle = at if anchor == "middle" else at + half.real
            points += [middle - half, middle + half]
        points += [corner for part in self.parts for corner in part.box.corners]
        return Box.around(points or [0j])

    def svg(self) -> str:
        def pair(point: complex) -> tuple[str, str]:
            return f"{point.real / SVG_UNIT:.1f}", f"{-point.imag / SVG_UNIT:.1f}"

        def points(line: Sequence[complex]) -> str:
            return " ".join(",".join(pair(point)) for point in line)

        items = [f"<desc>{escape(_NOT_XML.sub(' ', label))}</desc>" for label in self.labels]
        items += [f'<polyline points="{points(line)}"/>' for line in self.lines]
        items += [f'<polygon fill="#000" points="{points(fill)}"/>' for fill in self.fills]
        for at, text, size, anchor in self.texts:
            x, y = pair(at - 0.365j * size)
            items.append(
                f'<text x="{x}" y="{y}" font-size="{size / SVG_UNIT:.0f}" text-anchor="{anchor}" '
                f'fill="#000" stroke="none">{escape(_NOT_XML.sub(" ", text))}</text>'
            )
        items += [part.svg() for part in self.parts]
        return f"<g class={quoteattr(self.role)}>{''.join(items)}</g>"
