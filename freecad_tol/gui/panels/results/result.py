"""Presents the stored result."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from PySide import QtCore, QtGui

import freecad_tol

from ....host.objects import objects_of
from ....study.revision import REVISION, why_outdated
from ... import macro
from ...charts.plots import Convergence
from ...charts.result import Histogram, Shares
from ...highlight import highlight
from ...timers import Later
from ...translation import tr
from ...widgets.fields import Count
from ...widgets.tables import (
    figure,
    figures_grid,
    fill_table,
    make_table,
    name_cell,
    number_cell,
    ranges_grid,
)
from ..annotate.adopting import adopt, contributors_chart, open_annotation
from ..assemble.requirement import DistancePanel
from ..assemble.review import ReviewPanel
from ..base import Button, Panel, banner, caution, text_label
from ..fatigue.result import add_fatigue
from ..sheets.results import add_welding
from ..start.study import METHOD_NAMES
from .compare import ComparePanel
from .fits import fits_box, headline_parts
from .what_if import WhatIfPanel, estimate_text

if TYPE_CHECKING:
    from ....study.results import RequirementResult, Result

_OUT_OF_DATE = (
    "Out of date: the study or its parts have changed since this run. "
    "Do not rely on these figures; run the study again."
)
_PLAIN = (
    "The counts and statistics below come from these alone. They may be too few to hold a "
    "defect, so a count of 0 does not rule one out."
)
_SHOWN_NOTES = 3


class ResultPanel(Panel):
    title = "Result"
    icon = "result"
    buttons = Button.Close
    width = 340

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, objects_of(doc, "result")[0])
        self.body: QtGui.QWidget | None = None
        self._is_old = False
        self._rebuild = Later(self._build)

    def start(self) -> None:
        self._build()

    def stop(self) -> None:
        self._rebuild.cancel()
        highlight.clear()

    def changed(self, name: str) -> None:
        if name in ("Data", "OutOfDate"):
            self._rebuild.request()

    def study_changed(self) -> None:
        if self._is_old:  # Its estimate may have moved.
            self._rebuild.request()

    def _open(self, panel: type[Panel], obj: Any = None) -> None:
        self.close()
        panel.launch(self.doc, obj)

    def _contributors(self, shares: dict[str, float]) -> QtGui.QWidget:
        return contributors_chart(
            shares, lambda label: highlight.show(self.doc, label), self._adopt
        )

    def _adopt(self, label: str) -> None:
        self.warn("")
        with self.reporting():
            obj = adopt(self.doc, label)
            self.close()
            open_annotation(obj)

    def _build(self) -> None:
        from ....host.storage.results import result_of

        if self.body is not None:
            self.body.setParent(None)
        self.body = QtGui.QWidget()
        column = QtGui.QVBoxLayout(self.body)
        column.setContentsMargins(0, 0, 0, 0)
        with self.reporting():
            result = result_of(self.obj)
            study = freecad_tol.Study(self.doc)
            self._is_old = is_old = study.out_of_date
            why = tr(_OUT_OF_DATE)
            if result.revision != REVISION:
                why = tr("Out of date: {reason}.", reason=why_outdated(result.revision))
            column.addWidget(banner(why if is_old else "", "out_of_date"))
            if is_old:
                column.addWidget(caution(estimate_text(study.estimate()), "estimate"))
            self._add_summary(column, result)
            kinds = {item.kind for item in result.requirements.values()}
            if "expression" not in kinds and ("fatigue" not in kinds or has_assemblies(self.doc)):
                self._add_assembly(column, result)
            for item in result.requirements.values():
                warnings = result.warnings_on(item.label)
                column.addWidget(self._requirement(item, result.welding is not None, warnings))
            if result.welding is not None:
                add_welding(self, column, result.welding)
        self.layout.addWidget(self.body)

    def _add_summary(self, column: Any, result: Result) -> None:
        defects, interval, risks = headline_parts(result)
        column.addWidget(
            text_label(
                tr("Defects: {defects}", defects=defects),
                "font-size: 13pt; font-weight: bold",
                "headline",
            )
        )
        column.addWidget(text_label(interval, name="interval"))
        column.addWidget(caution(risks and tr("Not counted: {risks}.", risks=risks), "risks"))
        row = QtGui.QHBoxLayout()
        self.add_button(row, "What if…", "what_if", lambda: self._open(WhatIfPanel))
        self.add_button(row, "Compare or keep…", "compare", lambda: self._open(ComparePanel))
        column.addLayout(row)
        if result.welding is None and has_assemblies(self.doc):
            self.add_button(
                column, "Ask about two faces…", "ask", lambda: self._open(DistancePanel)
            )
        column.addWidget(fits_box(result, self._add_review))
        self._add_notes(column, result.notes)
        _add_method(column, result)
        column.addWidget(
            _heading(tr("From {count} plain samples", count=f"{result.samples:,}"), "plain")
        )
        if result.calls > result.samples:
            column.addWidget(text_label(tr(_PLAIN), name="plain_caveat"))

    def _add_review(self, column: Any) -> None:
        self.add_button(column, "Review…", "review", lambda: self._open(ReviewPanel, self.obj))

    def _add_assembly(self, column: Any, result: Result) -> None:
        jammed = round(result.not_assembled * result.samples)
        share = f" ({100 * result.not_assembled:.3g} %)" if jammed else ""
        if result.welding is None:
            text = (
                tr(
                    "Will not assemble: {some} of {count}",
                    some=f"{jammed:,}",
                    count=f"{result.samples:,}",
                )
                + share
            )
            column.addWidget(text_label(text, name="not_assembled"))
        if result.assembly_contributors:
            column.addWidget(self._contributors(result.assembly_contributors))
        if result.least_clearance is not None:
            least = figure(result.least_clearance, "mm")
            text = tr("Least clearance in the worst case: {least} on each side", least=least)
            column.addWidget(text_label(text, name="least_clearance"))
            self.add_button(column, "Show the tightest fit", "tightest", self._show_case)
        sample = Count("sample", "Sample", tr("From 0 to {last}", last=result.samples - 1))
        sample.set(0)
        self.add_button(
            column, "Show the worst assembly", "show_worst", lambda: self._show("worst")
        )
        row = QtGui.QHBoxLayout()
        self.add_button(row, "Show sample", "show_sample", lambda: self._show(sample.value()))
        row.addWidget(sample.widget)
        column.addLayout(row)

    def _add_notes(self, column: Any, notes: list[str]) -> None:
        labels = [caution(note, "note") for note in urgent_first(notes)]
        for label in labels:
            column.addWidget(label)
        if rest := labels[_SHOWN_NOTES:]:
            self._add_folded(
                column, tr("Other notes ({count})", count=len(rest)), "more_notes", rest
            )

    def _add_folded(self, column: Any, text: str, name: str, widgets: list[Any]) -> None:
        """Hide widgets behind a button above them."""
        button = QtGui.QToolButton(text=text, objectName=name, checkable=True, autoRaise=True)
        button.setToolButtonStyle(QtCore.Qt.ToolButtonTextBesideIcon)

        def unfold(shown: bool) -> None:
            button.setArrowType(QtCore.Qt.DownArrow if shown else QtCore.Qt.RightArrow)
            for widget in widgets:
                widget.setVisible(shown)

        unfold(False)
        button.toggled.connect(unfold)
        column.insertWidget(column.indexOf(widgets[0]), button)

    def _requirement(
        self, item: RequirementResult, is_welded: bool, warnings: list[str]
    ) -> QtGui.QWidget:
        box = QtGui.QFrame(frameShape=QtGui.QFrame.StyledPanel)
        column = QtGui.QVBoxLayout(box)
        column.setContentsMargins(5, 5, 5, 5)
        column.addWidget(text_label(item.label, "font-weight: bold", "requirement"))
        if item.kind == "fatigue":
            add_fatigue(column, item)
            return box
        figures = {
            "Mean": figure(item.mean, item.unit, 6),
            "Cp": figure(item.cp),
            "Sigma": figure(item.std, item.unit),
            "Cpk": figure(item.cpk),
            "Nominal": figure(item.nominal, item.unit, 6),
            "Fail": f"{item.failures:,}",
        }
        if item.skewness is not None:
            figures.update(Skewness=f"{item.skewness:.3f}", Kurtosis=f"{item.kurtosis:.3f}")
        column.addLayout(figures_grid(figures))
        column.addWidget(_ranges(item, is_welded))
        column.addWidget(caution(item.linear_warning or "", "linear_warning"))
        for note in warnings:
            column.addWidget(caution(note.removeprefix(f"{item.label}: "), "warning"))
        if item.has_play:
            column.addWidget(text_label(tr("Each value is the worst in the play that is left.")))
        if item.low_end and item.high_end:
            low, high = (figure(end[0], item.unit, 6) for end in (item.low_end, item.high_end))
            text = tr("On average the play runs from {low} to {high}.", low=low, high=high)
            column.addWidget(text_label(text, name="play"))
        if any(item.histogram_counts):
            column.addWidget(Histogram(item))
        if item.contributors:
            column.addWidget(text_label(tr("Share of the variance. Click a bar to see its faces.")))
            column.addWidget(self._contributors(item.contributors))
        if item.sensitivities:
            table = make_table(
                "sensitivities", ["Annotation", tr("{unit} per unit", unit=item.unit)]
            )
            column.addWidget(table)
            rows = item.sensitivities.items()
            fill_table(table, [(name_cell(name), number_cell(figure(v))) for name, v in rows])
            self._add_folded(column, tr("Sensitivities"), "show_sensitivities", [table])
        if (worst := item.worst_sample) is not None and item.kind != "expression":
            self.add_button(column, "Show its worst sample", "worst", lambda: self._show(worst))
        if item.worst_case:
            row = QtGui.QHBoxLayout()
            down, up = (partial(self._show_case, item.label, end) for end in ("lowest", "highest"))
            self.add_button(row, "Lowest worst case", "lowest_case", down)
            self.add_button(row, "Highest worst case", "highest_case", up)
            column.addLayout(row)
        return box

    def _show_case(self, requirement: str | None = None, end: str = "lowest") -> None:
        call = macro.Call("show_worst_case", {"requirement": requirement, "end": end})
        macro.perform_once(self.doc, "Show worst case", call)

    def _show(self, sample: int | str) -> None:
        macro.perform_once(self.doc, "Show sample", macro.Call("show", {"sample": sample}))


def has_assemblies(doc: Any) -> bool:
    """Whether there is a result, and its samples are parts put together."""
    if not objects_of(doc, "result") or objects_of(doc, "variable", "expression"):
        return False
    joining = objects_of(doc, "contact", "connection", "joint", "support")
    return not objects_of(doc, "fatigue") or bool(joining)


def _heading(text: str, name: str) -> QtGui.QLabel:
    label = text_label(text, "font-weight: bold; padding-top: 6px", name)
    label.setIndent(0)
    return label


def _add_method(column: Any, result: Result) -> None:
    """How the probability was found, how it settled, and which limits the defects break."""
    name = METHOD_NAMES.get(result.method, result.method)
    text = tr("{count} evaluations", count=f"{result.calls or result.samples:,}")
    if result.cov and not result.is_upper_bound:
        text += ", " + tr("precision {percent} %", percent=f"{float(f'{100 * result.cov:.2g}'):g}")
    column.addWidget(_heading(tr(name), "method"))
    column.addWidget(text_label(text, name="calls"))
    if result.reason:
        column.addWidget(text_label(result.reason, name="reason"))
    plot = Convergence(result.convergence)
    if not plot.is_empty:
        column.addWidget(plot)
    if result.failure_modes:
        column.addWidget(text_label(tr("Share of the defects")))
        modes = Shares(result.failure_modes)
        modes.setObjectName("failure_modes")
        column.addWidget(modes)


def urgent_first(notes: list[str]) -> list[str]:
    urgent = ("Do not rely", "unstable seat", "Defects may be understated")
    return sorted(notes, key=lambda note: not any(words in note for words in urgent))


def _ranges(item: RequirementResult, is_welded: bool) -> QtGui.QWidget:
    """The range of the value by each method, red where it passes a limit."""
    spread = None
    if item.mean is not None and item.std is not None:
        low, high = (end or (item.mean, item.std) for end in (item.low_end, item.high_end))
        spread = low[0] - 3 * low[1], high[0] + 3 * high[1]
    ranges = {
        "Worst case": item.worst_case,
        "RSS": item.rss,
        "Monte Carlo ±3σ": spread,
        "Monte Carlo, all": (item.minimum, item.maximum),
    }
    if item.kind == "expression" or is_welded:
        del ranges["Worst case"], ranges["RSS"]
    return ranges_grid(ranges, item.unit, item.lower, item.upper)
