"""Proposes what to measure on an assembly of which nothing is required yet."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..assembly.definition import Body, FaceRef, Requirement, Vector
from ..assembly.rigid import RigidAssembly
from ..geometry.arrays import Floats, move_points
from ..geometry.surfaces import Plane
from ..study.rigid.spec import Instance, StudySpec

_LEVEL = 1e-3
_SQUARE = np.cos(np.radians(3))
_NEARLY_ALL = 0.8
"""Flat faces that span less of a round assembly than this share give no overall size."""
_SHORT = 3.0
_REACHES = 12
"""How many parts are tried as the far end of a reach, each way along each axis."""


class _Face(NamedTuple):
    area: float
    ref: FaceRef
    centre: Floats
    normal: Floats
    """Zero if it is curved."""


@dataclass(frozen=True)
class Size:
    """A distance that is worth measuring."""

    name: str
    first: FaceRef
    second: FaceRef
    length: float
    direction: Vector | None = None


def _faces(instances: Sequence[Instance]) -> Iterator[_Face]:
    for instance in instances:
        for index, face in enumerate(instance.part.mesh.faces):
            normal = face.surface.normal if isinstance(face.surface, Plane) else np.zeros(3)
            centre = move_points(instance.placement, face.centre)
            area, ref = float(f"{face.area:.6g}"), FaceRef(instance.name, index)
            yield _Face(area, ref, centre, instance.placement[:3, :3] @ normal)


def _ends(faces: Sequence[_Face], direction: Floats) -> list[tuple[float, _Face]]:
    """Each part's largest flat face among its furthest in a direction, the furthest first."""
    facing = [face for face in faces if face.normal @ direction > _SQUARE]
    heights = [round(float(face.centre @ direction) / _LEVEL) * _LEVEL for face in facing]
    found: dict[str, tuple[float, _Face]] = {}
    for height, face in sorted(
        zip(heights, facing, strict=True), key=lambda f: (-f[0], -f[1].area)
    ):
        found.setdefault(face.ref.body, (height, face))
    return [*found.values()]


def _reach(faces: Sequence[_Face], base: str) -> list[Size]:
    """From the base's largest face to the furthest one of another part; flat ones if there are."""
    own, others = ([f for f in faces if (f.ref.body == base) == is_own] for is_own in (True, False))
    if not own or not others:
        return []
    start = max(own, key=lambda face: (face.normal.any(), face.area))
    end = max(others, key=lambda f: (f.normal.any(), np.linalg.norm(f.centre - start.centre)))
    if (length := np.linalg.norm(end.centre - start.centre)) < _LEVEL:
        return []
    x, y, z = np.round((end.centre - start.centre) / length, 6).tolist()
    return [Size("Reach", start.ref, end.ref, float(length), (x, y, z))]


def candidates(
    instances: Sequence[Instance], base: Instance, made: Collection[str]
) -> tuple[list[Size], list[Size]]:
    """The overall sizes along the base's axes, and reaches from one part to another, longest first.

    An axis along which one part reaches both ends has no overall size: that is the part's own.
    """
    faces, overall, reaches = [*_faces(instances)], [], []
    for axis in base.placement[:3, :3].T:
        letter = "XYZ"[np.abs(axis).argmax()]
        lows, highs = _ends(faces, -axis), _ends(faces, axis)
        if not lows or not highs:
            continue
        low, high = ([f for h, f in own if h > own[0][0] - _LEVEL / 2] for own in (lows, highs))
        extent = np.ptp([face.centre @ axis for face in faces])
        is_own = {face.ref.body for face in low} & {face.ref.body for face in high}
        if not is_own and (span := lows[0][0] + highs[0][0]) > _NEARLY_ALL * extent:
            overall.append(Size(f"Overall size {letter}", low[0].ref, high[0].ref, span))
        for near, far in ((lows, highs), (highs, lows)):
            level, start = next((end for end in near if end[1].ref.body in made), near[0])
            for height, end in far[:_REACHES]:
                if end.ref.body != start.ref.body and level + height > _LEVEL:
                    reaches.append(Size(f"Reach {letter}", start.ref, end.ref, level + height))
    longest = sorted(reaches, key=lambda size: -round(size.length, 3))
    spans = [{size.first, size.second} for size in overall]
    longest = [size for size in longest if {size.first, size.second} not in spans]
    return overall, [*longest, *_reach(faces, base.name)]


def held_by_contacts(spec: StudySpec, sizes: Sequence[Size]) -> set[Size]:
    """Those that no free motion changes, as tried on perfect parts."""
    bodies = [Body(each.name, each.part.mesh, each.placement) for each in spec.instances]
    tried = [
        Requirement(str(number), "distance", size.first, size.second, direction=size.direction)
        for number, size in enumerate(sizes)
    ]
    held = spec.grounds, spec.contacts, spec.loads
    assembly = RigidAssembly(
        bodies, *held, tried, None, spec.supports, spec.stations, joining=spec.joining
    )
    return {size for index, size in enumerate(sizes) if not assembly.held(index)}


def choose(overall: Sequence[Size], reaches: Sequence[Size], held: set[Size]) -> list[Size]:
    """The overall sizes that are held; else the longest such reaches; else what stays as drawn."""
    if chosen := [size for size in overall if size in held]:
        return chosen
    longest = {size.name: size for size in reversed(reaches) if size in held and not size.direction}
    chosen = [longest[name] for name in sorted(longest)] or [*overall] or [*reaches[:1]]
    # Where few flat faces lie square to the axes, as on a folded arm, those miss most of it.
    most = max((size.length for size in chosen), default=0)
    return chosen + [size for size in reaches if size.direction and size.length > _SHORT * most]
