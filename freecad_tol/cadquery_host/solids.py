"""The solids that a model places, and which of them are instances of one part."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import TolError
from ..geometry.arrays import Floats, invert, move_points, move_vectors
from ..geometry.mesh import PartMesh
from ..geometry.meshing import Brep, default_size, mesh_brep
from ..geometry.surfaces import Plane
from ..gps.annotations import Point
from .kernel import Numbered, describe, mass, matrix
from .library import occ


def _point(row: Floats) -> Point:
    x, y, z = row.tolist()
    return x, y, z


@dataclass(eq=False)
class DistinctSolid:
    """A distinct solid, in its own coordinates. It goes by the name of its first instance."""

    name: str
    solid: Any
    _meshes: dict[float | None, PartMesh] = field(default_factory=dict, repr=False)

    @cached_property
    def brep(self) -> Brep:
        return describe(self.solid)

    def mesh(self, size: float | None) -> PartMesh:
        if size not in self._meshes:
            try:
                length = size or default_size(abs(mass(self.solid, "Surface")[0]))
                self._meshes[size] = mesh_brep(self.brep, length, self.name)
            except Exception as error:
                if not type(error).__module__.startswith("OCP"):  # They share no base class.
                    raise
                raise TolError(
                    f"{self.name}: OpenCascade cannot evaluate its geometry ({error}). Check it "
                    "with isValid(), then repair it or export it again."
                ) from error
        return self._meshes[size]


@dataclass(eq=False)
class Holder:
    """A named shape of any number of solids, and its location in the whole."""

    name: str
    shape: Any
    location: Any
    source: Any = None
    """The assembly's node, if it comes from a script."""

    @cached_property
    def faces(self) -> Numbered:
        return Numbered(self.shape, "Face")


@dataclass(eq=False)
class CadQuerySolid:
    """One instance of a part."""

    name: str
    part: DistinctSolid
    placement: Floats
    """``(4, 4)``, from the part's own coordinates to those of the whole."""
    holder: Holder
    faces: tuple[int, ...]
    """Each of its faces' index among the holder's."""

    visible = True
    is_source = is_spare = False

    @property
    def path(self) -> str:
        return self.name

    @property
    def part_name(self) -> str:
        return self.part.name

    @property
    def brep(self) -> Brep:
        return self.part.brep

    def mesh(self, size: float | None = None) -> PartMesh:
        """The part's mesh, in its own coordinates."""
        return self.part.mesh(size)

    @property
    def area(self) -> float:
        return sum(abs(face.area) for face in self.brep.faces)

    @property
    def volume(self) -> float:
        return abs(self.brep.volume)

    @property
    def centre(self) -> Point:
        return _point(move_points(self.placement, mass(self.part.solid, "Volume")[1]))

    def material_value(self, keyword: str) -> tuple[float, str] | None:
        """None: a CadQuery material has a density even if nobody gave it one."""
        return None

    def to_own(self, point: Point) -> Point:
        return _point(move_points(invert(self.placement), np.array(point)))

    def normal(self, face: int, at: Point | None) -> Point | None:
        """The outward normal nearest a point. With no point, None unless the face is flat."""
        surface = self.brep.faces[face].surface
        if isinstance(surface, Plane):
            normals = surface.project(np.zeros((1, 3)))[1]
        elif at is None:
            return None
        else:
            normals = self.mesh().faces[face].locate(np.array([self.to_own(at)])).normals
        return _point(move_vectors(self.placement, normals[0]))

    def require_sound(self) -> None:
        turn = self.placement[:3, :3]
        if not np.allclose(turn.T @ turn, np.eye(3), atol=1e-8) or np.linalg.det(turn) < 0:
            raise TolError(
                f"{self.name} has a location that scales or mirrors it, so it is not the part "
                f"{self.part_name}. Model it as a solid of its own."
            )


def place(holders: Iterable[Holder]) -> list[CadQuerySolid]:
    """Every solid of these shapes. Those that share their geometry are one part."""
    found, parts = [], {}
    known = occ.TopTools_IndexedMapOfOrientedShape()
    for holder in holders:
        solids = Numbered(holder.shape, "Solid").shapes
        for number, solid in enumerate(solids, 1):
            name = holder.name + (f".Solid{number}" if len(solids) > 1 else "")
            own = solid.Located(occ.TopLoc_Location())
            if (key := known.Add(own)) not in parts:
                parts[key] = DistinctSolid(name, own)
            placement = matrix(holder.location) @ matrix(solid.Location())
            faces = tuple(map(holder.faces.index, Numbered(solid, "Face").shapes))
            found.append(CadQuerySolid(name, parts[key], placement, holder, faces))
    return found
