"""Sheets and their moments in the tree, and the marks of the items on them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import FreeCADGui
from FreeCAD import Vector

from ...host.objects import kind_of
from ..overlay import Drawing
from ..panels.sheets.deviation import DeviationPanel
from ..panels.sheets.items import (
    CharacteristicPanel,
    ClampPanel,
    LocatorPanel,
    SheetPanel,
    WeldPanel,
)
from ..panels.sheets.results import MomentsPanel
from ..scene.anchors import Anchor
from ..scene.frames import ToleranceFrame
from ..scene.marks import ARROW_HEAD, PEDESTAL, TARGET_CROSS, Note
from .base import MarkProvider
from .study import RowsProvider
from .support import direction_name

if TYPE_CHECKING:
    from ...items.entries import Entry

_JAW = (9j, 5 + 9j, 5 + 3j, 15 + 3j, 15 - 3j, 5 - 3j, 5 - 9j, -9j)
_NUGGET = tuple(6 * 1j ** (step / 4) for step in range(16))


class SheetProvider(RowsProvider):
    panel = SheetPanel


class MomentsProvider(RowsProvider):
    panel = MomentsPanel


class SheetRowProvider(RowsProvider):
    def icon_for(self, obj: Any) -> str:
        is_moments = kind_of(obj.getParentGroup()) == "moments" and not hasattr(obj, "Note")
        return "moments" if is_moments else "note"

    def doubleClicked(self, view: Any) -> bool:
        owner = view.Object.getParentGroup()
        return owner is not None and owner.ViewObject.Proxy.doubleClicked(owner.ViewObject)


class PointProvider(MarkProvider):
    """For an item at a point of a sheet."""

    head: ClassVar[tuple[complex, ...]] = ARROW_HEAD
    boxed = False

    def text(self, entry: Entry, given: dict[str, Any]) -> str:
        """``given`` are its settings in the document's coordinates."""
        raise NotImplementedError

    def refresh(self, obj: Any, drawing: Drawing) -> None:
        self._drawing = drawing
        super().refresh(obj, drawing)

    def _anchors_on(self, faces: list[Any]) -> tuple[list[Anchor], ...]:
        return ()

    def _read(self, obj: Any) -> tuple[Entry, dict[str, Any]]:
        from ...host.items.entries import read_entry
        from ...items.sheets import placed

        entry = read_entry(obj, self._drawing.layout)
        return entry, placed(entry)

    def _note_at(self, point: Any, text: str, faces: list[Any]) -> Note:
        import Part

        vertex = Part.Vertex(Vector(*point))
        face = min((each.shape for each in faces), key=lambda shape: shape.distToShape(vertex)[0])
        anchor = Anchor(vertex.Point, face.normalAt(*face.Surface.parameter(vertex.Point)))
        return Note(ToleranceFrame(((text,),), boxed=self.boxed), ([anchor],), self.head)

    def note(self, obj: Any, faces: list[Any], anchors: tuple[list[Anchor], ...]) -> Note:
        entry, given = self._read(obj)
        return self._note_at(given.get("at") or given["points"][0], self.text(entry, given), faces)


class LocatorProvider(PointProvider):
    panel = LocatorPanel
    head = PEDESTAL

    def text(self, entry: Entry, given: dict[str, Any]) -> str:
        names = (direction_name(Vector(*each)) for each in given["directions"] or ())
        return f"Locator {', '.join(names)}".strip()


class ClampProvider(PointProvider):
    panel = ClampPanel
    head = _JAW

    def text(self, entry: Entry, given: dict[str, Any]) -> str:
        return "Clamp, kept" if given["kept"] else "Clamp"


class WeldProvider(PointProvider):
    panel = WeldPanel
    head = _NUGGET

    def text(self, entry: Entry, given: dict[str, Any]) -> str:
        return f"Weld {given['order']}" + ", balanced" * (given["gun"] == "balanced")


class CharacteristicProvider(PointProvider):
    panel = CharacteristicPanel
    boxed = True

    def text(self, entry: Entry, given: dict[str, Any]) -> str:
        lower, upper = given["lower"], given["upper"]
        if lower is not None and upper is not None:
            limits = f"±{upper:g}" if lower == -upper else f"{lower:g} to {upper:g}"
        else:
            ends = ("≥", lower), ("≤", upper)
            limits = "".join(f"{sign} {end:g}" for sign, end in ends if end is not None)
        return f"{entry.label} {limits}".strip()


class DeviationProvider(PointProvider):
    """Its other points are numbered while it is selected."""

    panel = DeviationPanel
    head = TARGET_CROSS

    def text(self, entry: Entry, given: dict[str, Any]) -> str:
        return f"Measured 1 of {len(given['points'])}"

    def further_notes(self, obj: Any, faces: list[Any]) -> list[Note]:
        if obj not in FreeCADGui.Selection.getSelection(obj.Document.Name):
            return []
        points = self._read(obj)[1]["points"][1:]
        return [self._note_at(point, str(n), faces) for n, point in enumerate(points, 2)]
