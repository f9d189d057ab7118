"""Adds or edits a geometric tolerance."""

from __future__ import annotations

from typing import Any

from PySide import QtGui

from ....errors import TolError
from ....gps.notation.callouts import parse_callout
from ... import macro
from ...scene.frames import BROKEN, NORMAL, ToleranceFrame, callout_frame, paint_frame
from ...translation import tr
from ...widgets.drafts import read_drafts
from ...widgets.fields import Field, Text, label_field
from ...widgets.frame_editor import FrameEditor
from ...widgets.picking import Faces
from .annotation import AnnotationPanel


class TolerancePanel(AnnotationPanel):
    title = "Tolerance"
    icon = "tolerance"
    method = "tolerance"
    hint = "Click the faces. Then build the frame with the buttons, or type it."
    example = "position ⌀0.1(M) | A | B"

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self.editor = FrameEditor(self.box)
        self.rows.insertRow(1, self.editor)
        self.box.setPlaceholderText(self.example)
        self.preview = QtGui.QLabel(objectName="preview", minimumWidth=1, margin=4)
        self.add_below_text(self.preview)
        self.box.textChanged.connect(self._show_preview)
        self.faces.listeners.append(self._offer_datums)

    def make_fields(self) -> list[Field]:
        return [Faces("faces", "Faces"), Text("text", "Callout"), label_field()]

    def describe(self, faces: list[str], text: str) -> list[str]:
        parse_callout(text)
        if not faces:
            return [tr("Click the faces that it applies to.")]
        given = {"faces": faces, "text": text, "item": self.obj}
        explanation = macro.ask(self.doc, macro.Call("explain", given))
        if explanation.error:
            raise TolError(explanation.error)
        return list(explanation.lines)

    def _offer_datums(self) -> None:
        from ....host.model import DocumentModel

        model, entries = DocumentModel(self.doc), {}
        with self.reporting():
            for path in self.faces.paths[:1]:
                part = model.layout.face(path, any_instance=True).solid.part
                entries = model.annotations.get(part, {})
        letters = [entry.settings["letter"] for entry in entries.values() if entry.kind == "datum"]
        self.editor.offer_datums(sorted(letter.upper() for letter in letters))

    def _show_preview(self, text: str) -> None:
        try:
            frame, style = callout_frame(parse_callout(text)), NORMAL
        except TolError:
            drafts = read_drafts(text)[:6]
            rows = tuple(tuple(cell[:40] for cell in draft.cells[:6]) for draft in drafts)
            frame, style = ToleranceFrame(rows), BROKEN
        image = paint_frame(frame, style, self.form.devicePixelRatioF())
        self.preview.setPixmap(QtGui.QPixmap.fromImage(image) if text.strip() else QtGui.QPixmap())
