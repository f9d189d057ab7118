"""Reads the whole study from a document, and takes its fingerprints."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..assembly.definition import Station, Support
from ..errors import TolError
from ..items.entries import DRIFTS, Entry
from ..items.model import StudyModel
from ..items.sheets import material_of, refuse_mix, sheets_of
from ..items.stages import make_stages
from ..study.account import Account
from ..study.labels import name_space
from ..study.options import Options
from ..study.revision import seal
from ..study.rigid.spec import StudySpec
from ..study.roles import MADE
from ..study.sheets.spec import SheetSpec
from .fatigue.reading import Fatigues
from .items.entries import read_entry
from .items.stages import stations_of
from .joints import Contribution, contribute
from .labels import label_of
from .objects import objects_of, observer
from .parameters import measured
from .parameters.reading import Parameters
from .parameters.targets import SHEET
from .pmi import records
from .references.stored_faces import LINKS
from .shapes.instances import PlacedSolid, missing_link_notes, require_solids
from .shapes.own_shapes import digest, rounded
from .shapes.paths import Layout, Pick, is_object
from .shapes.saved_shapes import saved_shape_notes
from .shapes.walk import failed_feature
from .tracking.annotation_checks import check_annotations
from .tree import recompute_parts

if TYPE_CHECKING:
    from ..analyses.joining.survey import Pair, Survey


@dataclass(frozen=True)
class Settings(Options):
    """The options as a document saves them."""

    @classmethod
    def of(cls, doc: Any) -> Settings:
        for study in objects_of(doc, "study"):
            return cls(
                mesh_size=study.MeshSize.Value or None,
                inspected=study.Inspected,
                samples=study.Samples,
                seed=study.Seed,
                standard=study.Standard,
                general=study.General if study.General.strip() else None,
                method=study.Method,
                precision=study.Precision,
                target=study.Target,
                sheet_method=getattr(study, "SheetMethod", "contact"),
                is_standard_chosen=getattr(study, "StandardChosen", False),
                holds_free_motions=getattr(study, "HoldFreeMotions", False),
            )
        return cls()

    def write(self, study: Any) -> None:
        if (study.MeshSize.Value or None) != self.mesh_size:
            study.MeshSize = self.mesh_size or 0.0
        if study.General != (self.general or ""):
            study.General = self.general or ""
        if study.SheetMethod != self.sheet_method:
            study.SheetMethod = self.sheet_method
        if study.HoldFreeMotions != self.holds_free_motions:
            study.HoldFreeMotions = self.holds_free_motions
        for name in ("Inspected", "Samples", "Seed", "Standard", "Method", "Precision", "Target"):
            if getattr(study, name) != getattr(self, name.lower()):
                setattr(study, name, getattr(self, name.lower()))
        if study.StandardChosen != self.is_standard_chosen:  # Last: a new Standard switches it on.
            study.StandardChosen = self.is_standard_chosen


def _plain(value: Any) -> Any:
    """A setting, without the last digits that saving may change."""
    if is_object(value):
        return value.Name
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return f"{round(value, 12) + 0.0:.12g}" if isinstance(value, float) else value


def _solid_state(solid: PlacedSolid) -> list[Any]:
    geometry = solid.holder.face_elements.geometry
    return [solid.path, solid.solid.original, geometry, rounded(*solid.matrix.A)]


def _sealed(state: str, solids: Iterable[PlacedSolid]) -> str:
    """A fingerprint, with what these parts' traits do not show.

    That is their free-form faces, and whether an edit has yet to reach their shapes.
    """
    holders = {solid.source: solid.holder for solid in solids}
    more = [
        [holder.free_form, bool(failed_feature(source)) or observer.awaits_recompute(source)]
        for source, holder in holders.items()
    ]
    return seal(state, digest(more))


def _item_state(entry: Entry) -> list[Any]:
    """What a fingerprint takes from an item."""
    faces = [
        [pick.solid.source.Name, pick.solid.part[1], pick.face]
        if entry.is_annotation
        else pick.path
        for pick in entry.all_picks
    ]
    settings = [_plain(value) for key, value in entry.settings.items() if key not in DRIFTS]
    state = [entry.method, entry.label, faces, settings]
    if any(map(entry.settings.get, DRIFTS)):
        state.append([_plain(entry.settings[key]) for key in DRIFTS])
    if entry.is_adopted:
        state.append("adopted")
    if entry.learned.modes:
        state.append(hashlib.sha256(entry.learned.modes).hexdigest())
    if entry.kind in ("geospelling", "callout"):
        state.append([[name, len(picks)] for name, picks in entry.picks.items()])
    return state + [_plain(astuple(target)) for target in entry.targets]


class DocumentModel(StudyModel):
    """A document's study at one moment. Reading it changes nothing, and meshes nothing."""

    layout: Layout
    settings: Settings
    settled: frozenset[Any] = frozenset()
    """The items whose links and labels need no refresh."""

    def __init__(
        self, doc: Any, settings: Settings | None = None, before: DocumentModel | None = None
    ):
        """``before`` lends its walk of the document and its entries, which must still hold."""
        super().__init__(
            doc.Label, before.layout if before else Layout(doc), settings or Settings.of(doc)
        )
        self.doc = doc
        known = before.entries if before else {}
        seen = set()
        for obj in objects_of(doc, *LINKS):
            try:
                entry = known.get(obj) or read_entry(obj, self.layout)
                self.check_placed(entry, obj)
                if (name_space(entry.kind), entry.label) in seen:
                    raise TolError(f"Two items are labelled {entry.label!r}. Rename one of them.")
                seen.add((name_space(entry.kind), entry.label))
                self.entries[obj] = entry
            except TolError as error:
                self.problems[obj] = str(error)

    @classmethod
    def recomputed(cls, doc: Any, settings: Settings | None = None) -> DocumentModel:
        """The study once the parts that wait for a recompute have had it."""
        recompute_parts(doc)
        return cls(doc, settings)

    @cached_property
    def joints(self) -> Contribution:
        return contribute(self.doc, self.layout, self.entries, self.settings.mesh_size)

    @cached_property
    def parameters(self) -> Parameters:
        return Parameters(self.doc)

    @cached_property
    def fatigues(self) -> Fatigues:
        return Fatigues(self)

    @cached_property
    def named(self) -> set[PlacedSolid]:
        return super().named | {*self.joints.solids}

    @cached_property
    def stages(self) -> list[Station]:
        *stations, last = make_stages(self.entries, self.joints.contacts, self.joints.supports)
        grounds = dict.fromkeys((*last.grounds, *self.joints.grounds))
        return [*stations, replace(last, grounds=(*grounds,))]

    def joint_supports(self, survey: Survey, pair: Pair) -> list[Support]:
        from .joints.holding import joint_supports

        return joint_supports([*self.joints.connected.values()], survey, pair)

    def pick(self, solid: PlacedSolid, face: int) -> Pick:
        return Pick(solid, face)

    def problems_of(self, annotations: list[Entry]) -> dict[str, str]:
        return check_annotations(annotations, self.settings).problems

    def label_of(self, item: Any) -> str:
        return label_of(item)

    def stations_of(self, item: Any) -> set[Any]:
        return stations_of(item)

    def correlations(self) -> tuple[tuple[str, str, float], ...]:
        return self.parameters.correlations("size")

    @property
    def varies_parameters(self) -> bool:
        return self.parameters.in_use and not self.has_sheets

    def toleranced(self) -> dict[str, Any]:
        if not self.varies_parameters:
            return super().toleranced()
        return {i.label: obj for obj, i in self.parameters.items.items() if i.kind == "variable"}

    def limited(self) -> list[str]:
        usages = [found.label for found in self.fatigues.found.values()]
        if not self.varies_parameters:
            return [*super().limited(), *usages]
        found = (*self.parameters.expressions, *self.parameters.responses)
        own = [i.label for i in found if {i.settings["lower"], i.settings["upper"]} != {None}]
        return [*own, *usages]

    def units(self) -> dict[str, str]:
        usages = {found.label: "" for found in self.fatigues.found.values()}
        if not self.varies_parameters:
            return super().units() | usages
        p = self.parameters
        return {i.label: i.unit for i in (*p.variables, *p.expressions, *p.responses)} | usages

    def _own_notes(self) -> list[str]:
        notes = [*missing_link_notes(self.doc), *saved_shape_notes(self.doc)]
        notes += [*self.joints.notes, *measured.notes(self)]
        return notes

    def _import_notes(self, solids: list[PlacedSolid]) -> list[str]:
        return records.notes(self, solids)

    def _require_ready(self, mode: str) -> None:
        require_solids(self.doc, self.layout.solids)
        if mode == "assembled":
            self.joints.require_readable()

    def spec(self, mode: str = "assembled") -> StudySpec:
        if mode == "assembled":
            self.parameters.require_rigid()
        return super().spec(mode)

    def account(self) -> Account:
        is_bare = not (self.entries or self.joints.labels)
        return Account() if self.varies_parameters or is_bare else super().account()

    def without_connections(self) -> DocumentModel:
        """The study with its joints as contacts and supports, and no roles or connections."""
        model = DocumentModel(
            self.doc, replace(self.settings, holds_free_motions=False), before=self
        )
        kept = (pair for pair in self.entries.items() if pair[1].kind not in ("role", "connection"))
        model.entries = dict(kept)
        return model

    def sampled_spec(self) -> StudySpec:
        if not self.fatigues.in_use:
            return self.spec()
        from ..study.fatigue.compiling import shown

        return shown(self.fatigues.study(self.spec()))

    def sheet_spec(self) -> SheetSpec:
        self.require_sheets()
        for obj in (*self.parameters.items, *self.parameters.problems):
            if obj.TolKind != "correlation":
                raise refuse_mix(f"the {obj.TolKind} {label_of(obj)}", "a study of parameters")
        if self.joints.contacts or self.joints.supports or self.joints.grounds:
            raise refuse_mix("the joints that were read", "an assembly of rigid parts")
        return super().sheet_spec()

    def _sheet_state(self) -> list[Any]:
        try:
            materials = [material_of(entry) for entry in sheets_of(self).values()]
        except TolError:
            materials = []
        return [self.settings.sheet_method, [_plain((m.young, m.poisson)) for m in materials]]

    def _densities(self) -> list[Any] | None:
        try:
            return [_plain(weight.density) for weight in self.weights()]
        except TolError:
            return None

    def _state(self, mode: str) -> list[Any]:
        entries, problems = self._inputs(mode)
        solids = [_solid_state(solid) for solid in self.instances(mode)]
        items = [_item_state(entry) for entry in entries]
        inspected = self.settings.inspected and mode != "mesh"
        state = [solids, items, len(problems), _plain(self.settings.mesh_size), inspected]
        if mode not in ("mesh", "skin"):
            state += self._sheet_state() if self.has_sheets else []
            state += [self._densities(), *filter(None, [self.joints.fingerprint])]
            state += self.parameters.state()
            state += ["free motions stay"] * self.settings.holds_free_motions
        return state if mode == "mesh" else state + self._rules()

    def _named_state(self, mode: str) -> str:
        """Skin shapes are drawn by their names."""
        names = [] if mode == "mesh" else [solid.name for solid in self.instances(mode)]
        return digest([self._state(mode), names])

    def fingerprint(self, mode: str = "assembled") -> str:
        """A digest of all that a sweep or the moments depend on."""
        return _sealed(self._named_state(mode), self.instances(mode))

    def view_fingerprint(self, mode: str) -> str:
        """An assembled sample also depends on the variables that fatigue draws beside it."""
        state = self._named_state(mode)
        if mode == "assembled" and self.fatigues.in_use:
            state = digest([state, self.fatigues.state()])
        return _sealed(state, self.instances(mode))

    def stack_fingerprint(self, picks: list[Pick]) -> str:
        """A digest of what a stack-up depends on. Its loop may pass through any part."""
        entries, problems = self._inputs("loop")
        solids = [*self.instances("mesh"), *(pick.solid for pick in picks)]
        state = [[_solid_state(s) for s in solids], [_item_state(entry) for entry in entries]]
        settings = [_plain(self.settings.mesh_size), self._rules(), self.joints.fingerprint]
        paths = [pick.path for pick in picks]
        return _sealed(digest([paths, state, len(problems), settings]), solids)

    def _rules(self) -> list[Any]:
        """The standard and the general tolerances, unless they are the defaults."""
        rules = [self.settings.standard, self.settings.general]
        return [] if rules == ["ISO", None] else rules

    def measurement_fingerprint(self, picks: list[Pick], draw: tuple[int, int] | None) -> str:
        """A digest of what a measurement of one instance depends on, which is not its placement.

        ``draw`` is the seed and sample of its skin shape, or None for measured points.
        """
        solid = picks[0].solid
        state = [
            [pick.path for pick in picks],
            solid.holder.face_elements.geometry,
            solid.is_rigid,
            [_item_state(entry) for entry in self.annotations.get(solid.part, {}).values()],
            len(self._inputs("skin")[1]),
            _plain(self.settings.mesh_size),
            self._rules(),
        ]
        if (role := self.role_of(solid).role) != MADE:
            state.append(role)
        if draw is not None:
            state += [draw, solid.name, self.settings.inspected]
        return _sealed(digest(state), [solid])

    def run_fingerprint(self) -> str:
        settings = self.settings
        state = [self._state("assembled"), settings.samples, settings.seed, *self.fatigues.state()]
        if settings.method != "mc":
            state += [settings.method, _plain(settings.precision), _plain(settings.target)]
        return _sealed(digest(state), self.instances())

    def plan_fingerprint(self, asked: dict[str, Any]) -> str:
        costs = [obj.Cost for obj in self.toleranced().values()]
        sheet, cells = self.doc.getObject(asked.get("spreadsheet") or ""), None
        if sheet is not None and sheet.isDerivedFrom(SHEET):
            with suppress(TolError):
                cells = [_plain(tuple(row)) for row in measured.rows_of(sheet)]
        state = [self._named_state("assembled"), costs, repr(cells), *self.fatigues.state()]
        return _sealed(digest(state), self.instances())
