"""Find the contacts of parts that are drawn in place."""

from __future__ import annotations

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import QhullError

from ...errors import TolError
from ...geometry.arrays import Bools, Floats, Ints, dot, invert, move_points
from ...geometry.mesh import PartMesh
from ...geometry.surfaces import Cone, Cylinder, Freeform, Plane, Sphere, Torus
from ..definition import Body, Contact, FaceRef
from .face_table import FaceTable, face_table, near_bodies, near_boxes
from .features import Feature
from .pairing import find_pairs, rank
from .pairs import ALIGNED, Pairs, Unpaired, on_axis_of, rolls_in, surrounds

# The largest gap, in mm, that is detected by default.
WIDEST_GAP = 1.0
# The default largest gap, in mm, between faces other than round fits.
_FLAT_GAP = 0.2
# The default largest gap in a hole or socket, as a share of its radius.
_ROUND_SHARE = 0.12
TAP_DRILL = 0.75
"""A hole down to this share of its pin's diameter is a thread, drawn at its core."""
# A thread's greatest depth in mm; how far off centre a pin may be, as a share of the radius.
_DEEPEST_THREAD, _OFF_CENTRE = 2.5, 0.5
# A gap below this, in mm, counts as touching.
_TOUCHING = 1e-3
# The angle, in radians, within which a roller is parallel to what it lies on.
_PARALLEL = 1e-3
# The default largest gap, in mm, under a ball or a roller.
_TANGENT = 0.01
# A ball's or roller's face must extend this far round on each side of the point of contact.
_INSIDE = np.radians(2)

_Found = list[tuple[int, int, str | None]]
_found: WeakKeyDictionary[PartMesh, WeakKeyDictionary[PartMesh, dict[object, _Found]]]
_found = WeakKeyDictionary()
"""The contacts of two parts, by how they stand to each other."""


def detect_contacts(bodies: Sequence[Body], max_gap: float | None = None) -> list[Contact]:
    """Find opposed planes, pins in holes and other matching faces within ``max_gap`` mm and 3°.

    The default is 0.2 mm, or for a hole or socket 12 % of its radius, from 0.2 mm up to 1 mm.
    Balls and rollers are found on what they touch, by default within 0.01 mm.
    Planes and cones drawn apart become ``clearance`` contacts. Pins drawn larger than their
    holes, as a screw is in its tap-drill hole, become ``fixed`` ones. The rest take their default.
    """
    if max_gap is not None and not 0 <= max_gap < np.inf:
        raise TolError(f"The largest gap to detect is {max_gap}. Give a length of zero or more.")
    near = near_bodies([*bodies], (WIDEST_GAP if max_gap is None else max_gap) + _TOUCHING)
    return [found for i, j in near for found in contacts_between(bodies[i], bodies[j], max_gap)]


def contacts_between(
    first: Body, second: Body, max_gap: float | None = None, simple: bool = False
) -> list[Contact]:
    """As ``detect_contacts``. If ``simple``, only matching planes, cylinders and cones count."""
    between = invert(first.placement) @ second.placement
    known = _found.setdefault(first.mesh, WeakKeyDictionary()).setdefault(second.mesh, {})
    key = (between.round(8) + 0.0).tobytes(), max_gap, simple
    if key not in known:
        bodies = Body("", first.mesh, np.eye(4)), Body("", second.mesh, between)
        known[key] = _between(*bodies, max_gap, simple)
    refs = ((FaceRef(first.name, a), FaceRef(second.name, b), kind) for a, b, kind in known[key])
    return [Contact(f"{a} - {b}", a, b, kind) for a, b, kind in refs]


def _between(first: Body, second: Body, max_gap: float | None, simple: bool) -> _Found:
    tables = face_table(first.mesh), face_table(second.mesh).moved(second.placement)
    boxes = [table.boxes() for table in tables]
    near = near_boxes(boxes[0], boxes[1], (WIDEST_GAP if max_gap is None else max_gap) + _TOUCHING)
    low = np.maximum(boxes[0][near[:, 0], 0], boxes[1][near[:, 1], 0])
    high = np.minimum(boxes[0][near[:, 0], 1], boxes[1][near[:, 1], 1])
    matching, tangent = _promising(tables, near, low, high, max_gap)
    if simple:
        matching &= np.isin(tables[0].kinds[near[:, 0]], ("plane", "cylinder", "cone"))
        tangent[:] = False
    features: list[dict[int, Feature]] = [{}, {}]
    found: _Found = []
    for at in np.flatnonzero(matching | tangent):
        for side, (body, row) in enumerate(zip((first, second), near[at], strict=True)):
            if row not in features[side]:
                features[side][row] = tables[side].feature(body, side, row)
        a, b = features[0][near[at, 0]], features[1][near[at, 1]]
        contact = _contact(a, b, max_gap) if matching[at] else None
        contact = contact or (_tangency(a, b, max_gap) if tangent[at] else None)
        if contact is not None:
            found.append((contact.first.face, contact.second.face, contact.kind))
    return found


