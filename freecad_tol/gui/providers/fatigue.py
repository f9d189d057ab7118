"""S-N curves, load spectra and fatigue requirements in the tree."""

from __future__ import annotations

from typing import Any

from ..panels.fatigue.requirement import FatiguePanel
from ..panels.fatigue.sn_curve import CurvePanel
from ..panels.fatigue.spectrum import SpectrumPanel
from .base import Provider
from .study import RowsProvider


class CurveProvider(RowsProvider):
    panel = CurvePanel


class FitRowProvider(CurveProvider):
    def icon_for(self, obj: Any) -> str:
        return "note"


class SpectrumProvider(Provider):
    panel = SpectrumPanel


class FatigueProvider(Provider):
    panel = FatiguePanel
