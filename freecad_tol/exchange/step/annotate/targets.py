"""Put a file's datum targets on the faces that they touch, as points, lines and discs."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ....errors import TolError
from ....geometry.arrays import Floats, across, unit
from ....geometry.surfaces import Cone, Cylinder, Freeform
from ....gps.annotations import Point, Target
from ..records import FaceOf, PmiDatum, PmiTarget
from .faces import Place, Solids, one_solid

_RING_POINTS = 6
_FEW_FACES = 20


def _point(values: Floats) -> Point:
    x, y, z = (round(float(value), 9) + 0.0 for value in values)
    return x, y, z


class _Fitter:
    """Fits one target to the faces that it may touch."""

    def __init__(self, solids: Solids, target: PmiTarget, faces: list[FaceOf]) -> None:
        self.solids, self.target, self.faces = solids, target, faces
        self.points = np.array(target.points)
        self.touched: set[FaceOf] = set()
        self.note = ""

    def _holds(self, face: FaceOf, points: Floats) -> list[bool]:
        if isinstance(self.solids.surface(face), Freeform):
            return [bool(self.target.faces)] * len(points)
        return self.solids.holds(face, points)

    def lands(self, *points: Floats, ends: Iterable[Floats] = ()) -> bool:
        """``ends`` must be on the part too, but may stop at the edge of another face."""
        every = np.array([*points, *ends])
        faces = self.faces
        if len(faces) > _FEW_FACES:
            faces = sorted(set(faces).intersection(self.solids.near(every)))
        held = {face: self._holds(face, every) for face in faces}
        under = [[face for face, on in held.items() if on[i]] for i in range(len(every))]
        if all(under):
            self.touched.update(*under[: len(points)])
        return all(under)

    def fit(self) -> list[Target]:
        target = self.target
        if target.shape == "unknown":
            raise TolError(f"The shape of target {target.name} cannot be read. Add it by hand.")
        found = {"line": self._line, "curve": self._line, "circular curve": self._ring}.get(
            target.shape, self._area if target.shape == "area" else self._disc
        )()
        if not found:
            raise TolError(f"Target {target.name} does not lie on the part. Add it by hand.")
        return found

    def _disc(self) -> list[Target]:
        diameter = self.target.diameter
        if self.target.shape == "rectangle":
            diameter = min(self.target.length, self.target.width or self.target.length)
            self.note = "a rectangle is taken as the largest disc within it"
        return [Target(_point(self.points[0]), diameter)] if self.lands(self.points[0]) else []

    def _line(self) -> list[Target]:
        """Systems differ on whether a line runs along z or x, and from its origin or about it."""
        start, choices = self.points[0], [self.points]
        if self.target.axis and self.target.across:
            z, x = (self.target.length * unit(v) for v in (self.target.axis, self.target.across))
            spans = ((0, 1), (-0.5, 0.5), (0, -1))
            choices = [start + np.outer(span, step) for span in spans for step in (z, x)]
        for first, last in choices:
            if self.lands(*np.linspace(first, last, 6)[1:-1], ends=(first, last)):
                return [Target(_point(first), end=_point(last) if any(last - first) else None)]
        return []

    def _ring(self) -> list[Target]:
        """A circle on a plane, or round a cone or a cylinder at the height of its origin."""
        origin, radius = self.points[0], self.target.diameter / 2
        choices = [(origin, unit(self.target.axis or (0, 0, 1)))]
        for surface in map(self.solids.surface, self.faces if self.target.faces else ()):
            if isinstance(surface, Cone | Cylinder):
                height = (origin - surface.origin) @ surface.axis
                choices.append((surface.origin + height * surface.axis, surface.axis))
        turns = 2 * np.pi * (np.arange(_RING_POINTS) + 0.25) / _RING_POINTS
        for centre, axis in choices:
            ring = centre + radius * np.column_stack([np.cos(turns), np.sin(turns)]) @ across(axis)
            if self.lands(*ring):
                self.note = f"a circular line is taken as {_RING_POINTS} points round it"
                return [Target(_point(point)) for point in ring]
        return []

    def _area(self) -> list[Target]:
        middle = self.points.mean(axis=0)
        if self.lands(middle, ends=self.points):
            spokes = self.points - middle
            directions = np.linalg.svd(spokes)[2][: min(2, len(spokes) - 1)]
            self.note = "an area is taken as a disc at its middle, as wide as the area"
            return [Target(_point(middle), float(np.ptp(spokes @ directions.T, axis=0).min()))]
        for face in self.faces if self.target.axis else ():
            if line := self._tangent(face, middle, unit(self.target.axis or ())):
                self.note = "a flat jaw is taken as the fixed line where it touches the cylinder"
                return line
        return []

    def _tangent(self, face: FaceOf, middle: Floats, normal: Floats) -> list[Target]:
        surface = self.solids.surface(face)
        if not isinstance(surface, Cylinder) or abs(normal @ surface.axis) > 1e-4:
            return []
        foot = surface.origin + ((middle - surface.origin) @ normal) * normal
        own, jaw = ((p - foot) @ surface.axis for p in (self.solids.outline(face), self.points))
        low, high = max(own.min(), jaw.min()), min(own.max(), jaw.max())
        first, last = foot + np.outer((low, high), surface.axis)
        touches = low < high and self.lands((first + last) / 2, ends=(first, last))
        return [Target(_point(first), end=_point(last))] if touches else []


def place_targets(solids: Solids, datum: PmiDatum) -> tuple[Place, tuple[Target, ...]]:
    """The faces of a datum that has targets, and the targets."""
    whole = [target for target in datum.targets if target.shape == "area" and not target.points]
    faces: set[FaceOf] = set()
    found: list[Target] = []
    notes: dict[str, list[str]] = {}
    if len(whole) == len(datum.targets):
        faces = solids.all_of([face for target in whole for face in target.faces])
        notes["an area that is a whole face is used as a datum feature"] = [t.name for t in whole]
    for target in () if faces else datum.targets:
        near = sorted(solids.all_of(target.faces or datum.faces))
        fitter = _Fitter(solids, target, near or solids.every_face())
        if target in whole:
            fitter.points = np.vstack([solids.outline(face) for face in near])
        found += fitter.fit()
        faces |= fitter.touched | solids.known(datum.faces)
        if fitter.note:
            notes.setdefault(fitter.note, []).append(target.name)
    said = [f"At {', '.join(names)}, {note}." for note, names in notes.items()]
    return Place(one_solid(faces), tuple(sorted(face for _, face in faces)), said), tuple(found)
