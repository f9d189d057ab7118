"""Chooses the views that show a part's marks, and gives each mark to one of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count, product

import numpy as np

from ...geometry.arrays import Floats, unit
from ...gps.features import Feature
from .marks import Faces, Mark, words
from .sight import Sight, Tip

HIDDEN = "No view on the page shows {}. Add a view that does, and make the drawing again."

_SQUARE = ((0, -1, 0), (0, 0, 1), (1, 0, 0), (0, 0, -1), (0, 1, 0), (-1, 0, 0))
_OBLIQUE = tuple((x, y, z) for z, y, x in product((1, -1), (-1, 1), (1, -1)))
_WORTH_A_VIEW = 0.45
_MOST_VIEWS = 8


@dataclass(frozen=True)
class Pointing:
    """A mark in one view, with the choice of ends for each leader or side of a dimension."""

    mark: Mark
    tips: tuple[list[Tip], ...]
    as_dimension: bool = False


def standard_views() -> dict[str, Floats]:
    """The axes of six square and eight isometric views, by their captions."""
    views = {}
    for direction in (*_SQUARE, *_OBLIQUE):
        towards = unit(np.array(direction, float))
        right = unit(np.cross((0, 0, 1), towards)) if any(direction[:2]) else np.eye(3)[0]
        names = (f"{'−+'[d > 0]}{name}" for d, name in zip(direction, "XYZ", strict=True) if d)
        views[f"From {' '.join(names)}"] = np.array([right, np.cross(towards, right), towards])
    return views


def _tips(sight: Sight, place: Faces) -> list[Tip]:
    tips = [tip for face in place for tip in sight.tips(face)]
    best = max((tip.merit for tip in tips), default=0)
    return [tip for tip in tips if tip.merit == best]


def _target_tips(sight: Sight, mark: Mark) -> list[Tip]:
    assert mark.target is not None
    point, normal = np.array([mark.target.point]), np.array([mark.normal])
    if not sight.faces_viewer(point, normal)[0]:
        return []
    return [Tip(sight.project(point[0]), merit=float(normal[0] @ sight.axes[2]))]


def _feet(span: Feature, sight: Sight, tips: list[list[Tip]]) -> tuple[list[Tip], ...]:
    """Where the extension lines of a length may start, if the view shows it true and whole."""
    if not all(each and each[0].outwards for each in tips):
        return ()
    x, y, z = sight.axes @ unit(span.gap)
    if abs(z) > 1e-3:
        return ()
    return tuple(
        each if member.kind == "plane" else [Tip(sight.project(member.centre), complex(x, y))]
        for member, each in zip(span.members, tips, strict=True)
    )


def _pointing(mark: Mark, sight: Sight) -> tuple[float, Pointing]:
    """How well a view shows a mark, from 0 to 1, and how."""
    tips = [_target_tips(sight, mark)] if mark.target else [_tips(sight, p) for p in mark.places]
    for number, span in enumerate(mark.spans):
        if feet := _feet(span, sight, tips[2 * number : 2 * number + 2]):
            return 1.0, Pointing(mark, feet, True)
    if mark.any_place:
        tips = [[tip for each in tips for tip in each]]
    merit = sum(each[0].merit for each in tips if each) / len(tips)
    return merit * (0.5 if mark.spans else 1), Pointing(mark, tuple(tips))


def choose_views(marks: Sequence[Mark], sights: Sequence[Sight]) -> list[int]:
    """Few of the standard views that show all they can, and always an isometric one."""
    merits = np.array([[_pointing(mark, sight)[0] for mark in marks] for sight in sights])
    places = [place for mark in marks if not mark.any_place for place in mark.places]
    seen = np.array([[bool(_tips(sight, place)) for place in places] for sight in sights], float)
    worth = np.hstack([merits, merits > 0, seen.reshape(len(sights), -1)])
    chosen: list[int] = []
    reached = np.zeros(worth.shape[1])

    def take(views: range, least: float) -> bool:
        gains = np.maximum(worth[views] - reached, 0).sum(axis=1).round(6)
        if gains.max() < least or len(chosen) >= _MOST_VIEWS:
            return False
        chosen.append(views[int(gains.argmax())])
        np.maximum(reached, worth[chosen[-1]], out=reached)
        return True

    square, oblique = range(len(_SQUARE)), range(len(_SQUARE), len(sights))
    while take(square, _WORTH_A_VIEW):
        pass
    take(oblique, 0)
    while take(oblique, 1):
        pass
    return sorted(chosen)


def share_out(
    marks: Sequence[Mark], sights: Sequence[Sight]
) -> tuple[list[list[Pointing]], dict[str, str]]:
    """The marks of each view, and why some annotations are in none, by label.

    Faces that a mark's own view hides are named by a small letter, in a view that shows them.
    """
    shares: list[list[Pointing]] = [[] for _ in sights]
    skipped: dict[str, str] = {}
    tags = (chr(ord("a") + n % 26) * (1 + n // 26) for n in count())

    def best(mark: Mark) -> tuple[int, Pointing] | None:
        options = [(*_pointing(mark, sight), view) for view, sight in enumerate(sights)]
        options = [each for each in options if each[0]]
        if not options:
            return None
        _, pointing, view = max(options, key=lambda o: o[0] - 0.004 * len(shares[o[2]]))
        return view, pointing

    for mark in marks:
        if (found := best(mark)) is None:
            what = "its place" if mark.target else "its faces"
            skipped.update(dict.fromkeys(mark.labels, HIDDEN.format(what)))
            continue
        view, pointing = found
        if pointing.as_dimension or mark.any_place:
            shares[view].append(pointing)
            continue
        hidden = [p for p, tips in zip(mark.places, pointing.tips, strict=True) if not tips]
        if any(not any(_tips(sight, place) for sight in sights) for place in hidden):
            skipped.update(dict.fromkeys(mark.labels, HIDDEN.format("some of its faces")))
            continue
        heading = mark.heading
        if hidden:
            tag = next(tags)
            heading = f"{heading}, with {tag}" if heading else f"With faces {tag}"
            while hidden and (other := best(Mark(tuple(hidden), mark.labels, [words(tag)]))):
                tips = other[1].tips
                shares[other[0]].append(replace(other[1], tips=tuple(filter(None, tips))))
                hidden = [place for place, each in zip(hidden, tips, strict=True) if not each]
        if heading:
            mark = replace(mark, frames=[words(heading), *mark.frames])
        shares[view].append(Pointing(mark, tuple(filter(None, pointing.tips))))
    return shares, skipped
