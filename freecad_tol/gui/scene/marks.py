"""Frames with leaders, and load arrows: what keeps its size on the screen as the view changes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from FreeCAD import Vector
from pivy import coin

from ..preferences import frame_scale
from .anchors import Anchor, merit
from .frames import BROKEN, HEIGHT, NORMAL, SELECTED, Style, ToleranceFrame, paint_frame
from .layout import Box, LabelPlace, Request
from .nodes import Arrow, Leaders, Picture, Stroke, group, node, on_top, pixel_ratio
from .screen import Screen
from .sight import Obstacles

ARROW_HEAD = (0j, 11 + 3j, 11 - 3j)
DATUM_TRIANGLE = (6.5j, 11 + 0j, -6.5j)
PEDESTAL = (0j, 14 + 8j, 14 + 12j, 18 + 12j, 18 - 12j, 14 - 12j, 14 - 8j)
TARGET_CROSS = tuple(
    corner * 1j**turn * (1 + 1j) / 2**0.5
    for turn in range(4)
    for corner in (1 - 1j, 8 - 1j, 8 + 1j)
)
"""Heads in pixels, with the anchor at 0 and the leader along the real axis."""

_ELBOW_ROOM = 20
_SIGHT_LINES = 6
_FACES = 8
_LOAD_LENGTH = 64
_LOAD_COLOUR = "#e23b2e"


@dataclass(frozen=True)
class Note:
    """What a mark says, and what it points at. With no ``anchors`` it is broken."""

    frame: ToleranceFrame
    anchors: tuple[list[Anchor], ...] = ()
    """The choices on each face."""
    head: tuple[complex, ...] = ARROW_HEAD
    stack: tuple[str, ...] = ()
    """Notes with equal stacks share a leader, and are listed by ``rank``."""
    rank: int = 0
    span: Vector | None = None
    """From the first face to the second, for a width. It is drawn as a dimension."""
    offset: Vector | None = None
    """From ``origin`` to the middle of the frame, if the user has placed it."""
    lines: tuple[list[Vector], ...] = ()
    """Drawn on the model: the outline of a datum target."""
    arcs: tuple[list[Vector], ...] = ()
    """For an angle, at each choice of anchor: its apex, and then its dimension line."""
    arrow: Vector | None = None
    """A load's direction. The leader then starts from the arrow's tail."""

    @property
    def origin(self) -> Vector:
        """A point among the faces that no view changes."""
        return sum((choices[0].point for choices in self.anchors), Vector()) / len(self.anchors)


class Mark:
    """The Coin nodes of one note."""

    def __init__(self) -> None:
        self.note: Note | None = None
        self.owner: Any = None
        """The document object that it shows."""
        self.movable = False
        self.selected = False
        self.faulty = False
        self.box: Box | None = None
        """Where it is on the screen. None if it is not shown."""
        self.wording: tuple[ToleranceFrame, bool] | None = None
        """Its frame as its stack shows it, and whether it hangs from the one above."""
        self.picture = Picture()
        self.leaders = Leaders(pixel_ratio())
        self._painted: Any = None
        self._arrows = node(coin.SoSwitch, whichChild=coin.SO_SWITCH_NONE)
        self._arrow: Arrow | None = None
        self.arrow_heads = 1
        self.arrow_colour = _LOAD_COLOUR
        self.arrow_scale = 1.0
        pick_first = node(coin.SoPickStyle, style=coin.SoPickStyle.SHAPE_ON_TOP)
        self._switch = node(coin.SoSwitch, whichChild=0)
        self._switch.addChild(
            on_top(self.leaders.root, pick_first, self._arrows, self.picture.root)
        )
        self.root = group(self._switch)

    @property
    def style(self) -> Style:
        if self.selected:
            return SELECTED
        return BROKEN if self.faulty or (self.note and not self.note.anchors) else NORMAL

    def paint(self) -> None:
        assert self.wording is not None
        frame, hanging = self.wording
        wanted = (frame, self.style, pixel_ratio() * frame_scale(), hanging)
        if wanted != self._painted:
            self.picture.show(paint_frame(*wanted))
            self._painted = wanted

    def draw_arrow(self, tip: Vector, direction: Vector, length: float) -> None:
        if self._arrow is None:
            self._arrow = Arrow(self.arrow_heads)
            self._arrows.addChild(group(self._arrow.root))
        self._arrows.whichChild = 0
        self._arrow.draw(tip, direction, length, "#35c759" if self.selected else self.arrow_colour)

    def show(self, shown: bool, leaders: bool) -> None:
        """Only the first mark of a stack has ``leaders``."""
        self._switch.whichChild = 0 if shown else coin.SO_SWITCH_NONE
        if not shown:
            self.box = None
            return
        if not leaders:
            self.leaders.draw([], NORMAL.ink)
        if not (leaders and self.note and self.note.arrow is not None):
            self._arrows.whichChild = coin.SO_SWITCH_NONE

    def put(self, screen: Screen, corner: complex, depth: float) -> Box:
        self.picture.move(screen.unproject(corner, depth))
        self.box = Box(corner, corner + self.picture.size)
        return self.box


class Stack:
    """Marks that sit one under another on one leader."""

    def __init__(self, note: Note, obstacles: Obstacles) -> None:
        self.marks: list[Mark] = []
        self.obstacles = obstacles
        self.hidden: set[int] = set()
        """The ids of the chosen anchors that are out of sight."""
        self.note = note
        self.anchors: list[Anchor] = []
        self.reach: complex | None = None
        self.box: Box | None = None

    def anchored(self, screen: Screen, middle: complex, used: list[complex]) -> Stack:
        """A copy with the anchors that suit this view, away from the ``used`` pixels."""
        stack = Stack(self.note, self.obstacles)
        stack.marks = self.marks
        stack._choose_anchors(screen, middle, used)
        return stack

    @property
    def is_in_sight(self) -> bool:
        return id(self.anchors[0]) not in self.hidden

    def request(self, screen: Screen, middle: complex) -> Request:
        note, anchor = self.note, self.anchors[0]
        start, depth = screen.project(anchor.point)
        normal = screen.turned(anchor.normal)
        outwards = start - middle
        direction = complex(normal.x, normal.y) + 0.7 * outwards / (abs(outwards) or 1)
        half = None
        if note.span is not None:
            across = screen.project(anchor.point + note.span)[0] - start
            start += across / 2
            half = across / 2
            direction = _extension(screen, note.span, outwards or 1j)
        if note.arrow is not None:
            length = _LOAD_LENGTH * pixel_ratio() * screen.pixel_size(depth)
            length *= self.marks[0].arrow_scale
            # A pull is drawn from the face outwards, so that it is not buried in the part.
            pulls = note.arrow.dot(anchor.normal) > 0.01
            far = anchor.point + note.arrow * (length if pulls else -length)
            self.marks[0].draw_arrow(far if pulls else anchor.point, note.arrow, length)
            start, direction = screen.project(far)[0], screen.project(far)[0] - start
        sizes = [mark.picture.size for mark in self.marks]
        size = complex(max(each.real for each in sizes), sum(each.imag - 1 for each in sizes))
        elbow = None if self.reach is None else start + self.reach
        direction = direction / abs(direction) if direction else 1j
        first_row = (1.5 if note.frame.count > 1 else 0.5) * HEIGHT * pixel_ratio() * frame_scale()
        level = size.imag / 2 - first_row if len(sizes) > 1 or note.frame.count > 1 else 0
        return Request(start, direction, size, elbow, self._pin(screen), level, half)

    def _pin(self, screen: Screen) -> complex | None:
        offset = self.note.offset
        return None if offset is None else screen.project(self.note.origin + offset)[0]

    def move_to(self, screen: Screen, centre: complex) -> None:
        """Put its middle at a pixel, no nearer to the viewer than it was."""
        origin = self.note.origin
        depth = screen.project(origin + (self.note.offset or Vector()))[1]
        self.note = replace(self.note, offset=screen.unproject(centre, depth) - origin)

    def _choose_anchors(self, screen: Screen, middle: complex, used: list[complex]) -> None:
        span, pin, room = self.note.span, self._pin(screen), _ELBOW_ROOM * pixel_ratio()

        def worth(anchor: Anchor) -> float:
            pixel = screen.project(anchor.point)[0]
            crowding = sum(abs(pixel - other) < room for other in used)
            if pin is not None:
                near = -abs(pixel - pin) / screen.height
                return near if span is not None else near + 0.3 * merit(anchor, screen, middle)
            if span is None:
                return merit(anchor, screen, middle) - 0.2 * crowding
            # A dimension stands where the part's outline is furthest to one side.
            across = screen.project(anchor.point + span)[0] - pixel
            aside = abs(((pixel - middle) * across.conjugate()).imag) / (abs(across) or 1)
            return aside / screen.height - 0.02 * crowding

        def nearness(anchor: Anchor) -> float:
            return -screen.project(anchor.point)[1]

        def in_sight(choices: list[Anchor]) -> Anchor | None:
            """Of a hole, little but the rim can be seen."""
            rim = [a for a in choices if a.edges == 1 and screen.turned(a.normal).z > 0.1]
            rim = sorted(rim, key=nearness, reverse=True)[:_SIGHT_LINES]
            tried = (*choices[:_SIGHT_LINES], *sorted(rim, key=worth, reverse=True))
            return next((a for a in tried if not self.obstacles.hide(a, screen)), None)

        self.anchors, self.hidden = [], set()
        if span is not None:
            ranked = sorted(self.note.anchors[0], key=worth, reverse=True)
            clear = (a for a in ranked if a.edges and not self.obstacles.cover(a, screen))
            self.anchors = [next(clear, ranked[0])]
            return
        is_selected = any(mark.selected for mark in self.marks)
        faces = sorted(self.note.anchors, key=lambda choices: -worth(choices[0]))
        faces = [
            sorted(f, key=worth, reverse=True) for f in faces[: None if is_selected else _FACES]
        ]
        # Only one leader is drawn until it is selected, and a line of sight is slow to test.
        for ranked in sorted(faces, key=lambda ranked: -worth(ranked[0])):
            anchor = in_sight(ranked)
            self.anchors.append(anchor or ranked[0])
            if anchor is None:
                self.hidden.add(id(ranked[0]))
            elif not is_selected:
                break
        self.anchors.sort(key=lambda anchor: (id(anchor) in self.hidden, -worth(anchor)))

    def _shoulder(self, spot: LabelPlace) -> list[complex]:
        """From the elbow to the frame beside it, which may be shorter than others of the stack."""
        boxes = [mark.box for mark in self.marks if mark.box is not None]
        level = spot.landing.imag
        box = min(boxes, key=lambda box: max(box.low.imag - level, level - box.high.imag))
        side = box.low.real if spot.landing.real > spot.elbow.real else box.high.real
        return [spot.elbow, spot.bend or spot.elbow, complex(side, level)]

    def draw(self, screen: Screen, spot: LabelPlace) -> None:
        self.reach, self.box = spot.elbow - spot.anchor, spot.box
        depth = screen.project(self.anchors[0].point)[1]
        top = spot.box.high.imag
        for mark in self.marks:
            top -= mark.picture.size.imag - 1
            mark.put(screen, complex(spot.box.low.real, top), depth)

        def lift(pixels: Sequence[complex]) -> list[Vector]:
            return [screen.unproject(pixel, depth) for pixel in pixels]

        strokes = [Stroke(lift(self._shoulder(spot)), [])]
        strokes += [Stroke(line, []) for line in self.note.lines]
        selected = any(mark.selected for mark in self.marks)
        if self.note.arcs:
            points = self.note.arcs[self.note.anchors[0].index(self.anchors[0])]
            apex, *arc = (screen.project(point)[0] for point in points)
            strokes += [
                Stroke(lift([apex, end + (end - apex) / 10]), []) for end in (arc[0], arc[-1])
            ]
            for end, inner in ((arc[0], arc[2]), (arc[-1], arc[-3])):
                along = (inner - end) / (abs(inner - end) or 1) * pixel_ratio()
                strokes.append(
                    Stroke(lift([end, inner]), lift([end + c * along for c in ARROW_HEAD]))
                )
            strokes += [Stroke(lift(arc), []), Stroke(lift([spot.anchor, spot.elbow]), [])]
        elif self.note.arrow is not None:
            strokes.append(Stroke(lift([spot.anchor, spot.elbow]), []))
        elif self.note.span is not None:
            point = self.anchors[0].point
            ends = [screen.project(end)[0] for end in (point, point + self.note.span)]
            for line, head in _dimension(ends[0], ends[1], self.reach):
                strokes.append(Stroke(lift(line), lift(head)))
        else:
            for anchor in self.anchors[: None if selected else 1]:
                start = screen.project(anchor.point)[0]
                along = (spot.elbow - start) / (abs(spot.elbow - start) or 1) * pixel_ratio()
                if self.note.frame.target:
                    along = pixel_ratio()
                head = lift([start + corner * along for corner in self.note.head])
                strokes.append(Stroke(lift([start, spot.elbow]), head, id(anchor) in self.hidden))
        self.marks[0].leaders.draw(strokes, SELECTED.ink if selected else NORMAL.ink)


def _extension(screen: Screen, span: Vector, outwards: complex) -> complex:
    """The way that extension lines run on the screen: square to the span, along a main axis."""
    along, ways = screen.turned(span), []
    across = complex(along.x, along.y)
    for axis in (Vector(1, 0, 0), Vector(0, 1, 0), Vector(0, 0, 1)):
        seen = screen.turned(axis - span * (axis.dot(span) / (span.dot(span) or 1)))
        way = complex(seen.x, seen.y)
        if abs((way * across.conjugate()).imag) >= 0.3 * abs(across) and abs(way) > 0.3:
            ways += [way / abs(way), -way / abs(way)]
    return max(ways, key=lambda way: (way * outwards.conjugate()).real, default=outwards)


def _dimension(a: complex, b: complex, reach: complex) -> list[tuple[list[complex], list[complex]]]:
    """The lines and heads, in pixels, of a dimension that stands ``reach`` away from a and b."""
    along = (b - a) / (abs(b - a) or 1) * pixel_ratio()
    overshoot = 4 * pixel_ratio() * reach / (abs(reach) or 1)
    # The heads go outside when there is no room between.
    along *= 1 if abs(b - a) > 26 * pixel_ratio() else -1
    return [
        ([a, a + reach + overshoot], [a + reach + corner * along for corner in ARROW_HEAD]),
        ([b, b + reach + overshoot], [b + reach - corner * along for corner in ARROW_HEAD]),
        ([a + reach, b + reach], []),
    ]
