"""Reads a document's curves, spectra and fatigue requirements, and hands them to the core."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ...errors import TolError
from ..labels import BROKEN, label_of, set_label
from ..objects import objects_of
from ..parameters.contents import figure
from ..shapes.paths import is_object
from . import requirements, units
from .kept import about, show
from .requirements import SOURCES, FatigueItem

if TYPE_CHECKING:
    from ...study.fatigue.spec import Fatigue, FatigueStudy
    from ..model import DocumentModel

KINDS = ("sn_curve", "spectrum", "fatigue")
_OF_PARAMETERS = ("variable", "expression", "response")


def keeper(kind: str) -> Any:
    """The module of a curve or of a spectrum."""
    from . import curves, spectra

    return {"sn_curve": curves, "spectrum": spectra}[kind]


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return [[key, _plain(each)] for key, each in value.items()]
    if is_object(value):
        return [value.TolKind, label_of(value)]
    return figure(value) if isinstance(value, float) else value


class Fatigues:
    """Reading changes nothing."""

    def __init__(self, model: DocumentModel) -> None:
        self._model, self._doc = model, model.doc
        self.in_use = bool(objects_of(self._doc, "fatigue"))
        self.found: dict[Any, FatigueItem] = {}
        self.problems: dict[Any, str] = {}
        for obj in objects_of(self._doc, "fatigue"):
            try:
                found = requirements.checked(self._doc, label_of(obj), {}, obj)
                self.require_sound(found, obj)
                self.found[obj] = found
            except TolError as error:
                self.problems[obj] = str(error)

    @cached_property
    def _stated_units(self) -> dict[Any, str]:
        model = self._model
        stated = {obj: item.unit for obj, item in model.parameters.items.items()}
        for obj, entry in model.entries.items():
            if entry.kind == "contact":
                stated[obj] = "N"
            elif entry.kind in SOURCES:
                with suppress(TolError):
                    stated[obj] = model.unit_of(entry)
        return stated

    def _unit(self, item: Any) -> tuple[float, str]:
        return units.usual(self._stated_units.get(item, ""))

    def require_sound(self, found: FatigueItem, obj: Any = None) -> None:
        """Raise unless it goes with the rest of the study."""
        from ...study.fatigue.formula import parse

        rivals = (kind for kind, source in SOURCES.items() if source == "requirement")
        for other in objects_of(self._doc, "fatigue", *rivals):
            if other is not obj and label_of(other) == found.label:
                raise TolError(f"Two items are labelled {found.label!r}. Rename one of them.")
        with about(found.label):
            if self._model.has_sheets:
                raise TolError("a study of welded sheets has no fatigue. Use another document.")
            for key in ("curve", "load"):
                keeper(found.settings[key].TolKind).state(found.settings[key])
            for name, item in found.items.items():
                if self._model.parameters.in_use and item.TolKind not in _OF_PARAMETERS:
                    raise TolError(
                        f"{name} stands for the {item.TolKind} {label_of(item)}, which takes no "
                        "part in a study of parameters. Name a variable in its place."
                    )
            for key in ("stress", "static"):
                kind, name, *_ = parse(found.settings[key] or "0").tree
                item = found.items.get(name) if kind == "name" else None
                if item is not None and (unit := self._unit(item)[1]) not in ("MPa", ""):
                    raise TolError(
                        f"its {key} would be {label_of(item)}, which is in {unit}. Write a formula "
                        "that gives MPa."
                    )

    def doubt(self, found: FatigueItem) -> str | None:
        """What would stop a run, as far as it shows with no part meshed and nothing solved."""
        from dataclasses import replace

        from ...study.fatigue.compiling import check_fatigue
        from ...study.fatigue.formula import parse
        from ...study.fatigue.spec import FatigueStudy

        def known(text: str | None) -> str:
            return text if text and not found.items.keys() & parse(text).names else "0"

        try:
            item = self._fatigue(found)
            item = replace(item, formula=known(item.formula), static=known(item.static))
            check_fatigue(FatigueStudy(None, (item,)))
        except TolError as error:
            return str(error)
        return None

    def meanings(self, found: FatigueItem) -> list[str]:
        return [
            f"{name} is {label_of(item)}"
            + (f", in {unit}" if (unit := self._unit(item)[1]) else "")
            for name, item in found.items.items()
        ]

    def state(self) -> list[Any]:
        """What a run's fingerprint takes from these items; nothing if no fatigue is required."""
        if not self.in_use:
            return []
        rows = []
        for found in self.found.values():
            used = found.settings["curve"], found.settings["load"]
            kept = [keeper(each.TolKind).state(each) for each in used]
            rows.append([found.label, _plain(found.settings), kept])
        return [rows, len(self.problems)]

    def _fatigue(self, found: FatigueItem) -> Fatigue:
        from ...distributions.distribution import parse_distribution
        from ...study.fatigue.spec import Fatigue, Operand
        from .curves import curve_of
        from .spectra import load_of

        settings = dict(found.settings)
        factors = {name: self._unit(item)[0] for name, item in found.items.items()}
        names = {
            name: Operand(SOURCES[each.TolKind], label_of(each))
            if is_object(each)
            else Operand("law", law=parse_distribution(each))
            for name, each in settings["names"].items()
        }
        curve, load, strength = settings["curve"], settings["load"], settings["strength"]
        return Fatigue(
            found.label,
            units.rescaled(settings["stress"], factors),
            names,
            curve=curve_of(curve),
            curve_label=label_of(curve),
            load=load_of(load),
            load_label=label_of(load),
            static=settings["static"] and units.rescaled(settings["static"], factors),
            strength=parse_distribution(strength) if isinstance(strength, str) else strength,
            **{k: settings[k] for k in ("reference", "correction", "ratio", "form", "cycles")},
        )

    def require_ready(self) -> None:
        if self.problems:
            raise TolError("\n".join(self.problems.values()))

    def study(self, base: Any) -> FatigueStudy:
        from ...study.fatigue.spec import FatigueStudy

        self.require_ready()
        return FatigueStudy(base, tuple(map(self._fatigue, self.found.values())))

    def notes(self) -> list[str]:
        """The warnings of the curves and spectra in use, and each change of unit."""
        notes = []
        for found in self.found.values():
            for obj in (found.settings["curve"], found.settings["load"]):
                notes += [
                    f"{label_of(obj)}: {x}" for x in keeper(obj.TolKind).shown(obj)["Warnings"]
                ]
            notes += _of_responses(found)
            for name, item in found.items.items():
                factor, unit = self._unit(item)
                stated = self._stated_units.get(item)
                if item.TolKind == "size" and _is_in_inches(item.Text):
                    factor, stated = 25.4, "in"
                if factor != 1:
                    notes.append(
                        f"{found.label}: {label_of(item)} has the unit {stated}, and the formula "
                        f"gets {name} in {unit}."
                    )
        return [*dict.fromkeys(notes)]

    def refresh(self) -> None:
        """Bring these items' descriptions, rows and marks up to date."""
        for obj in objects_of(self._doc, *KINDS):
            shown: dict[str, Any] = {"Problem": self.problems.get(obj, "")}
            if obj in self.found:
                found = self.found[obj]
                shown |= {**requirements.links(found), "Meanings": self.meanings(found)}
            elif obj.TolKind != "fatigue":
                try:
                    shown |= keeper(obj.TolKind).shown(obj)
                except TolError as error:
                    shown |= {"Problem": str(error), "Description": ""}
            is_refitted = obj.TolKind == "sn_curve" and shown.get("Data", obj.Data) != obj.Data
            show(obj, shown)
            if is_refitted:
                keeper("sn_curve").list_fits(obj)
            set_label(obj, label_of(obj), BROKEN if obj.Problem else "")


def _of_responses(found: FatigueItem) -> list[str]:
    from ...study.fatigue.formula import parse

    items = map(found.items.get, parse(found.settings["stress"]).names)
    return [
        f"{found.label}: {label_of(item)} is scaled with the load, from a load of "
        f"{found.settings['reference']:g}. Its analysis must hold that load and no preload. A von "
        "Mises stress has no sign, so the formula's sign says whether the load pulls."
        for item in items
        if item is not None and item.TolKind == "response"
    ]


def _is_in_inches(text: str) -> bool:
    from ...gps.notation.sizes import parse_size

    try:
        return parse_size(text).inches
    except TolError:
        return False
