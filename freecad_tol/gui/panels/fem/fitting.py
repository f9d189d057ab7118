"""Fits correlated variables to the columns of a measurement table."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING, Any

from PySide import QtGui

from ....errors import TolError
from ....host.objects import objects_of
from ... import macro
from ...translation import tr
from ...widgets.fields import Choice, Suggested
from ...widgets.progress import ProgressBar
from ...widgets.table_source import TableSource, path_box, path_named
from ...widgets.tables import fill_table, make_table, name_cell, number_cell
from ..base import Button, Panel, caution, text_label
from .parameters import suggested_paths

if TYPE_CHECKING:
    from ....exchange.tables.measurements import Measurements
    from ....host.parameters.fitted_variables import VariableFitting


class FitVariablesPanel(Panel):
    title = "Variables from a table"
    icon = "fit_variables"
    hint = (
        "Choose a table with one measured part to each row. Each column that is given a parameter "
        "becomes a variable, correlated with the others as the rows are."
    )
    buttons = Button.Close
    width = 420

    def __init__(self, doc: Any, obj: Any = None) -> None:
        from ....distributions.fitting.likelihood import FAMILIES

        super().__init__(doc)
        self.paths: dict[str, Suggested] = {}
        self.source = TableSource(self, self._show_columns)
        self.choices = QtGui.QWidget(objectName="choices")
        stack, rows = QtGui.QVBoxLayout(self.choices), QtGui.QFormLayout()
        stack.setContentsMargins(0, 0, 0, 0)
        self.columns = make_table("columns", ["Column", "Values", "Parameter"])
        self.columns.horizontalHeader().setSectionResizeMode(2, QtGui.QHeaderView.Stretch)
        self.skipped = text_label(name="skipped")
        laws = {"The best of all": None, **{name.replace("_", " "): [name] for name in FAMILIES}}
        tip = "Choose the normal if the process is known to follow it"
        self.families = Choice("families", "Distribution", laws, tip)
        self.criterion = Choice("criterion", "Best by", {"AIC": "aic", "BIC": "bic"})
        for field in (self.families, self.criterion):
            rows.addRow(field.caption, field.widget)
        stack.addWidget(self.columns)
        stack.addWidget(self.skipped)
        stack.addLayout(rows)
        self.add_button(stack, "Fit and add", "fit", self._fit)
        self.layout.addWidget(self.choices)
        self.progress = ProgressBar(self)
        self.done, self.doubts = text_label(name="done"), caution(name="doubts")
        self.laws = make_table("laws", ["Variable", "Distribution", "Mean", "Sigma"])
        self.pairs = make_table("pairs", ["Pair", "Correlation"])
        self.findings = (self.done, self.doubts, self.laws, self.pairs)
        for widget in self.findings:
            self.layout.addWidget(widget)
        self.source.on_change(self._forget)
        self._forget()

    def _forget(self, columns: bool = True) -> None:
        self.progress.stop()
        self.choices.setHidden(columns)
        for widget in self.findings:
            widget.hide()

    def _show_columns(self, table: Measurements) -> None:
        self._forget(columns=False)
        usual, rows = suggested_paths(self.doc), []
        variables = objects_of(self.doc, "variable")
        self.paths = {}
        for row, (column, numbers) in enumerate(table.columns.items()):
            origin = f"{table.name}, column {column!r}:"
            before = next((obj.Path for obj in variables if obj.Source.startswith(origin)), "")
            box = path_box(f"path{row}", usual, before or path_named(column, usual), "not used")
            self.paths[column] = box
            rows.append([name_cell(column), number_cell(f"{len(numbers):,}"), box.widget])
        fill_table(self.columns, rows)
        self.skipped.setText(f"No numbers in: {', '.join(table.skipped[:6])}")
        self.skipped.setVisible(bool(table.skipped))

    def _fit(self) -> None:
        from ....host.parameters.fitted_variables import VariableFitting
        from ....study.task import Task

        self._forget(columns=False)
        paths = {column: box.value() for column, box in self.paths.items() if box.value()}
        if not paths:
            raise TolError("No column has a parameter. Choose one for each that should vary.")
        plan = VariableFitting(self.doc, self.source.read(list(paths)), paths)
        criterion, families = self.criterion.value(), self.families.value()

        def keep(_: Any) -> Any:
            plan.settle()
            return plan.commit()

        given = {**self.source.keywords(), "paths": paths}
        given |= {"families": families} if families else {"criterion": criterion}
        task = Task("Fit variables", lambda: plan.fit(criterion, families), keep)
        self.progress.perform(task, macro.Call("fit_variables", given), lambda _: self._show(plan))

    def _show(self, plan: VariableFitting) -> None:
        labels, laws = [item.label for item in plan.items], []
        for item, fit in zip(plan.items, plan.fits, strict=True):
            figures = f"{fit.mean:.6g} {item.unit}", f"{fit.std:.3g}"
            family = fit.candidates[0].family.replace("_", " ")
            laws.append([name_cell(item.label), family, *map(number_cell, figures)])
        fill_table(self.laws, laws)
        pairs = sorted(combinations(range(len(labels)), 2), key=lambda ij: -abs(plan.matrix[ij]))
        rows = [(f"{labels[i]} and {labels[j]}", f"{plan.matrix[i, j]:.3f}") for i, j in pairs]
        fill_table(self.pairs, [[name_cell(pair), number_cell(rho)] for pair, rho in rows])
        said: dict[str, list[str]] = {}
        for label, (_, warnings) in zip(labels, plan.records, strict=True):
            for warning in warnings:
                said.setdefault(warning, []).append(label)
        self.doubts.setText("\n".join(f"{', '.join(who)}: {text}" for text, who in said.items()))
        self.doubts.setVisible(bool(said))
        self.done.setText(tr("These are now in the study. Fitting again replaces them."))
        self.done.show()
