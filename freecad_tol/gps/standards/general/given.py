"""What a part's own annotations already say of its features. General tolerances give the rest."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from ....errors import TolError
from ....geometry.arrays import Floats, unit
from ...annotations import Part
from ...controls import Control, resolve
from ...features import Feature
from ...freedoms import TRANSLATIONS, Reference, common, span, split
from ...simultaneous import with_partners
from ...size_features import size_features


def _meet(feature: Feature, faces: Iterable[int]) -> bool:
    return not set(feature.faces).isdisjoint(faces)


class Given:
    """Answers whether the user's own annotations already control a feature.

    An annotation that cannot be resolved is taken to control everything about its faces.
    """

    def __init__(self, part: Part) -> None:
        self._part = part
        self._unread: set[int] = set()
        self.sizes: list[Feature] = []
        controls: list[Control] = []
        for size in part.sizes:
            try:
                self.sizes += size_features(part, size)
            except TolError:
                self._unread.update(size.faces)
        for tolerance in part.tolerances:
            try:
                controls += resolve(part, tolerance, complete=False)
            except TolError:
                self._unread.update(tolerance.faces)
        self.controls = list(with_partners(controls).values())

    def _on(self, feature: Feature) -> Iterator[Control]:
        return (control for control in self.controls if _meet(feature, control.faces))

    def size(self, feature: Feature) -> bool:
        """Whether a round feature has its diameter, a cone its angle, or a plane a width."""
        kinds = ("cone",) if feature.kind == "cone" else ("cylinder", "sphere", "radius", "width")
        shaping = ("surface_profile", "line_profile", *["total_runout"] * (feature.kind == "cone"))
        return (
            _meet(feature, self._unread)
            or any(each.kind in kinds and _meet(feature, each.faces) for each in self.sizes)
            or any(each.callout.characteristic in shaping for each in self._on(feature))
        )

    def form(self, plane: Feature) -> bool:
        """Whether a callout limits a plane's form, or the two-point size of a width does."""
        return self.size(plane) or any(self._on(plane))

    def orientation(self, plane: Feature) -> bool:
        """Whether a plane is held to a datum or to other features, or is one side of a width."""
        return (
            _meet(plane, self._unread)
            or any(each.kind == "width" and _meet(plane, each.faces) for each in self.sizes)
            or any(each.nesting[0] > 0 for each in self._on(plane))
        )

    def angle(self, plane: Feature, others: Iterable[Feature] | None = None) -> bool:
        """Whether a plane has an angle to one of ``others``, or to any plane."""
        angles = [each for each in self.sizes if each.kind == "angle" and _meet(plane, each.faces)]
        if others is None:
            return bool(angles)
        return any(_meet(other, each.faces) for other in others for each in angles)

    def loosest(self, feature: Feature) -> float:
        """The widest zone that the feature already has."""
        return max((control.callout.value for control in self._on(feature)), default=0.0)

    def spaced(self, plane: Feature) -> bool:
        """Whether a size or a callout bears on where a plane lies."""
        sized = (each for each in self.sizes if each.kind in ("width", "step"))
        return any(_meet(plane, each.faces) for each in sized) or not self.unlocated(plane).size

    def unlocated(self, feature: Feature) -> Floats:
        """``(3, k)``, the directions in which no callout, nor a distance to an axis, holds it."""
        felt = split(Reference.of(feature.mesh).feature_rows([feature]), TRANSLATIONS)[0][:3]
        held = [felt] * _meet(feature, self._unread)
        held += [self._held(control, feature) for control in self._on(feature)]
        for each in self.sizes:
            if each.kind == "distance" and _meet(feature, self._mover(each).faces):
                held.append(unit(each.gap)[:, None])
        known = span(felt.T @ np.hstack([np.zeros((3, 0)), *held]))
        return felt @ span(np.eye(felt.shape[1]) - known @ known.T)

    def _held(self, control: Control, feature: Feature) -> Floats:
        """``(3, k)``, the directions in which a control locates a feature."""
        slides = control.family == "runout" and feature.kind == "plane"
        if control.family in ("form", "orientation") or control.callout.composite or slides:
            return np.zeros((3, 0))
        ways = [
            way[:, None] for own, way in control.directions.items() if _meet(feature, own.faces)
        ]
        if is_pattern(control):  # One feature cannot be moved without the others.
            return ways[0] if ways else np.eye(3)
        free = common(control.free, TRANSLATIONS)[:3]
        if ways:
            return ways[0][:, : int(np.linalg.norm(ways[0].T @ free) < 1e-3)]
        return span(np.eye(3) - free @ free.T)

    def _mover(self, distance: Feature) -> Feature:
        """The end of a distance that follows it: not a datum, nor one that a callout holds."""
        way = unit(distance.gap)

        def readiness(member: Feature) -> tuple[bool, str]:
            held = any(np.abs(way @ self._held(c, member)).sum() > 1e-3 for c in self._on(member))
            letters = [datum.letter for datum in self._part.datums if _meet(member, datum.faces)]
            return not held, min(letters, default="~")

        return max(distance.members[::-1], key=readiness)


def is_pattern(control: Control) -> bool:
    """Whether a zone holds features to one another that one size could not move together."""
    features = list(dict.fromkeys(feature for _, feature in control.gauged))
    if not control.combined or len(features) == 1:
        return False
    first = features[0]
    return not all(
        each.kind == "plane"
        and each.normals[0] @ first.normals[0] > 1 - 1e-9
        and abs((each.centre - first.centre) @ first.normals[0]) < 1e-4
        for each in features
    )
