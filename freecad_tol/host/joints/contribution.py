"""What the joints add to a study, read afresh from the Assembly workbench each time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import combinations
from typing import Any

from ...analyses.mechanism.joint import Joint, Mechanism
from ...analyses.mechanism.resolving import Resolution, resolve
from ...assembly.definition import Contact, Support
from ...errors import TolError
from ...geometry.mesh import PartMesh
from ...items.entries import Entry
from ...study.labels import unique
from ...study.roles import FASTENER, IGNORED, Cover
from ..objects import objects_of
from ..shapes.instances import PlacedSolid
from ..shapes.own_shapes import digest, rounded
from ..shapes.paths import Layout
from . import reading
from .sides import Component
from .surroundings import with_surroundings
from .ties import ties

_HOLDS = {"automatic": None, "held": True, "free": False}
_RULES = 3
"""Raise this when a joint comes to mean other contacts: stored results then show as out of date."""


@dataclass(eq=False)
class Unstored:
    """Stands for an item that the document does not have yet. The rest is a joint's."""

    TolKind: str
    Joint: Any = None
    Model: str = "automatic"
    Hold: str = "automatic"


@lru_cache(maxsize=4)
def _slot(state: str, *meshes: PartMesh) -> list[Resolution]:
    """Holds the resolution of one state, since most changes to a study leave its joints alone."""
    return []


@dataclass(eq=False)
class Contribution:
    """Nothing is meshed until ``contacts``, ``supports`` or ``notes`` is asked for."""

    doc: Any
    layout: Layout
    entries: dict[Any, Entry]
    mesh_size: float | None
    labels: dict[Any, str] = field(default_factory=dict)
    """For each joint item, what notes and errors call it."""
    joints: list[Joint] = field(default_factory=list)
    connected: dict[Any, Joint] = field(default_factory=dict)
    """By item, the joints that a connection stands for. They are not among ``joints``."""
    grounded: list[PlacedSolid] = field(default_factory=list)
    solids: list[PlacedSolid] = field(default_factory=list)
    skipped: dict[Any, str] = field(default_factory=dict)
    """For each joint item that is not used, the reason."""
    unread: list[str] = field(default_factory=list)

    @property
    def grounds(self) -> list[str]:
        return [solid.name for solid in self.grounded]

    @cached_property
    def mechanism(self) -> Mechanism:
        return with_surroundings(
            self.joints, self.solids, self.grounds, self.layout, self.entries, self.mesh_size
        )

    @cached_property
    def resolution(self) -> Resolution:
        if not self.joints:
            return Resolution()
        mechanism = self.mechanism
        bodies = [[body.name, rounded(*body.placement.flat)] for body in mechanism.bodies]
        given = mechanism.grounds, mechanism.contacts, mechanism.supports, sorted(mechanism.sized)
        state = digest([self.fingerprint, bodies, repr(given)])
        slot = _slot(state, *(body.mesh for body in mechanism.bodies))
        if not slot:
            slot.append(resolve(mechanism))
        return slot[0]

    @property
    def contacts(self) -> list[Contact]:
        return self.resolution.contacts

    @property
    def supports(self) -> list[Support]:
        return self.resolution.supports

    @property
    def omissions(self) -> list[str]:
        """A note for each joint that the study does not use."""
        notes = [
            f"The joint {self.labels[item]} is not used: {reason}."
            for item, reason in self.skipped.items()
        ]
        if self.unread:
            cure = (
                "read the joints to add them" if reading.has_workbench() else reading.NO_WORKBENCH
            )
            notes.append(f"Joints that are not in the study ({cure}): {', '.join(self.unread)}.")
        return notes

    @property
    def notes(self) -> list[str]:
        return [*self.omissions, *self.resolution.notes]

    def require_readable(self) -> None:
        """Raise rather than run, with none of its joints, a study that was made from them."""
        if self.labels and not reading.has_workbench():
            raise TolError(
                f"The study of {self.doc.Label} uses joints, but {reading.NO_WORKBENCH}. Open it "
                "in a newer FreeCAD."
            )

    @cached_property
    def fingerprint(self) -> str:
        """Empty if the study has no joint items."""
        if not self.labels:
            return ""
        joints = [
            [j.label, j.kind, j.ideal, j.held, j.stroke_limits, j.spin_limits]
            + [[e.body, e.faces, e.element, rounded(*e.frame.flat)] for e in (j.first, j.second)]
            + [rounded(e.radius) for e in (j.first, j.second) if e.radius]
            for j in (*self.joints, *self.connected.values())
        ]
        return digest([_RULES, joints, self.grounds, self.omissions])


