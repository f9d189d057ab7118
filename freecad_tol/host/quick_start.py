"""Proposes what a bare assembly needs for a first run, and runs it before storing any of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import astuple, dataclass, field, replace
from typing import Any

from ..errors import Cancelled, TolError, listed
from ..exchange.calls.base import checked_options
from ..gps.general import parse_general
from ..study.authoring import values
from ..study.authoring.entries import Entry
from ..study.authoring.job import Job
from ..study.authoring.labels import unique
from ..study.authoring.making import make_requirement
from ..study.authoring.tight_fits import HOLE_CLASS, PIN_CLASS, clearance_fits, tight_fit_notes
from ..study.results import Result
from . import detection, editing, readiness
from .instances import require_solids
from .joints import contribute, items, reading
from .model import Model
from .objects import objects_of

DEFAULT_GENERAL = "ISO 2768-m"
_FIRST_SAMPLES = 1000
_LISTED = 5


@dataclass(eq=False)
class _Unstored:
    """Stands for an item that the document does not have yet. The rest is a joint's."""

    TolKind: str
    Joint: Any = None
    Model: str = "automatic"
    Hold: str = "automatic"


def _state(model: Model) -> list[Any]:
    """Differs once the document is no longer the one that a proposal was made for."""
    joints = [obj.Name for obj in reading.joints_of(model.doc)]
    return [model.fingerprint("mesh"), model.run_fingerprint(), joints]


@dataclass(eq=False)
class Proposal:
    """``model`` is the study as it would be. Its ``sizes`` are kept if the contacts fix them."""

    model: Model
    before: list[Any]
    assumptions: list[str] = field(default_factory=list)
    joints: list[Any] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    sizes: list[Entry] = field(default_factory=list)

    def add(self, entries: list[Entry]) -> None:
        taken = {obj.Label for obj in self.model.doc.Objects}
        taken |= {entry.label for entry in self.model.entries.values()}
        for entry in entries:
            labelled = replace(entry, label=unique(entry.label or entry.default_label, taken))
            taken.add(labelled.label)
            self.entries.append(labelled)
            self.model.entries[_Unstored(entry.kind)] = labelled
        self.renew()

    def renew(self) -> None:
        """Drop what the model has worked out from fewer items."""
        old = self.model
        self.model = model = Model(old.doc, old.settings, before=old)
        model.entries.update(old.entries)
        unstored = [_Unstored("joint", obj) for obj in self.joints]
        size = model.settings.mesh_size
        model.joints = contribute(model.doc, model.layout, model.entries, size, unstored)

    @property
    def warnings(self) -> list[str]:
        return tight_fit_notes([*self.model.entries.values()], self.model.settings.mesh_size)


def _join(proposal: Proposal) -> None:
    model = proposal.model
    if reading.has_workbench() and not readiness.groups(model):
        proposal.joints = items.stale_items(model.doc)[0]
        proposal.renew()
    if proposal.joints:
        count = len(proposal.model.joints.labels) - len(proposal.model.joints.skipped)
        proposal.assumptions.append(f"The Assembly workbench's joints are used: {count}.")
    if readiness.groups(proposal.model):
        return
    proposal.add(detection.new_contacts(model, None))
    if not proposal.entries:
        raise TolError(
            f"No two parts of {model.title} touch, so there is no assembly to start from. Draw "
            "them in place, or use Detect contacts with a larger gap."
        )
    fixed = sum(entry.settings["kind"] == "fixed" for entry in proposal.entries)
    proposal.assumptions.append(
        f"Parts are in contact wherever they touch or nearly do. Contacts found: "
        f"{len(proposal.entries)}"
        + (f", of which press fits, being drawn with interference: {fixed}" if fixed else "")
        + ". Check them in the tree."
    )


def _loosen(proposal: Proposal) -> None:
    model = proposal.model
    count, sizes = clearance_fits([*model.entries.values()], model.settings.mesh_size)
    if sizes:
        proposal.add(sizes)
        proposal.assumptions.append(
            f"Pins drawn the size of their holes, with no limits: {count}. They are taken as loose "
            f"fits, {HOLE_CLASS}/{PIN_CLASS}, exactly at their drawn places, so misplaced holes "
            'are not counted. Edit the sizes named "Assumed fit" in the tree and add positions, '
            'or make the contact "fixed" for a press fit or a thread.'
        )


def _ground(proposal: Proposal) -> None:
    model = proposal.model
    held = set(readiness.anchors(model))
    free = [group for group in readiness.groups(model) if held.isdisjoint(group)]
    largest = [max(group, key=lambda solid: round(solid.volume, 6)) for group in free]
    proposal.add([Entry("ground", "", {"part": [model.pick(s, -1)]}, {}) for s in largest])
    if largest:
        names = listed([solid.name for solid in largest], _LISTED)
        proposal.assumptions.append(f"Held still, as the largest of the parts joined: {names}.")


