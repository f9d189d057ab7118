"""Joints and sweeps in the tree."""

from __future__ import annotations

from typing import Any

from ..panels.assemble.joints import JointPanel
from ..panels.assemble.sweep import SweepPlotPanel
from .base import Provider


class JointProvider(Provider):
    panel = JointPanel

    def icon_for(self, obj: Any) -> str:
        return "warning" if obj.Skipped else "joint"


class SweepProvider(Provider):
    panel = SweepPlotPanel
