"""The faces of a dimension, refused where a size on them would mean something else."""

from __future__ import annotations

import numpy as np

from ....errors import TolError
from ....geometry.surfaces import Cylinder, Plane
from ..records import PmiDimension
from .faces import NEAR, Place, Solids

_ROUND = {"cylinder", "sphere"}
_LEVEL = 1e-4
_CENTRED = {*_ROUND, "cone"}


def size_place(solids: Solids, dimension: PmiDimension) -> tuple[Place, int]:
    """Its faces, and how many features they make where that is plain, or else 1."""
    kind, remarks = dimension.kind, dimension.remarks
    if not all(dimension.sides) and (remarks.others or not remarks.circles):
        raise TolError("One of its ends is an edge, a point or a curve, and not a face.")
    place = solids.place(dimension.faces, remarks, "rims" if kind == "diameter" else "edges")
    if kind == "diameter":
        solids.keep_cylinders(place)
    kinds = solids.kinds(place.solid, place.faces)
    named = {face for _, face in solids.known(dimension.faces)}
    if not all(dimension.sides) and named.issuperset(place.faces):
        raise TolError("One of its ends is an edge or a curve, and not a face.")
    if kind == "angle":
        return place, 1
    if kind.endswith(("diameter", "radius")):
        if kinds <= _ROUND:
            return place, solids.count(place)
        if kinds == {"cone"} if kind == "diameter" else kinds <= {*_ROUND, "torus"}:
            return place, 1
    elif kinds == {"plane"}:
        return place, _floors(solids, place)
    elif kinds <= _ROUND and not dimension.sides:
        raise TolError("It is a round face's length. Only depths between planes are simulated.")
    elif kinds - {"plane"} <= _CENTRED:
        halves = kinds <= _ROUND and solids.count(place) == 1
        if halves or _is_distance(solids, place, dimension):
            return place, 1
    faces = " and ".join(f"a {each}" for each in sorted(kinds))
    raise TolError(
        f"A {kind} on {faces} is not simulated as a size. Use position or profile for it."
    )


def _is_distance(solids: Solids, place: Place, dimension: PmiDimension) -> bool:
    """Whether it runs between planes, axes and centres, and cannot be taken for a diameter."""
    if not dimension.sides or dimension.lower is None or dimension.upper is None:
        return False
    surfaces = [solids.surface((place.solid, face)) for face in place.faces]
    planes = [each for each in surfaces if isinstance(each, Plane)]
    axes = [axis for each in surfaces if (axis := getattr(each, "axis", None)) is not None]
    if any(abs(plane.normal @ axis) > 1e-4 for plane in planes for axis in axes):
        raise TolError(
            "It is a depth to the edge of a round face. Only depths between planes are simulated."
        )
    if "inner" in dimension.kind or "outer" in dimension.kind:
        return False
    diameters = [2 * each.radius for each in surfaces if isinstance(each, Cylinder)]
    return bool(planes) or not any(
        dimension.lower - NEAR < each < dimension.upper + NEAR for each in diameters
    )


def _floors(solids: Solids, place: Place) -> int:
    """How many equal faces stand at one depth from a plane, as counterbores' floors do."""
    brep = solids.breps[place.solid]
    faces = [brep.faces[face] for face in place.faces]
    first = faces[0].surface
    assert isinstance(first, Plane)
    heights = np.array([(face.centre - first.origin) @ first.normal for face in faces])
    if np.ptp(heights) < _LEVEL:
        raise TolError("The file gives the faces at one of its ends only. Add it by hand.")
    levels = [
        np.flatnonzero(abs(heights - end) < _LEVEL / 2) for end in (min(heights), max(heights))
    ]
    if sum(map(len, levels)) != len(faces):
        return 1
    many = [faces[index] for index in max(levels, key=len)]
    edges = [edge for face in many for edge in {use.edge for use in face.coedges}]
    equal = np.allclose([face.area for face in many], many[0].area, rtol=1e-3)
    return len(many) if equal and len(edges) == len(set(edges)) else 1
