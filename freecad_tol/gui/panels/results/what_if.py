"""Tries other tolerances and limits on the last run's samples."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide import QtCore, QtGui

import freecad_tol

from ....errors import TolError
from ....host.objects import objects_of
from ... import macro, units
from ...timers import Later
from ...translation import tr
from ...widgets.fields import Measure
from ...widgets.tables import figure, fill_table, make_table, name_cell, number_cell
from ..annotate.adopting import can_adopt
from ..base import Panel, caution, text_label

if TYPE_CHECKING:
    from ....analyses.what_if.estimate import WhatIf
    from ....host.estimates import Estimator, TrialTolerance

_STEPS = 40
"""Of a slider, each way from the tolerance that was run."""


def estimate_text(found: WhatIf) -> str:
    if found.pf is None:
        return tr("No estimate: {reason}. Run the study.", reason=found.reason)
    amount = units.restated(f"{found.figure} ppm")
    if found.is_upper_bound:
        return tr("Estimate: below about {amount}, until rerun", amount=amount)
    return tr("Estimate: about {amount}, until rerun", amount=amount)


class WhatIfPanel(Panel):
    title = "What if"
    icon = "what_if"
    hint = "Drag a slider, or type. Nothing in the study changes until you press OK."
    width = 340

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, objects_of(doc, "result")[0])
        self.headline = text_label("", "font-size: 12pt; font-weight: bold", "estimate")
        self.headline.setMinimumHeight(2 * self.headline.fontMetrics().height())
        self.ran = text_label(name="ran")
        self.table = make_table("spreads", ["Requirement", "Mean", "Sigma", "Cpk"])
        # It stands below the sliders, which must not move while one is held.
        self.refusal = caution(name="refusal")
        self.rows = QtGui.QGridLayout()
        for widget in (self.headline, self.ran, self.table):
            self.layout.addWidget(widget)
        self.layout.addLayout(self.rows)
        self.layout.addWidget(self.refusal)
        self._fields: dict[str, tuple[Any, str]] = {}
        self._limits: dict[str, tuple[list[Measure], list[float | None]]] = {}
        self._estimator: Estimator | None = None
        self._update = Later(self._show_estimate)

    def _read(self) -> Estimator:
        if self._estimator is None:
            self._estimator = freecad_tol.Study(self.doc)._estimator()
        return self._estimator

    def start(self) -> None:
        estimator = self._read()
        self.ran.setText(tr("Last run: {found}", found=units.restated(estimator.result.headline)))
        variables = [] if estimator.why else estimator.variables()
        for number, variable in enumerate(variable for variable in variables if not variable.why):
            self._add_variable(variable, number)
        for number, (label, unit, ends) in enumerate([] if estimator.why else estimator.limits()):
            self._add_limits(label, unit, ends, number)
        if fixed := [f"{variable.label}: {variable.why}" for variable in variables if variable.why]:
            left = text_label(tr("Others that need a run: {count}", count=len(fixed)), name="fixed")
            left.setToolTip(QtGui.QTextDocument("\n".join(fixed)).toHtml())
            self.layout.addWidget(left)
        if not estimator.why and not self._fields:
            cure = tr("To try another tolerance, put a size or a callout on a face, and run again.")
            self.layout.addWidget(text_label(cure))
        if any(map(can_adopt, self._fields)):
            general = tr(
                "Only the general tolerances that contribute most are listed. OK makes each that "
                "you change an annotation of your own."
            )
            self.layout.addWidget(text_label(general, name="general"))
        self.add_button(self.layout, "Reset", "reset", self._reset)
        self._show_estimate()

    def stop(self) -> None:
        self._update.cancel()

    def study_changed(self) -> None:
        self._estimator = None
        self._update.request()

    def _add_row(self, title: str, left: Any, right: Any) -> None:
        row = self.rows.rowCount()
        self.rows.addWidget(text_label(title), row, 0, 1, 2)
        self.rows.addWidget(left, row + 1, 0)
        self.rows.addWidget(right, row + 1, 1)

    def _add_variable(self, variable: TrialTolerance, number: int) -> None:
        text = "; ".join(variable.text.splitlines())
        field = QtGui.QLineEdit(text, objectName=f"text.{number}")
        field.setCursorPosition(0)
        slider = QtGui.QSlider(QtCore.Qt.Horizontal, objectName=f"slider.{number}")
        slider.setRange(-_STEPS, _STEPS)
        slider.setMinimumWidth(110)
        slider.setEnabled(variable.span[0] > 0)
        self._place(slider, variable, variable.t)
        slider.valueChanged.connect(partial(self._slide, variable, field))
        field.textChanged.connect(lambda *_: self._follow(slider, variable, field))
        self._fields[variable.label] = field, text
        self._add_row(variable.label, slider, field)

    def _add_limits(self, label: str, unit: str, ends: list[float | None], number: int) -> None:
        fields = [
            Measure(f"lower.{number}", "Lower limit", blank="No lower limit", unit=unit),
            Measure(f"upper.{number}", "Upper limit", blank="No upper limit", unit=unit),
        ]
        for field, end in zip(fields, ends, strict=True):
            field.set(end)
            field.widget.textChanged.connect(lambda *_: self._update.request())
        self._limits[label] = fields, ends
        title = tr("Limits of {label}", label=label) + f" ({fields[0].shown.symbol})" * bool(unit)
        self._add_row(title, *(field.widget for field in fields))

    @staticmethod
    def _place(slider: Any, variable: TrialTolerance, t: float) -> None:
        low, high = variable.span
        if low > 0 and t > 0:
            slider.blockSignals(True)
            slider.setValue(round(_STEPS * (2 * math.log(t / low) / math.log(high / low) - 1)))
            slider.blockSignals(False)

    def _slide(self, variable: TrialTolerance, field: Any, step: int) -> None:
        low, high = variable.span
        t = low * (high / low) ** ((step / _STEPS + 1) / 2)
        with self.reporting():
            field.blockSignals(True)
            try:
                field.setText(
                    self._read().text_at(variable.label, min(max(float(f"{t:.3g}"), low), high))
                )
            finally:
                field.blockSignals(False)
            self._update.request()

    def _follow(self, slider: Any, variable: TrialTolerance, field: Any) -> None:
        self._place(slider, variable, self._read().tolerance_of(variable.label, field.text()))
        self._update.request()

    def _reset(self) -> None:
        for field, text in self._fields.values():
            field.setText(text)
        for fields, ends in self._limits.values():
            for field, end in zip(fields, ends, strict=True):
                field.set(end)

    def _changes(self) -> dict[str, Any]:
        changes: dict[str, Any] = {
            label: field.text()
            for label, (field, text) in self._fields.items()
            if field.text() != text
        }
        for label, (fields, ends) in self._limits.items():
            if (now := [field.value() for field in fields]) != ends:
                changes[label] = now
        return changes

    def _show_estimate(self) -> None:
        self.headline.setText(tr("No estimate"))
        spreads, why = {}, ""
        with self.reporting():
            estimator = self._read()
            try:
                found = estimator(self._changes())
                spreads, why = found.requirements, found.reason or estimator.why
                if found.pf is not None and not why:
                    self.headline.setText(estimate_text(found))
                why = why and tr("No estimate: {reason}. Run the study.", reason=why)
            except TolError as error:
                why = str(error)
            rows = []
            for label, unit, _ in estimator.limits():
                own = spreads.get(label)
                cells = ["", "", ""]
                if own is not None:
                    cells = [figure(own.mean, unit, 5), figure(own.std, unit, 2), figure(own.cpk)]
                rows.append([name_cell(label), *map(number_cell, cells)])
            fill_table(self.table, rows)
        self.refusal.setText(why)
        self.refusal.setVisible(bool(why))

    def accept(self) -> bool:
        with self.reporting():
            edits = self._read().edits(self._changes())
            calls = [
                macro.Call("adopt", {"label": name, **own})
                if can_adopt(name)
                else macro.Call("edit", own, macro.Named(name))
                for name, own in edits.items()
            ]
            if calls:
                macro.perform(self.doc, "Apply what-if", *calls)
            return super().accept()
        return False
