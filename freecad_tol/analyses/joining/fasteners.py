"""Screws, nuts, washers and pins, known by their shapes, and the holes that a shank is in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ...assembly.contacts.face_table import FaceTable, face_table
from ...assembly.contacts.pairs import ALIGNED
from ...assembly.definition import Body, Bore, FaceRef, Vector
from ...geometry.arrays import Floats, across, cross2, invert, move_points, move_vectors
from ...geometry.mesh import PartMesh
from ...gps.features import Feature
from ...gps.standards.general.rounds import wraps_round

_SLICES = 64
_COAXIAL = 0.02
_METRIC = (1.6, 2, 2.5, 3, 3.5, 4, 5, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 27, 30, 36)
_INCH = (0.086, 0.112, 0.138, 0.164, 0.19, 0.25, 0.3125, 0.375, 0.4375, 0.5, 0.625, 0.75, 1)
_DIAMETERS = np.r_[_METRIC, 25.4 * np.array(_INCH)]
_LINE_TO_LINE = 0.01
_CORE, _COARSE = 0.68, 2.2
"""A screw's hole is between these shares of its diameter, from a tap drill to a wide washer."""


@dataclass(frozen=True)
class Turned:
    """A part that is round about one axis, or nearly, in its own coordinates."""

    origin: Floats
    axis: Floats
    """From the tip towards the head, if it has one."""
    length: float
    outer: float
    bore: float
    """The radius of the hole through it, or zero."""
    shank: float
    """The radius at the tip, over ``shank_length``. For a modelled thread, that of its crests."""
    shank_length: float
    flats: int
    """How many ways its planes along the axis face, as six do on a hexagon."""
    is_hollow_end: bool
    """Whether those planes face inwards, as in a socket."""

    @property
    def shape(self) -> str | None:
        """ "screw", "nut", "washer" or "pin", by the proportions of the standards."""
        if self.bore:
            ratio = self.outer / self.bore
            if self.flats in (4, 6) and 1.5 < ratio < 3.2 and self.length < 3.4 * self.bore:
                return "nut"
            return "washer" if ratio < 4.2 and self.length < 0.8 * self.bore else None
        head = (self.length - self.shank_length) / (2 * self.shank)
        is_standard = np.abs(_DIAMETERS / (2 * self.shank) - 1).min() < 0.035
        if head < 0.05:
            is_set_screw = self.is_hollow_end and self.flats == 6
            return "screw" if is_set_screw else "pin" if self.flats <= 2 else None
        is_headed = 1.3 < self.outer / self.shank < 2.7 and 0.15 < head < 1.35
        is_usual = 1.45 < self.outer / self.shank < 2.1 and 0.45 < head < 1.1
        is_long = self.shank_length > 1.1 * self.shank * (1 if self.flats else 2)
        return (
            "screw" if is_headed and is_long and is_standard and (self.flats or is_usual) else None
        )


def _axis(table: FaceTable) -> tuple[Floats, Floats] | None:
    """The line that the most area of round faces has as its axis."""
    rows = np.flatnonzero(np.isin(table.kinds, ("cylinder", "cone", "torus")))
    best, found = 0.0, None
    for row in rows[np.argsort(-table.areas[rows], kind="stable")][:8]:
        origin, axis = table.origins[row], table.directions[row]
        apart = np.linalg.norm(np.cross(table.origins[rows] - origin, axis), axis=1)
        along = np.abs(table.directions[rows] @ axis) > 1 - 1e-6
        if (area := table.areas[rows[along & (apart < _COAXIAL)]].sum()) > best:
            best, found = area, (origin, axis)
    return found


def _outline(heights: Floats, flat: Floats, triangles: np.ndarray) -> Floats:
    """The largest radius in each of the slices, where the facets' edges cross it."""
    levels = (np.arange(_SLICES) + 0.5) / _SLICES * heights.max()
    a, b = triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).T
    outer = np.zeros(_SLICES)
    for index, level in enumerate(levels):
        crossing = (heights[a] <= level) & (heights[b] > level)
        low, high = a[crossing], b[crossing]
        share = ((level - heights[low]) / (heights[high] - heights[low]))[:, None]
        points = flat[low] + share * (flat[high] - flat[low])
        outer[index] = np.linalg.norm(points, axis=1).max(initial=0)
    return outer


