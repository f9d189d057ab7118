"""The result and its rows in the tree."""

from __future__ import annotations

from typing import Any

from ..panels.base import Panel
from ..panels.compare import ComparePanel
from ..panels.result import ResultPanel
from ..panels.what_if import WhatIfPanel
from .base import Provider
from .study import RowsProvider


class ResultProvider(RowsProvider):
    panel = ResultPanel


class ResultRowProvider(ResultProvider):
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
