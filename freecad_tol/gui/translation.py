"""The window's words, in the user's language."""

from __future__ import annotations

from PySide import QtCore

CONTEXT = "Tolerance"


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
