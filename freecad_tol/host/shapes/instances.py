"""The solids that a document places, and which of them are instances of one part."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary, WeakValueDictionary

import FreeCAD
import Part

from ...errors import TolError
from ...items import values
from .materials import material_value
from .own_shapes import Solid, SourceShape, matrix_array, source_shape
from .walk import (
    Occurrence,
    failed_feature,
    is_assembly,
    is_copied,
    is_folder,
    link_targets,
    occurrences,
)

if TYPE_CHECKING:
    from ...geometry.arrays import Floats
    from ...geometry.mesh import PartMesh
    from ...gps.annotations import Point

PartKey = tuple[Any, int]
"""The object that holds a solid, and the solid's index in it."""
_meshed: WeakKeyDictionary[Solid, WeakValueDictionary[float | None, PartMesh]] = WeakKeyDictionary()
"""Spares a solid that has not changed the search for its mesh among those of equal solids."""


@dataclass(eq=False)
class PlacedSolid:
    """One instance of a part."""

    occurrence: Occurrence
    holder: SourceShape
    index: int
    """Among the solids of the source."""
    is_source: bool
    """Whether links or copies are made from it, so that it may be no part of the assembly."""
    is_spare: bool
    """Whether it is such a source, and hidden or outside the assembly container."""
    name: str = ""
    """Made of labels, and unique in the document."""
    source_name: str = ""
    """The source's label and full name, where several sources have the same label."""
    _meshes: dict[float | None, PartMesh] = field(default_factory=dict, repr=False)

    @property
    def source(self) -> Any:
        return self.occurrence.source

    @property
    def solid(self) -> Solid:
        return self.holder.solids[self.index]

    @property
    def visible(self) -> bool:
        return self.occurrence.visible

    @property
    def part(self) -> PartKey:
        return self.source, self.solid.original

    @property
    def part_name(self) -> str:
        return (self.source_name or self.source.Label) + self._suffix(self.solid.original)

    @property
    def path(self) -> str:
        """What the macro API calls it."""
        return self.occurrence.path + self._suffix(self.index)

    def _suffix(self, index: int) -> str:
        return f".Solid{index + 1}" if len(self.holder.solids) > 1 else ""

    @cached_property
    def matrix(self) -> Any:
        """From the solid's own coordinates to the document's."""
        return self.occurrence.matrix.multiply(self.solid.matrix)

    @property
    def placement(self) -> Floats:
        """``matrix`` as a ``(4, 4)`` array."""

        return matrix_array(self.matrix)

    @cached_property
    def is_rigid(self) -> bool:
        """False if a link scales or mirrors it."""
        x, y, z = (FreeCAD.Vector(*self.matrix.A[i:12:4]) for i in range(3))
        errors = (x.Length - 1, y.Length - 1, x.dot(y), (x.cross(y) - z).Length)
        return max(map(abs, errors)) < 1e-8

    def place(self, shape: Any) -> Any:
        """The solid, or one of its faces, in the document's coordinates."""
        if self.is_rigid:
            return shape.transformed(self.matrix)
        return shape.transformGeometry(self.matrix)

    @property
    def area(self) -> float:
        return abs(float(self.solid.shape.Area))

    @property
    def volume(self) -> float:
        return abs(float(self.solid.shape.Volume))

    @property
    def centre(self) -> Point:
        """Of mass, in the document's coordinates."""
        x, y, z = self.matrix.multVec(self.solid.shape.CenterOfMass)
        return x, y, z

    def to_own(self, point: Point) -> Point:
        x, y, z = self.matrix.inverse().multVec(FreeCAD.Vector(*point))
        return x, y, z

    def normal(self, index: int, at: Point | None) -> Point | None:
        """A face's outward normal nearest a point. With no point, None unless the face is flat."""
        face = self.solid.shape.Faces[index]
        if at is None and face.findPlane() is None:
            return None
        face = self.place(face).Faces[0]
        point = face.CenterOfMass if at is None else FreeCAD.Vector(*at)
        nearest = face.distToShape(Part.Vertex(point))[1][0][0]
        x, y, z = face.normalAt(*face.Surface.parameter(nearest))
        return x, y, z

    def material_value(self, keyword: str) -> tuple[float, str] | None:
        return material_value(self, keyword)

    def require_sound(self) -> None:
        """Raise unless this instance can be in a study."""
        if not self.is_rigid:
            raise TolError(
                f"{self.name} is a scaled or mirrored link, so it is not the part "
                f"{self.part_name}. Set its scale to 1, or model it as a solid of its own."
            )
        if failed := failed_feature(self.source, *(step.obj for step in self.occurrence.steps)):
            raise TolError(
                f"{failed.Label} failed to recompute, so the shape of {self.name} may be an old "
                "one. Repair it first."
            )

    def mesh(self, size: float | None) -> PartMesh:
        """The part's mesh, in its own coordinates."""
        from .tessellation import mesh_solid

        if size not in self._meshes:
            original = self.holder.solids[self.solid.original]
            known = _meshed.setdefault(original, WeakValueDictionary())
            mesh = known.get(size) or mesh_solid(original.shape, size, name=self.part_name)
            self._meshes[size] = known[size] = mesh
        return self._meshes[size]

    def is_meshed(self, size: float | None) -> bool:
        return size in _meshed.get(self.holder.solids[self.solid.original], ())

    def drawn_mesh(self, size: float | None) -> tuple[PartMesh, Floats]:
        """A mesh and a rigid placement that show this instance, even if it is scaled."""
        import numpy as np

        from .tessellation import mesh_solid

        if self.is_rigid:
            return self.mesh(size), self.placement
        return mesh_solid(self.place(self.solid.shape).Solids[0], size, name=self.name), np.eye(4)


