"""An inspection and its rows in the tree."""

from __future__ import annotations

from typing import Any

from ..panels.metrology.inspection import VERDICT_ICONS, InspectionPanel
from .study import RowsProvider


class InspectionProvider(RowsProvider):
    panel = InspectionPanel


class InspectionRowProvider(InspectionProvider):
    def icon_for(self, obj: Any) -> str:
        return VERDICT_ICONS.get(obj.Verdict, "warning")
