"""Adds or edits a load spectrum: the cycles of a whole life, and how they vary."""

from __future__ import annotations

import json
from typing import Any

from ....errors import TolError
from ... import macro
from ...charts.fatigue import HeatMap
from ...widgets.fields import Choice, Field, Number, NumberOrLaw, Text, narrowed
from ...widgets.kept_records import recorded_cycles, split
from ...widgets.records import KEPT, Record, Records, joined
from ..assemble.requirement import free_label
from ..base import text_label
from .base import KeptPanel

_KINDS = {
    "One record": "one",
    "Severity, from several records": "severity",
    "Situations, with their shares": "shares",
    "Missions, along a quantity": "missions",
}
_EXTRA = {"shares": ("name", "share"), "missions": ("name", "mission")}
_METHODS = {"Four-point, residue repeated": "four-point", "ASTM, with half cycles": "astm"}
_RECORDS = ("history", "cycles", "situations", "column", "sheet")


class SpectrumPanel(KeptPanel):
    title = "Load spectrum"
    icon = "spectrum"
    method = "spectrum"
    verb = "Count the cycles"
    hint = "A record is the load over one unit of life, such as a flight or a kilometre."

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self.total, self.plot = text_label("", "font-weight: bold", "total"), HeatMap()
        self.key = text_label(name="key")
        for widget in (self.total, self.plot, self.key, self.description, self.doubts):
            self.stack.addWidget(widget)

    def make_fields(self) -> list[Field]:
        from ....fatigue.loads.mixture_fit import MOST_COMPONENTS

        self.records = Records(self.doc, self.edited)
        mixtures = {"None: the cycles as they are": None, "Of the best number": "best"}
        mixtures |= {
            f"Of {n} component{'s' * (n > 1)}": str(n) for n in range(1, MOST_COMPONENTS + 1)
        }
        bell = "of the bell curve that shares a life among the missions"
        fields = [
            Text("label", "Label", "Its name in the tree and in results"),
            Choice("kind", "Kind", _KINDS),
            self.records,
            Text("sheet", "Sheet", "Of the xlsx workbooks", blank="the only one"),
            NumberOrLaw("centre", "Centre", f"The mean {bell}"),
            NumberOrLaw("spread", "Spread", f"The standard deviation {bell}"),
            Choice("method", "Counting", _METHODS),
            Number("threshold", "Threshold", "Cycles of a smaller range are dropped", "none"),
            NumberOrLaw("repeats", "Repeats", "The units in a life", "1"),
            NumberOrLaw("factor", "Factor", "Multiplies the load", "1"),
            Choice(
                "mixture", "Mixture", mixtures, "A Gaussian-Weibull mixture fitted to the cycles"
            ),
        ]
        for field in fields:
            if isinstance(field, Choice):
                narrowed(field.widget)
        return fields

    def initial_values(self) -> dict[str, Any]:
        from ....host.fatigue.spectra import records_of, settings_of
        from ....host.labels import label_of

        if (obj := self.obj) is None:
            return {"label": free_label(self.doc, "Load")}
        settings, kind = {}, "one"
        with self.reporting():
            settings = settings_of(obj)
            kind = self._restore(records_of(obj), settings)
        mixture = settings.get("mixture")
        mixture = "best" if mixture is True else str(mixture) if mixture else None
        return {**settings, "label": label_of(obj), "kind": kind, "mixture": mixture}

    def _restore(self, kept: dict[str, Any], settings: dict[str, Any]) -> str:
        """Add a frame for each record, and give the load's kind."""
        if "situations" not in kept:
            ((keyword, given),) = kept.items()
            for each in split(given, keyword == "cycles"):
                self.records.add(each)
            return "severity" if len(self.records.all) > 1 else "one"
        shares, missions = settings.get("shares", {}), settings.get("missions", {})
        for name, given in kept["situations"].items():
            first, *others = split(given, False)
            self.records.add(first, name=name, share=shares.get(name), mission=missions.get(name))
            for each in others:
                self.records.add(each, name=name)
        return "missions" if missions else "shares"

    def _asked(self) -> list[str]:
        used, asked = self.records.used, ["label", "repeats", "factor", "mixture"]
        if any(record.source.value() not in ("typed", "laws") for record in used):
            asked += ["method", "threshold"]
        if self.fields["kind"].value() == "missions":
            asked += ["centre", "spread"]
        return asked + ["sheet"] * any(record.is_workbook for record in used)

    def adapt(self) -> None:
        kind = self.fields["kind"].value()
        self.records.adapt(kind != "one", _EXTRA.get(kind, ()))
        self.folding.show_only(self.fields, ["kind", *self._asked()])

    def values(self) -> dict[str, Any]:
        given: dict[str, Any] = dict.fromkeys(("shares", "missions", "centre", "spread"))
        given |= {keyword: self.fields[keyword].value() for keyword in self._asked()}
        given["mixture"] = given["mixture"] and (
            given["mixture"] == "best" or int(given["mixture"])
        )
        kind = self.fields["kind"].value()
        return given | (self._situations(kind) if kind in _EXTRA else self._alike())

    def _alike(self) -> dict[str, Any]:
        typed = {each.source.value() in ("typed", "laws") for each in self.records.used}
        if len(typed) > 1:
            raise TolError("The records must be all histories, or all cycles. Change a “From”.")
        records, column = joined(self.records.used)
        return {"cycles": records} if True in typed else {"history": records, "column": column}

    def _situations(self, kind: str) -> dict[str, Any]:
        groups: dict[str, list[Record]] = {}
        for record in self.records.used:
            groups.setdefault(record.fields["name"].value(), []).append(record)
        situations, columns, parts = {}, {}, {}
        for name, records in groups.items():
            fields = [record.fields[_EXTRA[kind][1]] for record in records]
            stated = {field.value() for field in fields} - {None}
            if len(stated) > 1 or (kind == "missions" and not stated):
                raise TolError(f"“{name}” needs one “{fields[0].caption}”. Give it just once.")
            parts[name] = next(iter(stated), None)
            situations[name], column = joined(records)
            if column is not None:
                columns[name] = column
        return {"situations": situations, "column": columns or None, kind: parts}

    def call(self) -> macro.Call:
        """An edit gives all of the records again, or none."""
        call = super().call()
        if self.obj is None or not set(call.keywords) & set(_RECORDS):
            return call
        if any(record.source.value() == KEPT for record in self.records.used):
            raise TolError(
                "The records have changed, so all are read again. Choose the file or spreadsheet "
                f"of each one that is still as kept. They came from {self.obj.Source or 'a macro'}."
            )
        again = {key: value for key, value in self.values().items() if key in _RECORDS}
        return macro.Call("edit", call.keywords | again, call.target)

    def present(self, data: str) -> None:
        from ....fatigue.loads import from_plain

        kept = json.loads(data)
        load = from_plain(kept["load"])
        life = _counted(load.spectrum().columns()[2].sum())
        self.total.setText(f"Cycles in a {'median ' * bool(load.laws)}life: {life}")
        amplitude, mean, count = recorded_cycles(kept["records"], kept["asked"])
        self.plot.plot(amplitude, mean, count, kept["unit"])
        fewest, most = map(_counted, self.plot.extremes)
        self.key.setText(
            f"Each record once, {'condensed and ' * kept['is_counted']}with no factor. "
            f"Cycles in a cell: from {fewest} (light) to {most} (dark)."
        )
        self.say(kept["description"], kept["warnings"])


def _counted(cycles: float) -> str:
    return f"{cycles:,.1f}".removesuffix(".0") if 1 <= cycles < 1e12 else f"{cycles:.2g}"
