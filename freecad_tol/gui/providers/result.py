"""The result and its rows in the tree."""

from __future__ import annotations

from typing import Any

import FreeCAD
import FreeCADGui

from ...errors import TolError
from ..panels.annotate.adopting import adopt, can_adopt, open_annotation
from ..panels.base import Panel
from ..panels.results.compare import ComparePanel
from ..panels.results.result import ResultPanel
from ..panels.results.what_if import WhatIfPanel
from ..translation import tr
from .base import Provider
from .study import RowsProvider


class ResultProvider(RowsProvider):
    panel = ResultPanel


def _general_of(row: Any) -> str | None:
    """The label of the general tolerance that a row stands for."""
    from ...host.contributors import contributor_of

    label = contributor_of(row)
    return label if can_adopt(label) else None


class ResultRowProvider(ResultProvider):
    def doubleClicked(self, view: Any) -> bool:
        label = _general_of(view.Object)
        if label is None or FreeCADGui.Control.activeDialog():
            return super().doubleClicked(view)
        try:
            open_annotation(adopt(view.Object.Document, label))
        except TolError as error:
            ResultPanel.launch(view.Object.Document)
            FreeCAD.Console.PrintWarning(f"{error}\n")
        return True

    def setupContextMenu(self, view: Any, menu: Any) -> None:
        if _general_of(view.Object) is None:
            super().setupContextMenu(view, menu)
        else:
            action = menu.addAction(tr("Adopt and edit"))
            action.triggered.connect(lambda: self.doubleClicked(view))

    def panel_for(self, obj: Any) -> type[Panel] | None:
        return WhatIfPanel if hasattr(obj, "EstimatedFor") else self.panel

    def icon_for(self, obj: Any) -> str:
        if hasattr(obj, "EstimatedFor"):
            return WhatIfPanel.icon
        if hasattr(obj, "Note"):
            return "note"
        return "contributor" if hasattr(obj, "Share") else "result"


class KeptRunProvider(Provider):
    panel = ComparePanel

    def getDisplayModes(self, view: Any) -> list[str]:
        return []

    def getDefaultDisplayMode(self) -> str:
        return ""
