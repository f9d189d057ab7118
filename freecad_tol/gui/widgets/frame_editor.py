"""Buttons and boxes that write a callout. The text is the only state: they follow it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide import QtCore, QtGui

from ...gps.notation.characteristics import CHARACTERISTICS, TAKES_COMPOSITE
from .. import theme
from ..scene.frames import paint_sign
from ..translation import tr
from .drafts import Draft, read_drafts, write_drafts

_COLUMNS = 7
# By the button's name: its face, its tip, and the attribute of a draft with its values on and off.
_SWITCHES: dict[str, tuple[str, str, str, Any, Any]] = {
    "diameter": ("⌀", "Cylindrical zone", "shape", "⌀", ""),
    "sphere": ("S⌀", "Spherical zone", "shape", "S⌀", ""),
    "maximum": ("Ⓜ", "Maximum material", "material", "(M)", ""),
    "least": ("Ⓛ", "Least material", "material", "(L)", ""),
    "projected": ("Ⓟ", "Projected zone", "projected", "", None),
    "unequal": ("Ⓤ", "Unequally disposed zone", "unequal", "", None),
    "derived": ("Ⓐ", "The zone holds the axis or median plane", "derived", True, False),
    "combined": ("CZ", "Combined zone", "combined", True, False),
    "per_unit": ("/L", "Per unit length or area", "per_unit", "", None),
}
_NUMBERS = {
    "value": ("Zone", "0.05"),
    "per_unit": ("Per", "25 or 25x25"),
    "projected": ("Projected", "length"),
    "unequal": ("Outside", "width outside the material"),
}
_MATERIALS = ("", "(M)", "(L)")


class FrameEditor(QtGui.QWidget):
    """Works on the segment of ``box``'s text that the cursor is in."""

    def __init__(self, box: QtGui.QLineEdit) -> None:
        super().__init__()
        self.box = box
        self._writing = False
        self._typed: tuple[list[Draft], str] = ([], "")
        """The drafts last written, and their text. A half-typed unit does not read back."""
        self._offered: list[str] = []
        self._keys: dict[str, QtGui.QToolButton] = {}
        self._numbers: dict[str, tuple[QtGui.QLabel, QtGui.QLineEdit]] = {}
        self._datums: list[tuple[QtGui.QComboBox, QtGui.QComboBox]] = []
        column = QtGui.QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        for part in (self._symbols(), self._switches(), self._boxes(), self._segments()):
            column.addLayout(part)
        box.textChanged.connect(lambda *_: self._follow())
        box.cursorPositionChanged.connect(lambda *_: self._follow())
        self._follow()

    def offer_datums(self, letters: list[str]) -> None:
        common = ["-".join(pair) for pair in itertools.combinations(letters, 2)]
        self._offered = [*letters, *common]
        self._follow()

    def leave_out_material_and_segments(self) -> None:
        materials = [material for _, material in self._datums]
        keys = [self._keys["maximum"], self._keys["least"]]
        for widget in (*keys, self._material, *materials, self._segment, self._add, self._remove):
            widget.hide()

    def _key(self, name: str, face: str, tip: str, action: Callable[[str], None]) -> Any:
        key = QtGui.QToolButton(objectName=name, toolTip=tr(tip), checkable=True, autoRaise=True)
        ink = theme.colour("ink")
        key.setIcon(
            QtGui.QIcon(QtGui.QPixmap.fromImage(paint_sign(face, ink, self.devicePixelRatioF())))
        )
        key.setIconSize(QtCore.QSize(24, 24))
        # A theme's padding would shrink the sign, and its pressed keys look like the others.
        pressed = f"border: 2px solid {theme.code('data')}; border-radius: 3px"
        key.setStyleSheet(f"QToolButton {{ padding: 0 }} QToolButton:checked {{ {pressed} }}")
        key.setMinimumWidth(24)
        key.setFixedHeight(28)
        key.setSizePolicy(QtGui.QSizePolicy.Ignored, QtGui.QSizePolicy.Fixed)
        key.setFocusPolicy(QtCore.Qt.NoFocus)
        key.clicked.connect(lambda *_: action(name))
        self._keys[name] = key
        return key

    def _symbols(self) -> Any:
        grid = QtGui.QGridLayout()
        grid.setSpacing(0)
        for place, (name, each) in enumerate(CHARACTERISTICS.items()):
            key = self._key(name, each.symbol, name.replace("_", " ").capitalize(), self._choose)
            grid.addWidget(key, *divmod(place, _COLUMNS))
        return grid

    def _switches(self) -> Any:
        row = QtGui.QHBoxLayout()
        row.setSpacing(0)
        for name, (face, tip, *_) in _SWITCHES.items():
            row.addWidget(self._key(name, face, tip, self._switch))
        return row

    def _boxes(self) -> Any:
        grid = QtGui.QGridLayout()
        for row, (name, (caption, example)) in enumerate(_NUMBERS.items()):
            box = QtGui.QLineEdit(objectName=f"zone.{name}", placeholderText=tr(example))
            box.textEdited.connect(lambda text, name=name: self._type(name, text))
            self._numbers[name] = QtGui.QLabel(tr(caption)), box
            grid.addWidget(self._numbers[name][0], row, 0)
            grid.addWidget(box, row, 1, 1, 3)
        row = len(_NUMBERS)
        grid.addWidget(QtGui.QLabel(tr("Datums")), row, 0)
        self._material = QtGui.QLabel(tr("Material"))
        grid.addWidget(self._material, row + 1, 0)
        for place, rank in enumerate(
            (tr("Primary datum"), tr("Secondary datum"), tr("Tertiary datum"))
        ):
            letters = QtGui.QComboBox(objectName=f"datum{place + 1}", toolTip=rank)
            material = QtGui.QComboBox(objectName=f"datum{place + 1}.material")
            material.setToolTip(tr("Maximum or least material on this datum"))
            material.addItems(_MATERIALS)
            self._datums.append((letters, material))
            for below, choice in enumerate((letters, material)):
                choice.setSizePolicy(QtGui.QSizePolicy.Ignored, QtGui.QSizePolicy.Fixed)
                choice.activated.connect(lambda _=0, place=place: self._set_datum(place))
                grid.addWidget(choice, row + below, place + 1)
            grid.setColumnStretch(place + 1, 1)
        return grid

    def _segments(self) -> Any:
        self._segment = QtGui.QComboBox(objectName="segment")
        self._segment.setToolTip(tr("The segment that the buttons change"))
        self._segment.activated.connect(
            lambda *_: self._write(self._read()[0], self._segment.currentIndex())
        )
        add = self._add = QtGui.QToolButton(text=tr("Add segment"), objectName="add_segment")
        add.setToolTip(tr("It shares the symbol above, where it can, until you give it its own"))
        add.clicked.connect(lambda *_: self._add_segment())
        self._remove = QtGui.QToolButton(text=tr("Remove"), objectName="remove_segment")
        self._remove.clicked.connect(lambda *_: self._remove_segment())
        row = QtGui.QHBoxLayout()
        row.addWidget(self._segment, 1)
        row.addWidget(add)
        row.addWidget(self._remove)
        return row

    def _read(self) -> tuple[list[Draft], int]:
        text = self.box.text()
        drafts = list(self._typed[0]) if text and text == self._typed[1] else read_drafts(text)
        return drafts, len(re.findall(r"[;\n]", text[: self.box.cursorPosition()]))

    def _write(self, drafts: list[Draft], current: int) -> None:
        self._writing = True
        self._typed = drafts, write_drafts(drafts)
        try:
            self.box.selectAll()
            self.box.insert(write_drafts(drafts))  # Unlike setText, this can be undone.
            self.box.setCursorPosition(len(write_drafts(drafts[: current + 1])))
        finally:
            self._writing = False
        self._follow()

    def _change(self, **changes: Any) -> None:
        drafts, current = self._read()
        drafts[current] = replace(drafts[current], **changes)
        self._write(drafts, current)

    def _type(self, name: str, text: str) -> None:
        self._change(**{name: re.sub(r"[;|\n]", "", text).strip()})

    def _choose(self, name: str) -> None:
        drafts, current = self._read()
        draft = drafts[current]
        if not draft.name and (typo := re.match(r"[A-Za-z_ ]{3,}", draft.unknown)):
            rest = read_drafts(draft.unknown[typo.end() :])[0]
            drafts[current] = replace(
                draft, shape=rest.shape, value=rest.value, unknown=rest.unknown
            )
            self._write(drafts, current)
        self._change(name="" if current and draft.name == name else name)
        self._numbers["value"][1].setFocus()

    def _switch(self, name: str) -> None:
        *_, attribute, on, off = _SWITCHES[name]
        is_on = self._keys[name].isChecked()
        self._change(**{attribute: on if is_on else off})
        if is_on and attribute in self._numbers:
            self._numbers[attribute][1].setFocus()

    def _set_datum(self, place: int) -> None:
        drafts, current = self._read()
        letters, material = (choice.currentText() for choice in self._datums[place])
        self._change(datums=drafts[current].with_datum(place, letters, material).datums)

    def _add_segment(self) -> None:
        drafts, _ = self._read()
        name = next((draft.name for draft in reversed(drafts) if draft.name), "")
        last = drafts[-1]
        lower = Draft(name, last.shape, material=last.material, datums=last.datums[:1])
        drafts.append(replace(lower, name="") if name in TAKES_COMPOSITE else lower)
        self._write(drafts, len(drafts) - 1)
        self._numbers["value"][1].setFocus()

    def _remove_segment(self) -> None:
        drafts, current = self._read()
        removed = drafts.pop(current)
        if current < len(drafts) and not drafts[current].name:
            drafts[current] = replace(drafts[current], name=removed.name)
        self._write(drafts, max(current - 1, 0))

    def _follow(self) -> None:
        if self._writing:
            return
        drafts, current = self._read()
        draft = drafts[current]
        for name in CHARACTERISTICS:
            self._keys[name].setChecked(name == draft.name)
        for name, (*_, attribute, on, off) in _SWITCHES.items():
            value = getattr(draft, attribute)
            self._keys[name].setChecked(value is not None if off is None else value == on)
        for name, (caption, box) in self._numbers.items():
            number = getattr(draft, name)
            caption.setHidden(number is None)
            box.setHidden(number is None)
            if box.text().strip() != (number or ""):
                box.setText(number or "")
        for place, (letters, material) in enumerate(self._datums):
            letter, condition = (*draft.datums, *[("", "")] * 3)[place]
            letters.clear()
            letters.addItems(list(dict.fromkeys(["", *self._offered, letter])))
            letters.setCurrentIndex(letters.findText(letter))
            letters.setEnabled(place <= len(draft.datums))
            material.setCurrentIndex(_MATERIALS.index(condition))
            material.setEnabled(bool(letter))
        self._segment.clear()
        self._segment.addItems(
            [tr("Segment {number}", number=number + 1) for number in range(len(drafts))]
        )
        self._segment.setCurrentIndex(current)
        self._remove.setEnabled(len(drafts) > 1)
