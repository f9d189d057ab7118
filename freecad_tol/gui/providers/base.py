"""What all view providers share.

Their module and class names are saved in users' files, so they are part of the format.
"""

from __future__ import annotations

from typing import Any, ClassVar

import FreeCADGui
from pivy import coin

from ...errors import TolError
from ...host.objects import is_newer
from .. import macro
from ..icons import tree_icon
from ..overlay import Drawing, overlay
from ..panels.annotate.annotation import show_definition
from ..panels.base import Panel
from ..scene.anchors import Anchor, anchors_on
from ..scene.frames import ToleranceFrame
from ..scene.marks import Mark, Note
from ..scene.nodes import group
from ..translation import tr


class Provider:
    """Gives an object its panel's icon, or a warning sign. A double click opens the panel."""

    panel: ClassVar[type[Panel] | None] = None

    def __init__(self, view: Any) -> None:
        view.Proxy = self
        if not hasattr(self, "root"):
            # FreeCAD attaches only once, and did so when it restored an object with no provider.
            self.attach(view)
            if modes := self.getDisplayModes(view):
                view.DisplayMode = modes
                view.DisplayMode = modes[0]

    def attach(self, view: Any) -> None:
        self.view = view
        self.root = coin.SoSeparator()
        self._icon = ""
        for mode in self.getDisplayModes(view):
            view.addDisplayMode(self.root, mode)
        overlay.invalidate()

    def panel_for(self, obj: Any) -> type[Panel] | None:
        return self.panel

    def icon_for(self, obj: Any) -> str:
        panel = self.panel_for(obj)
        return panel.icon if panel else ""

    def refresh(self, obj: Any, drawing: Drawing) -> None:
        """Bring the picture up to date. The overlay calls this after any change."""
        if self._icon != self.getIcon():
            self._icon = self.getIcon()
            self.view.signalChangeIcon()

    # FreeCAD calls these.

    def getIcon(self) -> str:
        obj = self.view.Object
        if getattr(obj, "Problem", "") or getattr(obj, "OutOfDate", False) or is_newer(obj):
            return tree_icon("warning")
        name = self.icon_for(obj)
        return tree_icon(name) if name else ":/icons/folder.svg"

    def doubleClicked(self, view: Any) -> bool:
        panel = self.panel_for(view.Object)
        if panel is not None:
            panel.launch(view.Object.Document, view.Object)
        return panel is not None

    def setupContextMenu(self, view: Any, menu: Any) -> None:
        if self.panel_for(view.Object) is not None:
            menu.addAction(tr("Open")).triggered.connect(lambda: self.doubleClicked(view))

    def onChanged(self, view: Any, name: str) -> None:
        overlay.invalidate()

    def getDisplayModes(self, view: Any) -> list[str]:
        return ["Default"]

    def getDefaultDisplayMode(self) -> str:
        return "Default"

    def dumps(self) -> None:
        return None

    def loads(self, state: Any) -> None:
        return None

    __getstate__ = dumps
    __setstate__ = loads


class MarkProvider(Provider):
    """For an object that shows as a frame on a leader."""

    says_more_when_selected: ClassVar[bool] = True

    def attach(self, view: Any) -> None:
        super().attach(view)
        self.mark = Mark()
        self._further: list[Mark] = []
        self._further_root = group()
        self._switch = group(group(self.mark.root, self._further_root), kind=coin.SoSwitch)
        self.root.addChild(self._switch)
        self._anchors: dict[Any, list[Anchor]] = {}
        self._marks: list[Mark] = []

    def note(self, obj: Any, faces: list[Any], anchors: tuple[list[Anchor], ...]) -> Note:
        """What to draw. ``faces`` are ``PlacedFace``s, and ``anchors`` has a list for each."""
        raise NotImplementedError

    def further_notes(self, obj: Any, faces: list[Any]) -> list[Note]:
        """Frames on leaders of their own, such as a datum's targets."""
        return []

    def refresh(self, obj: Any, drawing: Drawing) -> None:
        if self.says_more_when_selected or not drawing.only_selection_changed:
            super().refresh(obj, drawing)
            self._marks = self._drawn_marks(obj, drawing)
        for mark in self._marks:
            mark.selected = obj in drawing.selection
        drawing.marks += self._marks

    def _drawn_marks(self, obj: Any, drawing: Drawing) -> list[Mark]:
        from ...host.labels import label_of
        from ...host.references.stored_faces import faces_of

        self._switch.whichChild = coin.SO_SWITCH_NONE
        if not self.view.Visibility or is_newer(obj):
            return []
        try:
            faces = faces_of(obj, drawing.layout)
            if any(faces[0].path.rpartition(".")[0] == s.occurrence.path for s in drawing.hidden):
                return []
            self.mark.note = self.note(obj, faces, self._anchors_on(faces))
            further = self.further_notes(obj, faces)
        except TolError:
            further = []
            self.mark.note = Note(ToleranceFrame((("Broken", label_of(obj)),)))
        self.mark.movable = hasattr(obj, "Offset")
        self._switch.whichChild = 0
        while len(self._further) < len(further):
            self._further.append(Mark())
        FreeCADGui.coinRemoveAllChildren(self._further_root)
        for mark, note in zip(self._further, further, strict=False):
            mark.note = note
            self._further_root.addChild(mark.root)
        marks = [self.mark, *self._further[: len(further)]]
        for mark in marks:
            mark.owner, mark.faulty = obj, bool(obj.Problem)
        return marks

    def setupContextMenu(self, view: Any, menu: Any) -> None:
        super().setupContextMenu(view, menu)
        obj = view.Object
        if hasattr(obj, "Offset") and obj.Offset.Length:
            move = macro.Assign(macro.Named(obj.Name), "Offset", (0.0, 0.0, 0.0))
            action = menu.addAction(tr("Place automatically"))
            action.triggered.connect(lambda: macro.perform(obj.Document, "Move frame", move))

    def _anchors_on(self, faces: list[Any]) -> tuple[list[Anchor], ...]:
        """Found again only for a face that has moved or changed."""
        keys = [
            (face.path, repr(face.shape.BoundBox), *(tuple(v.Point) for v in face.shape.Vertexes))
            for face in faces
        ]
        self._anchors = {
            key: self._anchors.get(key) or anchors_on(face.shape)
            for key, face in zip(keys, faces, strict=True)
        }
        return tuple(self._anchors.values())


class DefinedProvider(MarkProvider):
    """For a size or a tolerance, which a GeoSpelling program defines."""

    says_more_when_selected = False

    def setupContextMenu(self, view: Any, menu: Any) -> None:
        super().setupContextMenu(view, menu)
        menu.addAction(tr("Show GeoSpelling")).triggered.connect(self.show_definition)

    def show_definition(self, *_: Any) -> None:
        obj = self.view.Object
        try:
            text = macro.Call("definition", target=macro.Named(obj.Name))(obj.Document)
        except TolError as error:
            text = "\n".join(f"% {line}" for line in str(error).splitlines())
        show_definition(obj.Label, text)


def offset_of(obj: Any) -> Any:
    """Where the user has put an annotation's frame, or None."""
    return obj.Offset if obj.Offset.Length else None


def stack_of(faces: list[Any]) -> tuple[str, ...]:
    return tuple(sorted(face.path for face in faces))
