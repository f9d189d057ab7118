"""Labels exactly as users gave them, although FreeCAD numbers a label that is already in use."""

from __future__ import annotations

from typing import Any

BROKEN = "[broken] "
OUT_OF_DATE = "[out of date] "


def label_of(obj: Any) -> str:
    """The label that results use: the one given, or a later one typed in the tree."""
    if obj.Label == obj.ShownLabel:
        return str(obj.GivenLabel)
    return str(obj.Label).removeprefix(BROKEN).removeprefix(OUT_OF_DATE)


def set_label(obj: Any, label: str, mark: str = "") -> None:
    """Show ``label`` in the tree, after a ``mark`` that is no part of it."""
    marked = next((m for m in (BROKEN, OUT_OF_DATE) if obj.Label.startswith(m)), "")
    if (obj.GivenLabel, obj.ShownLabel, marked) != (label, obj.Label, mark):
        obj.Label = mark + label
        obj.GivenLabel, obj.ShownLabel = label, obj.Label


def set_row_label(obj: Any, label: str, mark: str = "") -> None:
    """``set_label`` for text that may end in a figure, which FreeCAD must not count up."""
    taken = {other.Label for other in obj.Document.Objects if other is not obj}
    label = label.rstrip(" ")
    while mark + label in taken:
        label += " "
    set_label(obj, label, mark)
