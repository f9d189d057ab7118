"""Adds or edits an S-N curve: fitted to tests, or typed from a handbook."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from PySide import QtGui

from ... import macro, theme
from ...charts.fatigue import Wohler
from ...translation import tr
from ...units import read_number
from ...widgets.fields import Choice, Field, File, Number, Suggested, Text, narrowed
from ...widgets.tables import fill_table, make_table, name_cell, number_cell
from ..assemble.requirement import free_label
from ..base import text_label
from .base import TABLES, KeptPanel, heading, is_workbook, living

if TYPE_CHECKING:
    from ....fatigue.curves.fit import CurveFit

_MODELS = {"All three": None, "ESOPE": "esope", "ESOPE 2": "esope2", "Guédé": "guede"}
_KNEES = {"With and without": None, "None: one slope": "none", "Estimated": "estimate"}
_COLUMNS = {"stress": "Stress column", "cycles": "Cycles column", "event": "Outcome column"}
_HEADING = "A heading, or a number from 1"
_CODINGS = {"In words": "event", "1 for a run-out": "runout", "1 for a failure": "failed"}
_TYPED = ("strength", "cycles", "slope", "cov")
_FITTED = ("model", "knee", "criterion")
_RANKS = "The best is first, and the selected one is kept. Red: the tests speak against it."
_BANDS = "The bands hold 80 % and 98 % of the parts."


class Knee(Suggested):
    def __init__(self) -> None:
        super().__init__("knee", "Knee", list(_KNEES), "Choose, or type the cycles at the knee")
        self.widget.setInsertPolicy(QtGui.QComboBox.NoInsert)
        self.widget.lineEdit().setObjectName("knee.text")

    def value(self) -> Any:
        text = super().value()
        return _KNEES.get(text) if not text or text in _KNEES else read_number(text, self.caption)

    def set(self, value: Any) -> None:
        super().set(next((text for text, each in _KNEES.items() if each == value), str(value)))


class CurvePanel(KeptPanel):
    title = "S-N curve"
    icon = "sn_curve"
    method = "sn_curve"
    verb = "Show the curve"
    hint = "Tests have a row each: stress amplitude in MPa, cycles, and whether it is a run-out."

    def __init__(self, doc: Any, obj: Any = None) -> None:
        if obj is not None and obj.TolKind == "fit_row":
            obj = obj.getParentGroup()
        super().__init__(doc, obj)
        self.fits: list[CurveFit] = []
        self._notes: list[str] = []
        self.table = make_table("fits", ["Curve", "AIC", "BIC", "p-value"])
        self.ranks, self.plot, self.key = text_label(tr(_RANKS)), Wohler(), text_label(name="key")
        for widget in (self.table, self.ranks, self.plot, self.key, self.description, self.doubts):
            self.stack.addWidget(widget)
        self.table.itemSelectionChanged.connect(self._show_fit)

    def make_fields(self) -> list[Field]:
        sources: dict[str, Any] = {}
        if self.obj is not None and self.obj.Source:
            sources[f"Tests as kept: {self.obj.Source}"] = "kept"
        sources["Tests in a file"] = "file"
        for sheet in self.doc.findObjects("Spreadsheet::Sheet"):
            sources[f"Tests in spreadsheet {sheet.Label}"] = macro.Named(sheet.Name)
        source = Choice("source", "From", {**sources, "Basquin's numbers": "typed"})
        narrowed(source.widget)
        self.file = File("file", "File", TABLES)
        return [
            Text("label", "Label", "Its name in the tree and in results"),
            source,
            self.file,
            Text("sheet", "Sheet", "Of an xlsx workbook", blank="the only one"),
            *(Text(f"{k}_column", v, _HEADING, "automatic") for k, v in _COLUMNS.items()),
            Choice("coding", "Outcome is", _CODINGS),
            Choice("model", "Model", _MODELS),
            Knee(),
            Choice("criterion", "Rank by", {"AIC": "aic", "BIC": "bic"}),
            Number("strength", "Strength (MPa)", "The mean stress amplitude at the cycles below"),
            Number("cycles", "At cycles"),
            Number("slope", "Slope b", "Basquin's exponent, such as -0.1. From Wöhler's k: -1/k"),
            Number("cov", "Scatter", "The strength's standard deviation over its mean, as 0.1"),
        ]

    def initial_values(self) -> dict[str, Any]:
        from ....host.fatigue.curves import settings_of
        from ....host.labels import label_of

        if (obj := self.obj) is None:
            return {"label": free_label(self.doc, "S-N curve"), "cycles": 1e6}
        source = "kept" if obj.Source else "typed"
        return {**settings_of(obj), "label": label_of(obj), "source": source}

    def start(self) -> None:
        super().start()
        if self.obj is not None:
            self._before = self.values()  # Only now is the fit in use selected.

    def _asked(self) -> list[str]:
        source = self.fields["source"].value()
        if source in ("typed", "kept"):
            return list(_TYPED if source == "typed" else _FITTED)
        asked = [*_FITTED, *(f"{name}_column" for name in _COLUMNS)]
        asked += ["coding"] * bool(self.fields["event_column"].value())
        if source == "file":
            asked += ["file", *["sheet"] * is_workbook(self.file.path.widget.text())]
        return asked

    def adapt(self) -> None:
        self.folding.show_only(self.fields, ["label", "source", *self._asked()])

    def values(self) -> dict[str, Any]:
        given = {keyword: self.fields[keyword].value() for keyword in ("label", *self._asked())}
        source = self.fields["source"].value()
        if source == "typed":
            return {**given, "tests": None}
        if source != "kept":
            columns = {k: heading(text) for k in _COLUMNS if (text := given.pop(f"{k}_column"))}
            if "event" in columns:
                columns[given.pop("coding")] = columns.pop("event")
            given["tests"] = given.pop("file") if source == "file" else living(self.doc, source)
            given["columns"] = columns or None
        if not self.findings.isHidden():
            given["use"] = self.fits[row].name if (row := self.table.currentRow()) > 0 else None
        return given

    def present(self, data: str) -> None:
        from ....fatigue.curves.fit import CurveFit
        from ....fatigue.curves.sn_curve import SNCurve

        kept = json.loads(data)
        fill_table(self.table, [])
        self.fits = [CurveFit.from_plain(each) for each in kept["fits"]]
        self._notes = kept["notes"]
        fill_table(self.table, [_cells(fit) for fit in self.fits])
        self.ranks.setVisible(len(self.fits) > 1)
        if self.fits:
            names = [fit.name for fit in self.fits]
            self.table.selectRow(names.index(kept.get("use", names[0])))
            return
        curve = SNCurve.from_plain(kept["curve"])
        self.plot.plot(curve)
        self.key.setText(tr(_BANDS))
        self.say(curve.describe(), [])

    def _show_fit(self) -> None:
        if (row := self.table.currentRow()) < 0:
            return
        with self.reporting():
            fit = self.fits[row]
            stopped = int(fit.tests.runout.sum())
            self.plot.plot(fit.curve, *fit.tests)
            counts = (
                f"Broken (dots): {len(fit.tests.stress) - stopped}. Run-outs (arrows): {stopped}."
            )
            self.key.setText(f"{counts} {_BANDS}")
            self.say(fit.curve.describe(), [*self._notes, *fit.warnings])


def _cells(fit: CurveFit) -> list[Any]:
    scores = f"{fit.aic:.1f}", f"{fit.bic:.1f}", f"{fit.p_value:.3f}"
    cells = [name_cell(fit.name), *map(number_cell, scores)]
    for cell in cells if fit.p_value < 0.05 else ():
        cell.setForeground(theme.colour("bad"))
    return cells
