"""Adds or edits the measured deviation of a sheet."""

from __future__ import annotations

import contextlib
from typing import Any

from ....errors import TolError
from ...translation import tr
from ...widgets.fields import Field, File, Text, Triple, label_field
from ...widgets.sheet_fields import Clicked, NumberRows, Numbers, Points
from ...widgets.spots import Point
from ...widgets.table_source import TABLES, source_choice
from ..base import text_label
from .items import OnSheetPanel

_TYPED = "A mean and a covariance"


class DeviationPanel(OnSheetPanel):
    title = "Measured deviation"
    icon = "deviation"
    method = "deviation"
    hint = (
        "Click or type the points at which a sheet was measured before welding. A table has a "
        "row for each part, and a column of deviations in mm for each point."
    )

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self.source.widget.currentIndexChanged.connect(lambda *_: self._adapt())
        self.points.widget.textChanged.connect(self._show_points)
        self._adapt()
        if obj is not None and obj.Source:
            self.layout.addWidget(text_label(f"From {obj.Source}.", name="origin"))

    def make_fields(self) -> list[Field]:
        self.spot = Clicked("face", "Face", self._take)
        self.points = Points("points", "Points (mm)", "x y z")
        self.source = source_choice(self.doc)
        self.source.values.append(_TYPED)
        self.source.widget.addItem(tr(_TYPED))
        tip = "Along the document's axes. Leave it empty for out of the face."
        return [
            self.spot,
            self.points,
            Triple("direction", "Direction", tip, blank=True),
            self.source,
            File("table", "File", TABLES),
            Text("columns", "Columns", "One heading for each point, between semicolons", "all"),
            Numbers("mean", "Mean (mm)", "zero", lines=1),
            NumberRows("covariance", "Covariance (mm²)", "a row for each point"),
            label_field(),
        ]

    def _take(self, path: str, point: Point) -> None:
        if self.spot.paths and self.spot.paths != [path]:
            self.points.set(None)
        self.points.append(point)

    def _show_points(self) -> None:
        with contextlib.suppress(TolError):  # They are still being typed.
            self.spot.show_dots(self.points.value())

    def _unused(self) -> tuple[str, ...]:
        if self.source.value() == _TYPED:
            return "table", "columns"
        return ("mean", "covariance", *["table"] * (self.source.value() is not None))

    def _adapt(self) -> None:
        for keyword in ("table", "columns", "mean", "covariance"):
            widget = self.fields[keyword].widget
            for each in (widget, self.rows.labelForField(widget)):
                each.setHidden(keyword in self._unused())

    def initial_values(self) -> dict[str, Any]:
        return {} if self.obj is None else {**super().initial_values(), "source": _TYPED}

    def values(self) -> dict[str, Any]:
        skipped = ("source", *self._unused())
        values = {key: field.value() for key, field in self.fields.items() if key not in skipped}
        if self.source.value() != _TYPED:
            values.setdefault("table", self.source.value())
            headings = values["columns"]
            values["columns"] = headings and [each.strip() for each in headings.split(";")]
        return values
