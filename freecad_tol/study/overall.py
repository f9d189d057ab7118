"""Proposes what to measure on an assembly of which nothing is required yet."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..assembly.definition import Body, FaceRef, Requirement
from ..assembly.rigid import RigidAssembly
from ..errors import TolError
from ..geometry.arrays import Floats, move_points
from ..geometry.surfaces import Plane
from .spec import Instance, StudySpec

_LEVEL = 1e-3
_SQUARE = 1e-8


def _outermost(instances: Sequence[Instance], direction: Floats) -> dict[str, FaceRef]:
    """By instance, its largest flat face among those that lie furthest in a direction."""
    found = []
    for instance in instances:
        for index, face in enumerate(instance.part.mesh.faces):
            if not isinstance(face.surface, Plane):
                continue
            if instance.placement[:3, :3] @ face.surface.normal @ direction > 1 - _SQUARE:
                height = move_points(instance.placement, face.points[0]) @ direction
                a, b, c = face.points[face.triangles].transpose(1, 0, 2)
                area = np.linalg.norm(np.cross(b - a, c - a), axis=1).sum()
                found.append((area, FaceRef(instance.name, index), height))
    top = max((height for *_, height in found), default=0.0)
    return {ref.body: ref for _, ref, height in sorted(found) if height > top - _LEVEL}


def overall_sizes(
    instances: Sequence[Instance], axes: Floats
) -> Iterator[tuple[int, FaceRef, FaceRef]]:
    """For each of the ``axes`` ``(3, 3)``, its row and the flat faces furthest apart along it.

    An axis along which one part reaches both ends is left out: that is only the part's size.
    """
    for row, axis in enumerate(axes):
        low, high = _outermost(instances, -axis), _outermost(instances, axis)
        if low and high and not low.keys() & high.keys():
            yield row, [*low.values()][-1], [*high.values()][-1]


def is_definite(spec: StudySpec, requirement: Requirement) -> bool:
    """Whether the contacts fix a requirement's value, as tried on perfect parts."""
    bodies = [Body(each.name, each.part.mesh, each.placement) for each in spec.instances]
    held = spec.grounds, spec.contacts, spec.loads
    try:
        RigidAssembly(bodies, *held, [requirement], None, spec.supports, spec.stations)
    except TolError:
        return False
    return True
