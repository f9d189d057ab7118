"""Guesses whether each part is made, bought or a fastener."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from ...assembly.contacts.face_table import near_bodies
from ...assembly.definition import Body
from ...study.labels import unique
from ...study.roles import BOUGHT, FASTENER, Role
from .bearings import find_bearings, has_bearing_size
from .fasteners import bores_of, has_shank, shape_of, turned
from .names import holds_something, names_bought, names_fastener, names_made

_MOST_FACES = 1500
"""A solid with more faces than this is a supplier's model, as a circuit board with its chips is."""
_IN_A_SET = 2
_LARGEST_FASTENER = 30.0
"""A radius in mm. A larger part is no fastener, whatever it is called."""


@dataclass(frozen=True, eq=False)
class Clues:
    """``holders`` are the sub-assemblies that a solid is in, outermost first, and last its object.

    Each is a key that its solids share, its label, and the label of what it links to.
    """

    body: Body
    holders: tuple[tuple[Hashable, str, str], ...]
    is_standard_part: bool = False
    """Whether the Fasteners workbench made it."""

    @property
    def name(self) -> str:
        return " / ".join(self.holders[-1][1:])


def _named_after(key: Hashable, part: Clues, parts: Sequence[Clues]) -> list[Clues]:
    """The parts beside a bought one that carry its name, as "SG90 servo horn" does."""
    depth = [holder[0] for holder in part.holders].index(key)
    name = part.holders[depth][2]
    return [
        other
        for other in (parts if depth else ())
        if len(other.holders) > depth
        and other.holders[depth - 1] == part.holders[depth - 1]
        and other.holders[depth][2].startswith(f"{name} ")
        and not names_bought(other.name)
        and not holds_something(other.name)
    ]


def _units(parts: Sequence[Clues]) -> dict[str, Role]:
    """By name, then by shape. A unit is called after the sub-assembly that it fills, if any."""
    members: dict[Hashable, list[Clues]] = defaultdict(list)
    for part in parts:
        for key, *_ in part.holders:
            members[key].append(part)
    labels = {key: label for part in parts for key, label, _ in part.holders}
    filled = {frozenset(p.body.name for p in own): labels[key] for key, own in members.items()}
    units: dict[frozenset[str], str] = {}
    for part in parts:
        for key, *names in part.holders:
            own = members[key]
            is_whole = len(own) < len(parts) and not any(holds_something(o.name) for o in own)
            if names_bought(" / ".join(names)) and is_whole:
                unit = frozenset(each.body.name for each in (*own, *_named_after(key, part, parts)))
                units[unit], filled[unit] = "by its name", labels[key]
                break
    for bearing in find_bearings([part.body for part in parts]):
        if not any(bearing <= unit for unit in units):
            touched = [unit for unit in units if unit & bearing]
            units = {unit: reason for unit, reason in units.items() if unit not in touched}
            units[frozenset(bearing.union(*touched))] = "a rolling bearing"
    found: dict[str, Role] = {}
    for unit, reason in units.items():
        name = unique(filled.get(unit, "Bearing"), {role.unit for role in found.values()})
        found.update(dict.fromkeys(unit, Role(BOUGHT, name if len(unit) > 1 else "", reason)))
    return found


def _fastener(part: Clues, solids: int) -> Role | None:
    """``solids`` is how many its object has. The name of a whole compound says little of each."""
    if part.is_standard_part:
        return Role(FASTENER, reason="from the Fasteners workbench")
    shape = turned(part.body.mesh)
    radius = shape.outer if shape else np.ptp(part.body.mesh.vertices, axis=0).max() / 2
    if radius > _LARGEST_FASTENER:
        return None
    if names_fastener(part.name) and (solids <= _IN_A_SET or (shape and shape.shape)):
        return Role(FASTENER, reason="by its name")
    if names_made(part.name) and solids <= _IN_A_SET:
        return None
    if shape is not None and (shape.shape == "screw" or (shape.shape, shape.flats) == ("nut", 6)):
        return Role(FASTENER, reason=f"shaped as a {shape.shape}")
    return None


def guess_roles(parts: Sequence[Clues]) -> dict[str, Role]:
    """By the solids' names. A washer or a square nut is one only if a screw passes through it."""
    roles, counts = _units(parts), Counter(part.holders[-1][0] for part in parts)
    for part in parts:
        name = part.body.name
        if name not in roles and (role := _fastener(part, counts[part.holders[-1][0]])):
            roles[name] = role
        elif name not in roles and has_bearing_size(part.body.mesh):
            roles[name] = Role(BOUGHT, reason="sized as a ball bearing")
        elif name not in roles and len(part.body.mesh.faces) > _MOST_FACES:
            roles[name] = Role(BOUGHT, reason="by its many faces")
    bodies = [part.body for part in parts]
    made = {
        part.body.name
        for part in parts
        if names_made(part.name) and counts[part.holders[-1][0]] <= _IN_A_SET
    }
    screws = {name for name, role in roles.items() if role.role == FASTENER}
    for pair in near_bodies(bodies, 0.0):
        for screw, ring in ((bodies[i], bodies[j]) for i, j in (pair, pair[::-1])):
            if screw.name not in screws or ring.name in roles or not has_shank(screw.mesh):
                continue
            shape = shape_of(ring.mesh)
            if shape in ("washer", "nut") and ring.name not in made and bores_of(screw, [ring]):
                roles[ring.name] = Role(FASTENER, reason=f"a {shape} on a screw")
    return {part.body.name: roles.get(part.body.name, Role()) for part in parts}