def _promising(
    tables: Sequence[FaceTable], near: Ints, low: Floats, high: Floats, max_gap: float | None
) -> tuple[Bools, Bools]:
    """Which ``near`` pairs of features may match, and which may touch along a line or at a point.

    It goes by their unbounded surfaces, in the box from ``low`` to ``high`` that both reach.
    """
    (a, b), (i, j) = tables, near.T
    kinds, middle = (a.kinds[i], b.kinds[j]), (low + high) / 2
    span = np.linalg.norm(high - low, axis=1) / 2 + WIDEST_GAP
    cosine = dot(a.directions[i], b.directions[j])
    sine = np.linalg.norm(np.cross(a.directions[i], b.directions[j]), axis=1)
    limit = (_FLAT_GAP if max_gap is None else max_gap) + _TOUCHING
    heights = [dot(middle - t.origins[rows], t.directions[rows]) for t, rows in ((a, i), (b, j))]
    flat = (kinds[0] == "plane") & (cosine < 0) & (abs(sum(heights)) <= limit + sine * span)
    curved = (kinds[0] != "plane") & ((a.convex[i] != b.convex[j]) | (kinds[0] == "freeform"))
    matching = (kinds[0] == kinds[1]) & (flat | curved) & (sine <= ALIGNED)
    matching &= (kinds[0] != "freeform") | (low <= high + 2 * limit).all(axis=1)
    tangent = np.zeros(len(near), bool)
    for own, rows, other, others in ((a, i, b, j), (b, j, a, i)):
        is_flat = other.kinds[others] == "plane"
        height = dot(own.origins[rows] - other.origins[others], other.directions[others])
        tilt = np.abs(cosine) * np.linalg.norm(own.origins[rows] - middle, axis=1)
        on_plane = (np.abs(cosine) <= _PARALLEL) & (
            np.abs(height - own.radii[rows]) <= limit + tilt + _PARALLEL * span
        )
        beside = (other.kinds[others] == "cylinder") & (sine <= _PARALLEL)
        rolls = (own.kinds[rows] == "cylinder") & np.where(is_flat, on_plane, beside)
        tangent |= own.convex[rows] & (rolls | (own.kinds[rows] == "sphere"))
    return matching, tangent


def _contact(first: Feature, second: Feature, max_gap: float | None) -> Contact | None:
    a, b = first.surface, second.surface
    if isinstance(a, (Torus, Freeform)):
        return _imprint(first, second, _FLAT_GAP if max_gap is None else max_gap)
    limit = _FLAT_GAP
    if isinstance(a, (Cylinder, Sphere)) and isinstance(b, (Cylinder, Sphere)):
        hole = b if a.convex else a
        limit = float(np.clip(_ROUND_SHARE * hole.radius, _FLAT_GAP, WIDEST_GAP))
    limit = (limit if max_gap is None else max_gap) + _TOUCHING
    pairs = _pairs(first, second) if _may_mate(first, second, limit) else None
    if pairs is None:
        return None
    kind = None
    if isinstance(a, (Plane, Cone)):
        if pairs.gaps.min() > limit or pairs.gaps.max() < -limit:
            return None
        kind = "clearance" if pairs.gaps.min() > _TOUCHING else None
    elif np.abs(pairs.gaps).max() > 2 * limit and not surrounds(first, second, pairs):
        return None
    elif pairs.clearance is not None and pairs.clearance < -_TOUCHING:
        kind = "fixed"
    return Contact(f"{first} - {second}", first.ref, second.ref, kind)


def _pairs(first: Feature, second: Feature) -> Pairs | None:
    try:
        return find_pairs(first, second)
    except (Unpaired, QhullError):  # An overlap can be a sliver.
        return None


