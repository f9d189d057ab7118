"""Fields that are filled by selecting faces or parts, before or while their panel is open."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

import FreeCAD
import FreeCADGui
from PySide import QtCore, QtGui

from ...errors import TolError
from ...host.objects import kind_of
from ..timers import Later
from ..translation import tr
from .fields import Field

_FACE = re.compile(r"(^|\.)Face\d+$")
_EDGE = re.compile(r"(^|(?<=\.))(Edge|Vertex)\d+$")
_ELEMENT = re.compile(r"(^|\.)(Face|Solid|Edge|Vertex)\d+$")
_UNRESOLVED = 0  # Selections keep their whole path, through links and containers.


class Picked(Field):
    """A list of picked paths, with a button that sends the next pick here."""

    many = False
    optional = False
    takes_points = False
    noun = "a face"

    def __init__(self, keyword: str, caption: str, tip: str = "") -> None:
        super().__init__(keyword, caption, QtGui.QWidget(), tip)
        self.paths: list[str] = []
        self.listeners: list[Callable[[], None]] = []
        self.list = self.make_list()
        self.pick = QtGui.QToolButton(text=tr("Pick"), checkable=True, objectName=f"{keyword}.pick")
        self.pick.setToolTip(
            tr("While this is down, click {what} in the 3D view", what=tr(self.noun))
        )
        self.remove = QtGui.QToolButton(text=tr("Remove"), objectName=f"{keyword}.remove")
        self.remove.setToolTip(tr("Remove the marked face, or else the last"))
        rows = 3 if self.many else 1
        self.list.setFixedHeight(rows * (self.list.fontMetrics().height() + 2) + 8)
        self.list.setMinimumWidth(120)
        self.list.setSizePolicy(QtGui.QSizePolicy.Ignored, QtGui.QSizePolicy.Fixed)
        self.list.setTextElideMode(QtCore.Qt.ElideLeft)
        self.list.setHorizontalScrollBarPolicy(QtCore.Qt.ScrollBarAlwaysOff)
        grid = QtGui.QGridLayout(self.widget)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(self.list, 0, 0, 2, 1)
        if self.many:
            grid.addWidget(self.pick, 0, 1)
            grid.addWidget(self.remove, 1, 1)
        else:
            grid.addWidget(self.pick, 0, 1, 2, 1)

    def make_list(self) -> Any:
        return QtGui.QListWidget()

    def tell_listeners(self) -> None:
        for listener in self.listeners:
            listener()

    def close(self) -> None:
        """Called as its panel closes."""

    def path_from(self, obj: Any, subname: str) -> str | None:
        """The path of a selection, or None if this field has no use for it."""
        from ...host.references.stored_faces import path_of

        return path_of(obj, subname) if _FACE.search(subname) else None

    def add(self, path: str, point: Any = None) -> None:
        self.set(list(dict.fromkeys([*self.paths, path])) if self.many else path)

    def drop(self) -> None:
        paths = list(self.paths)
        if paths:
            del paths[self.list.currentRow()]
        self.set(paths)

    def value(self) -> Any:
        if not self.paths:
            raise TolError(f"“{self.caption}” is empty. Click {self.noun} in the 3D view.")
        return list(self.paths) if self.many else self.paths[0]

    def set(self, value: Any) -> None:
        self.paths = [value] if isinstance(value, str) else list(value or ())
        self.list.clear()
        self.list.addItems([by_labels(path) for path in self.paths])
        self.tell_listeners()


class Face(Picked):
    pass


class OptionalFace(Face):
    optional = True

    def __init__(self, keyword: str, caption: str, tip: str = "") -> None:
        super().__init__(keyword, caption, tip)
        self.remove.setText(tr("Clear"))
        self.widget.layout().addWidget(self.remove, 0, 2, 2, 1)

    def value(self) -> Any:
        return super().value() if self.paths else None


class Faces(Picked):
    many = True


class Part(Picked):
    noun = "a part"

    def path_from(self, obj: Any, subname: str) -> str | None:
        from ...host.shapes.paths import Layout

        if kind_of(obj.getSubObject(subname, retType=1)):
            return None
        return Layout(obj.Document).part((obj, _EDGE.sub("", subname))).path


class Parts(Part):
    """None stands for all of them."""

    many = True

    def value(self) -> Any:
        return list(self.paths) or None


class Picker:
    """Sends selections to a panel's fields in turn, and keeps what they hold highlighted."""

    def __init__(self, doc: Any, fields: Sequence[Picked], warn: Callable[[str], None]) -> None:
        self.doc = doc
        self.fields = fields
        self.warn = warn
        self._muted = False
        self._highlight = Later(self._select_picked)
        for field in fields:
            field.pick.clicked.connect(lambda _=False, field=field: self.activate(field))
            field.pick.clicked.connect(lambda *_: self._highlight.request())
            field.pick.setHidden(field.many and len(fields) == 1)
            field.remove.clicked.connect(lambda _=False, field=field: field.drop())
            field.remove.clicked.connect(lambda: self._highlight.request())
        self.activate(fields[0])

    def take_selection(self) -> None:
        picks = [
            (selected.Object, subname, point)
            for selected in FreeCADGui.Selection.getSelectionEx(self.doc.Name, _UNRESOLVED)
            for subname, point in zip(
                selected.SubElementNames or [""], _clicked_points(selected), strict=False
            )
        ]
        for obj, subname, point in picks:
            if self.active.paths and not self.active.many:
                self.warn("More is selected than this needs. Check that the right ones are listed.")
                break
            self._take(obj, subname, point)

    def start(self) -> None:
        FreeCADGui.Selection.addObserver(self, _UNRESOLVED)
        self._highlight.request()

    def stop(self) -> None:
        self._highlight.cancel()
        for field in self.fields:
            field.close()
        FreeCADGui.Selection.removeObserver(self)
        FreeCADGui.Selection.clearSelection()

    def addSelection(self, document: str, name: str, subname: str, point: Any) -> None:
        if not self._muted and document == self.doc.Name:
            self._take(self.doc.getObject(name), subname, point)
            self._highlight.request()

    def _take(self, obj: Any, subname: str, point: Any) -> None:
        try:
            path = self.active.path_from(obj, subname)
            if path is not None:
                # A selection that was not made by a click comes with the origin.
                self.active.add(path, tuple(point) if any(point) else None)
                empty = (field for field in self.fields if not field.paths and not field.optional)
                self.activate(next(empty, self.active))
        except TolError as error:
            self.warn(str(error))

    def activate(self, active: Picked) -> None:
        self.active = active
        for field in self.fields:
            field.pick.setChecked(field is active)

    def _select_picked(self) -> None:
        self._muted = True
        try:
            FreeCADGui.Selection.clearSelection()
            if self.active.takes_points:
                return  # A click on a selected face would select its whole part.
            for path in (path for field in self.fields for path in field.paths):
                name, _, subname = path.partition(".")
                subname += "." if subname and not _ELEMENT.search(subname) else ""
                obj = self.doc.getObject(name)
                if obj is not None and obj.getSubObject(subname) is not None:
                    FreeCADGui.Selection.addSelection(self.doc.Name, name, subname)
        finally:
            self._muted = False


def selected_parts(doc: Any, layout: Any) -> list[str]:
    """The paths of the solids that are selected, whole or by any of their faces or edges."""
    paths = [
        pick.solid.path
        for selected in FreeCADGui.Selection.getSelectionEx(doc.Name, _UNRESOLVED)
        for subname in selected.SubElementNames or [""]
        if not kind_of(selected.Object.getSubObject(subname, retType=1))
        for pick in layout.picks((selected.Object, _EDGE.sub("", subname)))
    ]
    return [*dict.fromkeys(paths)]


def _clicked_points(selected: Any) -> list[Any]:
    """One for each selected element. FreeCAD leaves out those that were not clicked."""
    count = len(selected.SubElementNames) or 1
    points = [tuple(point) for point in selected.PickedPoints]
    return points if len(points) == count else [()] * count


def by_labels(path: str) -> str:
    """A path as the tree would name its steps."""
    steps = [(name, FreeCAD.ActiveDocument.getObject(name)) for name in path.split(".")]
    return ".".join(name if obj is None else obj.Label for name, obj in steps)
