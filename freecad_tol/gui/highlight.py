"""Lights up faces and parts, through whatever hides them.

They are drawn, not selected: Delete on a selected face would remove its part.
"""

from __future__ import annotations

import statistics
from contextlib import suppress
from typing import Any

import FreeCAD
import FreeCADGui
from pivy import coin

from ..errors import TolError
from ..host.objects import kind_of
from .scene.nodes import fill, group, node, rgb, unpickable
from .timers import Later

_PAINTS = {
    "first": ("#1f7ae0", 0.8),
    "second": ("#14a85a", 0.8),
    "meant": ("#ff8a00", 0.35),
    "fasteners": ("#d0157a", 0.5),
}
"""Colours and transparencies, from the back to the front."""
_BROAD, _FAINT = 8, 0.8
"""A face with this many times the median area is this transparent, to leave the rest in sight."""
_CHORD = 0.003


def _facets(pick: Any, mesh_size: float | None) -> tuple[list[Any], list[Any]]:
    """Of a face or a whole solid, in the document's coordinates."""
    solid = pick.solid
    if solid.is_meshed(mesh_size):
        mesh, placement = solid.mesh(mesh_size), solid.placement
        own = mesh if pick.face < 0 else mesh.faces[pick.face]
        points = mesh.vertices if pick.face < 0 else own.points
        return (points @ placement[:3, :3].T + placement[:3, 3]).tolist(), own.triangles.tolist()
    shape = solid.solid.shape
    shape = solid.place(shape if pick.face < 0 else shape.Faces[pick.face]).copy()
    points, triangles = shape.tessellate(_CHORD * shape.BoundBox.DiagonalLength)
    return [tuple(point) for point in points], triangles


def _area(pick: Any) -> float:
    return float(pick.solid.holder.face_shapes[pick.source_face].Area)


def _drawn(pick: Any, mesh_size: float | None) -> Any:
    points, triangles = _facets(pick, mesh_size)
    corners, surface = coin.SoCoordinate3(), coin.SoIndexedFaceSet()
    fill(corners.point, points)
    fill(surface.coordIndex, [index for triangle in triangles for index in (*triangle, -1)])
    return group(corners, surface)


class Highlight:
    """Observes the selection, for a contributor's row, and documents, to go when they change."""

    def __init__(self) -> None:
        self.paths: list[str] = []
        self._shown: list[tuple[Any, Any]] = []
        self._follow = Later(self._follow_selection)

    def show(self, doc: Any, label: str) -> None:
        """Shows nothing for a contributor that has no faces, such as a variable."""
        from ..host.contributors import faces_of

        self.clear()
        with suppress(TolError):
            self.light(doc, {"meant": faces_of(doc, label)})

    def light(self, doc: Any, layers: dict[str, list[Any]], mesh_size: float | None = None) -> None:
        """``layers`` has, for some of the paints, picks of faces or of whole solids."""
        self.clear()
        flat = node(coin.SoLightModel, model=coin.SoLightModel.BASE_COLOR)
        root = group(unpickable(), flat, kind=coin.SoAnnotation)
        for paint, (colour, clear) in _PAINTS.items():
            picks = layers.get(paint, [])
            areas = {pick: _area(pick) for pick in picks if pick.face >= 0}
            broad = _BROAD * statistics.median_low(areas.values() or [0.0])
            for pick in picks:
                own = _FAINT if areas.get(pick, 0.0) > broad else clear
                root.addChild(node(coin.SoMaterial, diffuseColor=rgb(colour), transparency=own))
                root.addChild(_drawn(pick, mesh_size))
        self.paths = [pick.path for picks in layers.values() for pick in picks]
        for view in FreeCADGui.getDocument(doc.Name).mdiViewsOfType("Gui::View3DInventor"):
            scene = view.getSceneGraph()
            scene.ref()  # It must outlive its view, which may go first.
            scene.addChild(root)
            self._shown.append((scene, root))

    def clear(self, *_: Any) -> None:
        self.paths = []
        while self._shown:
            scene, root = self._shown.pop()
            scene.removeChild(root)
            scene.unref()

    def _follow_selection(self) -> None:
        self.clear()
        chosen = FreeCADGui.Selection.getSelection()
        if len(chosen) == 1 and kind_of(chosen[0]) == "result_row":
            from ..host.contributors import contributor_of

            if label := contributor_of(chosen[0]):
                self.show(chosen[0].Document, label)

    def addSelection(self, *_: Any) -> None:
        self._follow.request()

    removeSelection = setSelection = clearSelection = addSelection
    slotRecomputedDocument = slotUndoDocument = slotRedoDocument = slotDeletedObject = clear
    slotDeletedDocument = clear


highlight = Highlight()


def install() -> None:
    FreeCADGui.Selection.addObserver(highlight)
    FreeCAD.addDocumentObserver(highlight)
