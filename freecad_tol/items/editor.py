"""Checks a new or changed item against the study, before anything is changed."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..errors import TolError
from ..gps.annotations import Target
from ..study.labels import name_space
from ..study.rigid.spec import Instance, StudySpec
from . import values
from .bindings import TOLERANCED, Bindings, find_bindings, find_datums
from .costs import cost_text
from .entries import FORMS, Entry, Learned, checked, find_picks
from .gravity import Density, Parts, find_densities
from .making import make_assembly_callout, make_program
from .model import StudyModel
from .protocols import Item, Pick, Solid
from .sheet_settings import ON_THE_PART, SHEET_KINDS, checked_setting, on_the_part
from .sheets import check_item
from .targets import checked_targets


def _measured(model: StudyModel, entry: Entry) -> StudySpec:
    solids = dict.fromkeys(pick.solid for pick in entry.all_picks)
    return StudySpec(tuple(Instance(s.name, model.sound_part(s), s.placement) for s in solids))


def check_between_parts(model: StudyModel, entry: Entry) -> None:
    from ..study.rigid.callouts import check_assembly_callout

    check_assembly_callout(_measured(model, entry), make_assembly_callout(entry))


class Editor(ABC):
    """One call of ``method``: for a new item, or for ``obj``, whose host says what it holds."""

    def __init__(self, model: StudyModel, method: str, obj: Item = None) -> None:
        self.model, self.method, self.obj = model, method, obj

    @abstractmethod
    def labels_in_use(self, kind: str) -> set[str]: ...

    @abstractmethod
    def own_label(self) -> str | None:
        """None if the item has its default label."""

    @abstractmethod
    def default_label(self, entry: Entry) -> str: ...

    @abstractmethod
    def others(self, kind: str) -> list[Item]: ...

    @abstractmethod
    def learn(self, *arguments: Any) -> Learned:
        """``learn_from``, which reads files and so belongs to a later layer."""

    @abstractmethod
    def stored_picks(self, keyword: str) -> list[Pick]: ...

    @abstractmethod
    def stored_bindings(self, wanted: Callable[[str], bool]) -> Bindings: ...

    @abstractmethod
    def stored_settings(self) -> dict[str, Any]: ...

    @abstractmethod
    def stored_densities(self) -> tuple[Parts, Density]: ...

    @abstractmethod
    def stored_targets(self, solid: Solid) -> tuple[Target, ...] | None:
        """None if it has targets on another part than this solid's."""

    @abstractmethod
    def stored_learned(self) -> Learned: ...

    def propose(self, given: dict[str, Any]) -> tuple[Entry, bool]:
        """The checked entry with these keywords, and whether its label is the default one."""
        method, obj, form = self.method, self.obj, FORMS[self.method]
        if method == "datum" and "text" in given:
            given = {("letter" if key == "text" else key): value for key, value in given.items()}
        values.keywords(given, ["label", *form.links, *form.settings, *form.others], f"A {method}")
        label = given.get("label")
        if "label" not in given and obj is not None:
            label = self.own_label()
        if label is not None or name_space(form.kind) == "requirement" or method == "station":
            label = values.text(label, f"The label of a {method}")
            if label in self.labels_in_use(form.kind):
                raise TolError(f"The label {label!r} is already in use. Choose another.")
        picks = {}
        for keyword in form.links:
            if keyword not in given:
                picks[keyword] = self.stored_picks(keyword)
                continue
            try:
                picks[keyword] = find_picks(self.model.layout, method, keyword, given[keyword])
            except TolError as error:
                raise TolError(f"{label}: {error}" if label else str(error)) from None
        who = label or f"The {method}"
        picks.update(self._other_picks(who, given))
        settings = {} if obj is None else self.stored_settings()
        settings.update({keyword: given[keyword] for keyword in form.settings if keyword in given})
        if "reason" in form.settings and "reason" not in given and given.keys() - {"label", "hard"}:
            settings["reason"] = ""  # It is no longer a guess.
        if method in SHEET_KINDS:
            settings = self._on_sheet(who, next(iter(picks.values()))[0].solid, settings, given)
        if "density" in given:
            picks, settings["density"] = find_densities(self.model.layout, given["density"], who)
        elif method == "gravity":
            picks, settings["density"] = self.stored_densities()
        entry = checked(method, label or "", picks, settings)
        if label is None:
            entry = replace(entry, label=self.default_label(entry))
        if obj in self.model.entries:
            entry = replace(entry, is_adopted=self.model.entries[obj].is_adopted)
        if "cost" in given:
            entry = replace(entry, cost=cost_text(given["cost"], entry.label))
        if method == "datum":
            entry = self._with_targets(entry, given)
        elif method == "form":
            entry = self._with_scans(entry, given)
        self.model.check_placed(entry, obj)
        self._check_among_others(entry)
        return entry, label is None

    def _named_faces(self, who: str, given: Any) -> list[Pick]:
        try:
            return self.model.layout.faces(given)
        except TolError as error:
            raise TolError(f"{who}: {error}") from None

    def _other_picks(self, who: str, given: dict[str, Any]) -> Bindings:
        """The faces that an item may or may not have."""
        layout, method = self.model.layout, self.method
        if method == "geospelling" and "faces" in given:
            return find_bindings(layout, given["faces"], who)
        if method == "geospelling":
            return self.stored_bindings(bool)
        if method == "callout":
            if "faces" in given:
                own = {TOLERANCED: self._named_faces(who, given["faces"])}
            else:
                own = self.stored_bindings(lambda name: name == TOLERANCED)
            if "datums" in given:
                return {**own, **find_datums(layout, given["datums"], who)}
            return {**own, **self.stored_bindings(lambda name: name != TOLERANCED)}
        if given.get("other") is not None:
            return {"other": self._named_faces(who, given["other"])}
        if method == "support" and "other" not in given and (other := self.stored_picks("other")):
            return {"other": other}
        return {}

    def _has_moved_to(self, solid: Solid) -> bool:
        """Whether the item was on another part, as far as can still be told."""
        try:
            before = self.stored_picks(next(iter(FORMS[self.method].links)))
        except TolError:
            return True
        return bool(before[0].solid.part != solid.part)

    def _on_sheet(
        self, who: str, solid: Solid, settings: dict[str, Any], given: dict[str, Any]
    ) -> dict[str, Any]:
        """The settings, with those that are given taken to the part's coordinates."""
        kept = [key for key in ON_THE_PART if settings.get(key) is not None and key not in given]
        if kept and self._has_moved_to(solid):
            raise TolError(
                f"{who} was placed on another part or face. Give {' and '.join(kept)} on "
                f"{solid.name} too."
            )
        if self.method == "weld" and settings["order"] is None:
            welds = (e for obj, e in self.model.entries.items() if obj is not self.obj)
            settings["order"] = 1 + max((e.settings.get("order", 0) for e in welds), default=0)
        new = {key: checked_setting(key, given[key], who) for key in ON_THE_PART if key in given}
        merged = {**settings, **on_the_part(new, solid)}
        return {key: merged[key] for key in FORMS[self.method].settings}

    def _with_targets(self, entry: Entry, given: dict[str, Any]) -> Entry:
        solid = entry.all_picks[0].solid
        if "targets" in given:
            return replace(
                entry, targets=checked_targets(given["targets"], entry.label, solid.to_own)
            )
        if (targets := self.stored_targets(solid)) is None:
            raise TolError(
                f"{entry.label}: its targets were placed on another part. Give targets on "
                f"{solid.part_name} too, or targets=None."
            )
        return replace(entry, targets=targets)

    def _with_scans(self, entry: Entry, given: dict[str, Any]) -> Entry:
        solid, faces = entry.all_picks[0].solid, tuple(pick.face for pick in entry.all_picks)
        if isinstance(given.get("scans"), Learned):
            return replace(entry, learned=given["scans"])
        if given.get("scans") is not None:
            part = self.model.sound_part(solid, self.obj)
            learned = self.learn(part, solid.placement, faces, given["scans"], entry.label)
            return replace(entry, learned=learned)
        if "scans" in given or not (learned := self.stored_learned()).modes:
            return entry
        before = self.model.annotations.get(solid.part, {}).get(self.obj)
        if "faces" in given and (
            before is None or faces != tuple(p.face for p in before.all_picks)
        ):
            raise TolError(
                f"{entry.label}: its modes were learned on other faces. Give scans too, or "
                "scans=None."
            )
        return replace(entry, learned=learned)

    def _check_annotation(self, entry: Entry) -> None:
        siblings = self.model.annotations.get(entry.all_picks[0].solid.part, {})
        others = [other for key, other in siblings.items() if key is not self.obj]
        problems = self.model.problems_of([*others, entry])
        if entry.label in problems:
            raise TolError(problems[entry.label])
        if problems:
            before = self.model.problems_of(list(siblings.values()))
            for label, problem in problems.items():
                if label not in before:
                    raise TolError(f"{entry.label} does not go with {label}. {problem}")

    def _check_among_others(self, entry: Entry) -> None:
        model, obj = self.model, self.obj
        if entry.is_annotation:
            self._check_annotation(entry)
        elif entry.kind == "geospelling":
            from ..study.rigid.programs import check_program

            check_program(_measured(model, entry), make_program(entry))
        elif entry.kind == "gravity":
            for other in self.others("gravity"):
                raise TolError(
                    f"The study already has gravity: {model.label_of(other)}. Edit that one."
                )
            model.weights(entry)
        elif entry.kind == "callout":
            check_between_parts(model, entry)
        elif entry.kind in SHEET_KINDS:
            check_item(model, entry)
        if entry.kind in ("ground", "contact", "sheet", "role", "connection"):
            for key, other in model.entries.items():
                is_rival = key is not obj and other.kind == entry.kind
                is_rival = is_rival and bool(model.stations_of(key) & model.stations_of(obj))
                if is_rival and set(other.all_picks) == set(entry.all_picks):
                    names = " and ".join(pick.name for pick in entry.all_picks)
                    raise TolError(
                        f"There is already a {entry.kind} on {names}: {other.label}. Edit that one."
                    )