def _measure(proposal: Proposal) -> None:
    from ..study.overall import overall_sizes, reach

    model = proposal.model
    group = {solid.name: solid for solid in readiness.groups(model)[0]}
    base = next(solid for solid in readiness.anchors(model) if solid.name in group)
    instances = model.skin_spec(group.values()).instances

    def add(label: str, first: Any, second: Any, direction: Any = None) -> None:
        a, b = ([model.pick(group[end.body], end.face)] for end in (first, second))
        label = unique(label, {entry.label for entry in proposal.sizes})
        settings = {"lower": None, "upper": None, "direction": direction}
        proposal.sizes.append(Entry("distance", label, {"a": a, "b": b}, settings))

    for row, *ends in overall_sizes(instances, base.placement[:3, :3].T):
        add(f"Overall size {'XYZ'[abs(base.placement[:3, row]).argmax()]}", *ends)
    what = "overall size between the outermost flat faces"
    if not proposal.sizes and (found := reach(instances, base.name)):
        add("Reach", *found)
        what = f"reach from {base.name} to the furthest flat face of {found[1].body}"
    if proposal.sizes:
        proposal.assumptions.append(f"The {what} is measured, if the contacts fix it.")


def propose(doc: Any, general: str | None = None, standard: str | None = None) -> Proposal:
    """Only what the study lacks is proposed. The document is left as it is."""
    saved = Model.recomputed(doc)
    if saved.has_sheets or saved.parameters.in_use or objects_of(doc, "fatigue"):
        raise TolError(
            f"Quick start sets up rigid assemblies, and the study of {doc.Label} has sheets, "
            "variables or fatigue. Use Run."
        )
    if saved.problems:
        raise TolError("\n".join(saved.problems.values()))
    require_solids(doc, saved.layout.solids)
    chosen = values.general(general) or saved.settings.general or DEFAULT_GENERAL
    settings = replace(saved.settings, **checked_options(None, None, standard, chosen))
    proposal = Proposal(Model(doc, settings, before=saved), _state(saved))
    has_form = astuple(parse_general(chosen))[1] is not None
    proposal.assumptions.append(
        f"Faces with no annotation vary within {chosen}"
        + ("." if has_form else ", and have perfect form.")
    )
    _join(proposal)
    _loosen(proposal)
    _ground(proposal)
    if not objects_of(doc, "load", "gravity"):
        proposal.assumptions.append(
            "There is no load and no gravity: seats are pressed shut at their centres, and "
            "anything measured takes its worst value in the play."
        )
    if not readiness.requirements(proposal.model):
        _measure(proposal)
    if not proposal.model.limited():
        proposal.assumptions.append(
            "No limit is given, so only parts that do not go together count as defects."
        )
    if not settings.samples:
        proposal.assumptions.append(
            f"This first look takes {_FIRST_SAMPLES:,} samples. Run takes as many as it needs."
        )
    return proposal


class FirstRun:
    """A proposal, read into plain data. ``run`` is safe on any thread."""

    def __init__(self, proposal: Proposal, workers: int | str | None = None) -> None:
        model = proposal.model
        self.proposal, self._warnings = proposal, proposal.warnings
        settings = model.settings
        if not settings.samples:
            settings = replace(settings, method="mc", samples=_FIRST_SAMPLES)
        self._job = Job(model.spec(), settings, (*model.notes(),), "", workers)
        self._sizes = [make_requirement(entry) for entry in proposal.sizes]

    def run(
        self,
        progress: Callable[[float, str], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> Result:
        from ..study.overall import is_definite

        spec: Any = self._job.spec
        for size in self._sizes:
            if cancelled is not None and cancelled():
                raise Cancelled
            if is_definite(spec, size):
                spec = replace(spec, requirements=(*spec.requirements, size))
        result = replace(self._job, spec=spec).run(progress, cancelled)
        notes = [*self._warnings, "Quick start assumed: " + " ".join(self.proposal.assumptions)]
        if free := [size.label for size in self._sizes if size.label not in result.requirements]:
            notes.append(f"Not measured, as the contacts leave it free: {', '.join(free)}.")
        return replace(result, notes=[*dict.fromkeys([*notes, *result.notes])])

    def require_unchanged(self) -> None:
        doc = self.proposal.model.doc
        if _state(Model.recomputed(doc)) != self.proposal.before:
            raise TolError(f"{doc.Label} has changed meanwhile. Use Quick start again.")

    def commit(self, result: Result) -> None:
        """Add the items that ``result`` was found with."""
        proposal, doc = self.proposal, self.proposal.model.doc
        for obj in proposal.joints:
            items.add_item(doc, obj)
        for entry in proposal.entries:
            editing.commit(doc, entry, entry.kind != "size")
        for entry in proposal.sizes:
            if entry.label in result.requirements:
                editing.commit(doc, entry, False)
