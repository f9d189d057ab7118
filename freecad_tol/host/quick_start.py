"""Proposes what a bare assembly needs for a first run, and runs it before storing any of it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import astuple, dataclass, field, replace
from typing import Any

from ..analyses import overall
from ..api.base import checked_options
from ..errors import TolError, listed
from ..gps.standards.general.scheme import parse_general
from ..items import values
from ..items.entries import Entry
from ..items.tight_fits import HOLE_CLASS, PIN_CLASS, clearance_fits, tight_fit_notes
from ..study.labels import unique
from ..study.results import Result
from ..study.roles import BOUGHT, FASTENER, IGNORED, MADE
from ..study.task import Job
from .items import editing
from .joining.finding import Found, find
from .joints import Unstored, contribute, items, reading
from .model import DocumentModel
from .objects import objects_of
from .shapes.instances import PlacedSolid, require_solids
from .tracking import checklist

DEFAULT_GENERAL = "ISO 2768-m"
_FIRST_SAMPLES = 1000
_LISTED = 5


def _state(model: DocumentModel) -> list[Any]:
    """Differs once the document is no longer the one that a proposal was made for."""
    joints = [obj.Name for obj in reading.joints_of(model.doc)]
    return [model.fingerprint("mesh"), model.run_fingerprint(), joints]


@dataclass(eq=False)
class Proposal:
    """``model`` is the study as it would be, with the new ``entries`` and ``joints``."""

    model: DocumentModel
    before: list[Any]
    assumptions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    joints: list[Any] = field(default_factory=list)
    entries: list[tuple[Entry, bool]] = field(default_factory=list)
    """Each with whether its label is the default one."""

    def add(self, entries: list[Entry]) -> None:
        taken = {obj.Label for obj in self.model.doc.Objects}
        taken |= {entry.label for entry in self.model.entries.values()}
        for entry in entries:
            labelled = replace(entry, label=unique(entry.label or entry.default_label, taken))
            taken.add(labelled.label)
            self.entries.append((labelled, not entry.label))
            self.model.entries[Unstored(entry.kind)] = labelled
        self.renew()

    def renew(self) -> None:
        """Drop what the model has worked out from fewer items."""
        old = self.model
        self.model = model = DocumentModel(old.doc, old.settings, before=old)
        model.entries.update(old.entries)
        unstored = [Unstored("joint", obj) for obj in self.joints]
        size = model.settings.mesh_size
        model.joints = contribute(model.doc, model.layout, model.entries, size, unstored)

    @property
    def warnings(self) -> list[str]:
        return tight_fit_notes([*self.model.entries.values()], self.model.settings.mesh_size)


def _describe(found: Found) -> list[str]:
    roles, lines = Counter(role.role for role in found.roles.values()), []
    if roles[BOUGHT] or roles[FASTENER]:
        lines.append(
            f"Bought parts and fasteners are perfect. Solids taken as bought: {roles[BOUGHT]}; as "
            f"fasteners: {roles[FASTENER]}."
        )
    if kinds := Counter(guess.kind for guess, *_ in found.connections):
        counts = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common())
        lines.append(
            f"Parts are connected wherever they touch or nearly do: {counts}. Connections locate "
            "the parts, and their fits are checked but not enforced. Check them with Review."
        )
    if tight := [g.label for g, *_ in found.connections if g.kind == "pressed"]:
        lines.append(f"Drawn with interference, so taken as press fits: {listed(tight, _LISTED)}.")
    loose = [g for g, *_ in found.connections if g.reason and "joint" not in g.reason]
    if names := [f"{g.label} ({g.reason})" for g in loose]:
        lines.append(f"Connected although no faces mate closely: {listed(names, _LISTED)}.")
    return lines


def _join(proposal: Proposal) -> None:
    model = proposal.model
    unread = items.stale_items(model.doc)[0] if reading.has_workbench() else []
    had_any = bool(checklist.groups(model))
    found = find(model)
    proposal.joints = unread
    proposal.add(found.entries)
    if had_any:  # Joints between parts that the user has joined would repeat that.
        joints = proposal.model.joints
        proposal.joints = [item.Joint for item in joints.connected if item.Joint in unread]
        proposal.renew()
    if proposal.joints:
        count = len(proposal.model.joints.labels) - len(proposal.model.joints.skipped)
        proposal.assumptions.append(f"The Assembly workbench's joints are used: {count}.")
    proposal.assumptions += _describe(found)
    if not proposal.model.pieces():
        reasons = [role.reason for role in found.roles.values() if role.role == IGNORED]
        raise TolError(
            f"No two parts of {model.title} touch, so there is no assembly to start from. Draw "
            "them in place, or connect them with Review."
            + "".join(f" {reason}" for reason in reasons[:1] if reason[0].isupper())
        )


def _loosen(proposal: Proposal) -> None:
    model = proposal.model
    count, sizes = clearance_fits([*model.entries.values()], model.settings.mesh_size)
    if sizes:
        proposal.add(sizes)
        proposal.assumptions.append(
            f"Contacts on pins drawn the size of their holes, with no limits: {count}. They are "
            f"taken as loose fits, {HOLE_CLASS}/{PIN_CLASS}, placed within the general "
            'tolerances, if there are any. Edit the sizes named "Assumed fit" in the tree and '
            'add positions, or make the contact "fixed" for a press fit or a thread.'
        )


def _base(model: DocumentModel, piece: list[PlacedSolid]) -> PlacedSolid:
    """The part that the piece stands on: one that is held, or else its largest made one."""
    held = set(checklist.anchors(model))

    def rank(solid: PlacedSolid) -> tuple[bool, bool, float]:
        return solid in held, model.role_of(solid).role == MADE, model.bulk(solid)

    return max(piece, key=rank)


def _ground(proposal: Proposal) -> None:
    """A further piece is grounded only if its contacts need that, as it then seems joined."""
    model = proposal.model
    held, pieces = set(checklist.anchors(model)), model.pieces()
    hard = {solid for link in checklist.hard_links(model) for solid in link}
    needy = [
        piece for piece in pieces if not hard.isdisjoint(piece) or (piece is pieces[0] and not held)
    ]
    bases = [_base(model, piece) for piece in needy if held.isdisjoint(piece)]
    proposal.add([Entry("ground", "", {"part": [model.pick(s, -1)]}, {}) for s in bases])
    if bases:
        names = listed([solid.name for solid in bases], _LISTED)
        proposal.assumptions.append(f"Held still, as the largest of the parts joined: {names}.")


def _measure(proposal: Proposal) -> None:
    """Each piece that has a made part gets its overall sizes."""
    model = proposal.model
    spec, pieces = model.spec(), model.pieces()
    instances = {instance.name: instance for instance in spec.instances}
    solids = {solid.name: solid for piece in pieces for solid in piece}
    tried = {}
    for piece in pieces:
        roles = {solid.name: model.role_of(solid).role for solid in piece}
        if made := {name for name, role in roles.items() if role == MADE}:
            base = _base(model, piece).name
            own = [name for name, role in roles.items() if role != FASTENER or name == base]
            own = own if len(own) > 1 else [*roles]
            tried[base] = overall.candidates([instances[n] for n in own], instances[base], made)
    held = overall.held_by_contacts(spec, [s for own in tried.values() for s in (*own[0], *own[1])])
    entries, free = [], []
    for base, (sizes, reaches) in tried.items():
        chosen, place = overall.choose(sizes, reaches, held), f" at {base}" * (len(pieces) > 1)
        free += [size.name + place for size in sizes if size not in chosen]
        for size in chosen:
            a, b = ([model.pick(solids[end.body], end.face)] for end in (size.first, size.second))
            settings = {"lower": None, "upper": None, "direction": size.direction}
            entries.append(Entry("distance", size.name + place, {"a": a, "b": b}, settings))
    proposal.add(entries)
    if entries:
        ends = (f"{e.label}, from {e.all_picks[0].name} to {e.all_picks[1].name}" for e in entries)
        proposal.assumptions.append(f"Measured: {'; '.join(ends)}.")
    if free:
        proposal.notes.append(f"Not measured, as the contacts leave it free: {', '.join(free)}.")


def propose(doc: Any, general: str | None = None, standard: str | None = None) -> Proposal:
    """Only what the study lacks is proposed. The document is left as it is."""
    saved = DocumentModel.recomputed(doc)
    if saved.has_sheets or saved.parameters.in_use or objects_of(doc, "fatigue"):
        raise TolError(
            f"Quick start sets up rigid assemblies, and the study of {doc.Label} has sheets, "
            "variables or fatigue. Use Run."
        )
    if saved.problems:
        raise TolError("\n".join(saved.problems.values()))
    require_solids(doc, saved.layout.solids)
    chosen = values.general(general) or saved.settings.general or DEFAULT_GENERAL
    options = checked_options(None, None, standard, chosen)
    settings = replace(saved.settings, **options, holds_free_motions=True)
    proposal = Proposal(DocumentModel(doc, settings, before=saved), _state(saved))
    has_form = astuple(parse_general(chosen))[1] is not None
    proposal.assumptions.append(
        f"Where annotations leave them open, faces vary within {chosen}"
        + ("." if has_form else ", and have perfect form.")
    )
    _join(proposal)
    _loosen(proposal)
    _ground(proposal)
    if not objects_of(doc, "load", "gravity"):
        proposal.assumptions.append(
            "There is no load and no gravity: seats are shut, free motions stay as drawn, and "
            "anything measured takes its worst value in the play."
        )
    if not checklist.requirements(proposal.model):
        _measure(proposal)
    if not proposal.model.limited():
        proposal.assumptions.append("No limit is given, so no size counts as a defect.")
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
        self._job = Job(model.spec(), settings, (*model.notes(),), "", workers, model.account())

    def run(
        self,
        progress: Callable[[float, str], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> Result:
        result, proposal = self._job.run(progress, cancelled), self.proposal
        assumed = "Quick start assumed: " + " ".join(proposal.assumptions)
        notes = [*self._warnings, assumed, *proposal.notes, *result.notes]
        return replace(result, notes=[*dict.fromkeys(notes)])

    def require_unchanged(self) -> None:
        doc = self.proposal.model.doc
        if _state(DocumentModel.recomputed(doc)) != self.proposal.before:
            raise TolError(f"{doc.Label} has changed meanwhile. Use Quick start again.")

    def commit(self) -> None:
        """Add the items that the result was found with."""
        proposal, doc = self.proposal, self.proposal.model.doc
        for obj in proposal.joints:
            items.add_item(doc, obj)
        for entry, is_default in proposal.entries:
            editing.commit(doc, entry, is_default)
