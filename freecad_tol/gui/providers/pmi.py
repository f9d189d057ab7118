"""An import of PMI in the tree, and what it left out."""

from __future__ import annotations

from typing import Any

from ..panels.export.pmi import PmiReportPanel
from .base import Provider
from .study import RowsProvider


class PmiImportProvider(RowsProvider):
    panel = PmiReportPanel

    def icon_for(self, obj: Any) -> str:
        return "warning" if obj.Group else "import_pmi"


class PmiRowProvider(Provider):
    def icon_for(self, obj: Any) -> str:
        return "warning"

    def doubleClicked(self, view: Any) -> bool:
        if (record := view.Object.getParentGroup()) is not None:
            PmiReportPanel.launch(record.Document, record)
        return True
