"""Tolerances with a purpose that no requirement states: a press fit, or a supplier's part."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from ....assembly.connections.sorting import TIGHT_KINDS
from ....assembly.definition import FaceRef, Station
from ....gps.annotations import Part, Size, Tolerance
from ....gps.controls import resolve
from ....gps.features import read_size
from ....gps.size_features import size_features
from ....gps.standards.fits import ToleranceClass
from ....study.rigid.spec import Instance, StudySpec
from ....study.roles import BOUGHT, FASTENER, MADE
from ...joining.bearings import has_bearing_size
from ...joining.names import names_bought, names_fastener, names_made

PRESSED = "on a press fit, its mate or another fixed fit"
SUPPLIED = "on a bought part"
SEAT = "the class of a bought part's seat"
_ROUND = ("cylinder", "cone", "sphere", "torus")


def _grips(fit: ToleranceClass | None) -> bool:
    """ISO 286's transition and interference classes, j to zc. The symmetric js is neither."""
    return fit is not None and fit.letters.lower() >= "j" and fit.letters.lower() != "js"


def _role(instance: Instance, roles: Mapping[str, str]) -> str:
    if instance.name in roles:
        return roles[instance.name]
    names = instance.part.name, instance.name
    if any(map(names_made, names)):
        return MADE
    if any(map(names_fastener, names)):
        return FASTENER
    return BOUGHT if any(map(names_bought, names)) or has_bearing_size(instance.part.mesh) else MADE


def _pairs(spec: StudySpec) -> Iterator[tuple[FaceRef, FaceRef, bool]]:
    """The faces that mate, at every station, and whether each pair is fixed."""
    stages: list[Station | StudySpec] = [*spec.stations, spec]
    for stage in stages:
        for contact in stage.contacts:
            yield contact.first, contact.second, contact.kind == "fixed"
        for connection in stage.joining.connections if stage.joining else ():
            is_tight = connection.kind in TIGHT_KINDS
            for contact in connection.contacts:
                yield contact.first, contact.second, is_tight or contact.kind == "fixed"
            for bore in connection.bores:
                yield bore.pin, bore.hole, is_tight or bore.kind in ("thread", "pressed")


class Purposes:
    """``roles`` are those that the study states, by instance. The others are guessed."""

    def __init__(
        self, spec: object, instances: Sequence[Instance], roles: Mapping[str, str]
    ) -> None:
        parts = {each.name: each.part for each in instances}
        kinds = {each.name: _role(each, roles) for each in instances}
        self._supplied = {parts[name] for name, role in kinds.items() if role in (BOUGHT, FASTENER)}
        self._gripping = {
            (part, face)
            for part in set(parts.values())
            for size in part.sizes
            if _grips(read_size(size).fit)
            for face in size.faces
        }
        self._fixed_to: dict[tuple[Part, int], set[str]] = defaultdict(set)
        self._seats: set[tuple[Part, int]] = set()
        for first, second, is_fixed in _pairs(spec) if isinstance(spec, StudySpec) else ():
            for own, other in ((first, second), (second, first)):
                if own.body not in parts or other.body not in parts:
                    continue
                face, mate = (parts[own.body], own.face), (parts[other.body], other.face)
                if is_fixed or mate in self._gripping:
                    self._fixed_to[face].add(other.body)
                if kinds[other.body] == BOUGHT:
                    self._seats.add(face)
        self._pressed = set(self._gripping)
        for part in set(parts.values()):
            self._pressed.update((part, face) for face in self._fixed_fits(part))

    def _partners(self, part: Part, faces: Sequence[int]) -> set[str]:
        return set().union(*(self._fixed_to.get((part, face), ()) for face in faces))

    def _fixed_fits(self, part: Part) -> Iterator[int]:
        """A round face that is fixed, or a width with both sides fixed to one other part."""
        for size in part.sizes if any(own is part for own, _ in self._fixed_to) else ():
            for feature in size_features(part, size):
                partners = [self._partners(part, side) for side in feature.sides]
                is_fit = feature.kind in (*_ROUND, "radius", "width")
                if is_fit and set.intersection(*partners):
                    yield from feature.faces
        for own, face in self._fixed_to:
            if own is part and part.mesh.faces[face].surface.kind in _ROUND:
                yield face

    def stays(self, part: Part, item: Size | Tolerance) -> str:
        """Why it stays as drawn, if it does. A press fit's location and tilt may move."""
        if part in self._supplied:
            return SUPPLIED
        pressed = [(part, face) in self._pressed for face in item.faces]
        if not any(pressed):
            return ""
        if isinstance(item, Tolerance):
            return PRESSED if resolve(part, item)[0].family == "form" else ""
        features = size_features(part, item)
        is_own = (
            each.kind != "distance" and all((part, face) in self._pressed for face in each.faces)
            for each in features
        )
        return PRESSED if any(is_own) else ""

    def is_seat(self, part: Part, item: Size | Tolerance) -> bool:
        """Whether it is a class that mates with a bought part, whose maker prescribes it."""
        is_class = isinstance(item, Size) and read_size(item).fit is not None
        return is_class and any((part, face) in self._seats for face in item.faces)
