"""Roles and connections in the tree. They draw nothing: the review shows them."""

from __future__ import annotations

from typing import Any

from ..overlay import Drawing
from ..panels.assemble.review import ReviewPanel
from .base import Provider


class RoleProvider(Provider):
    panel = ReviewPanel

    def icon_for(self, obj: Any) -> str:
        return f"role_{obj.Role}"

    def refresh(self, obj: Any, drawing: Drawing) -> None:
        if not drawing.only_selection_changed:  # A study has hundreds.
            super().refresh(obj, drawing)


class ConnectionProvider(RoleProvider):
    def icon_for(self, obj: Any) -> str:
        return "connection_hard" if obj.Hard else "connection"
