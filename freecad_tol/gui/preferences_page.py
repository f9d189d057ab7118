"""The workbench's page in FreeCAD's Edit > Preferences."""

from __future__ import annotations

from pathlib import Path

import FreeCAD
import FreeCADGui
from PySide import QtGui

from ..errors import TolError
from . import preferences
from .overlay import overlay
from .translation import tr

_PROBABILITIES = {"Parts per million": "ppm", "Per cent": "%", "From 0 to 1": "fraction"}
_FRAME_SIZES = {"Small": 80, "Normal": 100, "Large": 125, "Very large": 160}


def install() -> None:
    # FreeCAD finds a group's icon by name. Our other icons stay off its search path.
    FreeCADGui.addIconPath(str(Path(__file__).resolve().parent / "page_icon"))
    FreeCADGui.addPreferencePage(Page, "Tolerance")


class Page:
    """FreeCAD makes one when the dialog opens, and not before."""

    def __init__(self, parent: object = None) -> None:
        from .panels.base import banner
        from .panels.start.study import STANDARDS, GeneralTolerances
        from .widgets.fields import Choice, Field, Text

        self.standard = Choice("standard", "Standard", STANDARDS)
        self.general = GeneralTolerances("general", "General tolerances")
        self.probabilities = Choice("probabilities", "A result's defects", _PROBABILITIES)
        self.frames = Choice("frames", "Frames in the 3D view", _FRAME_SIZES)
        tip = "How many processes, or a Dask scheduler's address such as tcp://host:8786"
        self.workers = Text("workers", "Workers", tip, blank="all cores")
        self.workers.widget.textChanged.connect(lambda *_: self._check())
        self.message = banner(name="message")
        groups: dict[str, list[Field]] = {
            tr("New studies (those that exist keep their own)"): [self.standard, self.general],
            tr("Display"): [self.probabilities, self.frames],
            tr("Running"): [self.workers],
        }
        self.form = QtGui.QWidget(objectName="TolPreferences", windowTitle=tr("General"))
        column = QtGui.QVBoxLayout(self.form)
        for title, fields in groups.items():
            box = QtGui.QGroupBox(title)
            rows = QtGui.QFormLayout(box)
            for field in fields:
                rows.addRow(field.caption, field.widget)
            column.addWidget(box)
        column.addWidget(self.message)
        column.addStretch(1)

    def _check(self) -> None:
        try:
            preferences.parse_workers(self.workers.value() or "")
            self.message.setText("")
        except TolError as error:
            self.message.setText(str(error))
        self.message.setVisible(bool(self.message.text()))

    # FreeCAD calls these.

    def loadSettings(self) -> None:
        new = preferences.new_study()
        self.standard.set(new.get("standard", "ISO"))
        self.general.set(new.get("general"))
        self.probabilities.set(preferences.probabilities())
        percent = 100 * preferences.frame_scale()
        self.frames.set(min(self.frames.values, key=lambda size: abs(size - percent)))
        self.workers.set(preferences.workers_text())

    def saveSettings(self) -> None:
        preferences.set_new_study(self.standard.value(), self.general.value())
        preferences.set_display(self.probabilities.value(), self.frames.value())
        overlay.invalidate()
        try:
            preferences.set_workers(preferences.parse_workers(self.workers.value() or ""))
        except TolError as error:
            FreeCAD.Console.PrintWarning(f"{error} It was left as it was.\n")
