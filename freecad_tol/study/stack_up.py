"""A one-dimensional stack-up: the loop of dimensions between two parallel planes."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..assembly.definition import Body, Contact, FaceRef, Requirement
from ..assembly.detection import detect_contacts
from ..errors import TolError
from ..geometry.arrays import Floats
from ..geometry.merging import move_surface
from ..geometry.surfaces import Plane
from ..gps.features import parallel
from .levers import Lever
from .linear import linear_analysis
from .results import CANNOT_FAIL
from .rigid_model import RigidModel
from .spec import StudySpec

_LABEL = "The stack-up"
_NOTHING = 1e-6


@dataclass(frozen=True)
class StackRow:
    """Adds ``sensitivity`` times ``nominal`` with its deviations to the stack. All are in mm."""

    part: str
    label: str
    sensitivity: float
    nominal: float
    lower: float
    upper: float
    share: float
    """Of the sum of squares."""


@dataclass(frozen=True)
class StackUp:
    rows: list[StackRow]
    nominal: float
    mean: float
    worst_case: tuple[float, float]
    rss: tuple[float, float]
    notes: list[str]


class _Planes:
    """The planes that lie across the stack, by how far along it they are."""

    def __init__(self, spec: StudySpec, first: FaceRef, second: FaceRef) -> None:
        self._instances = {instance.name: instance for instance in spec.instances}
        start, end = self._plane(first), self._plane(second)
        if start is None or end is None or not parallel(start.normal, end.normal):
            raise TolError(
                f"{first} and {second} are not parallel planes, so there is no one-dimensional "
                "stack between them. Pick two that are, or add a distance requirement."
            )
        apart = float((end.origin - start.origin) @ start.normal)
        self.direction: Floats = start.normal * (1 if apart > -_NOTHING else -1)

    def _plane(self, face: FaceRef) -> Plane | None:
        instance = self._instances[face.body]
        surface = move_surface(instance.placement, instance.part.mesh.faces[face.face].surface)
        return surface if isinstance(surface, Plane) else None

    def height(self, face: FaceRef) -> float:
        """NaN for a face that is not such a plane."""
        plane = self._plane(face)
        if plane is None or not parallel(plane.normal, self.direction):
            return np.nan
        return float(plane.origin @ self.direction)


def _loop(
    contacts: tuple[Contact, ...], planes: _Planes, first: FaceRef, second: FaceRef
) -> list[Contact] | None:
    """The fewest plane contacts that lead from one face's part to the other's, each facing on."""
    across = [c for c in contacts if np.isfinite(planes.height(c.first) + planes.height(c.second))]
    across = [contact for contact in across if contact.kind != "clearance"]
    across += [replace(c, first=c.second, second=c.first) for c in across]
    paths: dict[str, list[Contact]] = {first.body: []}
    pending = deque(paths)
    while pending:
        body = pending.popleft()
        for contact in across:
            if contact.first.body == body and contact.second.body not in paths:
                paths[contact.second.body] = [*paths[body], contact]
                pending.append(contact.second.body)
    return paths.get(second.body)


def _row(name: str, lever: Lever, total: float) -> StackRow:
    least, most = lever.effect(0, 0)
    part, share = lever.draw.instance.name, ((most - least) / 2) ** 2 / total
    if lever.size is None:
        return StackRow(part, name, 1.0, 0.0, least, most, share)
    size = lever.size.feature.size
    limits = lever.size.lower - size, lever.size.upper - size
    return StackRow(part, name, round(lever.sensitivity(0, 0), 9), size, *limits, share)


def stack_up(spec: StudySpec, first: FaceRef, second: FaceRef) -> StackUp:
    """The loop through the study's seated contacts or, if they close none, through detected ones.

    Each contact of the loop is pressed shut at its centre. Other contacts and loads are left out.
    """
    planes, notes = _Planes(spec, first, second), []
    loop = _loop(spec.contacts, planes, first, second)
    if loop is None:
        found = detect_contacts([Body(i.name, i.part.mesh, i.placement) for i in spec.instances])
        loop = _loop((*spec.contacts, *found), planes, first, second)
        notes.append("The study's contacts do not close the loop, so touching faces were used.")
    if loop is None:
        raise TolError(
            f"No chain of touching planes leads from {first} to {second}. Add the contacts that "
            "close the loop, or move the parts together."
        )
    faces = [first, *(face for contact in loop for face in (contact.first, contact.second)), second]
    bodies = {face.body for face in faces}
    x, y, z = planes.direction
    model = RigidModel(
        StudySpec(
            tuple(instance for instance in spec.instances if instance.name in bodies),
            (first.body,),
            tuple(replace(contact, kind="seated") for contact in loop),
            requirements=(Requirement(_LABEL, "distance", first, second, direction=(x, y, z)),),
        )
    )
    (linear,) = linear_analysis(model)
    assert linear.worst_case is not None
    total = sum((np.ptp(lever.effect(0, 0)) / 2) ** 2 for lever in linear.levers.values())
    rows = []
    for start, end in list(pairwise(faces))[::2]:
        own = [
            _row(n, v, total)
            for n, v in linear.levers.items()
            if v.draw.instance.name == start.body
        ]
        rest = (
            planes.height(end) - planes.height(start) - sum(r.sensitivity * r.nominal for r in own)
        )
        if abs(rest) > _NOTHING:
            name = f"{start} to {end}, basic or with no tolerance"
            own.append(StackRow(start.body, name, float(np.sign(rest)), abs(rest), 0.0, 0.0, 0.0))
        rows += own
    mean = sum(linear.worst_case) / 2
    checks = [note for note in model.notes if not note.startswith(CANNOT_FAIL)]
    return StackUp(
        rows,
        sum(row.sensitivity * row.nominal for row in rows),
        mean,
        linear.worst_case,
        (mean - total**0.5, mean + total**0.5),
        [*notes, *checks, *filter(None, [linear.warning])],
    )
