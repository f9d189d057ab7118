"""The items of a study that has no document, and the model that is read from them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from ..api import measured, scans
from ..api.pmi_report import reminders, standard_reminder
from ..errors import TolError
from ..exchange.step.records import Skipped
from ..gps.annotations import Target
from ..items.bindings import Bindings
from ..items.editor import Editor
from ..items.entries import Entry, Learned, checked
from ..items.gravity import Density, Parts
from ..items.model import StudyModel
from ..study.labels import is_numbered, name_space, unique
from ..study.options import Options
from .layout import CadQueryLayout, CadQueryPick
from .solids import CadQuerySolid

MEASUREMENTS = ("inspection", "instrument", "stack_up")


@dataclass(eq=False, repr=False)
class Item:
    """What a call returns. Its capitalised names are those of the object in a document."""

    TolKind: str
    Label: str = ""
    is_default: bool = False
    entry: Any = None
    given: dict[str, Any] = field(default_factory=dict)
    """The keywords of a correlation or a measurement, which have no ``entry``."""
    outcome: Any = None
    Problem: str = ""
    Cost: str = ""
    Source: str = ""
    FittedLaw: str = ""
    FitWarnings: list[str] = field(default_factory=list)
    RivalLaws: list[str] = field(default_factory=list)

    @property
    def Text(self) -> str:
        return str(self.entry.settings["text"])

    @property
    def Law(self) -> str:
        return str(self.entry.settings["distribution"])

    def __repr__(self) -> str:
        return f"<{self.TolKind} {self.Label!r}>"


@dataclass(frozen=True)
class Import:
    """A STEP file that parts came from, and what was left out of it."""

    file: str
    standard: str | None
    solids: list[CadQuerySolid]
    skipped: list[Skipped]
    notes: list[str]


def _state(entries: Iterable[Entry]) -> list[Any]:
    return [
        (
            [e.method, e.label, e.settings, e.targets, hash(e.learned.modes)],
            {key: [pick.name for pick in picks] for key, picks in e.picks.items()},
        )
        for e in entries
    ]


class CadQueryModel(StudyModel):
    layout: CadQueryLayout

    def __init__(
        self, layout: CadQueryLayout, settings: Options, items: list[Item], imports: list[Import]
    ) -> None:
        super().__init__("the CadQuery model", layout, settings)
        self.items, self.imports = items, imports
        self.entries = {item: item.entry for item in items if item.entry is not None}
        for item in self.of("station"):  # Its items may have been removed.
            try:
                checked("station", item.Label, {}, item.entry.settings)
            except TolError as error:
                self.problems[item] = str(error)

    def of(self, *kinds: str) -> list[Item]:
        return [item for item in self.items if item.TolKind in kinds]

    def labels_in_use(self, kind: str, but: Item | None = None) -> set[str]:
        return {
            item.Label
            for item in self.items
            if item is not but
            and item.TolKind not in (*MEASUREMENTS, "result", "allocation")
            and name_space(item.TolKind) == name_space(kind)
        }

    def free_label(self, wanted: str, item: Item | None = None) -> str:
        """``item`` keeps its default label while that still fits."""
        if item is not None and item.is_default and is_numbered(item.Label, wanted):
            return item.Label
        return unique(wanted, {other.Label for other in self.items if other is not item})

    def pick(self, solid: CadQuerySolid, face: int) -> CadQueryPick:
        return CadQueryPick(solid, face)

    def label_of(self, item: Item) -> str:
        return item.Label

    def stations_of(self, item: Any) -> set[Any]:
        found: set[Any] = {s for s in self.of("station") if item in s.entry.settings["items"]}
        return found or {None}

    def correlations(self) -> tuple[tuple[str, str, float], ...]:
        pairs = (item.given for item in self.of("correlation"))
        return tuple((pair["a"].Label, pair["b"].Label, pair["rho"]) for pair in pairs)

    def imports_of(self, solids: Iterable[CadQuerySolid]) -> list[Import]:
        """Each without the items that are known to belong to other parts."""
        parts, found = {solid.part for solid in solids}, []
        for each in self.imports:
            if own := [n for n, solid in enumerate(each.solids) if solid.part in parts]:
                skipped = [item for item in each.skipped if item.solid in (None, *own)]
                found.append(replace(each, skipped=skipped))
        return found

    def _own_notes(self) -> list[str]:
        return measured.size_notes(self, self.of("size"))

    def _import_notes(self, solids: list[CadQuerySolid]) -> list[str]:
        notes = []
        for each in self.imports_of(solids):
            notes += standard_reminder(each.file, each.standard, each.notes, self.settings)
            notes += reminders(each.file, [(item.what, item.used) for item in each.skipped])
        return notes

    def _require_ready(self, mode: str) -> None:
        self.layout.require_solids()

    def run_fingerprint(self) -> str:
        return repr([_state(self.entries.values()), self.settings, self.correlations()])

    def plan_fingerprint(self, asked: dict[str, Any]) -> str:
        s, costs = self.settings, [item.Cost for item in self.entries]
        rules = s.mesh_size, s.inspected, s.standard, s.general, s.sheet_method
        return repr([_state(self.entries.values()), rules, self.correlations(), costs])

    def part_fingerprint(self, solid: CadQuerySolid) -> str:
        """What a measurement of one instance depends on."""
        s = self.settings
        rules = s.mesh_size, s.inspected, s.standard, s.general
        return repr([_state(self.annotations.get(solid.part, {}).values()), rules])


class ItemEditor(Editor):
    """Reads what is not given from the item's entry."""

    model: CadQueryModel

    def labels_in_use(self, kind: str) -> set[str]:
        return self.model.labels_in_use(kind, self.obj)

    def own_label(self) -> str | None:
        return None if self.obj.is_default else self.obj.Label

    def default_label(self, entry: Entry) -> str:
        return self.model.free_label(entry.default_label, self.obj)

    def others(self, kind: str) -> list[Item]:
        return [other for other in self.model.of(kind) if other is not self.obj]

    def learn(self, *arguments: Any) -> Learned:
        return scans.learn_from(*arguments)

    def stored_picks(self, keyword: str) -> list[CadQueryPick]:
        return self.obj.entry.picks.get(keyword, [])

    def stored_bindings(self, wanted: Callable[[str], bool]) -> Bindings:
        return {name: picks for name, picks in self.obj.entry.picks.items() if wanted(name)}

    def stored_settings(self) -> dict[str, Any]:
        return dict(self.obj.entry.settings)

    def stored_densities(self) -> tuple[Parts, Density]:
        return self.obj.entry.picks, self.obj.entry.settings["density"]

    def stored_targets(self, solid: CadQuerySolid) -> tuple[Target, ...] | None:
        entry = self.obj.entry
        is_moved = entry.all_picks[0].solid.part is not solid.part
        return None if entry.targets and is_moved else entry.targets

    def stored_learned(self) -> Learned:
        return self.obj.entry.learned
