"""Rows of a form that come and go."""

from __future__ import annotations

from collections.abc import Container, Mapping
from typing import Any

from PySide import QtGui

from .fields import Field

_ROLES = QtGui.QFormLayout.LabelRole, QtGui.QFormLayout.FieldRole


class Folding:
    """Takes hidden rows out of the layout, where Qt 5 would keep their spacing."""

    def __init__(self, rows: QtGui.QFormLayout) -> None:
        self._rows = rows
        self._places: dict[Field, tuple[int, Any]] = {}
        self._hidden: set[Field] = set()

    def label(self, field: Field) -> Any:
        """Its caption's widget, or None for a field that spans the row."""
        if field not in self._places:
            row = self._rows.getWidgetPosition(field.widget)[0]
            self._places[field] = row, self._rows.labelForField(field.widget)
        return self._places[field][1]

    def show_only(self, fields: Mapping[str, Field], wanted: Container[str]) -> None:
        """A field with no caption stays as it is."""
        for keyword, field in fields.items():
            label, is_wanted = self.label(field), keyword in wanted
            if label is None or is_wanted != (field in self._hidden):
                continue
            self._hidden ^= {field}
            for role, widget in zip(_ROLES, (label, field.widget), strict=True):
                if is_wanted:
                    self._rows.setWidget(self._places[field][0], role, widget)
                else:
                    self._rows.removeWidget(widget)
                widget.setVisible(is_wanted)