def _give_names(solids: list[PlacedSolid]) -> None:
    """Name each by its labels from the anchor down, or by its path where labels repeat."""
    for solid in solids:
        steps = solid.occurrence.steps[solid.occurrence.anchor :]
        words = [s.token if s.is_index else s.obj.Label for s in steps if not s.is_folder]
        solid.name = ".".join(words) + solid.path.removeprefix(solid.occurrence.path)
    labels = Counter(source.Label for source in {solid.source for solid in solids})
    for solid in (solid for solid in solids if labels[solid.source.Label] > 1):
        solid.source_name = f"{solid.source.Label} ({solid.source.FullName})"
    counts = Counter(solid.name for solid in solids)
    for solid in solids:
        if counts[solid.name] > 1:
            solid.name = f"{solid.name} ({solid.path})"


def all_solids(doc: Any) -> list[PlacedSolid]:
    """``placed_solids``, and the spare link sources too."""
    found = occurrences(doc)
    targets = link_targets(found)
    in_assembly = [item for item in found if any(is_assembly(step.obj) for step in item.steps)]
    stock = link_targets(in_assembly)
    assembled = set(in_assembly)
    holders = {source: source_shape(source) for source in {item.source for item in found}}
    solids = []
    for item in found:
        holder = holders[item.source]
        if holder is None:
            continue
        own = [step.obj for step in item.steps[: item.anchor + 1]]
        is_source = any(obj in targets for obj in own) or is_copied(own[-1])
        outermost = next(obj for obj in own if not is_folder(obj))
        is_stock = any(obj in stock for obj in ([outermost] if item in assembled else own))
        is_spare = is_source and (is_stock or not item.visible)
        solids += [
            PlacedSolid(item, holder, index, is_source, is_spare)
            for index in range(len(holder.solids))
        ]
    _give_names(solids)
    return solids


def placed_solids(doc: Any) -> list[PlacedSolid]:
    """Each solid that the document places, in a stable order.

    A link's source is left out if it is hidden, or outside the assembly container of its links.
    """
    return [solid for solid in all_solids(doc) if not solid.is_spare]


def missing_link_notes(doc: Any) -> list[str]:
    """A note for each link whose target is deleted, or in a file that did not load."""
    return [
        f"The link {obj.Label} has lost its target, so it is left out. Restore the object or file."
        for obj in doc.Objects
        if obj.isDerivedFrom("App::Link") and obj.LinkedObject is None
    ]


def require_solids(doc: Any, solids: list[PlacedSolid]) -> list[PlacedSolid]:
    if not solids:
        raise TolError(f"The document {doc.Label} has no solids. Model or import a part first.")
    return solids


def mesh_report(doc: Any, mesh_size: float | None = None) -> list[dict[str, Any]]:
    """Mesh each placed solid and describe it. The document is not changed."""
    size = values.mesh_size(mesh_size)
    for note in missing_link_notes(doc):
        FreeCAD.Console.PrintWarning(f"{note}\n")
    report = []
    for solid in require_solids(doc, placed_solids(doc)):
        mesh, _ = solid.drawn_mesh(size)
        names = {"name": solid.name, "path": solid.path, "part": solid.part_name}
        report.append({**names, **mesh.summary()})
    return report
