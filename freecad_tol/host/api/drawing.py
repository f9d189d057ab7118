"""The call that puts a part's annotations on a TechDraw page."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import FreeCAD

from .base import StudyBase

if TYPE_CHECKING:
    from ..techdraw.drawing import DrawnPage


class Drawing(StudyBase):
    def drawing(self, part: Any, page: Any = None) -> DrawnPage:
        """Put a part's frames, datums and sizes on the views of ``page``, replacing earlier ones.

        With no ``page``, it is the one that has them already, or else a new one.
        """
        from ..techdraw.drawing import DrawingPlan

        plan = DrawingPlan(self._model(), part, page)
        with self._change("Draw tolerances"):
            drawn = plan.write()
        for label, reason in drawn.skipped.items():
            FreeCAD.Console.PrintWarning(f"{label} is not on the drawing. {reason}\n")
        return drawn
