"""The workbench, and what must be in place before a document with a study is opened."""

from __future__ import annotations

import FreeCAD
import FreeCADGui
from PySide import QtCore, QtGui

from . import deferred_refresh, highlight, missing, preferences_page, providers, translation
from .icons import icon_path
from .overlay import overlay

_MENU = "Tole&rance"


def _add_command(name: str, command: object) -> None:
    FreeCADGui.addCommand(name, command)


# FreeCAD starts a recorded macro by importing the file that added the command, and takes the
# command's category from the folder after Mod. This file's own name could not be imported.
_add_command.__code__ = _add_command.__code__.replace(co_filename="/Mod/Tolerance/freecad_tol.py")


class ToleranceWorkbench(FreeCADGui.Workbench):
    MenuText = "Tolerance"
    ToolTip = "Tolerance analysis with skin model shapes"
    Icon = icon_path("workbench")

    def Initialize(self) -> None:
        from .commands import COMMANDS, EXAMPLE_COMMANDS, TOOLBARS, Family

        for command in (*COMMANDS.values(), *EXAMPLE_COMMANDS):
            _add_command(command.name, command)
        for title, runs in TOOLBARS.items():
            names = []
            for entries in runs:
                for entry in entries:
                    if isinstance(entry, Family):
                        _add_command(entry.name, entry)
                        self.appendMenu([_MENU, entry.title], list(entry.GetCommands()))
                    else:
                        self.appendMenu(_MENU, [entry.name])
                names += [entry.name for entry in entries] + ["Separator"]
                self.appendMenu(_MENU, ["Separator"])
            self.appendToolbar(title, names[:-1])
        examples = [command.name for command in EXAMPLE_COMMANDS]
        self.appendMenu([_MENU, translation.tr("Examples")], examples)
        self._unplaced = list(TOOLBARS)

    def Activated(self) -> None:
        QtCore.QTimer.singleShot(0, missing.announce)
        QtCore.QTimer.singleShot(50, self._make_room)  # Once the window has been laid out.

    def _make_room(self) -> None:
        """The first time, start a new row for the toolbars if one is cut short."""
        main = FreeCADGui.getMainWindow()
        bars = [main.findChild(QtGui.QToolBar, title) for title in self._unplaced]
        bars, self._unplaced = [bar for bar in bars if bar is not None and bar.isVisible()], []
        if any(bar.width() < bar.sizeHint().width() for bar in bars):
            main.insertToolBarBreak(bars[0])

    def GetClassName(self) -> str:
        return "Gui::PythonWorkbench"


def install() -> None:
    translation.install()
    preferences_page.install()
    providers.install()
    highlight.install()
    deferred_refresh.install()
    FreeCAD.addDocumentObserver(overlay)
    FreeCADGui.addDocumentObserver(_ViewObserver())
    FreeCADGui.Selection.addObserver(overlay)
    FreeCADGui.addWorkbench(ToleranceWorkbench())


class _ViewObserver:
    def slotActivateDocument(self, doc: object) -> None:
        overlay.invalidate()
