"""The study's settings."""

from __future__ import annotations

from dataclasses import asdict, astuple
from typing import Any

from PySide import QtGui

from ....errors import TolError
from ... import macro, preferences
from ...translation import tr
from ...widgets.fields import Choice, Count, Field, Flag, Measure, Number, Text
from ..base import FormPanel

_LARGEST_SEED = 2**31 - 1
STANDARDS = {"ISO 1101": "ISO", "ASME Y14.5": "ASME"}
METHOD_NAMES = {
    "auto": "Automatic",
    "mc": "Monte Carlo",
    "form": "FORM",
    "sorm": "SORM",
    "is": "Importance sampling",
    "subset": "Subset simulation",
    **{f"ak-{name.lower()}": f"Kriging: AK-{name}" for name in ("MCS", "MCSm", "IS", "SS", "SYS")},
}


class Fraction(Number):
    """A number between 0 and 1, shown in parts of ``whole``. Empty stands for zero."""

    def __init__(self, keyword: str, caption: str, whole: int, tip: str, blank: str) -> None:
        super().__init__(keyword, caption, tip, blank)
        self.whole = whole

    def value(self) -> float:
        parts = super().value() or 0.0
        if not 0 <= parts < self.whole:
            raise TolError(f"“{self.caption}” must lie between 0 and {self.whole:,}, or be empty.")
        return float(f"{parts / self.whole:.12g}")

    def set(self, value: Any) -> None:
        super().set(value * self.whole or None)


class Workers(Text):
    def parse(self, text: str) -> Any:
        return preferences.parse_workers(text)


class GeneralTolerances(Field):
    """An ISO 2768 class for sizes, for geometry, or for both."""

    def __init__(self, keyword: str, caption: str) -> None:
        tip = "ISO 2768 classes, for what annotations leave open"
        super().__init__(keyword, caption, QtGui.QWidget(), tip)
        names = {"f": tr("fine"), "m": tr("medium"), "c": tr("coarse"), "v": tr("very coarse")}
        sizes = {tr("Sizes: {grade}", grade=f"{key}, {name}"): key for key, name in names.items()}
        geometry = {tr("Geometry: {grade}", grade=letter): letter for letter in "HKL"}
        self.sizes = Choice(f"{keyword}.sizes", "", {"Sizes: none": None, **sizes})
        self.geometry = Choice(f"{keyword}.geometry", "", {"Geometry: none": None, **geometry})
        column = QtGui.QVBoxLayout(self.widget)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.sizes.widget)
        column.addWidget(self.geometry.widget)

    def value(self) -> str | None:
        classes = (self.sizes.value() or "") + (self.geometry.value() or "")
        return f"ISO 2768-{classes}" if classes else None

    def set(self, value: Any) -> None:
        from ....gps.standards.general.scheme import parse_general

        sizes, geometry = astuple(parse_general(value)) if value else (None, None)
        self.sizes.set(sizes)
        self.geometry.set(geometry)


class StudyPanel(FormPanel):
    title = "Study"
    icon = "study"
    width = 340

    def make_fields(self) -> list[Field]:
        return [
            Choice("standard", "Standard", STANDARDS, "Whose defaults apply to the callouts"),
            GeneralTolerances("general", "ISO 2768"),
            Measure("mesh_size", "Mesh size", "The edge length aimed at", blank="automatic"),
            Choice(
                "method",
                "Method",
                {name: method for method, name in METHOD_NAMES.items()},
                "How the defect probability is found. Monte Carlo cannot see rare defects.",
            ),
            Count("samples", "Samples", "How many assemblies a run builds", blank="automatic"),
            Fraction(
                "precision",
                "Precision (%)",
                100,
                "The coefficient of variation sought. The 95 % interval is about ± twice this.",
                "automatic",
            ),
            Fraction(
                "target",
                "Target (ppm)",
                1_000_000,
                "The run stops once the defects are surely below or above this",
                "none",
            ),
            Count("seed", "Seed", "The same seed gives the same result"),
            Flag("inspected", "Parts are inspected", "Every part then meets its tolerances"),
            Flag(
                "holds_free_motions",
                "Free motions stay as drawn",
                "Otherwise a study of contacts must stop every motion that a requirement feels",
            ),
            Choice(
                "sheet_method",
                "Sheets",
                {"With contact": "contact", "Linear, without contact": "linear"},
                "The linear method lets welded sheets pass through each other. It is to compare.",
            ),
            Workers(
                "workers",
                "Workers",
                "How many processes, or a Dask scheduler's address such as tcp://host:8786.\n"
                "It is your preference for all studies, and is not saved in the document.",
                blank="all cores",
            ),
        ]

    def initial_values(self) -> dict[str, Any]:
        from ....host.model import Settings

        saved = asdict(Settings.of(self.doc)) | macro.preferred_settings(self.doc)
        return {**saved, "samples": saved["samples"] or None, "workers": preferences.workers_text()}

    def start(self) -> None:
        super().start()
        self._first_standard, self._is_picked = self.fields["standard"].value(), False
        self.fields["standard"].widget.activated.connect(self._pick_standard)

    def _pick_standard(self, *_: Any) -> None:
        self._is_picked = True

    def _chose_standard(self) -> bool:
        """A standard that was only left as it stood may still give way to an imported file's."""
        return self._is_picked or self.fields["standard"].value() != self._first_standard

    def apply(self) -> None:
        from ....study.run import MOST_SAMPLES

        values = self.values()
        samples = values["samples"] or 0
        if samples > MOST_SAMPLES:
            raise TolError(f"“Samples” must be at most {MOST_SAMPLES:,}, or empty for automatic.")
        if values["seed"] > _LARGEST_SEED:
            raise TolError(f"“Seed” must be at most {_LARGEST_SEED:,}.")
        macro.perform(
            self.doc,
            "Study settings",
            macro.Setting("object.Method", values["method"]),
            macro.Setting("object.Samples", samples),
            macro.Setting("object.Precision", values["precision"]),
            macro.Setting("object.Target", values["target"]),
            macro.Setting("object.Seed", values["seed"]),
            macro.Setting("object.HoldFreeMotions", values["holds_free_motions"]),
            macro.Setting("mesh_size", values["mesh_size"]),
            macro.Setting("inspected", values["inspected"]),
            *([macro.Setting("standard", values["standard"])] if self._chose_standard() else []),
            macro.Setting("general", values["general"]),
            macro.Setting("sheet_method", values["sheet_method"]),
        )
        preferences.set_workers(values["workers"])
