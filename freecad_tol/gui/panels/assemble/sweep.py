"""Sweeps a joint through its range, and plots the outcome."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from PySide import QtGui

from ....errors import TolError
from ....host.objects import objects_of
from ....study.revision import is_outdated
from ... import macro, units
from ...charts.sweep import Spread
from ...timers import Later
from ...translation import tr
from ...widgets.fields import Choice, Count, Field, Measure
from ...widgets.progress import ProgressBar
from ...widgets.tables import fill_table, make_table, name_cell, number_cell, with_unit
from ..base import Button, FormPanel, Panel, banner, caution, text_label

if TYPE_CHECKING:
    from ....analyses.mechanism.sweep import Sweep

_OUT_OF_DATE = "Out of date: the study or its parts have changed. Sweep the joint again."


class SweepPanel(FormPanel):
    title = "Sweep"
    icon = "sweep"
    method = "sweep"
    width = 340
    hint = "Runs the study at several positions of a joint. The parts stay where they are drawn."

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc)
        self.progress = ProgressBar(self)
        for keyword in ("joint", "motion"):
            self.fields[keyword].widget.currentIndexChanged.connect(lambda *_: self._show_unit())
        self._show_unit()

    def _show_unit(self) -> None:
        kind = self.joints.get(self.fields["joint"].widget.currentText(), "")
        motion = self.fields["motion"].value() or {"Slider": "slide", "Revolute": "turn"}.get(
            kind, ""
        )
        for field in self.ends:
            field.use({"slide": "mm", "turn": "°"}.get(motion, "mm or °"))
            self.rows.labelForField(field.widget).setText(field.caption)

    def make_fields(self) -> list[Field]:
        from ....analyses.mechanism.joint import DRIVEN
        from ....host.labels import label_of

        items = [item for item in objects_of(self.doc, "joint") if not item.Skipped]
        self.joints = {
            each.JointLabel: each.JointType for each in items if each.JointType in DRIVEN
        }
        labels = map(label_of, objects_of(self.doc, "requirement", "callout", "geospelling"))
        motions = {"Automatic": None, "Slide": "slide", "Turn": "turn"}
        self.ends = [
            Measure("start", "From", blank="the joint's limit"),
            Measure("stop", "To", blank="the joint's limit"),
        ]
        return [
            Choice("joint", "Joint", {label: label for label in self.joints}, labels=True),
            Choice("motion", "Motion", motions, "A cylindrical joint has both"),
            Choice(
                "requirement",
                "Follow",
                {tr("Every requirement"): None, **{n: n for n in labels}},
                labels=True,
            ),
            *self.ends,
            Count("steps", "Positions"),
            Count("samples", "Samples", "At each position"),
            Count("seed", "Seed"),
        ]

    def initial_values(self) -> dict[str, Any]:
        seed = next((study.Seed for study in objects_of(self.doc, "study")), 0)
        return {"steps": 9, "samples": 2000, "seed": seed}

    def start(self) -> None:
        super().start()
        self._require_joint()

    def _require_joint(self) -> None:
        if not self.joints:
            raise TolError(
                "The study uses no revolute, slider or cylindrical joint. Add one in the Assembly "
                "workbench, and read the joints again."
            )

    def accept(self) -> bool:
        self.warn("")
        with self.reporting(), macro.waiting():
            self._require_joint()
            call = self.call()
            task = macro.Call("prepare_sweep", call.keywords)(self.doc)
            self.progress.perform(task, call, self._present)
        return False

    def _present(self, item: Any) -> None:
        self.close()
        SweepPlotPanel.launch(self.doc, item)


class SweepPlotPanel(Panel):
    title = "Sweep"
    icon = "sweep"
    buttons = Button.Close
    width = 480

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self.stale = banner(tr(_OUT_OF_DATE), "out_of_date")
        self.layout.addWidget(self.stale)
        self._review = Later(self._show_currency)
        self.on_close.append(self._review.cancel)

    def changed(self, name: str) -> None:
        if name == "OutOfDate":
            self._review.request()

    def _show_currency(self) -> None:
        from ....host.model import DocumentModel

        with self.reporting():
            self.stale.setVisible(
                is_outdated(self.obj.Fingerprint, DocumentModel(self.doc).fingerprint())
            )

    def start(self) -> None:
        from ....host.joints import sweep_of

        self._show_currency()
        sweep = sweep_of(self.obj)
        for label in sweep.mean:
            up, across = (units.shown(unit).symbol for unit in (sweep.units[label], sweep.unit))
            title = tr(
                "{value} along {joint}", value=f"{label} ({up})", joint=f"{sweep.joint} ({across})"
            )
            self.layout.addWidget(text_label(title, "font-weight: bold", "requirement"))
            plot = Spread(sweep, label)
            self.layout.addWidget(plot)
            if plot.is_thin:
                self.layout.addWidget(text_label(tr("The same, less the nominal value")))
                self.layout.addWidget(Spread(sweep, label, relative=True))
        table = make_table(
            "positions", [with_unit("Position", sweep.unit), "Defects (ppm)", "Will not assemble"]
        )
        table.horizontalHeader().setSectionResizeMode(QtGui.QHeaderView.Stretch)
        self.layout.addWidget(
            text_label(f"{sweep.samples:,} samples at each position, seed {sweep.seed}")
        )
        self.layout.addWidget(table)
        fill_table(table, [_cells(sweep, index) for index in range(len(sweep.positions))])
        for note in sweep.notes:
            self.layout.addWidget(caution(note, "note"))


def _cells(sweep: Sweep, index: int) -> list[Any]:
    position = number_cell(units.shown(sweep.unit).number(sweep.positions[index], 6))
    pf, jammed = sweep.pf[index], sweep.not_assembled[index]
    if pf is None or jammed is None:
        why = name_cell(sweep.problems[index])
        why.setText(tr("no figures"))
        return [position, why, ""]
    defects = f"{'below ' * sweep.is_upper_bound[index]}{pf * 1e6:,.0f}"
    return [position, number_cell(defects), number_cell(f"{round(jammed * sweep.samples):,}")]
