"""A one-dimensional stack-up: the loop of dimensions between two parallel planes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...assembly.definition import FaceRef, Joining, Requirement
from ...errors import TolError
from ...study.results import CANNOT_FAIL
from ...study.rigid.linear import Linear, linear_analysis
from ...study.rigid.model import RigidModel
from ...study.rigid.spec import StudySpec
from ...study.rigid.worst_case.levers import WorstCaseShare
from .loop import Loop, StackAxis, bodies_of, loops

_LABEL = "The stack-up"
_NOTHING = 1e-6
_EVEN = 1e-4
_BASIC = "basic or with no tolerance"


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


def _row(name: str, lever: WorstCaseShare) -> StackRow:
    """A size that acts alike both ways is a dimension. Anything else is what it adds."""
    part, (least, most) = lever.draw.instance.name, np.round(lever.effects + lever.offset, 9) + 0.0
    if lever.size is None or np.ptp(lever.slopes) > _EVEN:
        return StackRow(part, name, 1.0, 0.0, float(least), float(most), 0.0)
    size = lever.size.feature.size
    limits = lever.size.lower - size, lever.size.upper - size
    return StackRow(part, name, round(float(lever.slopes.mean()), 7), size, *limits, 0.0)


def _basic(part: str, name: str, length: float, rows: list[StackRow]) -> list[StackRow]:
    """What the ``rows`` leave of a length."""
    rest = length - sum(row.sensitivity * row.nominal for row in rows)
    row = StackRow(part, f"{name}, {_BASIC}", float(np.sign(rest)), abs(rest), 0.0, 0.0, 0.0)
    return [row] * (abs(rest) > _NOTHING)


def _middle(rows: list[StackRow]) -> float:
    return sum(row.sensitivity * (row.nominal + (row.lower + row.upper) / 2) for row in rows)


def _half(row: StackRow) -> float:
    return abs(row.sensitivity * (row.upper - row.lower)) / 2


def _rows(
    linear: Linear, line: StackAxis, loop: Loop, first: FaceRef, second: FaceRef
) -> list[StackRow]:
    """They add up to the length as drawn, and to the worst case."""
    assert linear.worst_case is not None and linear.middle is not None
    has_play = np.ptp(linear.middle) > _NOTHING
    # A size that widens the play at both its ends belongs to the assembly shift.
    sized = [
        _row(name, lever)
        for name, lever in linear.levers.items()
        if not (has_play and lever.slopes.prod() < 0)
    ]
    faces = [first, *(face for each in loop.path for face in (each.first, each.second)), second]
    faces *= loop.joined is None
    rows, beside = [], [row for row in sized if row.part not in {face.body for face in faces}]
    for start, end in list(pairwise(faces))[::2]:
        own = [row for row in sized if row.part == start.body]
        length = line.height(end) - line.height(start)
        rows += own + _basic(start.body, f"{start} to {end}", length, own) * (not beside)
    rows += beside
    rows += _basic("", "The rest", line.height(second) - line.height(first), rows)
    half = sum(map(_half, rows))
    lower, upper = np.round(np.array(linear.worst_case) - _middle(rows) + [half, -half], 7) + 0.0
    if max(abs(lower), abs(upper)) > 10 * _NOTHING:
        name = "Assembly shift, at least material" if has_play else "How the parts come to rest"
        rows.append(StackRow("", name, 1.0, 0.0, float(min(lower, upper)), float(upper), 0.0))
    total = sum(_half(row) ** 2 for row in rows)
    return [replace(row, share=_half(row) ** 2 / (total or 1)) for row in rows]


def _assembly(spec: StudySpec, line: StackAxis, loop: Loop, first: FaceRef) -> StudySpec:
    if loop.joined is not None:
        return replace(loop.joined, loads=(), inspected=False, programs=(), callouts=())
    bodies = {first.body, *bodies_of(loop.contacts)}
    return StudySpec(
        tuple(instance for instance in spec.instances if instance.name in bodies),
        (first.body,),
        tuple(loop.contacts),
        # With pins in the loop, a turn that nothing stops stays as it is drawn.
        joining=None if all(map(line.is_seat, loop.path)) else Joining(),
    )


def _stacked(
    spec: StudySpec, line: StackAxis, loop: Loop, first: FaceRef, second: FaceRef
) -> StackUp:
    x, y, z = line.direction
    length = Requirement(_LABEL, "distance", first, second, direction=(x, y, z))
    model = RigidModel(replace(_assembly(spec, line, loop, first), requirements=(length,)))
    (linear,) = linear_analysis(model).requirements
    if linear.worst_case is None:
        raise TolError(f"{first} to {second}: {linear.warning}")
    rows = _rows(linear, line, loop, first, second)
    mean, rss = sum(linear.worst_case) / 2, float(np.linalg.norm([_half(row) for row in rows]))
    checks = [note for note in model.notes if not note.startswith(CANNOT_FAIL)]
    return StackUp(
        rows,
        sum(row.sensitivity * row.nominal for row in rows),
        mean,
        linear.worst_case,
        (mean - rss, mean + rss),
        [*loop.notes, *checks, *filter(None, [linear.warning])],
    )


def stack_up(
    spec: StudySpec, first: FaceRef, second: FaceRef, joined: StudySpec | None = None
) -> StackUp:
    """Through the fullest loop in which the parts come to rest. Loads are left out.

    ``joined`` is the whole study, if it has connections.
    """
    line, failures = StackAxis(spec, first, second), []
    for loop in loops(spec, line, first, second, joined):
        try:
            stack = _stacked(spec, line, loop, first, second)
        except TolError as error:
            failures.append(error)
            continue
        why = [f"The fuller loop gave no number, so this one is shorter. {e}" for e in failures[:1]]
        return replace(stack, notes=[*why, *stack.notes])
    raise failures[0]
