"""Lists and boxes that write a form recipe. The text is the only state: they follow it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from PySide import QtCore, QtGui

from ..translation import tr

_MIX = "A mix of generators"
_PLUS = re.compile(r"(?<![\d.][eE])\+(?![^(]*\))")
_TERM = re.compile(r"\s*([\d.]*(?:[eE][-+]?\d+)?)\s*\*?\s*([^(]*?)\s*(?:\((.*?)\)?\s*)?", re.S)

Term = tuple[str, str, str]
"""A weight, a name and its parameters, each as it is typed."""


def read_terms(text: str) -> list[Term]:
    """Takes any text. The parser alone says whether it is legal."""
    found = (_TERM.fullmatch(part) for part in _PLUS.split(text) if part.strip())
    return [(each[1], each[2], each[3] or "") for each in found if each]


def write_terms(terms: list[Term]) -> str:
    return " + ".join(
        f"{weight} {name}".strip() + (f"({given})" if given else "")
        for weight, name, given in terms
    )


class RecipeEditor(QtGui.QWidget):
    """``presets`` maps names to descriptions, and ``generators`` to those and their defaults."""

    def __init__(
        self, box: Any, presets: Mapping[str, str], generators: Mapping[str, tuple[str, str]]
    ) -> None:
        super().__init__()
        self.box, self._presets, self._generators = box, presets, generators
        self._writing = False
        self._rows: list[tuple[Any, Any, Any, Any]] = []
        self._preset = QtGui.QComboBox(objectName="preset")
        self._preset.addItems([*presets, _MIX])
        self._preset.activated.connect(lambda *_: self._choose_preset())
        self._mix = QtGui.QWidget()
        self._grid = QtGui.QGridLayout(self._mix)
        self._grid.setContentsMargins(0, 0, 0, 0)
        for column, heading in enumerate((tr("Weight"), tr("Generator"), tr("Parameters"))):
            self._grid.addWidget(QtGui.QLabel(heading), 0, column)
        self._add = QtGui.QToolButton(text=tr("Add a generator"), objectName="add_term")
        self._add.clicked.connect(lambda *_: self._add_term())
        rows = QtGui.QFormLayout(self)
        rows.setContentsMargins(0, 0, 0, 0)
        rows.addRow(tr("Process"), self._preset)
        rows.addRow(self._mix)
        rows.addRow(self._add)
        box.textChanged.connect(lambda *_: self._follow())
        self._follow()

    def _add_row(self) -> None:
        n = len(self._rows) + 1
        weight = QtGui.QLineEdit(objectName=f"weight{n}", placeholderText="1", maximumWidth=50)
        name = QtGui.QComboBox(objectName=f"generator{n}", maxVisibleItems=24)
        for row, (each, (about, _)) in enumerate(self._generators.items()):
            name.addItem(each)
            name.setItemData(row, about, QtCore.Qt.ToolTipRole)
        given = QtGui.QLineEdit(objectName=f"parameters{n}")
        remove = QtGui.QToolButton(text="×", objectName=f"remove{n}", toolTip=tr("Remove it"))
        weight.textEdited.connect(lambda text: self._change(n - 1, 0, text.replace(",", ".")))
        name.activated.connect(lambda *_: self._change(n - 1, 1, name.currentText()))
        given.textEdited.connect(lambda text: self._change(n - 1, 2, text))
        remove.clicked.connect(lambda *_: self._remove_term(n - 1))
        self._rows.append((weight, name, given, remove))
        for column, widget in enumerate(self._rows[-1]):
            self._grid.addWidget(widget, n, column)

    def _choose_preset(self) -> None:
        name = self._preset.currentText()
        if name != _MIX or self._is_preset():
            self.box.setText(next(iter(self._generators)) if name == _MIX else name)

    def _is_preset(self) -> bool:
        return self.box.text().strip() in self._presets

    def _change(self, row: int, place: int, text: str) -> None:
        parts = list(self._terms[row])
        parts[place] = text.strip()
        weight, name, given = parts
        self._terms[row] = weight, name, "" if place == 1 else given
        self._writing = place != 1  # A half-typed number must stay as it is typed.
        try:
            self.box.setText(write_terms(self._terms))
        finally:
            self._writing = False

    def _add_term(self) -> None:
        used = {name for _, name, _ in self._terms}
        name = min(self._generators, key=lambda name: name in used)
        self.box.setText(write_terms([*self._terms, ("", name, "")]))

    def _remove_term(self, row: int) -> None:
        self.box.setText(write_terms(self._terms[:row] + self._terms[row + 1 :]))

    def _follow(self) -> None:
        if self._writing:
            return
        self._terms = read_terms(self.box.text())
        is_preset = self._is_preset()
        self._preset.setCurrentText(self.box.text().strip() if is_preset else _MIX)
        self._mix.setHidden(is_preset)
        self._add.setHidden(is_preset)
        while len(self._rows) < len(self._terms):
            self._add_row()
        for row, widgets in enumerate(self._rows):
            for widget in widgets:
                widget.setHidden(row >= len(self._terms))
        for (weight, name, given, _), term in zip(self._rows, self._terms, strict=False):
            weight.setText(term[0])
            name.setCurrentIndex(name.findText(term[1]))
            given.setText(term[2])
            defaults = self._generators.get(term[1], ("", ""))[1]
            given.setPlaceholderText(defaults)
            given.setToolTip(defaults)
            given.setEnabled(bool(defaults or term[2]))