def _kept(solids: Sequence[PlacedSolid], covers: Cover) -> list[PlacedSolid]:
    return [solid for solid in solids if covers.role(solid) != IGNORED]


def _joined(
    found: Contribution, wholes: Sequence[Sequence[PlacedSolid]], covers: Cover
) -> list[tuple[PlacedSolid, PlacedSolid]]:
    """The pairs that a fixed joint, a connection or a unit holds together."""
    named = {solid.name: solid for whole in wholes for solid in whole}
    fixed = [j.bodies for j in found.joints if j.kind == "Fixed" and {*j.bodies} <= named.keys()]
    pairs = [(named[first], named[second]) for first, second in fixed]
    if any(entry.kind in ("role", "connection") for entry in found.entries.values()):
        for whole in wholes:
            parts = [solid for solid in whole if covers.role(solid) != FASTENER]
            pairs += [pair for pair in combinations(parts, 2) if covers(*pair)]
            # A fastener is held by what it passes through, and must not tie two parts together.
            pairs += [(own, solid) for own in parts[:1] for solid in whole if solid not in parts]
    return pairs


def contribute(
    doc: Any,
    layout: Layout,
    entries: dict[Any, Entry] | None = None,
    mesh_size: float | None = None,
    unstored: Sequence[Any] = (),
) -> Contribution:
    """The joints that have an item in the study. One that cannot be used is noted, never raised.

    ``entries`` are the study's other items, which the joints leave room for. ``unstored`` stand
    for more joint items.
    """
    found = Contribution(doc, layout, entries or {}, mesh_size)
    components: dict[Component, None] = {}
    grounds: dict[Component, PlacedSolid] = {}
    groups: list[list[Component]] = []
    followed, covers = set(), Cover(found.entries.values())
    for item in (*objects_of(doc, "joint"), *unstored):
        obj = item.Joint
        label = unique(item.JointLabel if obj is None else obj.Label, found.labels.values())
        found.labels[item] = label
        try:
            if obj is None:
                raise TolError("it has been deleted")
            if obj in followed:
                raise TolError("another item follows the same joint")
            followed.add(obj)
            if reading.type_of(obj) == reading.GROUNDED:
                for component, solids in reading.read_ground(obj, layout).items():
                    for solid in _kept(solids, covers)[:1]:
                        grounds.setdefault(component, solid)
                continue
            if reading.type_of(obj) == reading.RIGID_GROUP:
                groups.append(reading.read_rigid_group(obj, layout))
                continue
            joint, sides = reading.read_joint(obj, label, layout)
            solids = [side.solid for side in sides if side.solid is not None]
            if len(solids) == 1 and not _kept(solids, covers):
                raise TolError(f"{solids[0].name} is ignored")
            components.update(dict.fromkeys(side.component for side in sides if side.solid))
            if len(solids) == 2 and covers(*solids):
                found.connected[item] = joint
                continue
            found.joints.append(replace(joint, ideal=item.Model == "ideal", held=_HOLDS[item.Hold]))
        except TolError as error:
            found.skipped[item] = str(error).rstrip(".")
    found.grounded = [*grounds.values()]
    components.update(dict.fromkeys([*grounds, *(own for group in groups for own in group)]))
    members = {own: _kept(reading.solids_in(layout, own), covers) for own in components}
    wholes = [*members.values(), *([s for own in group for s in members[own]] for group in groups)]
    found.joints += ties(wholes, _joined(found, wholes, covers))
    names = {name for joint in found.joints for name in joint.bodies}
    used = {*found.grounded, *(solid for solid in layout.solids if solid.name in names)}
    found.solids = [solid for solid in layout.solids if solid in used]
    found.unread = [obj.Label for obj in reading.joints_of(doc) if obj not in followed]
    return found