def _imprint(first: Feature, second: Feature, limit: float) -> Contact | None:
    """Tori or free forms that lie on each other over an area, and not only along an edge."""
    shared = False
    for own, other in ((first, second), (second, first)):
        mesh = own.body.mesh.faces[own.ref.face]
        middles = move_points(own.body.placement, mesh.points[mesh.triangles].mean(axis=1))
        middles = own.project(middles[:: max(1, len(middles) // 200)])[0]
        near = np.linalg.norm(other.project(middles)[0] - middles, axis=1) < limit + _TANGENT
        shared = shared or bool(near.any() and other.covers(middles[near]).any())
    pairs = _pairs(first, second) if shared else None
    if pairs is None or np.abs(pairs.gaps).max() > limit + _TOUCHING:
        return None
    kind = "clearance" if pairs.gaps.min() > _TOUCHING else None
    return Contact(f"{first} - {second}", first.ref, second.ref, kind)


def _tangency(first: Feature, second: Feature, max_gap: float | None) -> Contact | None:
    """A ball or a roller on another face. A fillet that runs out into a seat is neither."""
    own, other = sorted((first, second), key=rank)
    a, b = own.surface, other.surface
    if not isinstance(a, (Sphere, Cylinder)) or not a.convex:
        return None
    limit = _TANGENT if max_gap is None else max_gap + _TOUCHING
    if isinstance(a, Cylinder):
        if not isinstance(b, (Plane, Cylinder)) or not (
            getattr(b, "convex", True) or rolls_in(a, b)
        ):
            return None
        axis = other.direction
        assert axis is not None
        along = (
            abs(a.axis @ axis) if isinstance(b, Plane) else np.linalg.norm(np.cross(a.axis, axis))
        )
        if along > _PARALLEL:
            return None
    if not isinstance(b, Freeform):
        height = np.linalg.norm(other.project(own.centre[None])[0] - own.centre)
        if abs(height - a.radius) > limit + _PARALLEL * np.ptp(own.points, axis=0).max():
            return None
    pairs = _pairs(own, other)
    if pairs is None or abs(pairs.gaps.min()) > limit:
        return None
    # A ball in a groove of its own radius touches all across it: the middle of that decides.
    closest = np.flatnonzero(pairs.gaps < pairs.gaps.min() + _TOUCHING / 10)
    row = int(closest[(pairs.normals[closest] @ pairs.normals[closest].mean(axis=0)).argmax()])
    point, normal = pairs.first[row], pairs.normals[row]
    if isinstance(a, Cylinder):
        touching = pairs.first[closest].mean(axis=0)
        point, sides = on_axis_of(own, touching) + a.radius * normal, np.cross(a.axis, normal)[None]
    else:
        sides = own.frame(normal)[:2]
    if not own.covers(point + _INSIDE * a.radius * np.vstack([sides, -sides])).all():
        return None
    return Contact(f"{first} - {second}", first.ref, second.ref)


def _may_mate(first: Feature, second: Feature, limit: float) -> bool:
    """Whether two round surfaces of one kind have nearly one size and one axis or centre."""
    a, b = first.surface, second.surface
    if isinstance(a, Plane):
        return True
    offset = second.centre - first.centre
    if isinstance(a, (Cylinder, Cone)) and isinstance(b, (Cylinder, Cone)):
        longer = max(first, second, key=lambda feature: np.ptp(feature.points @ a.axis))
        assert longer.direction is not None
        offset = np.cross(offset, longer.direction)
    if isinstance(a, Cone) and isinstance(b, Cone):
        matches = abs(a.half_angle - b.half_angle) < ALIGNED
    else:
        assert isinstance(a, (Cylinder, Sphere)) and isinstance(b, (Cylinder, Sphere))
        pin, hole = (a.radius, b.radius) if a.convex else (b.radius, a.radius)
        is_thread = isinstance(a, Cylinder) and max(TAP_DRILL * pin, pin - _DEEPEST_THREAD) <= hole
        matches = abs(hole - pin) <= limit or (is_thread and hole < pin)
        if isinstance(a, Cylinder):  # A pin that is drawn off centre is still in its hole.
            limit = max(limit, _OFF_CENTRE * min(pin, hole))
    return bool(matches and np.linalg.norm(offset) <= limit)
