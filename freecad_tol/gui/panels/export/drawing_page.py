"""Puts a part's annotations on a TechDraw page, and lists what has no place there."""

from __future__ import annotations

from typing import Any

import FreeCADGui

from ... import macro
from ...translation import tr
from ...widgets.fields import Choice, Field
from ...widgets.picking import Part
from ..base import FormPanel, caution


class DrawingPagePanel(FormPanel):
    title = "Drawing"
    icon = "drawing_page"
    method = "drawing"
    hint = (
        "Click a part. Its frames, datums and sizes replace any that were put on the page before."
    )

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc)
        self.skipped = caution(name="skipped")
        self.layout.addWidget(self.skipped)
        self._drawn: macro.Call | None = None

    def make_fields(self) -> list[Field]:
        from ....host.techdraw.freshness import pages_of

        pages = {f"{page.Label} ({page.Name})": page.Name for page in pages_of(self.doc)}
        tip = "The part's own page is made, with views of the annotated faces, if it has none."
        self.part = Part("part", "Part")
        return [
            self.part,
            Choice("page", "Page", {tr("Its own page"): None, **pages}, tip, labels=True),
        ]

    def initial_values(self) -> dict[str, Any]:
        from ....host.model import DocumentModel

        if self.part.paths:
            return {}
        parts = list(DocumentModel(self.doc).annotations.values())
        if len(parts) != 1:
            return {}
        return {"part": next(iter(parts[0].values())).all_picks[0].solid.path}

    def accept(self) -> bool:
        """Stays open, once, to say what is missing from the page."""
        with self.reporting():
            self.warn("")
            if (call := self.call()) == self._drawn:
                return self.reject()
            drawn = macro.perform_once(self.doc, self.title, call)
            drawn.page.ViewObject.doubleClicked()
            FreeCADGui.SendMsgToActiveView("ViewFit")
            if not drawn.skipped:
                return self.reject()
            self._drawn = call
            lines = [
                f"{label}: {why.removeprefix(f'{label}: ')}" for label, why in drawn.skipped.items()
            ]
            self.skipped.setText("\n\n".join(["The page is made, without these:", *lines]))
            self.skipped.show()
        return False
