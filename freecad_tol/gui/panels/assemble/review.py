"""Lists the parts' roles, their connections and the fits at risk, and changes them."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import FreeCADGui
from PySide import QtCore, QtGui

from ....errors import TolError
from ....host.objects import objects_of
from ... import macro, running
from ...highlight import highlight
from ...timers import Later
from ...translation import tr
from ...widgets.picking import selected_parts
from ...widgets.progress import ProgressBar
from ..base import Button, Panel, caution, text_label
from ..results.fits import headline_parts
from .review_pages import ConnectionsPage, PartsPage, RisksPage

if TYPE_CHECKING:
    from ....host.joining.review import Review
    from ....host.model import DocumentModel
    from ....study.results import Result

_LEAST_HEIGHT, _FOOT = 320, 70
"""Of the pages, and of the room below them for a progress bar."""
_PAUSE_MILLISECONDS = 60


class ReviewPanel(Panel):
    """Opened on a role or a connection it shows that row, and on the result its risks."""

    title = "Review"
    icon = "review"
    buttons = Button.Close
    width = 340

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc)  # It outlives the item, which it may itself remove.
        self._wanted = None if obj is None else obj.Name
        self._read: tuple[DocumentModel, Review, Result | None] | None = None
        self._is_current = False
        self.headline = text_label(name="last_run")
        self.out_of_date = caution(name="out_of_date")
        row = QtGui.QHBoxLayout()
        for label in (self.headline, self.out_of_date):  # The rows must not move under the mouse.
            label.setFixedHeight(2 * label.fontMetrics().lineSpacing() + 14)
            row.addWidget(label, 1)
        self.run = self.add_button(row, "Run", "run", self._run)
        self.layout.addLayout(row)
        self.running = ProgressBar(self)
        self.search = QtGui.QLineEdit(objectName="search", placeholderText=tr("Filter the rows"))
        self.search.setClearButtonEnabled(True)
        self.tabs = QtGui.QTabWidget(objectName="pages", documentMode=True)
        self.tabs.setFixedHeight(_LEAST_HEIGHT)
        self.pages = PartsPage(self), ConnectionsPage(self), RisksPage(self)
        for page in self.pages:
            self.tabs.addTab(page, tr(page.title))
        self.layout.addWidget(self.search)
        self.layout.addWidget(self.tabs)
        self.reading = ProgressBar(self)
        self.search.textChanged.connect(lambda *_: self.fill())
        self.tabs.currentChanged.connect(lambda *_: self.show_chosen())
        self._reload = Later(self._load, _PAUSE_MILLISECONDS)
        self._follow = Later(self._follow_selection)
        self.on_close += [self._reload.cancel, self._follow.cancel, highlight.clear]

    def start(self) -> None:
        if self._wanted in [obj.Name for obj in objects_of(self.doc, "result", "result_row")]:
            self._wanted = None
            self.tabs.setCurrentWidget(self.pages[-1])
        FreeCADGui.Selection.addObserver(self)
        self.on_close.append(lambda: FreeCADGui.Selection.removeObserver(self))
        self.reading.prepare(tr("Reading the parts"), self._load)

    def _fill_height(self) -> None:
        for area in FreeCADGui.getMainWindow().findChildren(QtGui.QScrollArea):
            if area.isAncestorOf(self.form):
                top = self.tabs.mapTo(area, QtCore.QPoint()).y()
                self.tabs.setFixedHeight(max(area.height() - top - _FOOT, _LEAST_HEIGHT))

    def study_changed(self) -> None:
        self._is_current = False
        self._reload.restart()

    def _load(self) -> None:
        """The search for the faces that meet is the slow part, and is done on a thread."""
        from ....host.model import DocumentModel

        self._reload.cancel()
        self._is_current = True
        with self.reporting():
            model = DocumentModel(self.doc)
            if model.problems:
                raise TolError("\n".join(model.problems.values()))
            survey = model.survey() if model.joined else None
            self.reading.start(
                tr("Finding where the parts meet"),
                lambda *_: survey and survey.meetings,
                lambda _: self._list(model) if self._is_current else None,
            )

    def _list(self, model: DocumentModel) -> None:
        from ....host.joining.review import review
        from ....host.storage.results import result_of
        from ....study.revision import is_outdated

        stored = next(iter(objects_of(self.doc, "result")), None)
        result = None if stored is None else result_of(stored)
        if self._read is None:
            self._fill_height()
        self._read = model, review(model, None), result
        if result is None:
            self.headline.setText(tr("The study has not been run."))
        else:
            defects, _, risks = headline_parts(result)
            self.headline.setText(f"{tr('Defects: {defects}', defects=defects)}\n{risks}".strip())
        is_old = stored is not None and is_outdated(stored.Fingerprint, model.run_fingerprint())
        self.out_of_date.setText(tr("Out of date: the risks are the last run's."))
        self.out_of_date.setVisible(is_old)
        self.headline.setHidden(is_old)
        self.run.setEnabled(bool(objects_of(self.doc, "study")))
        self.fill()

    def fill(self) -> None:
        if self._read is None:
            return
        words = self.search.text().casefold().split()
        for page in self.pages:
            lines = [*page.lines(*self._read[1:])]
            texts = (" ".join([each.text, *map(str, each.cells[:1])]).casefold() for each in lines)
            pairs = zip(lines, texts, strict=True)
            page.table.fill([line for line, text in pairs if all(word in text for word in words)])
        if self._wanted is not None:
            self._show_item(self.doc.getObject(self._wanted))
        self.show_chosen()

    def go_to(self, obj: Any) -> None:
        """Show an item's row, once the study has been read again."""
        self.search.clear()
        self._wanted = None if obj is None else obj.Name
        self._reload.restart()

    def _show_item(self, obj: Any) -> None:
        self._wanted = None
        for page in self.pages if obj is not None else ():
            if keys := [line.key for line in page.table.lines if line.item == obj.Name]:
                self.tabs.setCurrentWidget(page)
                page.table.choose(keys)
                return
        if obj is not None:
            text = "{item} has no effect: a part is ignored, or the two are joined already."
            self.warn(tr(text, item=obj.Label))

    def show_chosen(self) -> None:
        """Light up the chosen rows. Two parts that meet get a colour each."""
        lines = self.tabs.currentWidget().table.chosen
        if not lines or self._read is None or not self._is_current:
            highlight.clear()
            return
        model, review, _ = self._read
        unit_of = {row.path: row.unit or row.path for row in review.parts}

        def wholes(paths: list[str]) -> list[str]:
            units = {unit_of[path] for path in paths}
            return [path for path, unit in unit_of.items() if unit in units]

        solids = {solid.path: model.pick(solid, -1) for solid in model.layout.solids}
        pairs = [line.parts for line in lines if len(line.parts) > 1]
        layers = {
            "first": wholes([parts[0] for parts in pairs]),
            "second": wholes([path for parts in pairs for path in parts[1:]]),
            "meant": [
                p for line in lines for p in line.faces or line.parts * (len(line.parts) == 1)
            ],
            "fasteners": [path for line in lines for path in line.fasteners],
        }
        with self.reporting():
            picks = {
                paint: [solids.get(p) or model.layout.face(p) for p in dict.fromkeys(paths)]
                for paint, paths in layers.items()
            }
            highlight.light(self.doc, picks, model.settings.mesh_size)

    def change(self, title: str, *calls: macro.Call) -> Any:
        """One undo step. Gives what the last call returns."""
        self.warn("")
        with self.reporting():
            return macro.perform_once(self.doc, title, *calls) if calls else None
        return None

    def selected_parts(self) -> list[str]:
        from ....host.shapes.paths import Layout

        layout = self._read[0].layout if self._read and self._is_current else Layout(self.doc)
        return selected_parts(self.doc, layout)

    def _run(self) -> None:
        def begin() -> None:
            job = running.prepared(self.doc)
            self.running.start(
                tr("Running"), job.run, lambda result: running.store(self.doc, job, result)
            )

        self.running.prepare(tr("Reading the parts"), begin)

    def _follow_selection(self) -> None:
        """A click on a part in the 3D view finds its rows."""
        table = self.tabs.currentWidget().table
        with suppress(TolError):
            if self._is_current and (paths := {*self.selected_parts()}):
                lines = (line for line in table.lines if line.parts)
                table.choose({e.key for e in lines if paths <= {*e.parts} or paths >= {*e.parts}})

    def addSelection(self, *_: Any) -> None:
        self._follow.request()

    removeSelection = addSelection
