"""Adds or edits a callout that the assembly must meet."""

from __future__ import annotations

import re
from typing import Any, cast

from ....gps.notation.callouts import parse_callout
from ...translation import tr
from ...widgets.bindings import Bindings
from ...widgets.drafts import read_drafts
from ...widgets.fields import Field, Text
from ...widgets.picking import Faces
from ..annotate.tolerance import TolerancePanel
from .requirement import free_label


class Datums(Bindings):
    optional = True
    rows = 3
    unnamed = "The callout names no datum to give this face to. Choose its letter first."


class CalloutPanel(TolerancePanel):
    title = "Callout between parts"
    icon = "callout"
    method = "callout"
    hint = (
        "Click the faces, build the frame, then click a face for each datum. They may be on any "
        "parts, and are measured once assembled."
    )
    example = "parallelism 0.05 | A"
    has_definition = False

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self.datums = cast(Datums, self.fields["datums"])
        self.editor.leave_out_material_and_segments()
        self._offer_datums()
        self.box.textChanged.connect(self._find_letters)
        self.datums.listeners.append(self._check.restart)

    def make_fields(self) -> list[Field]:
        return [
            Faces("faces", "Faces"),
            Text("text", "Callout"),
            Datums("datums", "Datums"),
            Text("label", "Label", "Its name in the tree and in results"),
        ]

    def defaults(self) -> dict[str, Any]:
        return {"label": free_label(self.doc, "Callout")}

    def initial_values(self) -> dict[str, Any]:
        from ....host.items.bindings import bindings_of
        from ....items.bindings import TOLERANCED

        values = super().initial_values()
        if self.obj is not None:
            with self.reporting():
                datums = bindings_of(self.obj)
                values = {"faces": datums.pop(TOLERANCED), "datums": datums, **values}
        return values

    def describe(self, faces: list[str], text: str) -> list[str]:
        from ....host.items.editing import propose
        from ....host.model import DocumentModel

        callout = parse_callout(text)
        if not faces:
            return [tr("Click the faces that it applies to.")]
        if missing := [name for name in self.datums.names if name not in self.datums.value()]:
            return [f"Click a face for datum {missing[0]}."]
        propose(DocumentModel(self.doc), self.method, self.values(), self.obj)
        return [f"Once assembled, the faces must fit a zone of {callout.value:g} mm."]

    def _offer_datums(self) -> None:
        self.editor.offer_datums(["A", "B", "C"])

    def _find_letters(self, text: str) -> None:
        cells = " ".join(letters for letters, _ in read_drafts(text)[0].datums)
        self.datums.offer(list(dict.fromkeys(re.findall(r"\b[A-Z]{1,3}\b", cells.upper()))))
        if self.picker and self.faces.paths:
            is_wanted = len(self.datums.value()) < len(self.datums.names)
            if is_wanted or not self.datums.names:
                self.picker.activate(self.datums if is_wanted else self.faces)
