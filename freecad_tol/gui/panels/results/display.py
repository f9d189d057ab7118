"""Shows the meshes, skin model shapes or one assembly."""

from __future__ import annotations

from typing import Any

from PySide import QtGui

from ....host.objects import objects_of
from ... import macro
from ...translation import tr
from ...widgets.fields import Choice, Count, Field, Number
from ...widgets.progress import ProgressBar
from ..base import Button, FormPanel, Panel, text_label


def magnification_field() -> Number:
    tip = "How many times larger than life the deviations are drawn"
    return Number("magnification", "Magnification", tip, blank="automatic")


def stitching_field() -> Choice:
    methods = {"Global": "global", "Laplacian": "laplacian", "Spring": "spring"}
    return Choice("method", "Stitching", methods, "How the faces are joined at their edges")


def shown_draw(doc: Any) -> dict[str, int]:
    """The seed and sample of the skin shapes on view, or else the study's first."""
    for view in objects_of(doc, "display"):
        if view.Visibility and view.Mode in ("skin", "assembled"):
            return {"seed": view.Seed, "sample": view.Sample}
    return {"seed": next((study.Seed for study in objects_of(doc, "study")), 0), "sample": 0}


class TessellatePanel(Panel):
    title = "Tessellate"
    icon = "tessellate"
    buttons = Button.Close

    def start(self) -> None:
        parts = macro.perform_once(self.doc, self.title, macro.Call("tessellate"))
        table = QtGui.QTreeWidget(objectName="parts", rootIsDecorated=False)
        table.setHeaderLabels([tr("Part"), tr("Vertices"), tr("Watertight"), tr("Faces")])
        for part in parts:
            faces = ", ".join(f"{count} {kind}" for kind, count in part["surfaces"].items())
            row = [part["name"], f"{part['vertices']:,}", "yes" if part["watertight"] else "NO"]
            table.addTopLevelItem(QtGui.QTreeWidgetItem([*row, faces]))
        for column in range(table.columnCount()):
            table.resizeColumnToContents(column)
        self.layout.addWidget(table)
        self.layout.addWidget(text_label(tr("Hide Mesh in the tree to see the solids again.")))


class SamplePanel(FormPanel):
    """A view of one sample. Next steps on to another and leaves the panel open."""

    next_text = "Next sample"
    counter = "sample"

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self._shown: macro.Call | None = None
        row = QtGui.QHBoxLayout()
        self.add_button(row, "Show", "show", self.apply)
        self.next_button = self.add_button(row, self.next_text, "next", self._next)
        self.layout.addLayout(row)

    def initial_values(self) -> dict[str, Any]:
        obj = self.obj
        if obj is None:
            return {}
        return {
            "seed": obj.Seed,
            "sample": obj.Sample,
            "magnification": obj.Magnification,
            "method": obj.Method,
        }

    def apply(self) -> None:
        call = self.call()
        macro.perform_once(self.doc, self.title, call)
        self._shown = call

    def accept(self) -> bool:
        with self.reporting():
            if self.call() != self._shown:
                self.apply()
            return self.reject()
        return False

    def _next(self) -> None:
        sample = self.fields[self.counter].value()
        self.fields[self.counter].set(0 if sample is None else sample + 1)
        self.apply()


class GeneratePanel(SamplePanel):
    title = "Generate"
    icon = "generate"
    method = "generate"
    hint = "Shows each part as it might be made, coloured by its deviation from nominal."

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self.progress = ProgressBar(self)

    def apply(self, then_close: bool = False) -> None:
        def done(view: Any) -> None:
            self._shown = call
            if then_close:
                self.close()

        call = self.call()
        with macro.waiting():
            task = macro.ask(self.doc, macro.Call(f"prepare_{self.method}", call.keywords))
        self.progress.perform(task, call, done)

    def accept(self) -> bool:
        with self.reporting():
            if self.call() == self._shown:
                return self.reject()
            self.apply(then_close=True)
        return False

    def make_fields(self) -> list[Field]:
        return [
            Count("seed", "Seed"),
            Count("sample", "Sample"),
            magnification_field(),
            stitching_field(),
        ]

    def initial_values(self) -> dict[str, Any]:
        seed = next((study.Seed for study in objects_of(self.doc, "study")), 0)
        return {"seed": seed, "sample": 0, **super().initial_values()}


class ShowSamplePanel(SamplePanel):
    title = "Show sample"
    icon = "show_sample"
    method = "show"
    hint = "Shows one assembly of the last run as it comes to rest. Samples count from 0."

    def make_fields(self) -> list[Field]:
        return [
            Count("sample", "Sample", blank="the worst"),
            magnification_field(),
            stitching_field(),
        ]
