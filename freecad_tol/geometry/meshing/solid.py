"""Mesh a whole solid, check the result, refine where the check fails, and name what is left."""

from __future__ import annotations

import math
from dataclasses import replace

from ...errors import TolError, listed
from ..mesh import FaceMesh, PartMesh
from ..surfaces import Freeform, Plane
from .brep import MAX_VERTICES, Brep, TooManyVertices
from .charts import Resolution
from .mesher import Mesher
from .topology import open_edges, separated

VOLUME_TOLERANCE = 0.005

_DEFAULT_VERTICES = 3000
_ANGLE = 2 * math.pi / 48
_VOLUME_AIM = 0.9 * VOLUME_TOLERANCE
_ROUGH_VOLUME = 0.1  # a kernel's volume that is further out than this may be a sign of damage
_VOLUME_ROUNDS = 5
_SLIVER = 0.005  # of the default size
_MOST_NAMED = 3
_REPAIR = "Check it with Part > Check geometry, then repair it or export it again."


def default_size(area: float) -> float:
    """The mesh size that gives a surface of this area a few thousand vertices."""
    return float(f"{1.00137 * math.sqrt(area / _DEFAULT_VERTICES):.2g}")


def mesh_brep(brep: Brep, size: float, name: str = "solid") -> PartMesh:
    """A mesh with edges of about ``size`` mm, or a TolError.

    It is watertight and has the solid's volume, unless its ``defect`` says why not.
    """
    suited = default_size(sum(abs(face.area) for face in brep.faces))
    if not (suited > 0 and size > 0):
        raise TolError(f"{name}: its faces have no area. {_REPAIR}")
    try:
        return replace(_refined(separated(brep), size, suited, name), size=size)
    except TooManyVertices:
        raise TolError(
            f"{name}: a mesh size of {size:g} mm would give more than {MAX_VERTICES:,} vertices. "
            + (
                f"Use a larger size, such as {suited:g} mm."
                if size < suited
                else "Use a larger size, or remove small details such as threads."
            )
        ) from None


def _refined(brep: Brep, size: float, suited: float, name: str) -> PartMesh:
    """The first mesh that has the solid's volume, or that no finer one would improve on."""
    gaps = open_edges(brep)
    resolution = Resolution(size, _ANGLE, _SLIVER * min(size, suited))
    before = math.inf
    for attempt in range(_VOLUME_ROUNDS):
        mesher = Mesher(brep, resolution, closed=not gaps)
        mesh = mesher.run()
        if mesher.rough or gaps:
            return replace(mesh, defect=_defect(mesher, gaps, name))
        volume = mesher.volume
        if not abs(volume) > 1e-12 * suited**3:
            return replace(mesh, defect="the solid has no volume")
        if volume < 0 and mesh.volume < 0:
            return _turned(mesh)
        # The kernel takes few points on a face, however wavy, so that for a valid gear even the
        # sign of its figure can be wrong.
        doubt = abs(volume / brep.volume - 1) if brep.volume else math.inf
        if doubt > _ROUGH_VOLUME and not attempt and not brep.is_valid():
            volume = brep.volume
            break
        # Agree with the kernel's figure as well, unless that is too far out to allow both.
        targets = [volume, brep.volume] if doubt < _VOLUME_AIM else [volume]
        error = max(abs(mesh.volume / target - 1) for target in targets)
        if error < _VOLUME_AIM:
            return mesh
        if error < VOLUME_TOLERANCE and abs(mesh.volume / volume - 1) < 0.1 * VOLUME_TOLERANCE:
            return mesh
        if attempt > 1 and error > 0.9 * before and not brep.is_valid():
            break  # Chords are not the cause.
        before = error
        # The error goes as the square of the angle. Circles keep a multiple of four segments.
        finer = min(max(math.sqrt(error / (0.7 * VOLUME_TOLERANCE)), 1.25), 2.0)
        quarter = math.ceil(finer * math.pi / 2 / resolution.angle - 0.01)
        resolution = replace(resolution, angle=math.pi / 2 / quarter)
        if attempt:  # a nearly flat face hardly responds to the angle
            resolution = replace(resolution, size=min(resolution.size, 4 * suited) / finer)
    defect = f"its mesh encloses {mesh.volume:.6g} mm³ but the solid reports {volume:.6g} mm³"
    return replace(mesh, defect=defect)


def _defect(mesher: Mesher, gaps: list[int], name: str) -> str:
    missing = [index for index, rough in mesher.rough.items() if rough.missing]
    if len(missing) == len(mesher.faces):
        raise TolError(f"{name}: none of its faces can be meshed. {_REPAIR}")
    rough = [index for index in mesher.rough if index not in missing]
    reasons = [f"the solid is not closed at Edge{gaps[0] + 1}"] if gaps else []
    for faces, what in ((rough, "could only be meshed roughly"), (missing, "could not be meshed")):
        if faces:
            names = [f"Face{index + 1}" for index in sorted(faces)]
            reasons.append(f"{listed(names, _MOST_NAMED)} {what}")
    return "; ".join(reasons)


def _turned_face(face: FaceMesh) -> FaceMesh:
    surface = face.surface
    if isinstance(surface, Plane):
        surface = replace(surface, normal=0.0 - surface.normal)
    elif not isinstance(surface, Freeform):
        surface = replace(surface, convex=not surface.convex)
    return replace(face, surface=surface, normals=-face.normals, triangles=face.triangles[:, ::-1])


def _turned(mesh: PartMesh) -> PartMesh:
    """The mesh of a solid that is inside out, the right way round."""
    return replace(
        mesh,
        triangles=mesh.triangles[:, ::-1],
        faces=tuple(map(_turned_face, mesh.faces)),
        defect="the solid is inside out",
    )
