"""The field for one of the study's own items."""

from __future__ import annotations

from typing import Any

import FreeCADGui

from ...errors import TolError
from .fields import Choice, narrowed


class ItemField(Choice):
    """One of ``objects``, by its label. It starts on none."""

    def __init__(self, keyword: str, caption: str, objects: list[Any]) -> None:
        super().__init__(
            keyword, caption, {label: label for label in map(_label, objects)}, labels=True
        )
        narrowed(self.widget).setCurrentIndex(-1)

    def value(self) -> Any:
        if self.widget.currentIndex() < 0:
            cure = "Choose one from the list." if self.values else "Add one to the study first."
            raise TolError(f"“{self.caption}” is empty. {cure}")
        return super().value()

    def set(self, value: Any) -> None:
        """From an object or its label."""
        label = value if value is None or isinstance(value, str) else _label(value)
        self.widget.setCurrentIndex(self.values.index(label) if label in self.values else -1)


def selected_labels(objects: list[Any]) -> list[str]:
    return [_label(obj) for obj in FreeCADGui.Selection.getSelection() if obj in objects]


def _label(obj: Any) -> str:
    from ...host.labels import label_of

    return label_of(obj)
