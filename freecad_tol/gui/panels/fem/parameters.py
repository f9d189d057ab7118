"""Adds or edits a variable, an expression or a correlation."""

from __future__ import annotations

from typing import Any, ClassVar

import FreeCAD
import FreeCADGui

from ....errors import TolError
from ....host.objects import kind_of, objects_of
from ...timers import Later
from ...widgets.distribution_field import Distribution
from ...widgets.fields import Field, Number, Suggested, Text, label_field, narrowed
from ...widgets.item_field import ItemField, selected_labels
from ..assemble.requirement import free_label
from ..base import ObjectPanel, caution, text_label

_PAUSE_MILLISECONDS = 300
_MATERIAL = ("YoungsModulus", "PoissonRatio", "Density")
_DIMENSIONS = ("App::PropertyLength", "App::PropertyDistance", "App::PropertyAngle")


class ParameterPanel(ObjectPanel):
    width = 380

    def initial_values(self) -> dict[str, Any]:
        from ....host.labels import label_of
        from ....host.parameters.items import stored

        obj = self.obj
        if obj is None:
            return self.defaults()
        self.warn(obj.Problem)
        label = label_of(obj)
        return {**stored(obj), "label": None if label == obj.AutoLabel else label}


class CorrelatePanel(ParameterPanel):
    title = "Correlate"
    icon = "correlate"
    method = "correlate"
    hint = "Make two sizes, or two variables, vary together."

    def make_fields(self) -> list[Field]:
        self.items = objects_of(self.doc, "size", "variable")
        tip = "Pearson's coefficient, between -1 and 1. Below 0, one grows as the other shrinks."
        return [
            ItemField("a", "First", self.items),
            ItemField("b", "Second", self.items),
            Number("rho", "Correlation", tip),
            label_field(),
        ]

    def defaults(self) -> dict[str, Any]:
        return dict(zip("ab", selected_labels(self.items), strict=False))


class ValuePanel(ParameterPanel):
    """Says, under the field ``source``, what value it has now and in which unit."""

    source: ClassVar[str]

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self.now = text_label(name="now")
        self.check = Later(self._show_value, _PAUSE_MILLISECONDS)
        row = self.rows.getWidgetPosition(self.fields[self.source].widget)[0]
        self.rows.insertRow(row + 1, self.now)

    def read(self, text: str) -> tuple[Any, str]:
        """The quantity that the text names, and its own unit."""
        raise NotImplementedError

    def found(self, value: float | None) -> None:
        """Called with the value, or None if there is none."""

    def defaults(self) -> dict[str, Any]:
        return {"label": free_label(self.doc, self.title)}

    def start(self) -> None:
        super().start()
        self.fields[self.source].widget.setFocus()

    def stop(self) -> None:
        self.check.cancel()
        super().stop()

    def _show_value(self) -> None:
        from ....host.parameters.units import in_unit

        value = None
        with self.reporting():
            try:
                text = self.fields[self.source].value()
                quantity, unit = self.read(text)
                if self.obj is not None and text == self._before.get(self.source):
                    unit = self.obj.Unit
                value = in_unit(quantity, unit)
                words = f" {unit}. Give the numbers below in {unit}" if unit else ", with no unit"
                self.now.setText(f"It is now {value:.9g}{words}.")
            except TolError as error:
                self.now.setText(f"{str(error).rstrip('.')}.")
        self.found(value)


class VariablePanel(ValuePanel):
    title = "Variable"
    icon = "variable"
    method = "variable"
    source = "path"
    hint = (
        "Make a spreadsheet cell, a sketch constraint, a property or a FEM value vary. "
        "A run recomputes a copy, and leaves this document as it is."
    )

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self.path.widget.editTextChanged.connect(lambda *_: self.check.restart())
        if obj is not None and obj.Source:
            self.layout.addWidget(text_label(f"Fitted to {obj.Source}.", name="origin"))
            self.layout.addWidget(caution("\n".join(obj.FitWarnings), "doubts"))

    def make_fields(self) -> list[Field]:
        tip = "Such as Sheet.width, Sketch.Constraints.width or Box.Length"
        selected = FreeCADGui.Selection.getSelection(self.doc.Name)
        paths = suggested_paths(self.doc, selected) or suggested_paths(self.doc)
        self.path, self.law = Suggested("path", "Parameter", paths, tip), Distribution()
        narrowed(self.path.widget).lineEdit().setObjectName("path.text")
        self.path.widget.setCompleter(None)
        for field in (self.path, self.law):
            field.widget.setCurrentIndex(-1)
        return [self.path, self.law, Text("label", "Label", "Its name in the tree and in results")]

    def read(self, text: str) -> tuple[Any, str]:
        from ....host.parameters import targets

        target, _, unit = targets.find(self.doc, text)
        return target.read(targets.object_of(target)), unit

    def found(self, value: float | None) -> None:
        self.law.mean = value


class ExpressionPanel(ValuePanel):
    title = "Expression"
    icon = "expression"
    method = "expression"
    source = "text"
    hint = "A FreeCAD expression must keep within the limits as the variables vary."

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self.fields["text"].widget.textChanged.connect(lambda *_: self.check.restart())

    def make_fields(self) -> list[Field]:
        return [
            Text("text", "Expression", "Such as Sheet.width - Box.Length, or Body.Shape.Volume"),
            Number("lower", "At least", blank="no limit"),
            Number("upper", "At most", blank="no limit"),
            Text("label", "Label", "Its name in the tree and in results"),
        ]

    def read(self, text: str) -> tuple[Any, str]:
        from ....host.parameters.units import evaluate, usual_unit

        value = evaluate((objects_of(self.doc, "study") or self.doc.Objects)[0], text)
        return value, usual_unit(value)


def suggested_paths(doc: Any, objects: list[Any] | None = None) -> list[str]:
    """Aliases, named constraints, dimensions and FEM values, of some objects or else of all."""
    from ....host.parameters.targets import ADDRESS, SHEET

    paths = []
    for obj in doc.Objects if objects is None else objects:
        if kind_of(obj):
            continue
        if obj.isDerivedFrom(SHEET):
            names = [obj.getAlias(cell) for cell in obj.PropertiesList if ADDRESS.fullmatch(cell)]
        elif obj.isDerivedFrom("Sketcher::SketchObject"):
            names = [f"Constraints.{c.Name}" for c in obj.Constraints if c.Name.isidentifier()]
        elif isinstance(getattr(obj, "Material", None), dict):
            names = [f"Material.{key}" for key in _MATERIAL if obj.Material.get(key, "").strip()]
        elif obj.isDerivedFrom("Fem::Constraint"):
            names = [name for name in obj.PropertiesList if _is_fem_value(obj, name)]
        elif obj.TypeId.startswith("Fem::"):
            names = ["Thickness"] if "Thickness" in obj.PropertiesList else []
        else:
            names = [
                name
                for name in obj.PropertiesList
                if obj.getTypeIdOfProperty(name) in _DIMENSIONS and not obj.getEditorMode(name)
            ]
        paths += [f"{obj.Name}.{name}" for name in names if name]
    return paths


def _is_fem_value(obj: Any, name: str) -> bool:
    """Whether it is one of a constraint's loads, not the size of its symbol or a free axis."""
    is_real = isinstance(getattr(obj, name, None), float | FreeCAD.Units.Quantity)
    is_rotation = name.endswith("Rotation")
    is_free = getattr(obj, f"rot{name[0]}Free" if is_rotation else f"{name[0]}Free", False)
    return is_real and name != "Scale" and not is_free and not obj.getEditorMode(name)
