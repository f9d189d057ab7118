"""Gathers a part's annotations into marks: what is written together, and what it points at."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...geometry.arrays import Floats
from ...geometry.surfaces import Cylinder, Sphere
from ...gps.annotations import Part, Target
from ...gps.controls import toleranced_features
from ...gps.features import Feature, located_features
from ...gps.notation.callouts import parse_callout
from ...gps.notation.characteristics import CHARACTERISTICS
from ...gps.notation.scanner import plain_number
from ...gps.size_features import describe_size, size_features
from .frames import ToleranceFrame, callout_frame

Faces = tuple[int, ...]

_HEADINGS = {
    "width": "Between faces",
    "step": "Between faces",
    "distance": "Between features",
    "rim": "Where faces meet",
}
_MEASURED = ("width", "step", "distance")


@dataclass
class Mark:
    places: tuple[Faces, ...]
    """A leader goes to one face of each."""
    labels: list[str] = field(default_factory=list)
    frames: list[ToleranceFrame] = field(default_factory=list)
    letters: list[str] = field(default_factory=list)
    any_place: bool = False
    """One leader is enough, since the places are all the features of their size."""
    spans: tuple[Feature, ...] = ()
    """The lengths between each two places. One of them is drawn as a dimension."""
    heading: str = ""
    """Says how its places belong together, where no dimension does."""
    target: Target | None = None
    normal: Floats | None = None
    """Of the face, at the target."""


def words(text: str) -> ToleranceFrame:
    return ToleranceFrame(((text,),), boxed=False)


def _is_whole_pattern(part: Part, features: Sequence[Feature]) -> bool:
    first = features[0].surface
    if not isinstance(first, Cylinder | Sphere) or len(features[0].sides) > 1:
        return False
    alike = {
        number
        for number, face in enumerate(part.mesh.faces)
        if isinstance(face.surface, Cylinder | Sphere)
        and (face.surface.kind, face.surface.convex) == (first.kind, first.convex)
        and abs(face.surface.radius - first.radius) < 1e-4
    }
    return alike == {face for feature in features for face in feature.faces}


class _Marks:
    """A frame under a size applies to the axis or the median plane, so surfaces are kept apart."""

    def __init__(self, part: Part) -> None:
        self.part = part
        self.found: dict[tuple[frozenset[int], frozenset[str], bool], Mark] = {}

    def on(self, label: str, features: Sequence[Feature], of_size: bool) -> Mark:
        kinds = frozenset(feature.kind for feature in features)
        faces = frozenset(face for feature in features for face in feature.faces)
        key = faces, kinds, of_size and kinds != {"plane"}
        if key not in self.found:
            mark = Mark(tuple(side for feature in features for side in feature.sides))
            mark.any_place = _is_whole_pattern(self.part, features)
            if len(kinds) == 1:
                mark.heading = _HEADINGS.get(features[0].kind, "")
                mark.spans = tuple(features) if features[0].kind in _MEASURED else ()
            self.found[key] = mark
        mark = self.found[key]
        mark.labels.append(label)
        return mark


def _start(mark: Mark, features: Sequence[Feature], of_size: bool) -> None:
    """Head a mark with its count, and with the size in brackets if it needs one and has none."""
    if mark.frames:
        return
    text = f"{len(features)}× " if len(features) > 1 else ""
    signs = {"cylinder": "⌀", "sphere": "S⌀", "width": ""}
    if of_size and all(feature.kind in signs for feature in features):
        sizes = {f"({signs[f.kind]}{plain_number(round(f.size, 4))})" for f in features}
        text += sizes.pop() if len(sizes) == 1 else ""
    if text:
        mark.frames.append(words(text.strip()))


def _normal_at(part: Part, faces: Faces, point: Floats) -> Floats:
    found = [part.mesh.faces[face].locate(point) for face in faces]
    nearest = min(found, key=lambda at: float(np.linalg.norm(at.foot - point) + at.outside[0]))
    return np.asarray(nearest.normals[0])


def marks_of(part: Part) -> list[Mark]:
    """``part`` must have passed its checks."""
    marks, targets = _Marks(part), []
    for size in part.sizes:
        mark = marks.on(size.label, size_features(part, size), True)
        mark.frames.append(words(describe_size(part, size)))
    for tolerance in part.tolerances:
        callout = parse_callout(tolerance.text)
        features = toleranced_features(part, tolerance, callout)
        of_size = bool(callout.shape or callout.derived or callout.modifier) or (
            CHARACTERISTICS[callout.characteristic].family in ("location", "orientation")
        )
        mark = marks.on(tolerance.label, features, of_size)
        _start(mark, features, of_size)
        mark.frames.append(callout_frame(callout))
    for datum in part.datums:
        features = located_features(part.mesh, datum.faces)
        mark = marks.on(datum.label, features, True)
        _start(mark, features, True)
        mark.letters.append(datum.letter)
        for number, target in enumerate(datum.targets, 1):
            name = f"{datum.letter}{number}"
            area = f"⌀{plain_number(round(target.diameter, 4))}" if target.diameter else ""
            frame = ToleranceFrame(((area,), (name,)), target=True)
            normal = _normal_at(part, datum.faces, np.array([target.point]))
            label = f"{datum.label}, target {name}"
            targets.append(Mark((datum.faces,), [label], [frame], target=target, normal=normal))
    return [*marks.found.values(), *targets]
