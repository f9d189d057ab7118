"""Fits distributions to columns of measurements, and gives one to a size."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from PySide import QtGui

import freecad_tol

from ....errors import TolError
from ....host.labels import label_of
from ....host.objects import objects_of
from ... import macro, theme
from ...charts.plots import Quantiles
from ...translation import tr
from ...widgets.fields import File, narrowed
from ...widgets.item_field import ItemField, selected_labels
from ...widgets.progress import ProgressBar
from ...widgets.table_source import TABLES, source_choice
from ...widgets.tables import fill_table, make_table, name_cell, number_cell
from ..base import Button, Panel, caution, text_label

if TYPE_CHECKING:
    from ....api.measured import Fits
    from ....distributions.fitting import Candidate, ColumnFit

_BIND = "Bind gives the size the distribution that is selected below."
_MOST_LINES = 6
_KEY = (
    "The best distribution is first. KS and AD are the p-values of two tests, and red is rejected."
)


class MeasuredPanel(Panel):
    title = "Measured data"
    icon = "measured"
    hint = "Choose a table with one part to each row, in mm or degrees, or a QIF file of results."
    buttons = Button.Close
    width = 380

    def __init__(self, doc: Any, obj: Any = None) -> None:
        from ....api.measured import Fits

        super().__init__(doc)
        self.fits = Fits()
        self._fitted: str | macro.Named = ""
        self._fitted_name = ""
        self.source, self.file = source_choice(doc), File("file", "File", TABLES)
        rows = QtGui.QFormLayout()
        rows.addRow(tr("From"), self.source.widget)
        rows.addRow(tr("File"), self.file.widget)
        self.apart = QtGui.QCheckBox(
            tr("Fit each feature of a QIF pattern apart"), objectName="apart"
        )
        rows.addRow(self.apart)
        self.layout.addLayout(rows)
        self.add_button(self.layout, "Fit", "fit", self._fit)
        self.progress = ProgressBar(self)
        self._add_findings()
        self.source.widget.currentIndexChanged.connect(lambda *_: self._forget())
        self.apart.toggled.connect(lambda *_: self._forget())
        self.file.path.widget.textChanged.connect(lambda *_: self._forget())

    def _add_findings(self) -> None:
        self.findings = QtGui.QWidget(objectName="findings")
        self.column = narrowed(QtGui.QComboBox(objectName="column"))
        self.summary, self.doubts = text_label(name="summary"), caution(name="doubts")
        self.risks = caution(name="risks")
        self.table = make_table("candidates", ["Distribution", "AIC", "BIC", "KS", "AD"])
        self.plot, self.law = Quantiles(), text_label(name="law")
        sizes = objects_of(self.doc, "size")
        self.size, self.done = ItemField("size", "Size", sizes), text_label(tr(_BIND), name="done")
        stack, rows = QtGui.QVBoxLayout(self.findings), QtGui.QFormLayout()
        stack.setContentsMargins(0, 0, 0, 0)
        self.counts = text_label("", "font-weight: bold", "counts")
        self.unused = caution(name="unused")
        stack.addWidget(self.counts)
        stack.addWidget(self.unused)
        stack.addLayout(rows)
        rows.addRow(tr("Column"), self.column)
        row = QtGui.QHBoxLayout()
        row.addWidget(self.size.widget, 1)
        self.add_button(row, "Bind", "bind", self._bind)
        rows.addRow(tr("Size"), row)
        for widget in (
            self.done,
            self.risks,
            self.summary,
            self.doubts,
            self.table,
            text_label(tr(_KEY)),
            self.plot,
            self.law,
        ):
            stack.addWidget(widget)
        self.layout.addWidget(self.findings)
        self.findings.hide()
        self.column.currentIndexChanged.connect(lambda *_: self._show_column())
        self.table.itemSelectionChanged.connect(self._show_law)
        for label in selected_labels(sizes)[:1]:
            self.size.set(label)

    def _forget(self) -> None:
        self.progress.stop()
        self.findings.hide()
        for widget in (self.file.widget, self.apart):
            widget.setEnabled(self.source.value() is None)

    def _fit(self) -> None:
        from ....host.parameters.measured import fitting

        self._forget()
        source = self._fitted = self.source.value() or self.file.value()
        if (found := macro.resolved(self.doc, source)) is None:
            raise TolError("That spreadsheet has been deleted. Choose another source.")
        self._fitted_name, work = fitting(self.doc, found, apart=self.apart.isChecked())
        self.progress.start("Fitting", work, self._show_fits)

    def _show_fits(self, fits: Fits) -> None:
        self.column.clear()
        self.fits = fits
        results = fits.inspection
        lines = [*results.notes, *(f"Not fitted: {x}" for x in results.unused)] if results else []
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES:] = [f"And {len(lines) - _MOST_LINES} more: see freecad-tol fit."]
        for label, text in ((self.counts, str(results or "")), (self.unused, "\n".join(lines))):
            label.setText(text)
            label.setVisible(bool(text))
        self.column.addItems(list(fits))
        self.findings.show()

    def _show_column(self) -> None:
        self._say(_BIND)
        if self.column.currentIndex() < 0:
            return
        fit = self.fits[self.column.currentText()]
        spread = f", sigma {fit.std:.4g}" if math.isfinite(fit.std) else ""
        lines = [f"Count {len(fit.values):,}, mean {fit.mean:.7g}{spread}"]
        if stated := self.fits.stated(self.column.currentText()):
            lines.append(str(stated).capitalize())
        self.summary.setText("\n".join(lines))
        self.doubts.setText("\n".join(fit.warnings))
        self.doubts.setVisible(bool(fit.warnings))
        fill_table(self.table, [_cells(each) for each in fit.candidates])
        self.table.selectRow(0)
        self._show_law()

    def _chosen(self) -> ColumnFit:
        """The column's fit, or that of the selected distribution if it is not the best."""
        from ....distributions.fitting.column import narrowed_to

        fit, row = self.fits[self.column.currentText()], self.table.currentRow()
        if not 0 < row < len(fit.candidates):
            return fit
        chosen = narrowed_to(fit, fit.candidates[row])
        stated = self.fits.stated(self.column.currentText())
        return replace(chosen, warnings=(*stated.notes, *chosen.warnings)) if stated else chosen

    def _say(self, text: str, warnings: Sequence[str] = ()) -> None:
        self.done.setText(text)
        self.risks.setText("\n".join(warnings))
        self.risks.setVisible(bool(warnings))

    def _show_law(self) -> None:
        with self.reporting():
            fit = self._chosen()
            self.plot.plot(*fit.qq())
            self.law.setText(str(fit.law or ""))

    def _bind(self) -> None:
        from ....api.measured import record, vetted
        from ....host.model import DocumentModel
        from ....host.tracking.status import refresh

        self._say(_BIND)
        fit, column = self._chosen(), self.column.currentText()
        if fit.law is None:
            raise TolError(f"No distribution fits “{column}”. Choose another column.")
        size, whole, family = self.size.value(), self.fits[column], fit.candidates[0].family
        process = {"distribution": str(fit.law), "cp": 1.0, "shift": 0.0}
        checked = fit
        for each in objects_of(self.doc, "size"):
            if label_of(each) == size:
                checked = vetted(DocumentModel(self.doc), each, self.fits, column, fit)
        # As Study.bind, but with the fit in hand, since fitting again would hold the window.
        with macro.transaction(self.doc, "Bind measurements"):
            obj = freecad_tol.Study(self.doc).edit(size, **process)
            record(obj, self._fitted_name, column, checked, whole.candidates)
            refresh(self.doc)
        given = {"size": size, "source": self._fitted, "column": column}
        macro.record(macro.Call("bind", given if fit is whole else {**given, "families": [family]}))
        unsaid = [each for each in obj.FitWarnings if each not in whole.warnings]
        self._say(f"“{size}” now follows the {family} distribution of “{column}”.", unsaid)


def _cells(candidate: Candidate) -> list[Any]:
    scores = [f"{candidate.aic:.1f}", f"{candidate.bic:.1f}"]
    scores += ["n/a" if math.isnan(p) else f"{p:.3f}" for p in (candidate.ks_p, candidate.ad_p)]
    cells = [name_cell(candidate.family.replace("_", " ")), *map(number_cell, scores)]
    for cell in cells if candidate.rejected else ():
        cell.setForeground(theme.colour("bad"))
    return cells
