"""Finds room on the screen for each stack of frames. Points are complex numbers, in pixels."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...reporting.drawing.ink import Box as Box
from ...reporting.drawing.ink import crosses

_TURNS = [cmath.rect(1, math.radians(angle)) for angle in range(0, 360, 15)]
_REACHES = (45, 75, 110, 150, 200, 260, 330, 410, 500)
_SHORT_DIMENSION = 60

# What each fault costs, in pixels of leader.
_OVERLAP = 5000
_OFF_SCREEN = 1500
_ON_MODEL = 420
_ON_ANCHOR = 250
_SLANTED = 200
_THROUGH_FRAME = 300
_CROSSING = 90
_TURN = 35


@dataclass(frozen=True)
class Request:
    """A box of ``size``, whose leader leaves ``anchor`` best along the unit ``direction``."""

    anchor: complex
    direction: complex
    size: complex
    elbow: complex | None = None
    """Where its leader bends, if it must stay as it was."""
    centre: complex | None = None
    """Where the user has put it, if anywhere."""
    rise: float = 0.0
    """How far above the box's middle the leader meets it."""
    half: complex | None = None
    """For a dimension, half of its line. Its extension lines had best keep to ``direction``."""


@dataclass(frozen=True)
class LabelPlace:
    """The leader runs from ``anchor`` to ``elbow``, then level to ``landing`` on the box."""

    anchor: complex
    elbow: complex
    landing: complex
    box: Box
    bend: complex | None = None
    """Where it turns level instead, at the end of a short dimension line."""
    half: complex = 0j

    def cuts(self, box: Box) -> bool:
        """Whether its leader, or its dimension with the extension lines, runs through ``box``."""
        anchor, elbow, half = self.anchor, self.elbow, self.half
        if not half:
            return box.cuts(anchor, elbow) is not None
        corners = (anchor - half, elbow - half, elbow + half, anchor + half)
        return any(box.cuts(start, end) for start, end in pairwise(corners))


def arrange(
    requests: Sequence[Request],
    view: Box,
    models: Sequence[Box],
    taken: Sequence[Box],
    scale: float,
) -> Iterator[tuple[int, LabelPlace]]:
    """Each request's index and spot: clear of each other and of ``taken``, then of ``models``."""
    placed: dict[int, LabelPlace] = {}
    anchors = [Box(request.anchor, request.anchor) for request in requests]
    # The outermost go first, so that those from deep in the model find their way between them.
    order = sorted(
        range(len(requests)),
        key=lambda n: (
            requests[n].centre is None,
            requests[n].elbow is None,
            requests[n].half is None,
            -abs(requests[n].anchor - view.centre),
        ),
    )
    for index in order:
        request = requests[index]
        if request.centre is not None:
            others = [spot.box for spot in placed.values()]
            placed[index] = _pinned(request, request.centre, view, others, scale)
        elif request.elbow is not None:
            placed[index] = _spot(request, request.elbow, scale)
        if index in placed:
            yield index, placed[index]
            continue
        boxes = [box.grown(4 * scale) for box in (*taken, *(s.box for s in placed.values()))]
        best = math.inf
        for cost, step in _STEPS:
            if cost >= best:
                break
            spot = _spot(request, request.anchor + step * request.direction * scale, scale)
            if any(map(spot.box.overlaps, boxes)):
                cost += _OVERLAP
            if cost >= best:
                continue
            if view.holds(spot.anchor) and not (
                view.holds(spot.box.low) and view.holds(spot.box.high)
            ):
                cost += _OFF_SCREEN
            if request.half is not None and abs(step.imag) > 1e-6:
                cost += _SLANTED
            if cost < best and any(map(spot.box.overlaps, anchors)):
                cost += _ON_ANCHOR
            if cost < best and any(map(spot.box.overlaps, models)):
                cost += _ON_MODEL
            for other in placed.values():
                if cost >= best:
                    break
                cost += _tangle(spot, other)
            if cost < best:
                best, placed[index] = cost, spot
        yield index, placed[index]


_STEPS = sorted(
    (
        (reach + _TURN * cmath.phase(turn) ** 2, reach * turn)
        for reach in _REACHES
        for turn in _TURNS
    ),
    key=lambda step: step[0],
)


def _spot(request: Request, elbow: complex, scale: float) -> LabelPlace:
    rightwards = elbow.real >= request.anchor.real
    bend, half = elbow, request.half
    if half and abs(half.imag) < 2 * abs(half.real) and abs(half) < _SHORT_DIMENSION * scale:
        beyond = half + 12 * scale * half / abs(half)
        bend += beyond if (beyond.real > 0) == rightwards else -beyond
    landing = bend + (10 if rightwards else -10) * scale
    low = landing - complex(0 if rightwards else request.size.real, request.size.imag / 2)
    low -= 1j * request.rise
    return LabelPlace(
        request.anchor, elbow, landing, Box(low, low + request.size), bend, half or 0j
    )


def _pinned(
    request: Request, centre: complex, view: Box, others: list[Box], scale: float
) -> LabelPlace:
    """At ``centre``, unless from this side it would be off the screen or cover another frame."""
    half = request.size / 2
    if view.holds(request.anchor):
        centre = complex(
            min(max(centre.real, view.low.real + half.real), view.high.real - half.real),
            min(max(centre.imag, view.low.imag + half.imag), view.high.imag - half.imag),
        )
    inwards = 4j * scale * (1 if centre.imag < view.centre.imag else -1)
    while any(Box(centre - half, centre + half).overlaps(other) for other in others):
        centre += inwards
    side = 1 if centre.real < request.anchor.real else -1
    landing = centre + complex(side * half.real, request.rise)
    box = Box(centre - half, centre + half)
    return LabelPlace(request.anchor, landing + side * 10 * scale, landing, box)


def _tangle(one: LabelPlace, other: LabelPlace) -> float:
    through = one.cuts(other.box) or other.cuts(one.box)
    crossing = crosses(one.anchor, one.elbow, other.anchor, other.elbow)
    return _THROUGH_FRAME * through + _CROSSING * crossing
