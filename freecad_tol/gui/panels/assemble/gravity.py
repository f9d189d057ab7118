"""Adds or edits gravity, and shows where each part's density comes from."""

from __future__ import annotations

from typing import Any

from PySide import QtGui

from ....errors import TolError
from ....host.objects import objects_of
from ...translation import tr
from ...widgets.fields import Field, Number, Triple, label_field
from ...widgets.tables import fill_table, make_table, name_cell
from ..base import ObjectPanel


class Densities(Field):
    """One density for all, or one for each part. An empty box leaves it to the material."""

    def __init__(self, keyword: str) -> None:
        super().__init__(keyword, "", QtGui.QWidget())
        self.common = Number(f"{keyword}.all", "Every part (kg/m³)", blank="as in the table")
        self.table = make_table("densities", ["Part", "From its material", "Given (kg/m³)"])
        self.boxes: dict[str, Number] = {}
        self.common.widget.textChanged.connect(lambda text: self.table.setEnabled(not text.strip()))
        rows = QtGui.QFormLayout(self.widget)
        rows.setContentsMargins(0, 0, 0, 0)
        rows.addRow(self.common.caption, self.common.widget)
        rows.addRow(self.table)

    def offer(self, solids: list[Any]) -> None:
        """List each part once, by the first of these instances that it has."""
        parts: dict[Any, Any] = {}
        for solid in solids:
            parts.setdefault(solid.part, solid)
        rows = []
        for solid in parts.values():
            material, has_density = _material(solid)
            blank = "material's" if has_density else "none"
            box = Number(f"{self.keyword}.{solid.path}", f"Density of {solid.name}", blank=blank)
            box.widget.setMaximumWidth(100)
            self.boxes[solid.path] = box
            rows.append((name_cell(solid.name), material, box.widget))
        fill_table(self.table, rows)

    def value(self) -> Any:
        if (common := self.common.value()) is not None:
            return common
        given = {path: box.value() for path, box in self.boxes.items()}
        return {path: density for path, density in given.items() if density is not None} or None

    def set(self, value: Any) -> None:
        each = value if isinstance(value, dict) else {}
        self.common.set(None if each else value)
        for path, box in self.boxes.items():
            box.set(each.get(path))


def _material(solid: Any) -> tuple[Any, bool]:
    """A cell on the part's material, and whether that gives a density."""
    from ....host.shapes.materials import material_value

    try:
        found = material_value(solid, "density")
    except TolError as error:
        cell = name_cell(str(error))
        cell.setText(tr("unusable"))
        return cell, False
    if found is None:
        return "no density", False
    cell = name_cell(f"{found[0]:g} ({found[1]})")
    cell.setText(f"{found[0]:g} ({found[1][:14]}{'…' * (len(found[1]) > 14)})")
    return cell, True


class GravityPanel(ObjectPanel):
    title = "Gravity"
    icon = "gravity"
    method = "gravity"
    width = 400
    hint = (
        "Each part that rests on others weighs on them, at its centre of mass. It needs a density: "
        "its material's in FreeCAD, or one given here."
    )

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj or next(iter(objects_of(doc, "gravity")), None))

    def make_fields(self) -> list[Field]:
        self.densities = Densities("density")
        down = Triple("direction", "Down", "Along the document's axes")
        return [down, self.densities, label_field()]

    def defaults(self) -> dict[str, Any]:
        return {"direction": (0, 0, -1)}

    def initial_values(self) -> dict[str, Any]:
        from ....host.items.gravity import density_of
        from ....host.model import DocumentModel

        values, model = super().initial_values(), DocumentModel(self.doc)
        if self.obj is not None:
            with self.reporting():
                values["density"] = density_of(self.obj, model.layout)
        paths = values["density"] if isinstance(values.get("density"), dict) else ()
        given = [model.layout.part(path).solid for path in paths]
        solids = sorted(model.instances("mesh"), key=lambda solid: solid.is_source)
        self.densities.offer([*given, *solids])
        return values
