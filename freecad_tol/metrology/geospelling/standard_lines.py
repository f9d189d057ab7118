"""Built-ins that take the lines and the units of a feature, as standard callouts judge them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ...errors import TolError
from ...geometry.arrays import Floats, Ints, across, dot, move_vectors, unit
from ...gps.controls import ON_LINES, Control
from ...gps.datums import DatumSystem
from ...gps.gauging.sections import Section, sections
from ...gps.gauging.unit_areas import is_small, small_units, unit_patches
from ...gps.notation.callouts import Callout
from ...gps.relations import turning_axis
from . import limits
from .lazy import as_positive
from .registry import builtin
from .standard_frames import NO_DATUMS, EstablishedFrame
from .standard_traces import Trace, as_surface, as_traces, drop, vertex_owners
from .values import as_word, flatten, join, mismatch

_SECTION, _STRIP = 0.005, 0.02  # widths, as shares of the range over which lines are spread
_FEWEST_IN_SECTION, _FEWEST_IN_STRIP, _FEWEST_IN_UNIT = 4, 16, 6
_WIDEST_GAP = 0.35

Field = Callable[[Floats], tuple[Floats, Floats]]
"""From nominal points to a number that is constant along each line, and its gradient."""


def _control(traces: list[Trace], callout: Callout, datums: DatumSystem = NO_DATUMS) -> Control:
    features = tuple(trace.feature for trace in traces)
    return Control(traces[0].title, callout, features, datums, True, "ISO", {}, {})


def _line(pieces: list[Trace], cut: Floats) -> Trace:
    whole = join(list(pieces))
    stacked: dict[str, Any] = {
        name: np.concatenate([getattr(piece, name) for piece in pieces])
        for name in ("points", "normals", "feet", "outwards", "owners")
    }
    flat = move_vectors(pieces[0].specimen.placement, cut)
    return replace(pieces[0], **stacked, source=whole.source, cut=cut, flat=flat)


def _piece(trace: Trace, spots: Floats, owners: Ints, form: Floats, role: str) -> Trace:
    feet, outwards = np.zeros((2, len(spots), 3))
    for face in np.unique(owners):
        rows = owners == face
        feet[rows], outwards[rows] = drop(trace.feature.mesh.faces[face], spots[rows])
    return trace.rebuilt(feet, outwards, form, owners=owners, role=role)


def _skin_line(traces: list[Trace], section: Section, role: str) -> Trace:
    form = section.weights @ np.concatenate([trace.form for trace in traces])
    owners = np.concatenate([vertex_owners(trace.feature) for trace in traces])
    owners = owners[section.weights.indices[section.weights.indptr[:-1]]]
    pieces = [
        _piece(trace, section.points[own], owners[own], form[own], role)
        for trace in traces
        if (own := np.isin(owners, trace.feature.faces)).any()
    ]
    return _line(pieces, section.across)


def _field(control: Control, traces: list[Trace], nominal: list[Section]) -> tuple[Field, bool]:
    """The field whose levels are the lines, and whether each lies in a plane square to it."""
    normal = nominal[0].across
    if any(abs(section.across @ normal) < 1 - 1e-9 for section in nominal):
        feature = next(f for f in control.features if f.kind in ("cylinder", "cone", "torus"))
        assert feature.direction is not None
        axis, feet = feature.direction, np.vstack([trace.feet for trace in traces])
        plane = np.array(across(axis))
        turns = np.sort(np.arctan2(*(plane @ (feet - feature.centre).T)[::-1]))
        gaps = np.diff(turns, append=turns[0] + 2 * np.pi)
        seam = turns[gaps.argmax()] + gaps.max() / 2

        def turn(points: Floats) -> tuple[Floats, Floats]:
            onwards = np.cross(axis, points - feature.centre)
            angles = np.arctan2(*(plane @ (points - feature.centre).T)[::-1])
            return (angles - seam) % (2 * np.pi), onwards / dot(onwards, onwards)[:, None].clip(
                1e-18
            )

        return turn, True
    turning = turning_axis(control.datums, traces[0].reference)
    if control.family == "runout" and turning is not None:

        def radius(points: Floats) -> tuple[Floats, Floats]:
            out = (points - turning[0]) @ (np.eye(3) - np.outer(normal, normal))
            return np.linalg.norm(out, axis=1), unit(out)

        spots = np.vstack([section.points for section in nominal])
        if np.ptp(spots @ normal) <= 0.1 * np.ptp(radius(spots)[0]):
            return radius, False
    return lambda points: (points @ normal, np.tile(normal, (len(points), 1))), True


def _bands(levels: Floats, span: float) -> list[Ints]:
    """The rows of each line: the sections that most points lie in, or else the strips of a scan."""
    order = np.argsort(levels)
    groups = np.split(order, 1 + np.flatnonzero(np.diff(levels[order]) > _SECTION * span))
    tight = [
        rows
        for rows in groups
        if len(rows) >= _FEWEST_IN_SECTION and np.ptp(levels[rows]) <= 2 * _SECTION * span
    ]
    if 2 * sum(map(len, tight)) > len(levels):
        return tight
    strips = np.floor((levels[order] - levels.min()) / (_STRIP * span))
    groups = np.split(order, 1 + np.flatnonzero(np.diff(strips)))
    return [rows for rows in groups if len(rows) >= _FEWEST_IN_STRIP]


def _measured_lines(
    control: Control, traces: list[Trace], nominal: list[Section], role: str
) -> list[Trace]:
    """Each band's points, slid across onto its middle along the slope of the surface."""
    field, planar = _field(control, traces, nominal)
    feet = np.vstack([trace.feet for trace in traces])
    starts = np.cumsum([0] + [len(trace.feet) for trace in traces])
    (levels, gradients), lines = field(feet), []
    marks = np.array([np.median(field(section.points)[0]) for section in nominal])
    span = float(np.ptp(field(np.vstack([f.points for f in control.features]))[0]))
    for rows in _bands(levels, span):
        level = np.median(levels[rows])
        cut = unit(gradients[rows].mean(axis=0)) if planar else nominal[0].across
        pieces = []
        for trace, start, end in zip(traces, starts, starts[1:], strict=False):
            own = rows[(rows >= start) & (rows < end)]
            normals = trace.outwards[own - start]
            along = gradients[own] - dot(gradients[own], normals)[:, None] * normals
            clear = dot(along, along) > 0.01 * dot(gradients[own], gradients[own])
            own, along = own[clear], along[clear]
            if len(own):
                slide = ((level - levels[own]) / dot(along, along))[:, None] * along
                form = trace.form_beside(own - start, slide)
                pieces.append(
                    _piece(trace, feet[own] + slide, trace.owners[own - start], form, role)
                )
        if pieces:
            line = _line(pieces, cut)
            steep = role == "ring" or np.abs(line.outwards @ cut).max() < 0.95
            if steep and _covers(line, nominal[int(np.abs(marks - level).argmin())]):
                lines.append(line)
    return lines


