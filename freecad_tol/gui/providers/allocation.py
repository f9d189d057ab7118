"""An allocation and its rows in the tree."""

from __future__ import annotations

from typing import Any

from ..panels.results.plan import PlanPanel
from .study import RowsProvider


class AllocationProvider(RowsProvider):
    panel = PlanPanel


class AllocationRowProvider(AllocationProvider):
    def icon_for(self, obj: Any) -> str:
        return "note" if hasattr(obj, "Note") else "costs"