def _turned(mesh: PartMesh) -> Turned | None:
    table = face_table(mesh)
    if (line := _axis(table)) is None:
        return None
    origin, axis = line
    sides = np.array(across(axis))
    heights, flat = (mesh.vertices - origin) @ axis, (mesh.vertices - origin) @ sides.T
    radii, length = np.linalg.norm(flat, axis=1), float(np.ptp(heights))
    if np.linalg.norm(flat.min(axis=0) + flat.max(axis=0)) > 0.3 * radii.max():
        return None
    outer = _outline(heights - heights.min(), flat, mesh.triangles)
    if outer[: _SLICES // 4].max() > outer[-_SLICES // 4 :].max():
        axis, heights, outer = -axis, -heights, outer[::-1]
    origin, heights = origin + heights.min() * axis, heights - heights.min()
    corners = flat[mesh.triangles] - 1e-6 * radii.max()
    turns = cross2(corners, np.roll(corners, 1, axis=1))
    is_solid = np.any((turns > 0).all(axis=1) | (turns < 0).all(axis=1))
    tip = outer[: _SLICES // 3].max()
    count = int(np.r_[outer > 1.12 * tip, True].argmax())
    # A countersunk head grows from the shank, so its first slices pass for shank.
    shank = float(radii[heights <= (count - 0.5) / _SLICES * length * 0.8].max())
    planes = (table.kinds == "plane") & (np.abs(table.directions @ axis) < 0.1)
    ways = np.unique(np.round(table.directions[planes] @ sides.T, 2) + 0.0, axis=0)
    outward = np.sum((table.points[table.starts] - origin) * table.directions, axis=1)[planes]
    return Turned(
        origin,
        axis,
        length,
        float(radii.max()),
        0.0 if is_solid else float(radii.min()),
        max(shank, float(tip)),
        count / _SLICES * length,
        len(ways),
        bool(np.all(outward < 0)),
    )


_known: WeakKeyDictionary[PartMesh, Turned | None] = WeakKeyDictionary()


def turned(mesh: PartMesh) -> Turned | None:
    if mesh not in _known:
        _known[mesh] = _turned(mesh)
    return _known[mesh]


def shape_of(mesh: PartMesh) -> str | None:
    found = turned(mesh)
    return found.shape if found else None


def has_shank(mesh: PartMesh) -> bool:
    found = turned(mesh)
    return found is not None and not found.bore


def is_on_shank(body: Body, face: int) -> bool:
    """Whether a face lies along the shank, as a thread's flanks do, and is not its end."""
    screw, own = turned(body.mesh), body.mesh.faces[face]
    assert screw is not None
    heights = (own.points - screw.origin) @ screw.axis
    radii = np.linalg.norm(np.cross(own.points - screw.origin, screw.axis), axis=1)
    is_end = own.surface.kind == "plane" and radii.min() < 0.6 * screw.shank
    is_end = is_end or (
        own.surface.kind == "plane" and np.ptp(heights) < 1e-6 and heights[0] < 1e-6
    )
    return bool(
        radii.max() < 1.05 * screw.shank and heights.min() < screw.shank_length and not is_end
    )


def wraps(mesh: PartMesh, row: int) -> bool:
    """Whether a cylinder of the part's table wraps round, as a fillet does not."""
    return wraps_round(Feature(mesh, "cylinder", (face_table(mesh).faces[row],)))


def holes_along(
    body: Body, origin: Floats, axis: Floats, reach: float
) -> list[tuple[int, float, float, float]]:
    """A part's holes within ``reach`` of a line: each one's face, radius and two heights."""
    table, back = face_table(body.mesh), invert(body.placement)
    origin, axis = move_points(back, origin), move_vectors(back, axis)
    rows = (table.kinds == "cylinder") & ~table.convex
    rows &= np.linalg.norm(np.cross(table.directions, axis), axis=1) <= ALIGNED
    beside = origin + np.outer((table.points[table.starts] - origin) @ axis, axis)
    rows &= np.linalg.norm(np.cross(beside - table.origins, table.directions), axis=1) <= reach
    found = []
    for row in (row for row in np.flatnonzero(rows) if wraps(body.mesh, row)):
        heights = np.concatenate(
            [(body.mesh.faces[f].points - origin) @ axis for f in table.faces[row]]
        )
        radius, low, high = map(float, (table.radii[row], heights.min(), heights.max()))
        found.append((table.faces[row][0], radius, low, high))
    return found


def widest_hole(radius: Any) -> Any:
    """The radius of the widest hole, or half the widest slot, that guides a shank."""
    return np.maximum(_COARSE * radius, radius + 1.5)


def on_line(origin: Floats, axis: Floats, low: float, high: float) -> tuple[Vector, Vector]:
    (a, b, c), (d, e, f) = (origin + np.outer([low, high], axis)).tolist()
    return (a, b, c), (d, e, f)


def _shank_face(screw: Body, shape: Turned) -> int:
    table = face_table(screw.mesh)
    is_shank = (table.kinds == "cylinder") & table.convex & (table.radii < 1.01 * shape.shank)
    is_shank &= table.radii > 0.99 * shape.shank
    others = table.areas * (table.kinds != "cylinder")
    return table.faces[int(np.argmax(table.areas * is_shank if is_shank.any() else others))][0]


def bores_of(
    screw: Body, others: Sequence[Body], is_stud: bool = False, named: float = 0.0
) -> list[Bore]:
    """The holes that a shank is in, from its tip on. The first that it fills is its thread.

    A plain pin is pressed into the first hole that it fills, and a stud is screwed into each.
    A shank that is drawn at its core's size has the diameter that it is ``named`` for.
    """
    shape = turned(screw.mesh)
    assert shape is not None
    origin = move_points(screw.placement, shape.origin)
    axis, radius = move_vectors(screw.placement, shape.axis), shape.shank
    radius = named / 2 if _CORE * named / 2 < radius < named / 2 else radius
    pin = FaceRef(screw.name, _shank_face(screw, shape))
    found = []
    for other in others:
        for face, size, low, high in holes_along(other, origin, axis, radius):
            low, high = max(low, 0.0), min(high, shape.shank_length)
            if high - low > 0.05 and _CORE * radius < size < widest_hole(radius):
                is_nut = shape_of(other.mesh) == "nut" and size < 1.15 * radius
                kind = "thread" if size < radius - _LINE_TO_LINE or is_nut else "clearance"
                ends = on_line(origin, axis, low, high)
                found.append((low, size, Bore(pin, FaceRef(other.name, face), radius, ends, kind)))
    found.sort(key=lambda each: round(each[0], 6))
    bores = [bore for _, _, bore in found]
    filled = [at for at, (_, size, _) in enumerate(found) if size < radius + _LINE_TO_LINE]
    if shape.shape != "pin":
        filled = [at for at in filled if bores[at].hole.body == bores[0].hole.body]
    if is_stud or not any(bore.kind == "thread" for bore in bores):
        for at in filled if is_stud else filled[:1]:
            bores[at] = replace(bores[at], kind="thread")
    threaded = {bore.hole.body for bore in bores if bore.kind == "thread"}
    return [bore for bore in bores if bore.kind == "thread" or bore.hole.body not in threaded]
