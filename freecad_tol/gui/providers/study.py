"""The study and its folders in the tree."""

from __future__ import annotations

from typing import Any

from ..panels.start.study import StudyPanel
from .base import Provider


class GroupProvider(Provider):
    def getDisplayModes(self, view: Any) -> list[str]:
        """None: a folder that has one shows its contents again whenever one of them is hidden."""
        return []

    def getDefaultDisplayMode(self) -> str:
        return ""

    def onDelete(self, view: Any, subnames: Any) -> bool:
        """What is inside means nothing without its folder, so it goes too."""
        from ...host.objects import kind_of
        from ...host.tree import delete

        for child in filter(kind_of, view.Object.Group):
            delete(child)
        return True


class RowsProvider(GroupProvider):
    """For a folder whose rows are computed, and so cannot be moved."""

    def canDragObjects(self) -> bool:
        return False

    def canDropObjects(self) -> bool:
        return False


class StudyProvider(GroupProvider):
    panel = StudyPanel
