"""Proposes the roles and the connections that a document's study lacks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from ...analyses.joining.guessing import Guess, guess_connections
from ...analyses.joining.roles import Clues, guess_roles
from ...analyses.joining.survey import Survey
from ...assembly.definition import Body
from ...errors import TolError
from ...geometry.grouping import joined
from ...items.connecting import survey_of
from ...items.entries import Entry
from ...study.labels import unique
from ...study.roles import FASTENER, IGNORED, MADE, Role
from ..joints import Contribution, Unstored, contribute, items
from ..model import DocumentModel
from ..shapes.instances import PlacedSolid
from ..shapes.paths import Pick
from ..tracking import checklist
from . import constraints
from .contacts import stock_among

_STOCK = "it is the source of links, and lies apart from the assembly or inside other parts"


@dataclass(eq=False)
class Found:
    """New roles and new connections."""

    roles: dict[PlacedSolid, Role] = field(default_factory=dict)
    connections: list[tuple[Guess, PlacedSolid, PlacedSolid]] = field(default_factory=list)

    @property
    def entries(self) -> list[Entry]:
        """Only a connection of a unit has a label, as it goes by the unit's name."""
        found = [role_entry(solid, role) for solid, role in self.roles.items()]
        for guess, first, second in self.connections:
            picks = {"a": [Pick(first)], "b": [Pick(second)]}
            settings = {"kind": guess.kind, "hard": False, "reason": guess.reason}
            entry = Entry("connection", "", picks, settings)
            is_default = guess.label == entry.default_label
            found.append(entry if is_default else replace(entry, label=guess.label))
        return found


def role_entry(solid: PlacedSolid, role: Role) -> Entry:
    return Entry("role", "", {"part": [Pick(solid)]}, asdict(role))


def _is_standard_part(obj: Any) -> bool:
    """The Fasteners workbench has spelt its properties in both cases."""
    names = {name.lower() for name in obj.PropertiesList}
    return {"type", "diameter", "baseobject"} <= names


def _clues(solid: PlacedSolid, size: float | None) -> Clues:
    holders: list[tuple[Any, str, str]] = []
    path: tuple[str, ...] = ()
    for step in solid.occurrence.steps:
        path = (*path, step.token)
        if not step.is_index and not step.is_folder:
            target = step.obj.getLinkedObject(True) or step.obj
            holders.append((path, step.obj.Label, target.Label))
    holders[-1] = path, *holders[-1][1:]
    body = Body(solid.name, solid.mesh(size), solid.placement)
    return Clues(body, tuple(holders), _is_standard_part(solid.source))


def _unusable(model: DocumentModel, solids: Sequence[PlacedSolid]) -> dict[PlacedSolid, str]:
    """For each solid that cannot be in a study, the reason. Meshes the others."""
    refused: dict[PlacedSolid, str] = {}
    failed: dict[Any, str] = {}
    for solid in solids:
        try:
            solid.require_sound()
            if solid.part not in failed:
                failed[solid.part] = ""
                try:
                    solid.mesh(model.settings.mesh_size)
                except TolError as error:
                    failed[solid.part] = str(error)
            refused.update({solid: failed[solid.part]} if failed[solid.part] else {})
        except TolError as error:
            refused[solid] = str(error)
    return refused


def _connections(
    model: DocumentModel, survey: Survey, joints: Contribution, doubtful: set[str]
) -> list[Guess]:
    known = survey.part
    kinds = {
        survey.pair(*joint.bodies): joint.kind
        for joint in sorted(joints.joints, key=lambda joint: joint.kind == "Fixed")
        if not joint.implied and {*joint.bodies} <= known.keys()
    }
    hints = [(*joint.bodies, "its component") for joint in joints.joints if joint.implied]
    hints += [(a.name, b.name, workbench) for a, b, workbench in constraints.ties(model.layout)]
    return guess_connections(
        survey,
        [[solid.name for solid in group] for group in checklist.groups(model)],
        {pair: kind for pair, kind in kinds.items() if len(pair) == 2},
        [hint for hint in hints if {*hint[:2]} <= known.keys()],
        doubtful,
    )


def _roles(model: DocumentModel, solids: Sequence[PlacedSolid]) -> dict[PlacedSolid, Role]:
    """A part that the study has an item on keeps the role that it has."""
    guessed = guess_roles([_clues(solid, model.settings.mesh_size) for solid in solids])
    used, roles = {role.unit for role in model.roles.values()} - {""}, {}
    for solid in solids:
        role = guessed[solid.name]
        if solid in model.named or solid.part in model.annotations:
            role = model.role_of(solid)
        elif role.unit:
            role = replace(role, unit=unique(role.unit, used))
        roles[solid] = role
    return roles


def find(model: DocumentModel) -> Found:
    """A made part gets a role only if nothing but its fasteners would bring it into the study."""
    size = model.settings.mesh_size
    unread = [Unstored("joint", obj) for obj in items.stale_items(model.doc)[0]]
    joints = contribute(model.doc, model.layout, None, size, unread)
    taken = model.named | {*joints.solids}
    solids = [s for s in model.layout.solids if s in taken or (s.visible and not s.is_spare)]
    solids = [solid for solid in solids if model.role_of(solid).role != IGNORED]
    ignored = _unusable(model, [solid for solid in solids if solid not in model.named])
    roles = _roles(model, [solid for solid in solids if solid not in ignored])
    sources = [solid for solid in roles if solid.is_source and solid not in taken]
    parts = [solid for solid, role in roles.items() if role.role != FASTENER]
    stock = stock_among([solid for solid in sources if solid in parts], parts, size)
    named = {solid.name: solid for solid in roles if solid not in stock}
    survey = survey_of(named.values(), roles, size)
    guesses = _connections(model, survey, joints, {solid.name for solid in sources})
    screwed = [{*pair} for pair in survey.meetings if pair & survey.fasteners]
    connected = [{guess.first, guess.second} for guess in guesses]
    for piece in joined([*connected, *screwed, *survey.solids.values()]):
        if all(named[name] in sources for name in piece) and len(sources) < len(roles):
            stock += [named[name] for name in piece]
    ignored.update(dict.fromkeys(stock, _STOCK))
    only_screwed = set().union(*screwed) - set().union(*connected)
    found = Found()
    for solid in (solid for solid in solids if solid not in model.named):
        if solid in ignored:
            found.roles[solid] = Role(IGNORED, reason=ignored[solid])
        elif roles[solid].role != MADE or solid.name in only_screwed:
            found.roles[solid] = roles[solid]
    ends = ((guess, named[guess.first], named[guess.second]) for guess in guesses)
    found.connections = [each for each in ends if each[1] not in ignored]
    return found
