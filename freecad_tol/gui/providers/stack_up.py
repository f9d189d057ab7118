"""A stack-up and its rows in the tree."""

from __future__ import annotations

from typing import Any

from ..panels.results.stack_up import StackTablePanel
from .study import RowsProvider


class StackUpProvider(RowsProvider):
    panel = StackTablePanel


class StackRowProvider(StackUpProvider):
    def icon_for(self, obj: Any) -> str:
        return "contributor" if obj.Share else "note"