def _covers(line: Trace, section: Section) -> bool:
    """Whether a line's points leave no long stretch of the nearest nominal line unmeasured."""
    assert line.cut is not None
    flat = np.eye(3) - np.outer(line.cut, line.cut)
    whole, own = section.points @ flat, line.feet @ flat
    extent = 2 * np.linalg.norm(whole - whole.mean(axis=0), axis=1).max()
    gaps = cKDTree(own).query(whole)[0]
    return len(own) >= _FEWEST_IN_SECTION and bool(gaps.max() < _WIDEST_GAP * extent)


@builtin(
    "Lines(S, KIND, FRAME)",
    'The lines of S that "straightness", "circularity", "line profile" or, about the axis of '
    'FRAME, "circular runout" judges.',
)
def lines(surfaces: Any, kind: Any, frame: Any = None) -> list[Trace]:
    traces, name = [as_surface(each) for each in as_traces(surfaces)], as_word(kind, ON_LINES)
    if frame is not None and not isinstance(frame, EstablishedFrame):
        raise mismatch("a datum frame", frame)
    control = _control(traces, Callout(name, 0.0), frame.datums if frame else NO_DATUMS)
    role = "ring" if name == "circular_runout" else "line"
    if role == "ring" and turning_axis(control.datums, traces[0].reference) is None:
        raise TolError("run-out needs a frame with an axis. Give one whose datum is a cylinder.")
    limits.spend(100_000 + 100 * sum(len(trace.points) for trace in traces))
    nominal = sections(control, control.features)
    if nominal and all(trace.on_vertices for trace in traces):
        return [_skin_line(traces, section, role) for section in nominal]
    stacks = [nominal]
    if name == "circularity" and control.features[0].kind == "sphere":
        stacks = [[each for each in nominal if each.across[axis]] for axis in range(3)]
    found = (_measured_lines(control, traces, stack, role) for stack in stacks if stack)
    if measured := [line for own in found for line in own]:
        return measured
    raise TolError(
        f"the points on {traces[0].title} make no line. Measure along whole lines or sections, "
        "or scan it more densely."
    )


