"""Sorts grounds, contacts, loads and supports into the steps of assembly that the core takes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from ..assembly.definition import Contact, FaceRef, Load, Station, Support, Vector
from ..errors import TolError
from .entries import Entry
from .protocols import Pick


def face_ref(pick: Pick) -> FaceRef:
    return FaceRef(pick.solid.name, pick.face, pick.name)


def _normal(entry: Entry) -> Vector:
    pick = entry.all_picks[0]
    normal: Vector | None = pick.solid.normal(pick.face, entry.settings["at"])
    if normal is None:
        raise TolError(
            f"{entry.label}: {pick.name} is curved, so it has no one normal. Give shifts, or the "
            "point that is held as at=."
        )
    return normal


def make_support(entry: Entry) -> Support:
    face, *other = map(face_ref, entry.all_picks)
    shifts, turns, at = (entry.settings[key] for key in ("shifts", "turns", "at"))
    shifts = (_normal(entry),) if shifts is None else shifts
    return Support(entry.label, face, shifts, turns, at, other[0] if other else None)


def make_stage(label: str, entries: Iterable[Entry]) -> Station:
    """One step of assembly from these items. Those of other kinds are passed over."""
    grounds, contacts, loads, supports = [], [], [], []
    for entry in entries:
        faces, settings = [face_ref(pick) for pick in entry.all_picks], entry.settings
        if entry.kind == "ground":
            grounds.append(faces[0].body)
        elif entry.kind == "contact":
            contacts.append(Contact(entry.label, faces[0], faces[1], **settings))
        elif entry.method == "force":
            loads.append(Load(entry.label, faces[0], settings["vector"], at=settings["at"]))
        elif entry.method == "torque":
            loads.append(Load(entry.label, faces[0], torque=settings["vector"]))
        elif entry.kind == "support":
            supports.append(make_support(entry))
    return Station(label, (*dict.fromkeys(grounds),), (*contacts,), (*loads,), (*supports,))


def make_stages(
    entries: dict[Any, Entry], contacts: Sequence[Contact], supports: Sequence[Support]
) -> list[Station]:
    """Each station, and last the items in none together with ``contacts`` and ``supports``."""
    stages, rest = [], dict(entries)
    for entry in entries.values():
        if entry.kind == "station":
            own = [obj for obj in entries if obj in entry.settings["items"]]
            stages.append(make_stage(entry.label, (entries[obj] for obj in own)))
            rest = {obj: other for obj, other in rest.items() if obj not in own}
    last = make_stage("", rest.values())
    contacts, supports = (*last.contacts, *contacts), (*last.supports, *supports)
    return [*stages, replace(last, contacts=contacts, supports=supports)]


def _held_faces(stage: Station) -> list[FaceRef]:
    faces = [face for contact in stage.contacts for face in (contact.first, contact.second)]
    return faces + [face for s in stage.supports for face in (s.face, s.other) if face is not None]


def borne(stages: Sequence[Station]) -> list[dict[str, FaceRef]]:
    """For each step, the instances whose weight its contacts and supports bear, with a face each.

    A part brings along those that earlier steps have joined it to.
    """
    found = []
    for number, stage in enumerate(stages):
        faces = {face.body: face for face in _held_faces(stage)}
        grounded = set(stage.grounds)
        joined = [(c.first, c.second) for before in stages[:number] for c in before.contacts]
        joined += [(b, a) for a, b in joined]
        while more := {b.body: b for a, b in joined if a.body in faces and b.body not in faces}:
            faces.update(more)
        while fixed := {b.body for a, b in joined if a.body in grounded} - grounded:
            grounded |= fixed
        found.append({body: face for body, face in faces.items() if body not in grounded})
    return found
