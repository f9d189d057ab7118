"""Reads the whole study from a document: its fingerprints, and the data that the core takes."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import Any

from ..assembly.definition import Requirement, Station
from ..errors import TolError
from ..gps.annotations import DISTRIBUTIONS, Datum, Form, Part, Size, Tolerance
from ..study.spec import Between, Instance, Program, StudySpec
from . import measured, pmi_records, values
from .bindings import TOLERANCED
from .entries import DRIFTS, Entry, read_entry
from .gravity import Weight, weigh
from .instances import PartKey, PlacedSolid, missing_link_notes, require_solids
from .joints import Contribution, contribute
from .objects import objects_of
from .parameters.reading import Parameters
from .paths import Layout, Pick, is_object
from .references import ANNOTATIONS, LINKS
from .shapes import digest, rounded
from .stages import borne, check_placed, face_ref, make_stages
from .tree import recompute_parts


@dataclass(frozen=True)
class Settings:
    mesh_size: float | None = None
    inspected: bool = False
    samples: int = 0
    seed: int = 0
    standard: str = "ISO"
    general: str | None = None
    method: str = "auto"
    precision: float = 0.0
    target: float = 0.0

    @classmethod
    def of(cls, doc: Any) -> Settings:
        for study in objects_of(doc, "study"):
            run = study.Inspected, study.Samples, study.Seed
            general = study.General if study.General.strip() else None
            goal = study.Method, study.Precision, study.Target
            return cls(study.MeshSize.Value or None, *run, study.Standard, general, *goal)
        return cls()

    def write(self, study: Any) -> None:
        if (study.MeshSize.Value or None) != self.mesh_size:
            study.MeshSize = self.mesh_size or 0.0
        if study.General != (self.general or ""):
            study.General = self.general or ""
        for name in ("Inspected", "Samples", "Seed", "Standard", "Method", "Precision", "Target"):
            if getattr(study, name) != getattr(self, name.lower()):
                setattr(study, name, getattr(self, name.lower()))


def name_space(kind: str) -> str:
    """Labels must differ among requirements, which key the result, and among all the rest."""
    is_requirement = kind in ("requirement", "geospelling", "callout", "expression")
    return "requirement" if is_requirement else "item"


def _size(entry: Entry, faces: tuple[int, ...]) -> Size:
    settings = dict(entry.settings)
    if settings["distribution"] not in DISTRIBUTIONS:
        from ..reliability.variables import parse_law

        settings["law"] = parse_law(settings.pop("distribution")).plain()
    return Size(entry.label, faces, **settings)


def make_part(solid: PlacedSolid, annotations: Iterable[Entry], settings: Settings) -> Part:
    """The part with these annotations alone, and so without general tolerances."""
    datums, sizes, tolerances, forms = [], [], [], []
    for entry in annotations:
        faces = tuple(pick.face for pick in entry.all_picks)
        if entry.kind == "datum":
            datums.append(Datum(entry.label, faces, targets=entry.targets, **entry.settings))
        elif entry.kind == "size":
            sizes.append(_size(entry, faces))
        elif entry.kind == "form":
            forms.append(Form(entry.label, faces, learned=entry.learned.modes, **entry.settings))
        else:
            tolerances.append(Tolerance(entry.label, faces, **entry.settings))
    mesh = solid.mesh(values.mesh_size(settings.mesh_size))
    controls = tuple(datums), tuple(sizes), tuple(tolerances)
    return Part(solid.part_name, mesh, *controls, settings.standard, tuple(forms))


def _requirement(entry: Entry) -> Requirement:
    first, second = map(face_ref, entry.all_picks)
    return Requirement(entry.label, entry.method, first, second, **entry.settings)


def make_between(entry: Entry) -> Between:
    faces = {name: tuple(map(face_ref, picks)) for name, picks in entry.picks.items()}
    return Between(entry.label, entry.settings["text"], faces.pop(TOLERANCED), tuple(faces.items()))


def make_program(entry: Entry) -> Program:
    faces = tuple((name, tuple(map(face_ref, picks))) for name, picks in entry.picks.items())
    return Program(entry.label, faces=faces, **entry.settings)


def _listed(names: list[str]) -> str:
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")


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
    if entry.learned.modes:
        state.append(hashlib.sha256(entry.learned.modes).hexdigest())
    if entry.kind in ("geospelling", "callout"):
        state.append([[name, len(picks)] for name, picks in entry.picks.items()])
    return state + [_plain(astuple(target)) for target in entry.targets]


class Model:
    """A document's study at one moment. Reading it changes nothing, and meshes nothing."""

    def __init__(self, doc: Any, settings: Settings | None = None, before: Model | None = None):
        """``before`` lends its walk of the document and its entries, which must still hold."""
        self.doc = doc
        self.settings = settings or Settings.of(doc)
        self.layout: Layout = before.layout if before else Layout(doc)
        known = before.entries if before else {}
        self.entries: dict[Any, Entry] = {}
        self.problems: dict[Any, str] = {}
        self._parts: dict[PartKey, Part] = {}
        seen = set()
        for obj in objects_of(doc, *LINKS):
            try:
                entry = known.get(obj) or read_entry(obj, self.layout)
                check_placed(entry, obj)
                if (name_space(entry.kind), entry.label) in seen:
                    raise TolError(f"Two items are labelled {entry.label!r}. Rename one of them.")
                seen.add((name_space(entry.kind), entry.label))
                self.entries[obj] = entry
            except TolError as error:
                self.problems[obj] = str(error)

    @classmethod
    def recomputed(cls, doc: Any, settings: Settings | None = None) -> Model:
        """The study once the parts that wait for a recompute have had it."""
        recompute_parts(doc)
        return cls(doc, settings)

    @cached_property
    def annotations(self) -> dict[PartKey, dict[Any, Entry]]:
        """Each part's datums, sizes and tolerances, by their document objects."""
        found: dict[PartKey, dict[Any, Entry]] = {}
        for obj, entry in self.entries.items():
            if entry.is_annotation:
                found.setdefault(entry.all_picks[0].solid.part, {})[obj] = entry
        return found

    @cached_property
    def joints(self) -> Contribution:
        return contribute(self.doc, self.layout, self.entries, self.settings.mesh_size)

    @cached_property
    def parameters(self) -> Parameters:
        return Parameters(self.doc)

    @cached_property
    def named(self) -> set[PlacedSolid]:
        """The instances that a ground, a contact, a joint, a load or a requirement names."""
        entries = [e for e in self.entries.values() if not e.is_annotation and e.kind != "gravity"]
        return {pick.solid for entry in entries for pick in entry.all_picks} | {*self.joints.solids}

    @cached_property
    def _stages(self) -> list[Station]:
        """The steps of assembly, without gravity."""
        *stations, last = make_stages(self.entries, self.joints.contacts, self.joints.supports)
        grounds = dict.fromkeys((*last.grounds, *self.joints.grounds))
        return [*stations, replace(last, grounds=(*grounds,))]

    @property
    def gravity(self) -> Entry | None:
        return next((entry for entry in self.entries.values() if entry.kind == "gravity"), None)

    def weights(self, gravity: Entry | None = None) -> list[Weight]:
        """Of the parts that some contact or support bears. Raises if one has no density."""
        gravity = gravity or self.gravity
        if gravity is None:
            return []
        names = {name for faces in borne(self._stages) for name in faces}
        return weigh(gravity, [solid for solid in self.layout.solids if solid.name in names])

    def _weighted_stages(self) -> list[Station]:
        if (gravity := self.gravity) is None:
            return self._stages
        weights, stages = {weight.solid.name: weight for weight in self.weights()}, []
        for stage, faces in zip(self._stages, borne(self._stages), strict=True):
            loads = (weights[name].load(gravity, face) for name, face in faces.items())
            stages.append(replace(stage, loads=(*stage.loads, *loads)))
        return stages

    def _densities(self) -> list[Any] | None:
        try:
            return [_plain(weight.density) for weight in self.weights()]
        except TolError:
            return None

    def instances(self, mode: str = "assembled") -> list[PlacedSolid]:
        """The solids of a run, or of the "skin" or "mesh" view.

        Annotations alone bring a link's source into a run only if the part is nowhere else.
        """
        solids = self.layout.solids
        if mode == "mesh":
            return [solid for solid in solids if not solid.is_spare or solid in self.named]
        annotated = {solid for solid in solids if solid.part in self.annotations}
        chosen = self.named | {solid for solid in annotated if not solid.is_source}
        present = {solid.part for solid in chosen}
        chosen |= {solid for solid in annotated if solid.part not in present}
        if mode == "skin":
            chosen |= {solid for solid in annotated if not solid.is_spare}
            chosen |= {solid for solid in solids if self.settings.general and not solid.is_spare}
        return [solid for solid in solids if solid in chosen]

    def _inputs(self, mode: str) -> tuple[list[Entry], list[str]]:
        """The entries that a run or a view is made from, and the problems that block it."""
        if mode == "mesh":
            return [], []
        kinds = {"skin": ANNOTATIONS, "loop": (*ANNOTATIONS, "contact")}.get(mode, LINKS)
        entries = [entry for entry in self.entries.values() if entry.kind in kinds]
        return entries, [text for obj, text in self.problems.items() if obj.TolKind in kinds]

    def _state(self, mode: str) -> list[Any]:
        entries, problems = self._inputs(mode)
        solids = [_solid_state(solid) for solid in self.instances(mode)]
        items = [_item_state(entry) for entry in entries]
        inspected = self.settings.inspected and mode != "mesh"
        state = [solids, items, len(problems), _plain(self.settings.mesh_size), inspected]
        if mode == "assembled":
            state += [self._densities(), *filter(None, [self.joints.fingerprint])]
            state += self.parameters.state()
        return state if mode == "mesh" else state + self._rules()

    def fingerprint(self, mode: str = "assembled") -> str:
        """A digest of all that a view depends on. Skin shapes are drawn by their names."""
        names = [] if mode == "mesh" else [solid.name for solid in self.instances(mode)]
        return digest([self._state(mode), names])

    def stack_fingerprint(self, picks: list[Pick]) -> str:
        """A digest of what a stack-up depends on. Its loop may pass through any part."""
        entries, problems = self._inputs("loop")
        solids = [*self.instances("mesh"), *(pick.solid for pick in picks)]
        state = [[_solid_state(s) for s in solids], [_item_state(entry) for entry in entries]]
        settings = [_plain(self.settings.mesh_size), self._rules(), self.joints.fingerprint]
        return digest([[pick.path for pick in picks], state, len(problems), settings])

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
        if draw is not None:
            state += [draw, solid.name, self.settings.inspected]
        return digest(state)

    def run_fingerprint(self) -> str:
        settings = self.settings
        state = [self._state("assembled"), settings.samples, settings.seed]
        if settings.method != "mc":
            state += [settings.method, _plain(settings.precision), _plain(settings.target)]
        return digest(state)

    def general_notes(self, solids: Iterable[PlacedSolid]) -> list[str]:
        """Says what general tolerances add to these parts, and what their import left out."""
        solids = list(solids)
        left_out = pmi_records.notes(self, solids)
        if not self.settings.general:
            return left_out
        counts = []
        for key, solid in {solid.part: solid for solid in solids}.items():
            entries = self.annotations.get(key, {}).values()
            own = [entry for entry in entries if entry.kind in ("size", "tolerance")]
            counts.append(f"{len(self.part(solid).variations) - len(own)} on {solid.part_name}")
        note = (
            f"General tolerances {self.settings.general} apply where there is no annotation. "
            f"Sizes and tolerances added: {_listed(counts)}."
        )
        return [note, *left_out]

    def notes(self) -> list[str]:
        """Says where general tolerances apply, and which visible solids the study leaves out."""
        used = set(self.instances())
        names = [
            s.name for s in self.layout.solids if s.visible and not s.is_spare and s not in used
        ]
        notes = [*self.general_notes(self.instances()), *missing_link_notes(self.doc)]
        notes += [*self.joints.notes, *measured.notes(self)]
        if weights := self.weights():
            notes.append(f"Gravity acts on: {_listed([str(weight) for weight in weights])}.")
        if not names:
            return notes
        return [
            *notes,
            f"Left out, having no ground, contact, load or requirement: {_listed(names)}.",
        ]

    def part(self, solid: PlacedSolid) -> Part:
        """The part as runs, skins and inspections all see it. Raises if an annotation is broken."""
        if solid.part not in self._parts:
            if problems := self._inputs("skin")[1]:
                raise TolError("\n".join(problems))
            part = make_part(solid, self.annotations.get(solid.part, {}).values(), self.settings)
            if self.settings.general:
                from ..gps.general import with_general_tolerances

                part = with_general_tolerances(part, self.settings.general)
            self._parts[solid.part] = part
        return self._parts[solid.part]

    def _instance(self, solid: PlacedSolid) -> Instance:
        solid.require_sound()
        return Instance(solid.name, self.part(solid), solid.placement)

    def skin_spec(self, solids: Iterable[PlacedSolid]) -> StudySpec:
        """These instances alone. A skin shape goes by its instance's name, as in the view."""
        instances = tuple(self._instance(solid) for solid in dict.fromkeys(solids))
        return StudySpec(instances, inspected=self.settings.inspected)

    def loop_spec(self, solids: Iterable[PlacedSolid]) -> StudySpec:
        """These instances with the contacts of every station, for a stack-up."""
        if problems := self._inputs("loop")[1]:
            raise TolError("\n".join(problems))
        contacts = tuple(contact for stage in self._stages for contact in stage.contacts)
        return StudySpec(self.skin_spec(solids).instances, contacts=contacts)

    def sound_part(self, solid: PlacedSolid, but: Any = None) -> Part:
        """The part with its own annotations, less the broken ones and the object ``but``."""
        own = self.annotations.get(solid.part, {})
        kept = [entry for obj, entry in own.items() if obj is not but and not obj.Problem]
        return make_part(solid, kept, self.settings)

    def spec(self, mode: str = "assembled") -> StudySpec:
        """Mesh the parts involved and hand the study over. Raises if any of it is broken."""
        entries, problems = self._inputs(mode)
        if mode == "assembled":
            self.parameters.require_rigid()
        if problems:
            raise TolError("\n".join(problems))
        require_solids(self.doc, self.layout.solids)
        if mode == "assembled":
            self.joints.require_readable()
        solids = self.instances(mode)
        if not solids:
            raise TolError(
                f"The study of {self.doc.Label} is empty. Annotate a face, ground a part and add "
                "contacts."
            )
        if mode == "skin":
            return self.skin_spec(solids)
        *stations, last = self._weighted_stages()
        return StudySpec(
            tuple(self._instance(solid) for solid in solids),
            last.grounds,
            last.contacts,
            last.loads,
            tuple(_requirement(entry) for entry in entries if entry.kind == "requirement"),
            self.settings.inspected,
            tuple(make_program(entry) for entry in entries if entry.kind == "geospelling"),
            tuple(make_between(entry) for entry in entries if entry.kind == "callout"),
            last.supports,
            tuple(stations),
            self.parameters.correlations("size"),
        )
