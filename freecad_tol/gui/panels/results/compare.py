"""Two runs side by side, and keeping a run under a name."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from PySide import QtGui

import freecad_tol

from ....host.labels import label_of
from ....host.objects import kind_of
from ... import macro, theme, units
from ...charts.compared import RUN_ROLES, Overlaid
from ...translation import tr
from ...widgets.tables import figure, fill_table, make_table, name_cell, number_cell
from ..base import Button, Panel, caution, text_label

if TYPE_CHECKING:
    from ....analyses.compare import Comparison

_CONTRIBUTORS = 8


def _table(column: Any, name: str, title: str, rows: list[Any]) -> Any:
    table = make_table(name, [title, "A", "B"])
    column.addWidget(table)
    fill_table(table, [(name_cell(what), *map(number_cell, pair)) for what, *pair in rows])
    return table


class ComparePanel(Panel):
    title = "Compare runs"
    icon = "compare"
    buttons = Button.Close
    width = 360

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc)
        self._opened_on = label_of(obj) if kind_of(obj) == "kept_run" else None
        self.choices = [QtGui.QComboBox(objectName=name) for name in ("first", "second")]
        grid = QtGui.QGridLayout()
        grid.setColumnStretch(1, 1)
        for row, (choice, role) in enumerate(zip(self.choices, RUN_ROLES, strict=True)):
            style = f"border-left: 12px solid {theme.code(role)}; font-weight: bold"
            grid.addWidget(QtGui.QLabel("AB"[row], styleSheet=style), row, 0)
            grid.addWidget(choice, row, 1)
            choice.setSizeAdjustPolicy(QtGui.QComboBox.AdjustToMinimumContentsLengthWithIcon)
            choice.activated.connect(lambda *_: self._build())
        self.layout.addLayout(grid)
        self.run_name = QtGui.QLineEdit(objectName="name", placeholderText=tr("A name for run B"))
        keeping = QtGui.QHBoxLayout()
        keeping.addWidget(self.run_name)
        self.add_button(keeping, "Keep", "keep", self._keep)
        self.layout.addLayout(keeping)
        self.body: QtGui.QWidget | None = None

    def start(self) -> None:
        self._list(self._opened_on, None)

    def _list(self, first: str | None, second: str | None) -> None:
        from ....host.storage import runs

        names = runs.names(self.doc)
        titles = {runs.LATEST: tr("The latest run"), runs.PREVIOUS: tr("The run before it")}
        for choice, wanted, usual in zip(self.choices, (first, second), (2, 1), strict=True):
            choice.clear()
            for name in names:
                choice.addItem(titles.get(name, name), name)
            place = names.index(wanted) if wanted in names else max(len(names) - usual, 0)
            choice.setCurrentIndex(place)
        self._build()

    def _keep(self) -> None:
        first, second = (choice.currentData() for choice in self.choices)
        given = {"name": self.run_name.text().strip(), "run": second}
        macro.perform(self.doc, "Keep run", macro.Call("keep_run", given))
        self.run_name.clear()
        self._list(first, given["name"])

    def _build(self) -> None:
        if self.body is not None:
            self.body.setParent(None)
        self.body = QtGui.QWidget()
        column = QtGui.QVBoxLayout(self.body)
        column.setContentsMargins(0, 0, 0, 0)
        self.warn("")
        with self.reporting():
            names = [choice.currentData() for choice in self.choices]
            study = freecad_tol.Study(self.doc)
            found = study.compare(*names)
            if "latest" in names and study.out_of_date:
                column.addWidget(caution(tr("The study has changed since the latest run.")))
            self._add_summary(column, found)
            self._add_differences(column, found)
            for label, pair in found.requirements.items():
                self._add_requirement(column, label, pair)
            self._add_shares(column, tr("Share of the fit"), found.assembly_contributors)
            self._add_shares(column, tr("Fits that interfere"), found.fits)
        self.layout.addWidget(self.body)

    @staticmethod
    def _add_summary(column: Any, found: Comparison) -> None:
        if found.names[0] == found.names[1]:
            verdict = tr("This is one run twice. Change the study and run it again.")
        elif found.is_significant is None:
            verdict = tr("A run has no interval, so the difference cannot be judged.")
        elif found.is_significant:
            verdict = tr("{run} has significantly fewer defects.", run="AB"[found.is_better])
        else:
            verdict = tr("The difference is within the sampling error.")
        column.addWidget(text_label(verdict, "font-weight: bold", "verdict"))
        for letter, run in zip("AB", (found.first, found.second), strict=True):
            column.addWidget(text_label(f"{letter}: {units.restated(run.headline)}", name=letter))

    @staticmethod
    def _add_differences(column: Any, found: Comparison) -> None:
        if found.differences is None:
            column.addWidget(text_label(tr("A run was stored without its annotations.")))
        elif not found.differences:
            column.addWidget(text_label(tr("Their annotations and settings are the same.")))
        else:
            table = make_table("differences", ["What differs", "A", "B"])
            table.horizontalHeader().setSectionResizeMode(QtGui.QHeaderView.Stretch)
            column.addWidget(table)
            fill_table(table, [[*map(name_cell, row)] for row in found.differences])

    def _add_requirement(self, column: Any, label: str, pair: tuple[Any, Any]) -> None:
        from ....analyses.compare import paired_shares

        def both(key: str, digits: int, has_unit: bool = True) -> Any:
            return (
                figure(item and getattr(item, key), item.unit if item and has_unit else "", digits)
                for item in pair
            )

        column.addWidget(text_label(label, "font-weight: bold; padding-top: 6px", "requirement"))
        column.addWidget(Overlaid(pair))
        rows = [
            (tr("Mean"), *both("mean", 6)),
            (tr("Sigma"), *both("std", 3)),
            (tr("Cpk"), *both("cpk", 3, False)),
        ]
        _table(column, "figures", "", rows)
        shares = paired_shares(*(item.contributors if item else {} for item in pair))
        self._add_shares(column, tr("Share of the variance"), shares)

    @staticmethod
    def _add_shares(column: Any, title: str, shares: list[tuple[str, float, float]]) -> None:
        rows = [(name, f"{a:.1%}", f"{b:.1%}") for name, a, b in shares[:_CONTRIBUTORS]]
        _table(column, "shares", title, rows)
