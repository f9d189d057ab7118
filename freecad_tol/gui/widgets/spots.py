"""Fields that are filled by clicking points on faces."""

from __future__ import annotations

from typing import Any

import FreeCAD
import FreeCADGui
from pivy import coin
from PySide import QtGui

from ...errors import TolError
from .. import units
from ..scene.nodes import fill, group, node, on_top, unpickable
from .fields import Measure
from .picking import Picked, by_labels

Point = tuple[float, ...]


def on_face(path: str, point: Point) -> Point:
    """A click lands on a facet of the picture. This is the nearest point of the true face."""
    import Part

    from ...host.shapes.paths import Layout

    pick = Layout(FreeCAD.ActiveDocument).face(path)
    face = pick.solid.place(pick.solid.solid.shape.Faces[pick.face])
    foot = face.distToShape(Part.Vertex(FreeCAD.Vector(*point)))[1][0][0]
    return tuple(round(part, 6) + 0.0 for part in foot)


def _short(point: Point) -> str:
    return ", ".join(f"{round(part, 2) + 0.0:g}" for part in point)


class PointField(Picked):
    """Shows its points as dots in the 3D view."""

    many = True
    takes_points = True
    noun = "a point on a face"

    def __init__(self, keyword: str, caption: str, tip: str = "") -> None:
        super().__init__(keyword, caption, tip)
        self._coordinates = coin.SoCoordinate3()
        fill(self._coordinates.point, [])
        dots = group(node(coin.SoLightModel, model=coin.SoLightModel.BASE_COLOR))
        for colour, marker in (
            ((1, 1, 1), coin.SoMarkerSet.CIRCLE_FILLED_9_9),
            ((0.9, 0.3, 0.0), coin.SoMarkerSet.CIRCLE_FILLED_7_7),
        ):
            dots.addChild(node(coin.SoBaseColor, rgb=colour))
            dots.addChild(node(coin.SoMarkerSet, markerIndex=marker))
        self._root = on_top(unpickable(), self._coordinates, dots)
        self._scene: Any = None

    def show_dots(self, points: list[Point]) -> None:
        fill(self._coordinates.point, points)
        view = FreeCADGui.ActiveDocument.ActiveView
        if self._scene is None and hasattr(view, "getSceneGraph"):
            self._scene = view.getSceneGraph()
            self._scene.addChild(self._root)

    def close(self) -> None:
        if self._scene is not None:
            self._scene.removeChild(self._root)
            self._scene = None


class Spots(PointField):
    """Faces, each with a point on it, or with None for its centre."""

    def __init__(self, keyword: str, caption: str, tip: str = "") -> None:
        super().__init__(keyword, caption, tip)
        self.spots: list[tuple[str, Point | None]] = []

    def add(self, path: str, point: Point | None = None) -> None:
        self.set([*self.spots, (path, point and on_face(path, point))])

    def drop(self) -> None:
        spots = list(self.spots)
        if spots:
            del spots[self.list.currentRow()]
        self.set(spots)

    def value(self) -> Any:
        super().value()
        return list(self.spots)

    def set(self, value: Any) -> None:
        self.spots = list(value or ())
        self.paths = [path for path, _ in self.spots]
        self.list.clear()
        for path, point in self.spots:
            self.list.addItem(f"{by_labels(path)} at {_short(point) if point else 'its centre'}")
        self.show_dots([point for _, point in self.spots if point])
        self.tell_listeners()


class Targets(PointField):
    """Datum targets. A target's face joins ``faces``, and its diameter is the one above it."""

    optional = True

    def __init__(self, keyword: str, caption: str, faces: Picked) -> None:
        super().__init__(keyword, caption, "Only these places on the faces are touched")
        self.faces = faces
        self._targets: list[tuple[dict[str, Any], Measure]] = []
        self.list.setFixedHeight(3 * QtGui.QLineEdit().sizeHint().height() + 8)

    def make_list(self) -> Any:
        table = QtGui.QTableWidget(0, 2)
        table.horizontalHeader().hide()
        table.horizontalHeader().setSectionResizeMode(0, QtGui.QHeaderView.Stretch)
        table.verticalHeader().setDefaultSectionSize(QtGui.QLineEdit().sizeHint().height())
        table.setColumnWidth(1, 62)
        table.setEditTriggers(QtGui.QAbstractItemView.NoEditTriggers)
        return table

    def add(self, path: str, point: Point | None = None) -> None:
        if point is None:
            raise TolError("A target is a point: click it on the face, in the 3D view.")
        above = self._targets[-1][1].widget.text() if self._targets else ""
        self._append({"point": on_face(path, point)}).widget.setText(above)
        self.faces.add(path)

    def drop(self) -> None:
        if self._targets:
            row = self.list.currentRow() % len(self._targets)
            del self._targets[row]
            self.list.removeRow(row)
            self.show_dots([target["point"] for target, _ in self._targets])

    def value(self) -> Any:
        found = []
        for target, box in self._targets:
            diameter = box.value()
            found.append({**target, "diameter": diameter} if diameter else target)
        return found or None

    def set(self, value: Any) -> None:
        self._targets = []
        self.list.setRowCount(0)
        for target in value or ():
            ends = {key: target[key] for key in ("point", "end") if key in target}
            self._append(ends).set(target.get("diameter"))

    def _append(self, target: dict[str, Any]) -> Measure:
        row = len(self._targets)
        tip = "The diameter of a target area. Leave it empty for a point."
        blank = "line" if "end" in target else f"⌀ {units.shown().symbol}"
        box = Measure(f"diameter{row + 1}", "A target's diameter", tip, blank)
        box.widget.setEnabled("end" not in target)
        self._targets.append((target, box))
        self.list.insertRow(row)
        self.list.setItem(row, 0, QtGui.QTableWidgetItem(" to ".join(map(_short, target.values()))))
        self.list.setCellWidget(row, 1, box.widget)
        self.show_dots([each["point"] for each, _ in self._targets])
        return box
