"""Proposes what to measure on an assembly of which nothing is required yet."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..assembly.definition import Body, FaceRef, Requirement, Vector
from ..assembly.rigid import RigidAssembly
from ..errors import TolError
from ..geometry.arrays import Floats, move_points
from ..geometry.surfaces import Plane
from .spec import Instance, StudySpec

_LEVEL = 1e-3
_SQUARE = 1e-8


class _Flat(NamedTuple):
    area: float
    ref: FaceRef
    centre: Floats
    normal: Floats


def _flats(instances: Sequence[Instance]) -> Iterator[_Flat]:
    for instance in instances:
        for index, face in enumerate(instance.part.mesh.faces):
            if isinstance(face.surface, Plane):
                a, b, c = face.points[face.triangles].transpose(1, 0, 2)
                areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
                centre = move_points(instance.placement, areas @ (a + b + c) / 3 / areas.sum())
                normal = instance.placement[:3, :3] @ face.surface.normal
                yield _Flat(float(areas.sum()), FaceRef(instance.name, index), centre, normal)


def _outermost(flats: Sequence[_Flat], direction: Floats) -> dict[str, FaceRef]:
    """By instance, its largest flat face among those that lie furthest in a direction."""
    facing = (flat for flat in flats if flat.normal @ direction > 1 - _SQUARE)
    found = [(flat.area, flat.ref, flat.centre @ direction) for flat in facing]
    top = max((height for *_, height in found), default=0.0)
    return {ref.body: ref for _, ref, height in sorted(found) if height > top - _LEVEL}


def overall_sizes(
    instances: Sequence[Instance], axes: Floats
) -> Iterator[tuple[int, FaceRef, FaceRef]]:
    """For each of the ``axes`` ``(3, 3)``, its row and the flat faces furthest apart along it.

    An axis along which one part reaches both ends is left out: that is only the part's size.
    """
    flats = [*_flats(instances)]
    for row, axis in enumerate(axes):
        low, high = _outermost(flats, -axis), _outermost(flats, axis)
        if low and high and not low.keys() & high.keys():
            yield row, [*low.values()][-1], [*high.values()][-1]


def reach(instances: Sequence[Instance], base: str) -> tuple[FaceRef, FaceRef, Vector] | None:
    """The base's largest flat face, the furthest one of another part, and the way to it."""
    flats = [*_flats(instances)]
    own = [flat for flat in flats if flat.ref.body == base]
    others = [flat for flat in flats if flat.ref.body != base]
    if not own or not others:
        return None
    start = max(own, key=lambda flat: flat.area)
    end = max(others, key=lambda flat: float(np.linalg.norm(flat.centre - start.centre)))
    length = np.linalg.norm(end.centre - start.centre)
    if length < _LEVEL:
        return None
    x, y, z = np.round((end.centre - start.centre) / length, 6).tolist()
    return start.ref, end.ref, (x, y, z)


def is_definite(spec: StudySpec, requirement: Requirement) -> bool:
    """Whether the contacts fix a requirement's value, as tried on perfect parts."""
    bodies = [Body(each.name, each.part.mesh, each.placement) for each in spec.instances]
    held = spec.grounds, spec.contacts, spec.loads
    try:
        RigidAssembly(bodies, *held, [requirement], None, spec.supports, spec.stations)
    except TolError:
        return False
    return True
