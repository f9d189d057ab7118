"""Fits that are too loose for detection, and so have the most play: slots and wide holes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...assembly.contacts.detection import WIDEST_GAP, contacts_between
from ...assembly.contacts.face_table import face_table, near_boxes
from ...assembly.contacts.pairing import find_pairs
from ...assembly.contacts.pairs import ALIGNED, Unpaired
from ...assembly.definition import Body, Contact, FaceRef
from ...geometry.arrays import dot, invert, move_points, move_vectors
from .fasteners import holes_along, widest_hole, wraps

_LINE_TO_LINE = 0.01
_OF_SIZE, _FURTHEST = 0.003, 3.0
"""No wall further off than this, in mm, is taken to guide a part."""


def pins_in_slots(pin: Body, other: Body) -> list[Contact]:
    """A contact with each side, for every cylinder of ``pin`` that a slot of ``other`` guides."""
    slot = Body(other.name, other.mesh, invert(pin.placement) @ other.placement)
    pin = Body(pin.name, pin.mesh, np.eye(4))
    own = face_table(pin.mesh)
    rounds = np.flatnonzero((own.kinds == "cylinder") & own.convex)
    if not len(rounds):
        return []
    table = face_table(slot.mesh).moved(slot.placement)
    planes = np.flatnonzero(table.kinds == "plane")
    near = near_boxes(own.boxes()[rounds], table.boxes()[planes], _FURTHEST)
    rows, sides = rounds[near[:, 0]], planes[near[:, 1]]
    heights = dot(own.points[own.starts[rows]] - own.origins[rows], own.directions[rows])
    spine = own.origins[rows] + heights[:, None] * own.directions[rows]
    distances, radii = dot(spine - table.origins[sides], table.directions[sides]), own.radii[rows]
    kept = np.abs(dot(own.directions[rows], table.directions[sides])) <= ALIGNED
    kept &= (distances > radii - _LINE_TO_LINE) & (distances < 2 * widest_hole(radii) - radii)
    found = []
    for row in (row for row in np.unique(rows[kept]) if wraps(pin.mesh, row)):
        feature, beside = own.feature(pin, 0, row), []
        for at in np.flatnonzero(kept & (rows == row)):
            side = table.feature(slot, 1, sides[at])
            try:
                find_pairs(feature, side)
            except Unpaired:
                continue
            beside.append((distances[at], table.directions[sides[at]], side.ref))
        for distance, normal, ref in beside:
            widths = [distance + far for far, facing, _ in beside if facing @ normal < ALIGNED - 1]
            if min(widths, default=np.inf) < 2 * widest_hole(own.radii[row]):
                found.append(Contact(f"{feature} - {ref}", feature.ref, ref))
    return found


def pins_in_holes(pin: Body, other: Body) -> list[Contact]:
    """A contact for every whole cylinder of ``pin`` that stands clear in a hole of ``other``."""
    table, found = face_table(pin.mesh), []
    rows = np.flatnonzero((table.kinds == "cylinder") & table.convex)
    boxes = table.moved(pin.placement).boxes()[rows]
    for row in rows[near_boxes(boxes, other.box[None], 0.0)[:, 0]]:
        origin, axis, radius = table.origins[row], table.directions[row], table.radii[row]
        line = move_points(pin.placement, origin), move_vectors(pin.placement, axis)
        points = np.vstack([pin.mesh.faces[face].points for face in table.faces[row]])
        heights = (points - origin) @ axis
        for face, size, low, high in holes_along(other, *line, radius):
            is_inside = min(high, heights.max()) - max(low, heights.min()) > 0.05
            is_clear = radius < size < min(widest_hole(radius), radius + _FURTHEST)
            if is_inside and is_clear and wraps(pin.mesh, row):
                a, b = FaceRef(pin.name, table.faces[row][0]), FaceRef(other.name, face)
                found.append(Contact(f"{a} - {b}", a, b))
    return found


def closable(first: Body, second: Body) -> float:
    """The widest gap between two parts that general tolerances might close."""
    size = min(np.ptp(body.mesh.vertices, axis=0).max() for body in (first, second))
    return round(float(np.clip(_OF_SIZE * size, WIDEST_GAP, _FURTHEST)), 1)


def tongues_in_grooves(first: Body, second: Body, known: Sequence[Contact]) -> list[Contact]:
    """Planes that face each other both ways nearly, though not all are ``known`` contacts.

    A part is often drawn against one wall, with all its clearance at the other.
    """

    def normals(contacts: Sequence[Contact]) -> list[tuple[Contact, np.ndarray]]:
        own = ((c, first.mesh.faces[c.first.face]) for c in contacts if c.first.body == first.name)
        return [(c, face.normals[0]) for c, face in own if face.surface.kind == "plane"]

    taken = [normal for _, normal in normals(known)]
    wide = normals(contacts_between(first, second, closable(first, second), simple=True))
    wide = [(c, n) for c, n in wide if all(n @ other < 1 - ALIGNED for other in taken)]
    sides = [*taken, *(normal for _, normal in wide)]
    return [c for c, n in wide if any(n @ other < ALIGNED - 1 for other in sides)]
