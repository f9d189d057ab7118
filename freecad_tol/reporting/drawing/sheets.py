"""Lays out a whole sheet: a new one with views of our choice, or one whose views are given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...errors import TolError
from . import blocks
from .choosing import choose_views, share_out
from .ink import TEXT, Box, Ink
from .marks import Mark
from .placing import Paper, place_marks
from .sight import Sight

SIZES = {"A4": 297 + 210j, "A3": 420 + 297j, "A2": 594 + 420j, "A1": 841 + 594j, "A0": 1189 + 841j}
MARGIN = 10.0

_SCALES = [step * 10.0**power for power in range(2, -5, -1) for step in (5, 2, 1)]
_BETWEEN = 8.0
_MOST_LISTED = 6


@dataclass(frozen=True)
class Placed:
    """Ink about the point ``at`` of the sheet, whose origin is its lower left corner."""

    at: complex
    ink: Ink


@dataclass(frozen=True)
class DrawingSheet:
    views: dict[str, Placed]
    notes: Placed
    skipped: dict[str, str]
    size: str = ""
    scale: float = 1.0


def _notes(paragraphs: Sequence[str], skipped: Mapping[str, str]) -> Ink:
    """A sheet that lacks an annotation says so itself."""
    if not skipped:
        return blocks.notes(paragraphs)
    names = [name[:60] for name in skipped][:_MOST_LISTED]
    more = f" and {len(skipped) - len(names)} more" if len(skipped) > len(names) else ""
    return blocks.notes([*paragraphs, f"INCOMPLETE. Not shown in full: {'; '.join(names)}{more}."])


def _ratio(scale: float) -> str:
    return f"Scale {scale:g}:1." if scale >= 1 else f"Scale 1:{1 / scale:g}."


def _free_spot(paper: Paper, box: Box, from_top: bool) -> complex | None:
    """The shift that puts a box in the first free place from the top left or the lower right."""
    assert paper.bounds is not None
    slack = paper.bounds.size - box.size
    for y in range(0, int(slack.imag // 1) + 1, 4):
        for x in range(0, int(slack.real // 1) + 1, 4):
            corner = complex(x, slack.imag - y) if from_top else complex(slack.real - x, y)
            shift = paper.bounds.low + corner - box.low
            if paper.has_room(box.moved(shift).grown(-1e-6)):
                return shift
    return None


def _packed(size: complex, boxes: Mapping[str, Box], notes: Box) -> list[complex] | None:
    """The shifts of the notes and of each box, if all fit. The boxes are centred as a whole."""
    paper = Paper(Box(0j, size).grown(-MARGIN))
    shifts: list[complex] = []
    for box in (notes, *boxes.values()):
        if (shift := _free_spot(paper, box, from_top=bool(shifts))) is None:
            return None
        paper.boxes.append(box.moved(shift).grown(_BETWEEN))
        shifts.append(shift)
    corner, *views = paper.boxes
    slack = size / 2 - Box.around(end for box in views for end in box.corners).centre
    for move in (slack, slack.real + 0.5j * slack.imag, slack.real, 0):
        if not any(box.moved(move).grown(-_BETWEEN).overlaps(corner) for box in views):
            break
    return [shifts[0], *(shift + move for shift in shifts[1:])]


def new_sheet(
    marks: Sequence[Mark],
    sights: Mapping[str, Sight],
    paragraphs: Sequence[str],
    refused: Mapping[str, str],
) -> DrawingSheet:
    """``sights`` are the standard views at scale 1, by caption. Takes the smallest sheet."""
    captions = [list(sights)[view] for view in choose_views(marks, list(sights.values()))]
    chosen = [sights[caption] for caption in captions]
    extent = max(max(sight.box.size.real, sight.box.size.imag) for sight in chosen)
    room = min(115 + 5 * len(marks), 280)
    scales = [scale for scale in _SCALES if scale * extent <= room] or _SCALES[-1:]
    for scale in scales[:3]:
        for sight in chosen:
            sight.scale = scale
        shares, hidden = share_out(marks, chosen)
        skipped, inks, boxes = {**refused, **hidden}, {}, {}
        for caption, sight, share in zip(captions, chosen, shares, strict=True):
            ink, crowded = place_marks(Paper(views=[sight.box]), sight, 0j, share)
            skipped.update(crowded)
            under = min(ink.box.low.imag, sight.box.low.imag) - 6
            ink.texts.append((1j * under, caption, TEXT, "middle"))
            inks[caption], boxes[caption] = ink, Box.around(ink.box.corners + sight.box.corners)
        notes = _notes(
            [*paragraphs, f"{_ratio(scale)} Views are named by the part's axes."], skipped
        )
        for name, size in SIZES.items():
            if shifts := _packed(size, boxes, notes.box):
                views = {c: Placed(at, inks[c]) for c, at in zip(inks, shifts[1:], strict=True)}
                return DrawingSheet(views, Placed(shifts[0], notes), skipped, name, scale)
    raise TolError(
        "The annotations do not fit on an A0 sheet. Make pages with views of your own, and give "
        "each as page."
    )


def given_sheet(
    marks: Sequence[Mark],
    sights: Mapping[str, tuple[Sight, complex]],
    paper: Paper,
    paragraphs: Sequence[str],
    refused: Mapping[str, str],
) -> DrawingSheet:
    """``sights`` holds each view with its middle on the sheet, by name."""
    paper.views += [sight.box.moved(at) for sight, at in sights.values()]
    shares, hidden = share_out(marks, [sight for sight, _ in sights.values()])
    skipped, views = {**refused, **hidden}, {}
    for (name, (sight, at)), share in zip(sights.items(), shares, strict=True):
        ink, crowded = place_marks(paper, sight, at, share)
        skipped.update(crowded)
        if ink.parts:
            views[name] = Placed(at, ink)
    if len(scales := {sight.scale for sight, _ in sights.values()}) == 1:
        paragraphs = [*paragraphs, _ratio(*scales)]
    brief = [f"INCOMPLETE: {len(skipped)} not shown."] if skipped else []
    for notes in (_notes(paragraphs, skipped), blocks.notes([*paragraphs, *brief])):
        if (shift := _free_spot(paper, notes.box, from_top=False)) is not None:
            return DrawingSheet(views, Placed(shift, notes), skipped)
    raise TolError(
        "The page has no room for the note of the standard and the general tolerances. Move its "
        "views, or use a larger sheet."
    )
