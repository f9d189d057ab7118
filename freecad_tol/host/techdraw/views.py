"""Reads what a TechDraw view shows, and how, without waiting for TechDraw to compute it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import FreeCAD
import Part

from ...errors import TolError
from ..shapes.instances import PlacedSolid
from ..shapes.own_shapes import rounded
from ..shapes.paths import Layout
from ..shapes.walk import COPY, is_link

_WHOLE_VIEWS = ("TechDraw::DrawViewPart", "TechDraw::DrawProjGroupItem")


@dataclass(frozen=True, eq=False)
class Shown:
    """``matrices`` take each solid, the annotated one first, to axes right, up and outwards."""

    solids: list[PlacedSolid]
    matrices: list[Any]
    scale: float
    turn: float
    """Of the view on the paper, anticlockwise in degrees."""

    @property
    def state(self) -> list[Any]:
        """All that the place of a leader's end on the view depends on."""
        first = self.matrices[0]
        relative = [first.inverse().multiply(matrix).A for matrix in self.matrices[1:]]
        numbers = [*first.A[0:3], *first.A[4:7], *(x for each in relative for x in each)]
        shapes = [solid.holder.face_elements.geometry for solid in self.solids]
        return [shapes, rounded(*numbers, self.scale, self.turn, step=1e-6)]


def part_key(solid: PlacedSolid, doc: Any) -> str:
    """Names a part in a way that renaming and saving leave alone."""
    other = solid.source.Document
    return f"{'' if other is doc else other.Uid}#{solid.source.Name}.{solid.solid.original}"


def group_of(view: Any) -> Any:
    """The projection group or clip that holds a view, or None."""
    holders = (obj for obj in view.InList if obj.isDerivedFrom("TechDraw::DrawView"))
    return next((obj for obj in holders if view in getattr(obj, "Views", ())), None)


def views_on(page: Any) -> list[Any]:
    inner = [each for view in page.Views for each in getattr(view, "Views", ())]
    return list(dict.fromkeys([*page.Views, *inner]))


def position(view: Any) -> complex:
    group = group_of(view)
    return complex(view.X.Value, view.Y.Value) + (position(group) if group else 0)


def scale_of(view: Any, page: Any) -> float:
    view = group_of(view) or view
    return float(page.Scale if view.ScaleType == "Page" else view.Scale)


def axes_of(view: Any) -> Any:
    """From the document's axes to the view's."""
    towards = FreeCAD.Vector(view.Direction)
    up = towards.cross(view.XDirection)
    if up.Length < 1e-9:
        raise TolError("its XDirection is not set across its Direction")
    rows = [up.cross(towards).normalize(), up.normalize(), towards.normalize()]
    return FreeCAD.Matrix(*(x for row in rows for x in (*row, 0)), 0, 0, 0, 1)


def container_of(obj: Any) -> Any:
    """The placement, in the document, of the containers around an object."""
    parent = obj.getParentGeoFeatureGroup()
    return FreeCAD.Placement() if parent is None else parent.getGlobalPlacement()


def _solids_of(obj: Any, layout: Layout) -> list[tuple[PlacedSolid, Any]]:
    if hasattr(obj, COPY):
        copied = (s for s in layout.solids if part_key(s, layout.doc) == getattr(obj, COPY))
        return [(solid, obj.Placement.toMatrix()) for solid in copied][:1]
    solids = [solid for solid, feature in layout.follow(obj, "") if feature is None]
    shape = Part.getShape(obj)
    if len(solids) != len(shape.Solids):
        solids = [solid for solid in solids if solid.visible]
    faces = sum(len(solid.solid.faces) for solid in solids)
    if not solids or len(solids) != len(shape.Solids) or faces != len(shape.Faces):
        raise TolError(f"it shows {obj.Label}, which is not made of whole parts")
    if not all(solid.is_rigid for solid in solids):
        raise TolError(f"{obj.Label} is scaled or mirrored")
    around = container_of(obj)
    if is_link(obj) and not around.isIdentity():
        raise TolError(f"{obj.Label} is a link in a container that has been moved")
    # Before 0.21, TechDraw draws an object as it lies in its container.
    is_old = tuple(map(int, FreeCAD.Version()[:2])) < (0, 21)
    undo = around.inverse().toMatrix() if is_old else FreeCAD.Matrix()
    return [(solid, undo.multiply(solid.matrix)) for solid in solids]


def shown_by(view: Any, page: Any, key: str, layout: Layout) -> Shown:
    """Raises, with the end of a sentence, unless the view can take the marks of the part."""
    if view.TypeId not in _WHOLE_VIEWS or view.Perspective:
        raise TolError("it is a section, a detail, a broken view or in perspective")
    group = group_of(view)
    if group and not group.isDerivedFrom("TechDraw::DrawProjGroup"):
        raise TolError("it is clipped")
    found = [each for obj in (*view.Source, *view.XSource) for each in _solids_of(obj, layout)]
    found.sort(key=lambda each: part_key(each[0], layout.doc) != key)
    if not found or part_key(found[0][0], layout.doc) != key:
        raise TolError("it does not show the part")
    matrices = [axes_of(view).multiply(matrix) for _, matrix in found]
    return Shown([solid for solid, _ in found], matrices, scale_of(view, page), view.Rotation.Value)
