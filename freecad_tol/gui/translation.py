"""The window's words, in the user's language."""

from __future__ import annotations

from pathlib import Path

import FreeCADGui
from PySide import QtCore

CONTEXT = "Tolerance"
FOLDER = Path(__file__).resolve().parent / "translations"


def install(folder: Path = FOLDER) -> None:
    """Have FreeCAD load the folder's ``Tolerance_de.qm``, or whichever is in its language."""
    if any(folder.glob("*.qm")):  # Otherwise spare FreeCAD the reloading of all its own.
        FreeCADGui.addLanguagePath(str(folder))
        FreeCADGui.updateLocale()


def tr(text: str, /, **fields: object) -> str:
    """``text``, a literal of the source, translated and with its ``{named}`` fields filled in.

    Users' text goes in as a field, and so is never translated.
    """
    translated = str(QtCore.QCoreApplication.translate(CONTEXT, text)) if text else text
    if not fields:
        return translated
    try:
        return translated.format(**fields)
    except (LookupError, ValueError, AttributeError):  # A translation that misspells a field.
        return text.format(**fields)
