"""The faces on which a generator works, their coordinates, and the modes that it returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import ConvexHull

from ...errors import TolError
from ...geometry.arrays import Floats, Ints, across, dot, unit
from ...gps.annotations import Part
from ...gps.features import SAME_LENGTH, Feature, parallel, surface_features
from ..bases import settling

ROUND = ("cylinder", "cone")


class Unsuited(TolError):
    """A generator cannot work here. The message goes on from the generator's name."""


@dataclass(frozen=True, eq=False)
class ModeBasis:
    """Named ``shapes`` ``(n, k)``, whose weights are independent and normal."""

    names: list[str]
    shapes: Floats
    sigmas: Floats
    means: Floats | float = 0.0


def numbered(name: str, shapes: Floats, sigmas: Floats | None = None) -> ModeBasis:
    """A basis of ``shapes`` times ``sigmas``, with each shape rescaled to a peak of +1."""
    count = shapes.shape[1]
    peaks = shapes[np.abs(shapes).argmax(axis=0), np.arange(count)]
    sizes = np.abs(peaks) * (1.0 if sigmas is None else sigmas)
    names = [f"{name} {index + 1}" for index in range(count)]
    return ModeBasis(names, shapes / np.where(peaks == 0, 1, peaks), sizes)


def features_of(part: Part, faces: Sequence[int], label: str) -> list[Feature]:
    """The surfaces that ``faces`` lie on, with both halves of a split hole."""
    if len(faces) == 0 or not all(0 <= face < len(part.mesh.faces) for face in faces):
        raise TolError(f"{label}: select one or more faces of {part.name}.")
    return surface_features(part.mesh, faces, join_planes=False)


def united(features: Sequence[Feature]) -> Feature:
    """One feature for several: parallel planes, coaxial round faces, or else free-form."""
    first, kinds = features[0], {feature.kind for feature in features}
    if len(features) == 1:
        return first
    kind = "freeform"
    if kinds == {"plane"} and all(f.normals[0] @ first.normals[0] > 1 - 1e-9 for f in features):
        kind = "plane"
    elif kinds <= set(ROUND) and all(_coaxial(first, feature) for feature in features):
        kind = "cone" if "cone" in kinds else "cylinder"
    return Feature(first.mesh, kind, (tuple(face for f in features for face in f.faces),))


def _coaxial(first: Feature, second: Feature) -> bool:
    assert first.direction is not None and second.direction is not None
    miss = np.linalg.norm(np.cross(second.centre - first.centre, first.direction))
    return parallel(first.direction, second.direction) and bool(miss < 10 * SAME_LENGTH)


def _forwards(direction: Floats) -> Floats:
    """The sense of a line in which its largest component is positive."""
    return direction * np.sign(direction[np.argmax(np.round(np.abs(direction), 6))])


def spread_out(points: Floats, count: int) -> Ints:
    """Pick up to ``count`` of ``points`` ``(n, d)`` by farthest-point sampling, as indices."""
    chosen = [int(np.argmin(np.linalg.norm(points - points.mean(axis=0), axis=1).round(9)))]
    nearest = np.full(len(points), np.inf)
    while len(chosen) < count:
        offsets = points - points[chosen[-1]]
        np.minimum(nearest, dot(offsets, offsets), out=nearest)
        if nearest.max() < 1e-12:
            break
        chosen.append(int(np.argmax(nearest > nearest.max() * (1 - 1e-9))))
    return np.array(chosen)


@dataclass(frozen=True, eq=False)
class Patch:
    """A feature, and the ``n`` points of it at which modes are wanted."""

    feature: Feature
    points: Floats
    normals: Floats

    @classmethod
    def of(cls, feature: Feature) -> Patch:
        """At the feature's own vertices."""
        return cls(feature, feature.points, feature.normals)

    @cached_property
    def axes(self) -> Floats:
        """``(3, 3)`` rows: a plane's long side, short side and normal; a round face's axis first.

        On other faces they are the principal axes, longest first.
        """
        feature = self.feature
        if feature.kind in ROUND:
            assert feature.direction is not None
            axis = _forwards(feature.direction)
            return np.array([axis, *across(axis)])
        if feature.kind != "plane":
            spreads, directions = np.linalg.eigh(np.cov(feature.points.T, aweights=feature.areas))
            directions = directions[:, ::-1] @ settling(directions[:, ::-1], spreads[::-1])
            return np.array([_forwards(direction) for direction in directions.T])
        normal = feature.normals[0]
        sideways = np.array(across(normal))
        flat = (feature.points - feature.centre) @ sideways.T
        hull = flat[ConvexHull(flat).vertices]
        edges = unit(np.roll(hull, -1, axis=0) - hull)
        sides = np.vstack([np.eye(2), edges, edges[:, ::-1] * [-1, 1]])
        spans = np.array([np.ptp(hull @ np.array([[x, -y], [y, x]]), axis=0) for x, y in sides])
        areas = np.where(spans[:, 0] > spans[:, 1] * (1 - 1e-2), spans.prod(axis=1), np.inf)
        # On a disc every direction ties, to within its facets: the first is the part's own.
        areas[:2] *= 1 - 1e-2
        tied = np.flatnonzero(areas <= areas.min() * (1 + 1e-9))
        best = tied[np.argmax(np.abs(sides[tied] @ [1, 0.1]))]
        long = _forwards(sides[best] @ sideways)
        return np.array([long, _forwards(np.cross(normal, long)), normal])

    @cached_property
    def _box(self) -> tuple[Floats, Floats]:
        local = self.feature.points @ self.axes.T
        return local.min(axis=0), local.max(axis=0)

    @property
    def spans(self) -> Floats:
        """``(3,)``, the feature's lengths along ``axes``."""
        return self._box[1] - self._box[0]

    @cached_property
    def local(self) -> Floats:
        """``(n, 3)``, the points along ``axes``, from the middle of the feature's box."""
        return self.points @ self.axes.T - (self._box[0] + self._box[1]) / 2

    def along(self, axis: int) -> Floats:
        """``(n,)``, from -1 to 1 along one of ``axes``."""
        return 2 * self.local[:, axis] / self.spans[axis]

    @cached_property
    def angles(self) -> Floats:
        """``(n,)``, about a round feature's axis."""
        x, y = self.axes[1:] @ (self.points - self.feature.centre).T
        return np.arctan2(y, x)

    @property
    def outward(self) -> Floats:
        """``(n,)``, the deviation that a unit more of radius makes: negative in a hole."""
        out = np.column_stack([np.cos(self.angles), np.sin(self.angles)]) @ self.axes[1:]
        return dot(out, self.normals)

    @cached_property
    def triangles(self) -> Ints:
        """``(t, 3)``, rows of the feature's vertices."""
        faces = [self.feature.mesh.faces[face] for face in self.feature.faces]
        starts = np.cumsum([0] + [len(face.points) for face in faces[:-1]])
        return np.vstack([f.triangles + start for f, start in zip(faces, starts, strict=True)])

    def welded(self) -> tuple[Floats, Ints, Ints]:
        """The feature as one mesh: its points, its triangles, and each own vertex's row in it."""
        ids = np.concatenate([self.feature.mesh.faces[f].vertex_ids for f in self.feature.faces])
        _, first, rows = np.unique(ids, return_index=True, return_inverse=True)
        return self.feature.points[first], rows[self.triangles], rows
