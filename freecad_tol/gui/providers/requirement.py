"""A requirement in the tree."""

from __future__ import annotations

from typing import Any

from ..panels.assemble.requirement import AnglePanel, DistancePanel, GapPanel
from ..panels.base import Panel
from .base import Provider

_PANELS = {panel.method: panel for panel in (DistancePanel, GapPanel, AnglePanel)}


class RequirementProvider(Provider):
    def panel_for(self, obj: Any) -> type[Panel]:
        return _PANELS[obj.Kind]
