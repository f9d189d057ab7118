"""A field that gives faces to names: those of a program, or a callout's datums."""

from __future__ import annotations

from typing import Any

from PySide import QtGui

from ...errors import TolError
from ..translation import tr
from .picking import Picked, by_labels


class Bindings(Picked):
    """The faces of each name. A click goes to the marked name."""

    many = True
    rows = 4
    unnamed = "The program has no free name, such as NPL1, to give this face to."

    def __init__(self, keyword: str, caption: str) -> None:
        super().__init__(keyword, caption, "Mark a name, then click its face in the 3D view")
        self.names: list[str] = []
        # Names that have gone out of use keep their faces, in case they come back.
        self._faces: dict[str, list[str]] = {}
        self.list.setFixedHeight((self.rows + 1) * (self.list.fontMetrics().height() + 3) + 12)
        self.remove.setToolTip(tr("Remove the marked name's last face"))

    def make_list(self) -> Any:
        table = QtGui.QTreeWidget(objectName="bindings", rootIsDecorated=False)
        table.setHeaderLabels([tr("Name"), tr("Faces")])
        table.setColumnWidth(0, 70)
        return table

    def offer(self, names: list[str]) -> None:
        if names != self.names:
            self.names = names
            self._show()

    def add(self, path: str, point: Any = None) -> None:
        if not self.names:
            raise TolError(self.unnamed)
        name = self.names[self._row()]
        self._faces[name] = list(dict.fromkeys([*self._faces.get(name, []), path]))
        self._show()

    def drop(self) -> None:
        if self.names:
            name = self.names[self._row()]
            self._faces[name] = self._faces.get(name, [])[:-1]
            self._show()

    def value(self) -> Any:
        return {name: list(self._faces[name]) for name in self.names if self._faces.get(name)}

    def set(self, value: Any) -> None:
        self._faces = {name: list(paths) for name, paths in value.items()}
        self._show()

    def _row(self) -> int:
        row = self.list.indexOfTopLevelItem(self.list.currentItem())
        return min(max(row, 0), len(self.names) - 1)

    def _show(self) -> None:
        """List the names, and mark the first that has no face."""
        row = next((n for n, name in enumerate(self.names) if not self._faces.get(name)), None)
        row = self._row() if row is None else row
        self.paths = [path for paths in self.value().values() for path in paths]
        self.list.clear()
        for name in self.names:
            faces = ", ".join(map(by_labels, self._faces.get(name, []))) or "Click a face"
            self.list.addTopLevelItem(QtGui.QTreeWidgetItem([name, faces]))
        self.list.setCurrentItem(self.list.topLevelItem(row))
        self.tell_listeners()
