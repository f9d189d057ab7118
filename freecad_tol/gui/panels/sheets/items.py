"""Adds or edits a sheet, or an item at a point of one."""

from __future__ import annotations

import contextlib
from typing import Any

import FreeCAD

from ....errors import TolError
from ....host.objects import objects_of
from ....items.sheet_settings import ON_THE_PART, in_the_model
from ...widgets.fields import (
    Choice,
    Count,
    Field,
    Flag,
    Measure,
    Number,
    Text,
    Triple,
    label_field,
    narrowed,
)
from ...widgets.picking import Part
from ...widgets.sheet_fields import Clicked
from ...widgets.spots import Point
from ..assemble.support import Directions
from ..base import ObjectPanel, text_label


class SheetPanel(ObjectPanel):
    title = "Sheet"
    icon = "sheet"
    method = "sheet"
    width = 340
    hint = "Click a part of even thickness. It will bend as it is clamped and welded."

    def make_fields(self) -> list[Field]:
        tip = "It changes the stiffness, and not where the faces are"
        return [
            Part("part", "Part"),
            Number("young", "Young's modulus (MPa)", blank="its material's"),
            Number("poisson", "Poisson's ratio", blank="its material's"),
            Measure("thickness", "Thickness", tip, blank="the solid's"),
            label_field(),
        ]

    def start(self) -> None:
        super().start()
        if self.obj is not None:
            self.layout.addWidget(text_label(self.obj.InUse, name="in_use"))


class OnSheetPanel(ObjectPanel):
    """Shows in the document's coordinates what the object keeps in its part's."""

    width = 340
    spot: Clicked

    def initial_values(self) -> dict[str, Any]:
        from ....host.references import stored_faces
        from ....host.shapes import paths

        values, obj = super().initial_values(), self.obj
        if obj is None:
            return values
        try:
            (pick,) = stored_faces.read(obj, stored_faces.links_of(obj)[0], paths.Layout(self.doc))
        except TolError:
            return {key: value for key, value in values.items() if key not in ON_THE_PART}
        return in_the_model(values, pick.solid.placement, digits=9)

    def apply(self) -> None:
        if self.spot.value() != self._before.get(self.spot.keyword):
            for keyword in ON_THE_PART:  # What is shown is meant for the new face.
                self._before.pop(keyword, None)
        super().apply()


class PointPanel(OnSheetPanel):
    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        for box in self.at.boxes:
            box.textChanged.connect(lambda *_: self._show_point())
        if obj is None:
            self.add_button(self.layout, "Add, and go on to another", "another", self._another)

    def point_fields(self, keyword: str = "face", caption: str = "Face") -> list[Field]:
        self.at = Triple("at", "At", "In the document's coordinates", blank=True, unit="mm")
        self.spot = Clicked(keyword, caption, self.take)
        return [self.spot, self.at]

    def take(self, path: str, point: Point) -> None:
        self.at.set(point)

    def _show_point(self) -> None:
        with contextlib.suppress(TolError):  # It is still being typed.
            point = self.at.value()
            self.spot.show_dots([point] if point else [])

    def values(self) -> dict[str, Any]:
        values = super().values()
        if values["at"] is None:
            raise TolError("“At” is empty. Click the point in the 3D view, or type it.")
        return values

    def _another(self) -> None:
        self.apply()
        for keyword in ("at", "label"):
            self.fields[keyword].set(None)


class LocatorPanel(PointPanel):
    title = "Locator"
    icon = "locator"
    method = "locator"
    hint = "Click where the fixture holds a sheet from first to last. A pin holds two directions."

    def make_fields(self) -> list[Field]:
        held = Directions("directions", "Holds along", "The face's normal")
        return [*self.point_fields(), held, label_field()]

    def values(self) -> dict[str, Any]:
        values = super().values()
        if values["directions"] == []:
            raise TolError("The locator holds nothing. Tick the face's normal, or a direction.")
        return values


class ClampPanel(PointPanel):
    title = "Clamp"
    icon = "clamp"
    method = "clamp"
    hint = "Click where a clamp presses a sheet to its drawn place before welding."

    def make_fields(self) -> list[Field]:
        kept = Flag("kept", "Stays shut after welding", "The sheets are then measured clamped")
        return [*self.point_fields(), kept, label_field()]


class WeldPanel(PointPanel):
    title = "Spot weld"
    icon = "weld"
    method = "weld"
    hint = "Click where two sheets overlap. The nearest other sheet is chosen for you."

    def make_fields(self) -> list[Field]:
        from ....host.references import stored_faces
        from ....host.shapes import paths

        layout, self._solids = paths.Layout(self.doc), []
        for sheet in objects_of(self.doc, "sheet"):
            with contextlib.suppress(TolError):
                self._solids.append(stored_faces.read(sheet, "Part", layout)[0].solid)
        sheets = {"": None, **{solid.name: solid.path for solid in self._solids}}
        self.other = Choice("b", "To", sheets, labels=True)
        narrowed(self.other.widget)
        guns = {"Takes both to nominal": "position", "Balanced: closes the gap": "balanced"}
        return [
            *self.point_fields("a", "Sheet"),
            self.other,
            Count("order", "Order", "Welds of one number are made together", "after the last"),
            Choice("gun", "Gun", guns),
            label_field(),
        ]

    def take(self, path: str, point: Point) -> None:
        import Part as Shapes

        from ....host.shapes.paths import Layout

        super().take(path, point)
        own, vertex = Layout(self.doc).part(path).solid.path, Shapes.Vertex(FreeCAD.Vector(*point))
        others = [solid for solid in self._solids if solid.path != own]
        away = {s.path: s.place(s.solid.shape).distToShape(vertex)[0] for s in others}
        self.other.set(min(away, key=away.__getitem__, default=None))

    def initial_values(self) -> dict[str, Any]:
        values = super().initial_values()
        (other,) = values.get("b", [None])
        return {**values, "b": other if other in self.other.values else None} if values else {}

    def values(self) -> dict[str, Any]:
        values = super().values()
        if values["b"] is None:
            raise TolError("“To” is empty. Choose the other sheet, after marking it as one.")
        return values


class CharacteristicPanel(PointPanel):
    title = "Key characteristic"
    icon = "characteristic"
    method = "characteristic"
    hint = "Click a point. Its value is how far it ends from where it is drawn, once released."

    def make_fields(self) -> list[Field]:
        tip = "Along the document's axes. Leave it empty for out of the face."
        return [
            *self.point_fields(),
            Triple("direction", "Direction", tip, blank=True),
            Measure("lower", "Lower limit", blank="none"),
            Measure("upper", "Upper limit", blank="none"),
            Text("label", "Label", "Its name in the tree and in results"),
        ]

    def defaults(self) -> dict[str, Any]:
        from ....host.items.editing import labels_in_use
        from ....study.labels import unique

        return {"label": unique("Characteristic", labels_in_use(self.doc, self.method))}

    def _another(self) -> None:
        super()._another()
        self.fields["label"].set(self.defaults()["label"])
