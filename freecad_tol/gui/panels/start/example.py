"""Builds a shipped example in the background, and opens it."""

from __future__ import annotations

from pathlib import Path
from typing import Any, ClassVar

import FreeCAD
import FreeCADGui

from ... import examples
from ...translation import tr
from ...widgets.progress import ProgressBar
from ..base import Button, Panel


class ExamplePanel(Panel):
    """It belongs to no document."""

    icon = "example"
    buttons = Button.Cancel
    hint = "The example is drawn and run in the background, and then opened."
    example: ClassVar[examples.Example]

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(None)
        self.progress = ProgressBar(self)

    @classmethod
    def of(cls, example: examples.Example) -> type[ExamplePanel]:
        return type(cls.__name__, (cls,), {"example": example, "title": example.title})

    def start(self) -> None:
        example = self.example
        example.require_possible()
        folder = examples.new_folder(example)
        self.progress.start(
            tr("Building"),
            lambda _, cancelled: examples.build(example, folder, cancelled),
            self._open,
        )

    def _open(self, built: tuple[Path, str]) -> None:
        path, printed = built
        self.close()
        FreeCAD.Console.PrintMessage(printed)
        FreeCADGui.doCommand(f"FreeCAD.openDocument({str(path)!r})")
