"""All the frames of a document: which of them there is room for, and where each goes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from .frames import ToleranceFrame
from .layout import Box, LabelPlace, arrange
from .marks import DATUM_TRIANGLE, Mark, Stack
from .nodes import pixel_ratio
from .screen import Screen
from .sight import Obstacles

_PIXELS_A_STACK = 30_000
_LEAST_ROOM = 30
"""Stacks. A view that is larger than they need has room for more."""
_TRIES = 4
"""For each place, how many stacks are tested for being in sight."""
_LISTED_BROKEN = 15


class FrameLayer:
    """Shows as many stacks as can be read at once, so a turn costs the same for any number."""

    def __init__(self, marks: Sequence[Mark], obstacles: Obstacles) -> None:
        self.obstacles = obstacles
        self.marks = [mark for mark in marks if mark.note is not None]
        self.broken: list[Mark] = []
        self.shown: list[Stack] | None = None
        """None until they have been arranged."""
        stacks: dict[Any, Stack] = {}
        noted = [(mark, mark.note) for mark in marks if mark.note is not None]
        for mark, note in sorted(noted, key=lambda pair: pair[1].rank):
            frame, hanging = note.frame, False
            if note.anchors:
                place = None if note.offset is None else tuple(note.offset)
                key = (note.stack, place) if note.stack else id(mark)
                stack = stacks.setdefault(key, Stack(note, obstacles))
                if stack.marks and stack.note.frame.states_count(frame.count):
                    frame = replace(frame, count=1)
                hanging = bool(stack.marks) and note.head == DATUM_TRIANGLE
                stack.marks.append(mark)
            else:
                self.broken.append(mark)
            mark.wording = frame, hanging
            if mark.box is not None:  # What is on the screen need not wait for its new place.
                mark.paint()
        self.broken = sorted(self.broken, key=lambda m: not m.selected)[:_LISTED_BROKEN]
        self.stacks = list(stacks.values())

    @property
    def left_out(self) -> int:
        """How many frames there is no room for."""
        shown = sum(len(stack.marks) for stack in self.shown or ())
        return len(self.marks) - len(self.broken) - shown

    def is_crowded(self, screen: Screen) -> bool:
        return len(self.stacks) > _room(screen)

    def at(self, pixel: complex) -> tuple[Stack, Mark] | None:
        """The frame at a pixel, if it is one that the user may move."""
        for stack in self.shown or ():
            for mark in stack.marks:
                if mark.movable and mark.box and mark.box.holds(pixel):
                    return stack, mark
        return None

    def follow(self, screen: Screen, taken: Sequence[Box]) -> None:
        """Each frame keeps its leader, so nothing jumps as the view turns."""
        stacks, (models, middle) = self.shown or [], self._outline(screen)
        requests = [stack.request(screen, middle) for stack in stacks]
        boxes = [*taken, *self._list_broken(screen)]
        for index, spot in arrange(requests, _view(screen), models, boxes, pixel_ratio()):
            stacks[index].draw(screen, spot)

    def rearrange(self, screen: Screen, taken: Sequence[Box]) -> Iterator[None]:
        """Choose frames, anchors and places anew, in small steps. They show after the last."""
        models, middle = self._outline(screen)
        stacks: list[Stack] = []
        yield from self._choose(screen, middle, stacks)
        requests = []
        for stack in stacks:
            for mark in stack.marks:
                mark.paint()
            requests.append(stack.request(screen, middle))
            yield
        boxes = [*taken, *self._list_broken(screen)]
        spots: dict[int, LabelPlace] = {}
        for index, spot in arrange(requests, _view(screen), models, boxes, pixel_ratio()):
            spots[index] = spot
            yield
        shown = {*self.broken, *(mark for stack in stacks for mark in stack.marks)}
        leading = {stack.marks[0] for stack in stacks}
        for mark in self.marks:
            mark.show(mark in shown, leaders=mark in leading)
        for index, stack in enumerate(stacks):
            stack.draw(screen, spots[index])
        self.shown = stacks

    def _choose(self, screen: Screen, middle: complex, chosen: list[Stack]) -> Iterator[None]:
        """All, if there is room. Otherwise the urgent, and then the nearest that are in sight."""
        room = _room(screen)
        stacks = _by_precedence(self.stacks, screen) if self.is_crowded(screen) else self.stacks
        used: list[complex] = []
        for each in stacks[: _TRIES * room]:
            stack = each.anchored(screen, middle, used)
            if len(stacks) <= room or _urgency(stack) or stack.is_in_sight:
                chosen.append(stack)
                used.append(screen.project(stack.anchors[0].point)[0])
            if len(chosen) == room:
                return
            yield

    def _outline(self, screen: Screen) -> tuple[list[Box], complex]:
        """Boxes that cover the model on the screen, and its middle."""
        models = [
            Box.around(screen.project(p)[0] for p in corners) for corners in self.obstacles.boxes
        ]
        ends = [end for box in models or [_view(screen)] for end in (box.low, box.high)]
        return models, Box.around(ends).centre

    def _list_broken(self, screen: Screen) -> list[Box]:
        scale, boxes = pixel_ratio(), []
        top = screen.height - 10 * scale
        for mark in self.broken:
            mark.paint()
            top -= mark.picture.size.imag + 3 * scale
            boxes.append(mark.put(screen, complex(10 * scale, top), screen.focal_distance))
        return boxes


class Notice:
    """A line at the foot of the view."""

    def __init__(self) -> None:
        self._mark = Mark()
        self._scene: Any = None

    def show(self, view: Any, screen: Screen, text: str) -> None:
        mark, scene = self._mark, view.getSceneGraph()
        if scene.findChild(mark.root) < 0:
            self.hide()
            scene.addChild(mark.root)
            self._scene = scene
        mark.wording = ToleranceFrame(((text,),), boxed=False), False
        mark.paint()
        corner = complex((screen.width - mark.picture.size.real) / 2, 8 * pixel_ratio())
        mark.put(screen, corner, screen.focal_distance)

    def hide(self) -> None:
        if self._scene is not None:
            self._scene.removeChild(self._mark.root)
            self._scene = None


def _room(screen: Screen) -> int:
    area = screen.width * screen.height / pixel_ratio() ** 2
    return max(_LEAST_ROOM, int(area / _PIXELS_A_STACK))


def _view(screen: Screen) -> Box:
    return Box(0j, complex(screen.width, screen.height))


def _urgency(stack: Stack) -> int:
    """Above zero if it is to be shown even when its face cannot be seen."""
    if any(mark.selected for mark in stack.marks):
        return 3
    if any(mark.faulty for mark in stack.marks):
        return 2
    return int(stack.note.offset is not None or stack.note.arrow is not None)


def _by_precedence(stacks: list[Stack], screen: Screen) -> list[Stack]:
    """Those that are selected, faulty or on the screen: the urgent first, then the near."""
    ranked: list[tuple[int, float, int, Stack]] = []
    view = _view(screen)
    for stack in stacks:
        spots = [screen.project(a.point) for a in stack.note.anchors[0][::4]]
        if _urgency(stack) > 1 or any(view.holds(pixel) for pixel, _ in spots):
            depth = sum(depth for _, depth in spots) / len(spots)
            ranked.append((-_urgency(stack), depth, len(ranked), stack))
    return [stack for *_, stack in sorted(ranked)]
