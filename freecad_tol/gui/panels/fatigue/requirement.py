"""Adds or edits the requirement that a place of a part lasts."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from PySide import QtGui

from ....errors import TolError
from ....host.objects import objects_of
from ...timers import Later
from ...translation import tr
from ...widgets.fields import Choice, Field, Number, NumberOrLaw, Suggested, Text, narrowed
from ...widgets.folding import Folding
from ...widgets.item_field import ItemField, selected_labels
from ..assemble.requirement import free_label
from ..base import ObjectPanel, text_label

_LAWS = ("normal(mean=1, std=0.05)", "lognormal(mean=1, std=0.05)")
_CORRECTIONS = {
    "Goodman": "goodman",
    "Gerber": "gerber",
    "Soderberg": "soderberg",
    "Smith-Watson-Topper": "swt",
    "None": "none",
}
_FORMS = {
    "Equivalent stress with strength": "stress",
    "Cycles with life": "cycles",
    "Miner's damage with 1": "damage",
}


def _box(keyword: str, caption: str, usual: list[str], tip: str, blank: str) -> Suggested:
    field = Suggested(keyword, caption, usual, tip)
    narrowed(field.widget).setCompleter(None)
    field.widget.setInsertPolicy(QtGui.QComboBox.NoInsert)
    field.widget.lineEdit().setObjectName(f"{keyword}.text")
    field.widget.lineEdit().setPlaceholderText(tr(blank))
    field.widget.setCurrentIndex(-1)
    return field


class Names(Field):
    """A row for each name of the formulas. A row that goes keeps its text for its return."""

    def __init__(self, labels: list[str]) -> None:
        super().__init__("names", "", QtGui.QFrame(frameShape=QtGui.QFrame.StyledPanel))
        self.labels = labels
        self.boxes: dict[str, Suggested] = {}
        self.used: list[str] = []
        self.rows = QtGui.QFormLayout(self.widget)
        self.rows.setContentsMargins(5, 5, 5, 5)
        self.rows.addRow(text_label(tr("Each name stands for an item or a distribution")))
        self.folding = Folding(self.rows)
        self.widget.hide()

    def _row(self, name: str) -> Suggested:
        if name not in self.boxes:
            tip = "A size, variable, requirement or contact, or a distribution with its numbers"
            box = self.boxes[name] = _box(f"name.{name}", name, [*self.labels, *_LAWS], tip, "")
            box.set(name if name in self.labels else "")
            caption = text_label(name)
            caption.setWordWrap(False)
            caption.setMinimumWidth(min(caption.sizeHint().width(), 120))
            self.rows.addRow(caption, box.widget)
        return self.boxes[name]

    def use(self, names: list[str]) -> None:
        self.used = list(dict.fromkeys(names))
        for name in self.used:
            self._row(name)
        self.folding.show_only(self.boxes, self.used)
        self.widget.setVisible(bool(self.used))

    def value(self) -> dict[str, str]:
        for name in self.used:
            if not self.boxes[name].value():
                raise TolError(
                    f"“{name}” stands for nothing yet. Choose an item, or type a distribution."
                )
        return {name: self.boxes[name].value() for name in self.used}

    def set(self, value: Any) -> None:
        """From items, distributions, and None for an item that has been deleted."""
        from ....host.labels import label_of

        for name, each in value.items():
            self._row(name).set(each or "" if each is None or type(each) is str else label_of(each))
        self.use(list(value))


class FatiguePanel(ObjectPanel):
    title = "Fatigue"
    icon = "fatigue"
    method = "fatigue"
    hint = (
        "Require that a place lasts. Give its stress under the reference load, as an item or a "
        "formula. Lengths enter in mm, forces in N and angles in degrees."
    )
    width = 420

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self.folding = Folding(self.rows)
        self._later = Later(self._list_names, 300)
        self.on_close.append(self._later.cancel)
        for keyword in ("stress", "static"):
            self.fields[keyword].widget.editTextChanged.connect(lambda *_: self._later.restart())
        for keyword in ("correction", "form"):
            self.fields[keyword].widget.currentIndexChanged.connect(lambda *_: self._adapt())

    def make_fields(self) -> list[Field]:
        from ....host.fatigue.requirements import SOURCES
        from ....host.labels import label_of

        labels = [label_of(obj) for obj in objects_of(self.doc, *SOURCES)]
        self.stresses = objects_of(self.doc, "response", "expression")
        usual = [label_of(obj) for obj in self.stresses]
        self.names = Names(labels)
        formula = "Names, numbers, + - * / ^, brackets, pi, sqrt, min, max and the like"
        return [
            Text("label", "Label", "Its name in the tree and in results"),
            _box("stress", "Stress (MPa)", usual, formula, "such as Kt * 1000 / (w * t)"),
            _box("static", "Static stress (MPa)", usual, "A steady stress that adds to it", "none"),
            self.names,
            ItemField("curve", "S-N curve", objects_of(self.doc, "sn_curve")),
            ItemField("load", "Load spectrum", objects_of(self.doc, "spectrum")),
            Number("reference", "Reference load", "The load that gives the stress above"),
            Choice("correction", "Mean stress by", _CORRECTIONS),
            NumberOrLaw("strength", "Tensile strength (MPa)", blank="not known"),
            Number("ratio", "or its ratio K", "That strength over the fatigue strength", "none"),
            Choice("form", "Compare", _FORMS),
            Number("cycles", "At cycles", "The cycles of the equivalent stress"),
        ]

    def initial_values(self) -> dict[str, Any]:
        from ....host.fatigue.requirements import settings_of
        from ....host.labels import label_of

        if (obj := self.obj) is not None:
            self.warn(obj.Problem)
            return {**settings_of(obj), "static": obj.Static, "label": label_of(obj)}
        values = {"label": free_label(self.doc, "Fatigue"), "reference": 1, "cycles": 1e6}
        for keyword, kind in (("curve", "sn_curve"), ("load", "spectrum")):
            found = objects_of(self.doc, kind)
            chosen = selected_labels(found) or found
            values[keyword] = chosen[0] if len(chosen) == 1 else None
        return {**values, "stress": "".join(selected_labels(self.stresses)[:1])}

    def start(self) -> None:
        super().start()
        self._before["static"] = self._before["static"] or None
        self._adapt()

    def _asked(self) -> set[str]:
        asked = set(self.fields)
        if self.fields["correction"].value() in ("swt", "none"):
            asked -= {"strength", "ratio"}
        return asked

    def _adapt(self) -> None:
        self.folding.show_only(self.fields, self._asked())
        strength = self.fields["strength"]
        is_yield = self.fields["correction"].value() == "soderberg"
        strength.caption = tr("Yield strength (MPa)" if is_yield else "Tensile strength (MPa)")
        self.folding.label(strength).setText(strength.caption)

    def _free_names(self) -> list[str]:
        from ....study.fatigue.formula import parse

        texts = [self.fields[keyword].value() for keyword in ("stress", "static")]
        alone = set(self.names.labels) - set(self.names.used)
        return [name for text in texts if text and text not in alone for name in parse(text).names]

    def _list_names(self) -> None:
        with suppress(TolError):  # Half typed. OK says what is wrong.
            self.names.use(self._free_names())

    def values(self) -> dict[str, Any]:
        if not self.fields["stress"].value():
            raise TolError("“Stress” is empty. Type a formula, or choose an item.")
        self.names.use(self._free_names())
        asked = self._asked()
        given = {key: each.value() if key in asked else None for key, each in self.fields.items()}
        return {**given, "static": given["static"] or None}
