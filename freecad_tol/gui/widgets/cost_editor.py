"""The fields of one cost. A draft keeps them as typed, so that it may be unfinished."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from PySide import QtGui

from ...errors import TolError
from ..panels.base import text_label
from ..translation import tr
from ..units import read_number

if TYPE_CHECKING:
    from ...allocation.costs import Cost

Draft = dict[str, Any]

_MODELS = DEFAULT, CURVE, PROCESSES = "Default", "Curve: c0 + a / t^k", "Table of processes"
_HEADINGS = ("Process", "Tightest t", "Cost")
_T = "t is a size's half-width, a tolerance's zone, or three sigma of a variable."
_ROWS = {
    "Curve": {"c0": "c0", "a": "a", "k": "k"},
    "Rejection": {"rejection": "cost of a part out of limits, or “scrap”"},
    "Inspection": {"inspection": "cost for each part"},
    "Capability": {"sigma": "the least sigma that can be held"},
    "Bounds on t": {"tightest": "tightest", "loosest": "loosest"},
    "Group": {"group": "items of one group keep their ratios"},
}


def _text(value: Any) -> str:
    return value if isinstance(value, str) else "" if value is None else f"{value:.15g}"


def draft_of(cost: Cost) -> Draft:
    values = {
        **dict(zip(_ROWS["Curve"], cost.curve or (None,) * 3, strict=True)),
        **dict(zip(_ROWS["Bounds on t"], cost.bounds or (None,) * 2, strict=True)),
        **{
            key: getattr(cost, key) or None for key in ("rejection", "inspection", "sigma", "group")
        },
    }
    return {
        **{key: _text(value) for key, value in values.items()},
        "model": CURVE if cost.curve else PROCESSES if cost.processes else DEFAULT,
        "processes": [[*map(_text, row)] for row in cost.processes],
        "locked": cost.locked,
    }


def cost_of(draft: Draft, who: str) -> Cost:
    from ...allocation.costs import SCRAP, Cost

    def number(key: str, text: str | None = None, needed: bool = False) -> float | None:
        text = (draft[key] if text is None else text).strip()
        if needed and not text:
            raise TolError(f"“{key}” is empty. Fill it in.")
        return read_number(text, key) if text else None

    given = {"locked": draft["locked"], "group": draft["group"]}
    try:
        given |= {key: number(key) for key in ("inspection", "sigma")}
        is_scrap = draft["rejection"].strip().lower() == SCRAP
        given["rejection"] = SCRAP if is_scrap else number("rejection")
        given["bounds"] = number("tightest"), number("loosest")
        if draft["model"] == CURVE:
            given["curve"] = number("c0") or 0, number("a", needed=True), number("k", needed=True)
        if draft["model"] == PROCESSES:
            given["processes"] = [
                (name, number("Tightest t", reach, True), number("Cost", price, True))
                for name, reach, price in draft["processes"]
            ]
    except TolError as error:
        raise TolError(f"{who}: {error}") from None
    return Cost.checked(given, who)


class CostEditor(QtGui.QWidget):
    """Calls ``edited`` with the part of the draft that the user has changed."""

    def __init__(self, edited: Callable[[Draft], None]) -> None:
        super().__init__()
        self._edited = edited
        self._rows = QtGui.QFormLayout(self)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self.model = QtGui.QComboBox(objectName="model")
        self.model.addItems(list(_MODELS))
        self.model.activated.connect(lambda *_: self._choose_model())
        self._rows.addRow(tr("Making"), self.model)
        self.processes = QtGui.QWidget()
        self._grid = QtGui.QGridLayout(self.processes)
        self._grid.setContentsMargins(0, 0, 0, 0)
        for column, heading in enumerate(_HEADINGS):
            self._grid.addWidget(text_label(tr(heading)), 0, column)
        self._cells: list[list[Any]] = []
        self._rows.addRow(tr("Processes"), self.processes)
        self.boxes: dict[str, Any] = {}
        for caption, blanks in _ROWS.items():
            self._rows.addRow(tr(caption), self._line(blanks))
        self.locked = QtGui.QCheckBox(tr("Locked: keep it as it is"), objectName="locked")
        self.free = QtGui.QCheckBox(tr("Free: move it even if it would stay"), objectName="free")
        self.free.setToolTip(tr("Press fits, bought parts and what no limit feels stay as drawn."))
        for box, locked in ((self.locked, True), (self.free, False)):
            box.clicked.connect(
                lambda *_, b=box, x=locked: self._lock(x if b.isChecked() else None)
            )
            self._rows.addRow("", box)
        self._rows.addRow(text_label(tr(_T)))

    def _line(self, blanks: dict[str, str]) -> Any:
        line = QtGui.QWidget()
        row = QtGui.QHBoxLayout(line)
        row.setContentsMargins(0, 0, 0, 0)
        for key, blank in blanks.items():
            box = self.boxes[key] = QtGui.QLineEdit(objectName=key, placeholderText=tr(blank))
            box.setToolTip(tr(blank))
            box.textEdited.connect(lambda text, key=key: self._edited({key: text}))
            row.addWidget(box)
        return line

    def set(self, draft: Draft) -> None:
        self.model.setCurrentText(draft["model"])
        self._show_lock(draft["locked"])
        for key, box in self.boxes.items():
            box.setText(draft[key])
        self._offer_rows(len(draft["processes"]) + 1)
        for row, boxes in enumerate(self._cells):
            texts = draft["processes"][row] if row < len(draft["processes"]) else [""] * 3
            for box, text in zip(boxes, texts, strict=True):
                box.setText(text)
                box.setVisible(row <= len(draft["processes"]))
        self._adapt()

    def _show_lock(self, locked: bool | None) -> None:
        self.locked.setChecked(locked is True)
        self.free.setChecked(locked is False)

    def _lock(self, locked: bool | None) -> None:
        self._show_lock(locked)
        self._edited({"locked": locked})

    def _offer_rows(self, count: int) -> None:
        while (row := len(self._cells)) < count:
            self._cells.append([QtGui.QLineEdit() for _ in _HEADINGS])
            for column, box in enumerate(self._cells[row]):
                box.setObjectName(f"process{row}.{column}")
                box.textEdited.connect(lambda *_: self._type_process())
                self._grid.addWidget(box, row + 1, column)
                if row or column:
                    self.setTabOrder(self._cells[row - (not column)][column - 1], box)
        for boxes in self._cells[:count]:
            for box in boxes:
                box.show()

    def _type_process(self) -> None:
        """There is always an empty row to type in."""
        rows = [[box.text() for box in boxes] for boxes in self._cells]
        used = [index for index, row in enumerate(rows) if "".join(row).strip()]
        self._offer_rows(max(used, default=-1) + 2)
        self._edited({"processes": [rows[index] for index in used]})

    def _choose_model(self) -> None:
        self._adapt()
        self._edited({"model": self.model.currentText()})

    def _adapt(self) -> None:
        for model, line in ((CURVE, self.boxes["a"].parent()), (PROCESSES, self.processes)):
            for widget in (line, self._rows.labelForField(line)):
                widget.setVisible(self.model.currentText() == model)
