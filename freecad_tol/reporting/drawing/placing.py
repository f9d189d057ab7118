"""Finds each mark a free place beside its view, and draws its leaders or its dimension."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product

import numpy as np

from ...geometry.arrays import unit
from . import blocks
from .choosing import Pointing
from .ink import Box, Ink, Line, arc, crosses
from .marks import Mark
from .sight import Sight, Tip

NO_ROOM = "There is no room for it beside its view. Move the views apart, or use a larger sheet."

_GAP = 1.5
_SHOULDER = 4.0
_TIERS = (6, 11, 17, 24, 32, 41, 51, 62, 75, 90, 110, 135)
_SLANTS = [cmath.rect(1, math.radians(a + q)) for q in range(0, 360, 90) for a in (20, 45, 70)]
_CROSSING = 35.0
"""The length of leader that is worth drawing to avoid one."""
_MOST_TIPS = 10
_ATTEMPTS = 4
"""Marks that others have shut in go first in the next."""


def _dot(a: complex, b: complex) -> float:
    return (a * b.conjugate()).real


@dataclass
class Paper:
    """What is on the sheet so far. With no ``bounds`` it is endless."""

    bounds: Box | None = None
    views: list[Box] = field(default_factory=list)
    boxes: list[Box] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    tips: list[complex] = field(default_factory=list)

    def has_room(self, box: Box) -> bool:
        wide = box.grown(_GAP)
        return (
            (self.bounds is None or self.bounds.encloses(box))
            and not any(map(wide.overlaps, (*self.views, *self.boxes)))
            and not any(wide.cuts(*line) for line in self.lines)
        )

    def blocks(self, line: Line) -> bool:
        if self.bounds is not None and not self.bounds.encloses(Box.around(line)):
            return True
        return any(box.cuts(*line) for box in self.boxes)

    def toll(self, line: Line) -> float:
        """For the lines that it crosses, and the views that it does not start in."""
        views = sum((view.grown(0.5).cuts(*line) or (0,))[0] > 0 for view in self.views)
        return _CROSSING * (sum(crosses(*line, *other) for other in self.lines) + 3 * views)

    def interrupted(self, a: complex, b: complex) -> list[Line]:
        """A line, less where it would run through a frame."""
        pieces, start = [], 0.0
        for enters, leaves in [*sorted(filter(None, (x.cuts(a, b) for x in self.boxes))), (1, 1)]:
            if enters > start:
                pieces.append((a + start * (b - a), a + enters * (b - a)))
            start = max(start, leaves)
        return pieces


@dataclass(frozen=True)
class _Option:
    cost: float
    block: Ink
    shift: complex
    lines: list[Ink]


def _arrow(tip: complex, tail: complex) -> list[complex]:
    along = (tail - tip) / abs(tail - tip)
    return [tip + corner * along for corner in (0, 3 + 0.45j, 3 - 0.45j)]


def _leader(tip: Tip, path: Sequence[complex]) -> Ink:
    """An arrow ends on an outline, and a dot within a face."""
    head = _arrow(tip.point, path[0]) if tip.outwards else arc(tip.point, 0.5)
    return Ink("leader", lines=[[tip.point, *path]], fills=[head])


def _suits(tip: Tip, way: complex) -> bool:
    """Whether a leader that leaves this way reads as pointing at the face."""
    along = _dot(way, tip.outwards)
    return not tip.outwards or along > 0.4 or (tip.in_hole and along < -0.9)


def _target_signs(mark: Mark, sight: Sight, at: complex) -> list[Sequence[complex]]:
    """A hatched circle for an area, and a cross at a point or at each end of a line."""
    assert mark.target is not None and mark.normal is not None
    target, shift = mark.target, at - sight.project(np.array(mark.target.point))
    if target.diameter:
        first = unit(np.cross(mark.normal, np.eye(3)[np.abs(mark.normal).argmin()]))
        u, v = (
            sight.project(np.array(target.point) + axis * target.diameter / 2) + shift - at
            for axis in (first, np.cross(mark.normal, first))
        )
        chords = [[complex(x, s * math.sqrt(1 - x * x)) for s in (-1, 1)] for x in (-0.6, 0, 0.6)]
        lines = [arc(0j, 1), *([p * cmath.rect(1, math.pi / 4) for p in c] for c in chords)]
        return [[at + p.real * u + p.imag * v for p in line] for line in lines]
    ends = [at] if target.end is None else [at, sight.project(np.array(target.end)) + shift]
    crosses = [[end - arm, end + arm] for end in ends for arm in (1.4 + 1.4j, 1.4 - 1.4j)]
    return [*crosses, ends] if len(ends) > 1 else [*crosses]


class _Placer:
    """Places the marks of the view whose middle is at ``origin``."""

    def __init__(self, paper: Paper, sight: Sight, origin: complex) -> None:
        self.paper, self.sight, self.origin = paper, sight, origin
        self.view = sight.box.moved(origin)

    def place(self, pointing: Pointing) -> Ink | None:
        tips = [
            [Tip(tip.point + self.origin, tip.outwards, tip.in_hole) for tip in each]
            for each in pointing.tips
        ]
        find = self._dimension if pointing.as_dimension else self._leaders
        if (best := find(pointing.mark, tips)) is None:
            return None
        block = best.block.moved(best.shift)
        self.paper.boxes.append(block.box.grown(0.5))
        for ink in best.lines:
            self.paper.lines += [piece for line in ink.lines for piece in pairwise(line)]
            self.paper.tips.append(ink.lines[0][0])
        return Ink("mark", tuple(pointing.mark.labels), parts=[block, *best.lines])

    def _rays(self, tips: list[Tip], square: bool) -> list[tuple[float, Tip, complex, complex]]:
        """Leaders that end clear of the view, shortest first: a cost, the tip, the way, the end."""
        rays, far = [], abs(self.view.size) + 2
        ends = Box.around(tip.point for tip in tips)
        for tip in tips[:: len(tips) // _MOST_TIPS + 1]:
            crowding = 25.0 * sum(abs(tip.point - other) < 4 for other in self.paper.tips)
            if tips[0].outwards and abs(tips[0].outwards - tips[-1].outwards) < 1e-6:
                crowding += 2 * min(
                    abs(tip.point - ends.centre), 10
                )  # Near a corner it is ambiguous.
            ways = [way for way in _SLANTS if _suits(tip, way)]
            for way in [*ways, tip.outwards] if square else ways:
                cut = self.view.grown(0.5).cuts(tip.point, tip.point + far * way)
                inside = far * cut[1] if cut else 0.0
                cost = 1.5 * inside + crowding - 12 * (square and way == tip.outwards)
                rays += [(cost + t, tip, way, tip.point + (inside + t) * way) for t in _TIERS]
        return sorted(rays, key=lambda ray: ray[0])

    def _leaders(self, mark: Mark, tips: list[list[Tip]]) -> _Option | None:
        lone = len(tips) == len(mark.letters) == 1 and not mark.frames and tips[0][0].outwards
        if mark.target or lone:
            ink = (
                blocks.target_circle(mark.frames[0]) if mark.target else blocks.flag(*mark.letters)
            )
            block = blocks.LeaderBlock(ink, 0j, 0j)
        else:
            block = blocks.stack(mark.frames, mark.letters)
        box, best = block.ink.box, None
        for cost, tip, way, elbow in self._rays(tips[0], bool(lone)):
            if best is not None and cost >= best.cost:
                break
            if mark.target or lone:
                shift = elbow + way * box.size.real / 2
            elif way.real > 0:
                shift = elbow + _SHOULDER - block.left
            else:
                shift = elbow - _SHOULDER + (block.right.real - box.high.real) - block.right
            if not self.paper.has_room(box.moved(shift)):
                continue
            if mark.target:
                lines = [Ink("leader", lines=[[tip.point, elbow]])]
                lines.append(Ink("target", lines=_target_signs(mark, self.sight, tip.point)))
            elif lone:
                head = blocks.triangle(tip.point, tip.outwards)
                enters = (box.moved(shift).cuts(head[-1], shift) or (1.0,))[0]
                path = [tip.point, head[-1], head[-1] + enters * (shift - head[-1])]
                lines = [Ink("leader", lines=[path], fills=[head])]
            else:
                landing = shift + (block.left if way.real > 0 else block.right)
                lines = [_leader(tip, [elbow, landing])]
                others = [self._nearest(each, elbow, box.moved(shift)) for each in tips[1:]]
                if None in others:
                    continue
                lines += [_leader(other, [elbow]) for other in others if other]
                cost += sum(abs(other.point - elbow) for other in others if other) / len(tips)
            pieces = [p for ink in lines if ink.role == "leader" for p in pairwise(ink.lines[0])]
            if any(map(self.paper.blocks, pieces)):
                continue
            cost += sum(map(self.paper.toll, pieces))
            if best is None or cost < best.cost:
                best = _Option(cost, block.ink, shift, lines)
        return best

    def _nearest(self, tips: list[Tip], elbow: complex, own: Box) -> Tip | None:
        def cost(tip: Tip) -> float:
            reach = elbow - tip.point
            return abs(reach) + 100 * (not _suits(tip, reach / abs(reach)))

        free = (
            tip
            for tip in sorted(tips, key=cost)
            if not own.cuts(tip.point, elbow) and not self.paper.blocks((tip.point, elbow))
        )
        return next(free, None)

    def _dimension(self, mark: Mark, tips: list[list[Tip]]) -> _Option | None:
        options = self._dimensions(blocks.stack(mark.frames, mark.letters), tips)
        return min(options, key=lambda option: option.cost, default=None)

    def _dimensions(self, block: blocks.LeaderBlock, tips: list[list[Tip]]) -> Iterator[_Option]:
        box, along = block.ink.box, tips[0][0].outwards
        along *= math.copysign(1, _dot(tips[1][0].point - tips[0][0].point, along))

        def reach(of: Box, way: complex) -> float:
            return max(_dot(corner, way) for corner in of.corners)

        for side, tier in product((1j * along, -1j * along), _TIERS):
            level = reach(self.view, side) + tier + 2
            feet = [max((tip.point for tip in each), key=lambda p: _dot(p, side)) for each in tips]
            a, b = (foot + side * (level - _dot(foot, side)) for foot in feet)
            lane = Box.around((a, b)).grown(2)
            if self.paper.blocks((a, b)) or any(
                abs(_dot(q - p, side)) < 1e-6 and lane.cuts(p, q) for p, q in self.paper.lines
            ):
                continue
            inwards = along if abs(b - a) > 8 else -along
            heads = [_arrow(a, a + inwards), _arrow(b, b - inwards)]
            over = 0 if inwards == along else 5 * along
            stems = [(foot, end + 1.5 * side) for foot, end in zip(feet, (a, b), strict=True)]
            pieces = [piece for stem in stems for piece in self.paper.interrupted(*stem)]
            cost = sum(abs(q - p) for p, q in stems) / 2 + 20 * (len(pieces) - 2)
            cost += sum(map(self.paper.toll, [*stems, (a, b)]))
            depth, length = (reach(box.moved(-box.centre), way) for way in (side, along))
            fits = 2 * length + 2 < abs(b - a)
            spots = [
                (0, (a + b) / 2 + side * (depth + (0.5 if fits else 2)), (a - over, b + over)),
                (8, b + along * (length + 7), (a - over, b + 6 * along)),
                (8, a - along * (length + 7), (a - 6 * along, b + over)),
            ]
            for extra, centre, line in spots:
                shift = centre - box.centre
                if self.paper.has_room(box.moved(shift)) and not self.paper.blocks(line):
                    lines = [Ink("extension", lines=self._stem(stem)) for stem in stems]
                    lines.append(Ink("dimension", lines=[line], fills=[*heads]))
                    yield _Option(cost + extra, block.ink, shift, lines)
                    break

    def _stem(self, stem: Line) -> list[Sequence[complex]]:
        return [*self.paper.interrupted(*stem)] or [stem]


def place_marks(
    paper: Paper, sight: Sight, origin: complex, pointings: Sequence[Pointing]
) -> tuple[Ink, dict[str, str]]:
    """The marks of one view about its middle, and why some have no place, by label."""

    def order(pointing: Pointing) -> tuple[bool, float]:
        """Dimensions come first, the shortest innermost, and then marks with many leaders."""
        if pointing.as_dimension:
            first, second = (each[0] for each in pointing.tips)
            return False, abs(_dot(second.point - first.point, first.outwards))
        return True, -len(pointing.tips)

    queue, before = sorted(pointings, key=order), (paper.boxes, paper.lines, paper.tips)
    for _ in range(_ATTEMPTS):
        paper.boxes, paper.lines, paper.tips = [*before[0]], [*before[1]], [*before[2]]
        placer = _Placer(paper, sight, origin)
        found = [(pointing, placer.place(pointing)) for pointing in queue]
        shut_in = [pointing for pointing, mark in found if mark is None]
        if not shut_in:
            break
        queue = shut_in + [pointing for pointing, mark in found if mark is not None]
    ink = Ink("view", parts=[mark.moved(-origin) for _, mark in found if mark is not None])
    return ink, {label: NO_ROOM for pointing in shut_in for label in pointing.mark.labels}
