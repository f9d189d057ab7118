"""A study at one moment, and the data that the core takes from it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from ..assembly.definition import FaceRef, Joining, Station, Support
from ..errors import TolError, listed
from ..gps.annotations import Part
from ..study.labels import name_space
from ..study.options import Options
from ..study.rigid.spec import Instance, StudySpec
from ..study.roles import IGNORED, MADE, Role, roles_in
from ..study.sheets.spec import SheetSpec
from .accounting import Account, account, account_notes, pieces
from .entries import ANNOTATIONS, FORMS, Entry, checked
from .gravity import Weight, weigh
from .making import make_assembly_callout, make_part, make_program, make_requirement, problems_of
from .protocols import Item, Layout, Pick, Solid
from .sheet_settings import SHEET_KINDS
from .sheets import make_sheets, sheets_of
from .stages import borne, make_stages, make_support
from .tight_fits import tight_fit_notes

if TYPE_CHECKING:
    from ..analyses.joining.survey import Pair, Survey
    from ..gps.standards.general.adoption import Scheme
    from .connecting import Connected

KINDS = {form.kind for form in FORMS.values()}
_OF_SKINS = (*ANNOTATIONS, "role")
_LISTED = 10


def distinct(solids: Iterable[Solid]) -> list[Solid]:
    """One instance of each part: the first that is not a spare."""
    found: dict[Any, Solid] = {}
    for solid in sorted(solids, key=lambda solid: solid.is_spare):
        found.setdefault(solid.part, solid)
    return list(found.values())


class StudyModel(ABC):
    """A host fills in ``entries``, and the ``problems`` of the items that give none."""

    def __init__(self, title: str, layout: Layout, settings: Options) -> None:
        self.title, self.layout, self.settings = title, layout, settings
        self.entries: dict[Item, Entry] = {}
        self.problems: dict[Item, str] = {}
        self._schemes: dict[Any, Scheme] = {}

    @abstractmethod
    def pick(self, solid: Solid, face: int) -> Pick: ...

    @abstractmethod
    def label_of(self, item: Item) -> str: ...

    @abstractmethod
    def stations_of(self, item: Item) -> set[Item]:
        """The stations that an item is in. None stands for the last step."""

    @abstractmethod
    def correlations(self) -> tuple[tuple[str, str, float], ...]:
        """Between sizes, by their labels."""

    @abstractmethod
    def _own_notes(self) -> list[str]:
        """What only this host has to say of a run."""

    @abstractmethod
    def _import_notes(self, solids: list[Solid]) -> list[str]:
        """What was left out of the files that these solids' annotations came from."""

    @abstractmethod
    def _require_ready(self, mode: str) -> None:
        """Raise if something that only this host has blocks a run or a view."""

    @abstractmethod
    def run_fingerprint(self) -> str:
        """Differs once something that a result depends on has changed."""

    @abstractmethod
    def plan_fingerprint(self, asked: dict[str, Any]) -> str:
        """The same for an allocation, which depends on costs but not on how a run estimates."""

    def toleranced(self) -> dict[str, Item]:
        """The items whose tolerances an allocation may change, by label."""
        return {e.label: obj for obj, e in self.entries.items() if e.kind in ("size", "tolerance")}

    def limited(self) -> list[str]:
        """The labels of the requirements that have a limit."""
        return [
            e.label
            for e in self.entries.values()
            if e.kind == "callout" or {e.settings.get("lower"), e.settings.get("upper")} != {None}
        ]

    def units(self) -> dict[str, str]:
        """Of the toleranced items and of the requirements, by label."""
        return {
            e.label: self.unit_of(e)
            for e in self.entries.values()
            if e.kind in ("size", "tolerance") or name_space(e.kind) == "requirement"
        }

    @staticmethod
    def unit_of(entry: Entry) -> str:
        from ..gps.notation.sizes import parse_size

        is_angle = entry.kind == "size" and parse_size(entry.settings["text"]).angular
        return "deg" if is_angle or entry.method == "angle" else "mm"

    def rewritten(self, texts: dict[Item, str]) -> dict[Item, Entry]:
        """These annotations with new texts, checked together, since they change together."""
        found = {}
        for obj, text in texts.items():
            old = self.entries[obj]
            new = checked(old.method, old.label, old.picks, {**old.settings, "text": text})
            found[obj] = replace(new, is_adopted=old.is_adopted)
        for entries in self.annotations.values():
            if found.keys() & entries.keys():
                problems = self.problems_of([found.get(obj, e) for obj, e in entries.items()])
                if problems:
                    raise TolError("\n".join(problems.values()))
        return found

    def problems_of(self, annotations: list[Entry]) -> dict[str, str]:
        """What is wrong with one part's annotations, by label."""
        return problems_of(annotations, self.settings)

    def check_placed(self, entry: Entry, obj: Item) -> None:
        """Raise if a support has no direction, or a station has the contact of another."""
        if entry.kind == "support":
            make_support(entry)
        for item in entry.settings.get("items", ()):
            if item.TolKind == "contact" and (others := self.stations_of(item) - {obj, None}):
                raise TolError(
                    f"{entry.label}: {self.label_of(item)} is also in "
                    f"{self.label_of(others.pop())}. A contact closes once: keep it in one station."
                )

    @cached_property
    def named(self) -> set[Solid]:
        """The instances that a ground, a contact, a load or a requirement names."""
        own = ("gravity", "role", "connection")
        entries = [e for e in self.entries.values() if not e.is_annotation and e.kind not in own]
        return {pick.solid for entry in entries for pick in entry.all_picks} | {*self.joined}

    @cached_property
    def roles(self) -> dict[Solid, Role]:
        return roles_in(self.entries.values())

    def role_of(self, solid: Solid) -> Role:
        return self.roles.get(solid, Role())

    @cached_property
    def connections(self) -> list[Entry]:
        """Less those of a part that is ignored."""
        found = (entry for entry in self.entries.values() if entry.kind == "connection")
        return [e for e in found if all(self.role_of(p.solid).role != IGNORED for p in e.all_picks)]

    @cached_property
    def joined(self) -> list[Solid]:
        """The instances that have a connection or a role, and are not ignored."""
        own = {pick.solid for entry in self.connections for pick in entry.all_picks}
        own |= {solid for solid, role in self.roles.items() if role.role != IGNORED}
        return [solid for solid in self.layout.solids if solid in own]

    def survey(self) -> Survey:
        """Where the parts of a run meet. It meshes them."""
        from .connecting import survey_of

        solids = [solid for solid in self.instances() if self.role_of(solid).role != IGNORED]
        for solid in solids:
            solid.require_sound()
        return survey_of(solids, self.roles, self.settings.mesh_size)

    def joint_supports(self, survey: Survey, pair: Pair) -> list[Support]:
        """What the host's own joints hold between two parts that are connected."""
        return []

    @cached_property
    def connected(self) -> Connected | None:
        """None in a study that has only contacts, which must then stop every motion."""
        from .connecting import Connected, connect

        if not self.joined:
            return Connected(Joining()) if self.settings.holds_free_motions else None
        survey, grounds = self.survey(), self.stages[-1].grounds
        return connect(survey, self.connections, grounds, partial(self.joint_supports, survey))

    def bulk(self, solid: Solid) -> float:
        """Its mesh's volume, which is quick to get, rounded so that equal parts tie."""
        return float(f"{solid.mesh(self.settings.mesh_size).volume:.6g}")

    def pieces(self) -> list[list[Solid]]:
        return pieces(self)

    def account(self) -> Account:
        return account(self, [*sheets_of(self)] if self.has_sheets else self.instances())

    @cached_property
    def stages(self) -> list[Station]:
        """The steps of assembly, without gravity."""
        return make_stages(self.entries, (), ())

    @cached_property
    def annotations(self) -> dict[Any, dict[Any, Entry]]:
        """Each part's datums, sizes and tolerances, by their items."""
        found: dict[Any, dict[Any, Entry]] = {}
        for obj, entry in self.entries.items():
            if entry.is_annotation:
                found.setdefault(entry.all_picks[0].solid.part, {})[obj] = entry
        return found

    @property
    def gravity(self) -> Entry | None:
        return next((entry for entry in self.entries.values() if entry.kind == "gravity"), None)

    def weights(self, gravity: Entry | None = None) -> list[Weight]:
        """Of the parts that some contact or support bears. Raises if one has no density."""
        gravity = gravity or self.gravity
        if gravity is None:
            return []
        names = {name for faces in self._borne() for name in faces}
        return weigh(gravity, [solid for solid in self.layout.solids if solid.name in names])

    def _borne(self) -> list[dict[str, FaceRef]]:
        *earlier, last = borne(self.stages)
        return [*earlier, {**{s.name: FaceRef(s.name, 0) for s in self.joined}, **last}]

    def _weighted_stages(self) -> list[Station]:
        if (gravity := self.gravity) is None:
            return self.stages
        weights, stages = {weight.solid.name: weight for weight in self.weights()}, []
        for stage, faces in zip(self.stages, self._borne(), strict=True):
            loads = (weights[name].load(gravity, face) for name, face in faces.items())
            stages.append(replace(stage, loads=(*stage.loads, *loads)))
        return stages

    def instances(self, mode: str = "assembled") -> list[Solid]:
        """The solids of a run, or of the "skin" or "mesh" view.

        Annotations alone bring a link's source into a run only if the part is nowhere else.
        Adopted ones bring nothing in.
        """
        solids = self.layout.solids
        if mode == "mesh":
            kept = (s for s in solids if not s.is_spare and self.role_of(s).role != IGNORED)
            chosen = self.named | {*kept}
            return [solid for solid in solids if solid in chosen]
        parts = {
            part
            for part, entries in self.annotations.items()
            if mode == "skin" or not all(entry.is_adopted for entry in entries.values())
        }
        wanted = [solid for solid in solids if self.role_of(solid).role != IGNORED]
        annotated = {solid for solid in wanted if solid.part in parts}
        chosen = self.named | {solid for solid in annotated if not solid.is_source}
        present = {solid.part for solid in chosen}
        chosen |= {solid for solid in annotated if solid.part not in present}
        if mode == "skin":
            chosen |= {solid for solid in annotated if not solid.is_spare}
            chosen |= {solid for solid in wanted if self.settings.general and not solid.is_spare}
        return [solid for solid in solids if solid in chosen]

    def _inputs(self, mode: str) -> tuple[list[Entry], list[str]]:
        """The entries that a run or a view is made from, and the problems that block it."""
        if mode == "mesh":
            return [], []
        kinds = {"skin": _OF_SKINS, "loop": (*_OF_SKINS, "contact", "connection")}.get(mode, KINDS)
        entries = [entry for entry in self.entries.values() if entry.kind in kinds]
        return entries, [text for obj, text in self.problems.items() if obj.TolKind in kinds]

    def general_notes(self, solids: Iterable[Solid]) -> list[str]:
        """Says what general tolerances add to these parts, and what their import left out."""
        solids = list(solids)
        left_out = self._import_notes(solids)
        if not self.settings.general:
            return left_out
        counts = []
        made = {solid.part: solid for solid in solids if self.role_of(solid).role == MADE}
        for key, solid in made.items():
            entries = self.annotations.get(key, {}).values()
            own = [entry for entry in entries if entry.kind in ("size", "tolerance")]
            counts.append(f"{len(self.part(solid).variations) - len(own)} on {solid.part_name}")
        note = (
            f"General tolerances {self.settings.general} apply to what annotations leave open. "
            f"Sizes and tolerances added: {listed(counts, _LISTED)}."
        )
        return [note, *left_out]

    def scheme(self, solid: Solid) -> Scheme:
        """A part with its general tolerances, if any. Raises if an annotation is broken."""
        from ..gps.standards.general.adoption import Scheme, scheme_of

        general = self.settings.general if self.role_of(solid).role == MADE else None
        if (solid.part, general) not in self._schemes:
            if problems := self._inputs("skin")[1]:
                raise TolError("\n".join(problems))
            entries = self.annotations.get(solid.part, {}).values()
            part = make_part(solid, entries, self.settings)
            adopted = [entry.label for entry in entries if entry.is_adopted]
            found = scheme_of(part, general, adopted) if general else Scheme(part, {})
            self._schemes[solid.part, general] = found
        return self._schemes[solid.part, general]

    def part(self, solid: Solid) -> Part:
        """The part as runs, skins and inspections all see it."""
        return self.scheme(solid).part

    def _instance(self, solid: Solid) -> Instance:
        solid.require_sound()
        return Instance(solid.name, self.part(solid), solid.placement)

    def skin_spec(self, solids: Iterable[Solid]) -> StudySpec:
        """These instances alone. A skin shape goes by its instance's name, as in the view."""
        instances = tuple(self._instance(solid) for solid in dict.fromkeys(solids))
        return StudySpec(instances, inspected=self.settings.inspected)

    def loop_spec(self, solids: Iterable[Solid]) -> StudySpec:
        """These instances with the contacts of every station, for a stack-up."""
        if problems := self._inputs("loop")[1]:
            raise TolError("\n".join(problems))
        contacts = tuple(contact for stage in self.stages for contact in stage.contacts)
        return StudySpec(self.skin_spec(solids).instances, contacts=contacts)

    def joined_spec(self) -> StudySpec | None:
        """The whole study, if it has connections and can run."""
        if not any(entry.kind == "connection" for entry in self.entries.values()):
            return None
        try:
            return self.spec()
        except TolError:
            return None

    def sound_part(self, solid: Solid, but: Any = None) -> Part:
        """The part with its own annotations, less the broken ones and the object ``but``."""
        own = self.annotations.get(solid.part, {})
        kept = [entry for obj, entry in own.items() if obj is not but and not obj.Problem]
        return make_part(solid, kept, self.settings)

    @property
    def has_sheets(self) -> bool:
        """Whether a run welds sheets, rather than assembling rigid parts."""
        return any(item.TolKind in SHEET_KINDS for item in (*self.entries, *self.problems))

    def require_sheets(self) -> None:
        if not self.has_sheets:
            raise TolError(f"The study of {self.title} has no sheets. Mark a part as a sheet.")

    def sheet_spec(self) -> SheetSpec:
        """Mesh the sheets and hand the study over. Raises if any of it is broken."""
        self.require_sheets()
        if self.problems:
            raise TolError("\n".join(self.problems.values()))
        self._require_ready("assembled")
        return make_sheets(self)

    def sheet_notes(self) -> list[str]:
        sheets = sheets_of(self)
        notes = [*self.general_notes(sheets), *self._own_notes()]
        solids = [s for s in self.layout.solids if s.visible and not s.is_spare]
        if names := [solid.name for solid in solids if solid not in sheets]:
            notes.append(f"Left out, not being marked as sheets: {listed(names, _LISTED)}.")
        return notes

    def spec(self, mode: str = "assembled") -> StudySpec:
        """Mesh the parts involved and hand the study over. Raises if any of it is broken."""
        entries, problems = self._inputs(mode)
        if problems:
            raise TolError("\n".join(problems))
        if mode == "assembled" and self.has_sheets:
            raise TolError(
                f"The study of {self.title} welds sheets, so it has no rigid assembly to sweep."
            )
        self._require_ready(mode)
        solids = self.instances(mode)
        if not solids:
            raise TolError(
                f"The study of {self.title} is empty. Annotate a face, ground a part and add "
                "contacts."
            )
        if mode == "skin":
            return self.skin_spec(solids)
        for entry in (e for e in entries if e.kind not in (*_OF_SKINS, "connection", "gravity")):
            for pick in (p for p in entry.all_picks if self.role_of(p.solid).role == IGNORED):
                raise TolError(
                    f"{entry.label} is on {pick.solid.name}, which is ignored. Give that part "
                    f"another role, or remove {entry.label}."
                )
        *stations, last = self._weighted_stages()
        connected = self.connected
        released = connected.released if connected else ()
        return StudySpec(
            tuple(self._instance(solid) for solid in solids),
            tuple(name for name in last.grounds if name not in released),
            last.contacts,
            last.loads,
            tuple(make_requirement(entry) for entry in entries if entry.kind == "requirement"),
            self.settings.inspected,
            tuple(make_program(entry) for entry in entries if entry.kind == "geospelling"),
            tuple(make_assembly_callout(entry) for entry in entries if entry.kind == "callout"),
            last.supports,
            tuple(stations),
            self.correlations(),
            joining=connected.joining if connected else None,
        )

    def sampled_spec(self) -> StudySpec:
        """The assembly whose samples, by number, are those of a run."""
        return self.spec()

    def notes(self) -> list[str]:
        """Says where general tolerances apply, and which visible solids the study leaves out."""
        notes = [*self.general_notes(self.instances()), *self._own_notes()]
        if self.settings.general:
            notes += tight_fit_notes([*self.entries.values()], self.settings.mesh_size)
        if weights := self.weights():
            notes.append(
                f"Gravity acts on: {listed([str(weight) for weight in weights], _LISTED)}."
            )
        return [*notes, *(self.connected.notes if self.connected else ()), *account_notes(self)]