def _small_unit(trace: Trace, spots: Floats, weights: Floats) -> Trace:
    feet, form = np.vstack([spots, 2 * spots[0] - spots[1:]]), weights @ trace.form
    outwards = np.tile(trace.outwards[0], (len(feet), 1))
    return trace.rebuilt(feet, outwards, np.append(form, form[1:]), role="patch")


@builtin("Units(S, LENGTHS)", "The overlapping units of S, each a length or [length, width].")
def units(features: Any, lengths: Any) -> list[list[Trace]]:
    traces = as_traces(features)
    sizes = tuple(as_positive(each, "a unit's length") for each in flatten(lengths))
    first, feet = traces[0], np.vstack([trace.feet for trace in traces])
    if len(sizes) not in (1, 2) or min(sizes) < np.ptp(feet, axis=0).max() / 200:
        raise TolError("give one or two lengths, each at least a 200th of the feature's.")
    name = "straightness" if first.role in ("line", "axis") else "flatness"
    control = _control(traces, Callout(name, 0.0, per_unit=sizes, derived=first.derived))
    if len(traces) == 1 and first.on_vertices and is_small(control, first.feature):
        return [[_small_unit(first, *each)] for each in small_units(control, first.feature)]
    feature, measured = first.feature, not first.specimen.on_vertices
    sparse = f"{first.title} has too few points in a unit of {min(sizes):g} mm. Measure more."
    if measured:  # The mesh's size says nothing of measured points.
        feature = replace(feature, mesh=replace(feature.mesh, size=0.0))
    limits.spend(len(feet) * (2 * np.ptp(feet, axis=0).max() / min(sizes)) ** 2)
    try:
        patches = unit_patches(control, feature, np.tile(feet, (2, 1)))
    except TolError:
        if measured:
            raise TolError(sparse) from None
        raise
    patches = [rows[rows < len(feet)] for rows in patches]
    if measured:
        fewest = _FEWEST_IN_UNIT if first.role == "surface" else 3
        patches = [rows for rows in patches if len(rows) >= fewest]
        judged = np.unique(np.concatenate([np.zeros(0, int), *patches]))
        places = feature.points if first.role == "surface" else feet
        if not patches or cKDTree(feet[judged]).query(places)[0].max() > min(sizes) / 2:
            raise TolError(sparse)
    starts = np.cumsum([0] + [len(trace.feet) for trace in traces])
    return [
        [
            trace.part(own - start)
            for trace, start, end in zip(traces, starts, starts[1:], strict=False)
            if len(own := rows[(rows >= start) & (rows < end)])
        ]
        for rows in patches
    ]
