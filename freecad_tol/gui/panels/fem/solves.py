"""Adds or edits a limit on a finite element solve, or a rubber section."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import FreeCADGui
from PySide import QtGui

from ....errors import TolError
from ....host.objects import kind_of, objects_of
from ... import macro
from ...timers import Later
from ...translation import tr
from ...widgets.fields import Choice, Field, Measure, Number, Suggested, Text, Triple, narrowed
from ...widgets.picking import Picked
from ..assemble.requirement import free_label
from ..base import caution, text_label
from .conditions import ConditionsPanel as ConditionsPanel
from .fitting import FitVariablesPanel as FitVariablesPanel
from .parameters import ParameterPanel, suggested_paths

_LIMITS = {"lower": "At least", "upper": "At most"}
_MEANINGS = {
    "stress": "The largest von Mises stress on the faces, edges or vertices that you click, or "
    "with none in the whole part.",
    "strain": "The largest principal strain on the faces, edges or vertices that you click, or "
    "with none in the whole part.",
    "displacement": "The largest displacement of what you click, or with nothing of the whole "
    "part. With a direction, it is the mean along that.",
    "angle": "The angle of a deformed line: click an edge, or two vertices. Give the direction "
    "that it is measured from, or click a second line.",
}


class Elements(Picked):
    """Faces, edges or vertices, by the name of the object whose shape has them."""

    many = True
    words: tuple[str, ...] = ("Face", "Edge", "Vertex")
    noun = "a face, an edge or a vertex"

    def __init__(self, keyword: str, caption: str, tip: str = "") -> None:
        super().__init__(keyword, caption, tip)
        self.remove.setToolTip(tr("Remove the marked one, or else the last"))

    def path_from(self, obj: Any, subname: str) -> str | None:
        from ....host.shapes.subnames import split_element

        prefix, word, index = split_element(subname)
        owner = obj.getSubObject(prefix, 1) if prefix else obj
        if word not in self.words or owner is None or kind_of(owner):
            return None
        return f"{owner.Name}.{word}{index + 1}"


class Where(Elements):
    def value(self) -> Any:
        return list(self.paths) or None


class SectionFace(Elements):
    many, words, noun = False, ("Face",), "a face"


class Edges(Elements):
    words, noun = ("Edge",), "an edge"


class Formula(Suggested):
    """A number, or the text of a FreeCAD expression."""

    def __init__(self, keyword: str, caption: str, paths: list[str], tip: str) -> None:
        tip = tr("{what}: a number, or such as Sheet.{name}", what=tr(tip), name=keyword)
        super().__init__(keyword, caption, paths, tip)
        narrowed(self.widget).setCompleter(None)
        self.widget.setCurrentIndex(-1)
        self.widget.lineEdit().setObjectName(f"{keyword}.text")

    def value(self) -> Any:
        number = Number(self.keyword, self.caption)
        text = super().value()
        if text.strip("+-−.,0123456789"):
            return text
        number.widget.setText(text)
        return number.value()


class SolvePanel(ParameterPanel):
    """Says so if CalculiX is missing. The item can be added all the same."""

    def __init__(self, doc: Any, obj: Any = None) -> None:
        from ....exchange.calculix import running
        from ....host.fem.members import preferred_solver

        super().__init__(doc, obj)
        missing = ""
        try:
            running.prefer(preferred_solver())
            running.find()
        except TolError as error:
            missing = f"{error} Until then, the study can be set up but not run."
        self.layout.insertWidget(1, caution(missing, "solver"))


class SectionPanel(SolvePanel):
    title = "Rubber section"
    icon = "section"
    method = "section"
    hint = (
        "A Mooney-Rivlin section in plane strain is pressed on flat glass below it, and dragged "
        "along X until it slides. Click its face, which lies in the XY plane, and then the edges "
        "that are held. Add a response to put limits on it."
    )

    def make_fields(self) -> list[Field]:
        cells = suggested_paths(self.doc, self.doc.findObjects("Spreadsheet::Sheet"))
        return [
            SectionFace("face", "Face"),
            Edges("held", "Held edges"),
            Formula("c10", "C10 (MPa)", cells, "Mooney-Rivlin's first constant"),
            Formula("c01", "C01 (MPa)", cells, "Mooney-Rivlin's second constant"),
            Formula("force", "Force (N/mm)", cells, "On the glass, for each mm of length"),
            Formula("friction", "Friction", cells, "Coulomb's coefficient"),
            Measure("mesh_size", "Mesh size", blank="automatic"),
            Text("label", "Label", "Its name in the tree"),
        ]

    def defaults(self) -> dict[str, Any]:
        return {"label": free_label(self.doc, self.title), "c01": "0"}

    def start(self) -> None:
        super().start()
        if self.picker and self.obj is not None:
            self.picker.activate(self.picker.fields[-1])


class Source(Choice):
    def __init__(self, doc: Any) -> None:
        from ....host.fem.members import ANALYSIS

        self.objects = [*doc.findObjects(ANALYSIS), *objects_of(doc, "section")]
        options = {obj.Label: macro.Named(obj.Name) for obj in self.objects}
        super().__init__(
            "source", "Solve", options, "A FEM analysis, or a rubber section", labels=True
        )
        narrowed(self.widget)

    def value(self) -> Any:
        if self.widget.currentIndex() < 0:
            raise TolError(
                "“Solve” is empty. Choose one from the list."
                if self.values
                else "There is nothing to solve. Make a static analysis with a CalculiX solver in "
                "the FEM workbench, or add a rubber section."
            )
        return super().value()

    def set(self, value: Any) -> None:
        self.widget.setCurrentIndex(self.objects.index(value) if value in self.objects else -1)


class ResponsePanel(SolvePanel):
    title = "Response"
    icon = "response"
    method = "response"
    hint = "A result of a FEM analysis or a rubber section must keep within the limits."

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self.meaning = text_label(name="meaning")
        self.rows.insertRow(2, self.meaning)
        self.fields["quantity"].widget.currentIndexChanged.connect(lambda *_: self._adapt())
        self._selected = FreeCADGui.Selection.getSelection(doc.Name)
        self._shown: dict[str, bool] = {}
        # Later, so that it is no part of the undo step that FreeCAD opens for a double click.
        self._reveal = Later(self._show_part)
        self.source.widget.currentIndexChanged.connect(lambda *_: self._reveal.request())
        self._adapt()

    def make_fields(self) -> list[Field]:
        from ....host.fem.items import QUANTITIES

        self.source = Source(self.doc)
        tip = "Along the document's axes. It may be left empty."
        return [
            self.source,
            Choice("quantity", "Quantity", {name.capitalize(): name for name in QUANTITIES}),
            Where("where", "Where"),
            Triple("direction", "Direction", tip, blank=True),
            *(Number(end, caption, blank="no limit") for end, caption in _LIMITS.items()),
            Number("time_limit", "Time limit (s)", "For one solve"),
            Text("label", "Label", "Its name in the tree and in results"),
        ]

    def defaults(self) -> dict[str, Any]:
        from ....host.fem.items import TIME_LIMIT

        meant = [each for each in self.source.objects if each in self._selected]
        meant += [each for each in self.source.objects if _part_of(each) in self._selected]
        source = next(iter(meant or self.source.objects), None)
        label = free_label(self.doc, self.title)
        return {"source": source, "time_limit": TIME_LIMIT, "label": label}

    def start(self) -> None:
        self._reveal.request()  # First, since a hidden part takes no highlight.
        super().start()
        if not self.source.objects:
            self.source.value()

    def stop(self) -> None:
        self._reveal.cancel()
        self._restore()
        super().stop()

    def _adapt(self) -> None:
        from ....host.fem.items import QUANTITIES

        quantity, direction = self.fields["quantity"].value(), self.fields["direction"]
        self.meaning.setText(tr(_MEANINGS[quantity]))
        direction.widget.setEnabled(quantity in ("displacement", "angle"))
        if not direction.widget.isEnabled():
            direction.set(None)
        unit = f" ({QUANTITIES[quantity]})" if QUANTITIES[quantity] else ""
        for end, caption in _LIMITS.items():
            label: QtGui.QLabel = self.rows.labelForField(self.fields[end].widget)
            label.setText(tr(caption) + unit)

    def _show_part(self) -> None:
        """While the panel is open, an analysis's part stands in for its mesh and results."""
        self._restore()
        with suppress(TolError):
            source = macro.resolved(self.doc, self.source.value())
            if (part := _part_of(source)) is None:
                return
            kinds = ("Fem::FemMeshObject", "Fem::FemPostObject")
            covers = [o for o in getattr(source, "Group", ()) if any(map(o.isDerivedFrom, kinds))]
            for obj in (part, *covers):
                if obj.Visibility != (obj is part):
                    self._shown[obj.Name], obj.Visibility = obj.Visibility, obj is part

    def _restore(self) -> None:
        while self._shown:
            name, was = self._shown.popitem()
            if (obj := self.doc.getObject(name)) is not None:
                obj.Visibility = was


def _part_of(source: Any) -> Any:
    """The object that an analysis or a section solves, or None if it is broken."""
    from ....host.fem.members import part_of

    if kind_of(source):
        return source.Document.getObject(source.Face.partition(".")[0])
    with suppress(TolError):
        return source and part_of(source)
    return None
