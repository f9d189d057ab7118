"""Turns a study's roles and connections into what the assembly takes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from ..analyses.joining.guessing import fastened
from ..analyses.joining.survey import Meeting, Pair, Survey, stuck
from ..assembly.definition import Body, Connection, Joining, Support
from ..errors import listed
from ..geometry.mesh import PartMesh
from ..study.roles import Role
from .entries import Entry
from .protocols import Solid

_LISTED = 4


@lru_cache(maxsize=2)
def _survey(*solids: tuple[str, PartMesh, bytes, Role]) -> Survey:
    bodies = [Body(name, mesh, np.frombuffer(at).reshape(4, 4)) for name, mesh, at, _ in solids]
    return Survey(bodies, {name: role for name, *_, role in solids})


def survey_of(solids: Iterable[Solid], roles: Mapping[Solid, Role], size: float | None) -> Survey:
    """Meshes the solids. It is kept while they, their places and their roles stay the same."""
    plain = {solid: replace(roles.get(solid, Role()), reason="") for solid in solids}
    return _survey(*((s.name, s.mesh(size), s.placement.tobytes(), r) for s, r in plain.items()))


@dataclass(eq=False)
class Connected:
    joining: Joining
    released: list[str] = field(default_factory=list)
    """Grounded parts that their connections place instead."""
    notes: list[str] = field(default_factory=list)


def _release(survey: Survey, pairs: Iterable[Pair], grounds: Sequence[str]) -> list[str]:
    """Of grounded parts that are connected, all but the largest. One cannot both sit and stay."""
    held = {survey.part[name] for name in grounds if name in survey.part}
    pairs, kept, seated = [pair for pair in pairs if pair <= held], set(), set()
    for part in survey.ordered(frozenset(held)):
        if part not in seated:
            kept.add(part)
            group = {part}
            while more := {p for pair in pairs if pair & group for p in pair} - group:
                group |= more
            seated |= group
    return [name for name in grounds if survey.part.get(name) in held - kept]


def connect(
    survey: Survey,
    entries: Sequence[Entry],
    grounds: Sequence[str],
    joints: Callable[[Pair], list[Support]],
) -> Connected:
    """``entries`` are the connections. ``joints`` gives what the joints of two parts hold."""
    stacks, apart, notes = fastened(survey), [], []
    found: dict[Pair, Connection] = {}
    for entry in entries:
        names = [pick.solid.name for pick in entry.all_picks]
        pair = survey.pair(*names)
        if len(pair) < 2 or pair in found:
            why = f"{found[pair].label} connects them" if pair in found else "they are one unit"
            notes.append(f"{entry.label} has no effect, since {why}.")
            continue
        supports = joints(pair)
        is_held = bool(supports) or pair in stacks
        meeting = survey.meetings.get(pair, Meeting()) if is_held else survey.meeting(pair)
        if not (meeting or is_held):
            nearest = survey.nearest(pair)
            supports = [stuck(entry.label, nearest)]
            if nearest.distance > survey.reach(pair):
                apart.append(f"{entry.label} ({nearest.distance:.3g} mm)")
        faces = (*meeting.contacts,), (*meeting.bores,), (*supports,)
        kind, hard = entry.settings["kind"], entry.settings["hard"]
        found[pair] = Connection(entry.label, kind, names[0], names[1], *faces, hard)
    released = _release(survey, found, grounds)
    for pair, meeting in survey.meetings.items():
        if pair & survey.fasteners and pair not in found:
            first, second = survey.ordered(pair)
            faces = (*meeting.contacts,), (*meeting.bores,), ()
            found[pair] = Connection(survey.label(first, second), "bolted", first, second, *faces)
    for pair in (pair for pair in stacks if pair not in found):  # Their screws are still checked.
        first, second = survey.ordered(pair)
        found[pair] = Connection(survey.label(first, second), "bolted", first, second)
    for pair in (pair for pair in survey.gaps if pair not in found):
        first, second = survey.ordered(pair)
        label, contacts = survey.label(first, second), (*survey.gaps[pair].contacts,)
        found[pair] = Connection(label, "resting", first, second, contacts, locates=False)
    if apart:
        notes.append(
            "These parts are connected but drawn apart, so each is held by its face nearest to "
            f"the other: {listed(apart, _LISTED)}."
        )
    if released:
        notes.append(
            "Several grounded parts sit on each other, and could not take up their tolerances if "
            f"all stood still. Only the largest does, and these are placed by their connections: "
            f"{listed(released, _LISTED)}. Remove their grounds."
        )
    units = {name: (*own,) for name, own in survey.units.items() if len(own) > 1}
    return Connected(
        Joining((*found.values(),), units, frozenset(survey.fasteners)), released, notes
    )
