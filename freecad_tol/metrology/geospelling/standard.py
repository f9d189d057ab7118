"""Built-ins for standard callouts: nominal features in datum frames, and distances from them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats, across, unit
from ...geometry.torsor import transport
from ...gps.datums import DatumStep, DatumSystem
from ...gps.features import OF_SIZE
from ...gps.freedoms import (
    ALL,
    TRANSLATIONS,
    Reference,
    common,
    least_squares,
    span,
    split,
    without,
)
from ...gps.gauging.minimax import Minimax
from . import limits, standard_derived, standard_lines, standard_sizes  # noqa: F401  (built-ins)
from .lazy import Characteristic, Shape, as_number, as_shape
from .registry import builtin
from .standard_frames import EstablishedFrame, Nominal, motions, undo
from .standard_traces import Trace, as_surface, as_traces, check_decides, whole_motions
from .values import as_word, mismatch


def _frame(value: Any, traces: list[Trace]) -> EstablishedFrame:
    specimen = traces[0].specimen
    if value is None:
        return EstablishedFrame(specimen, specimen.placement)
    if not isinstance(value, EstablishedFrame):
        raise mismatch("a datum frame", value)
    if value.specimen is not specimen:
        raise TolError("the frame is of another part. Give the features of its own part.")
    return value


def _rows(traces: list[Trace]) -> Floats:
    """``(n, 6)``, how the nominal geometry that the traces stand for feels a torsor."""
    reference, blocks = traces[0].reference, []
    for trace in traces:
        if trace.role == "surface" or trace.derived:
            blocks.append(reference.feature_rows([trace.feature]))
        else:
            rows = reference.rows(trace.feet, trace.outwards)
            blocks.append(rows.mean(axis=0) if trace.role == "target" else rows)
    return np.vstack(blocks)


def _own_motions(trace: Trace) -> Floats:
    """``(6, k)``, a feature's motions about its own centre and in its own length.

    In those of a large part, the tilt of a small hole is a long curved valley for a fit to descend.
    """
    part, own = trace.reference, Reference.around(trace.feature)
    felt = own.scale[:, None] * split(own.feature_rows([trace.feature]), ALL)[0]
    return transport(own.about, part.about) @ felt / part.scale[:, None]


@builtin(
    "Nominal(S, FRAME, OPTION, ...)",
    'The nominal shape of S, moving as FRAME allows. "resized" lets it grow; "oriented" holds it '
    'to FRAME in orientation alone; "apart" starts each feature at its own least-squares size.',
)
def nominal(surfaces: Any, frame: Any = None, *options: Any) -> Nominal:
    traces = as_traces(surfaces)
    base = _frame(frame, traces)
    words = [as_word(each, ("resized", "oriented", "apart")) for each in options]
    rows, features = _rows(traces), tuple(dict.fromkeys(trace.feature for trace in traces))
    locks, free = split(rows, base.datums.free)
    slides = TRANSLATIONS[:, :0]
    if "oriented" in words:
        slides = split(without(rows, rows @ locks, np.ones(len(rows))), TRANSLATIONS)[0]
    alone = not base.datums.steps and len(traces) == 1 and traces[0].role == "surface"
    own = _own_motions(traces[0]) if alone and features[0].kind == "cylinder" else locks
    ways = motions(own, slides, "resized" in words)
    if all(trace.role == "surface" for trace in traces):
        check_decides(traces, ways)
    step = DatumStep("", features, locks, slides, rows)
    sized = [as_surface(trace, *OF_SIZE) for trace in traces if "apart" in words]
    leads = {trace.feature: trace.fitted.growth for trace in sized}
    return Nominal(base, traces[0].reference, features, ways, free, step, leads=leads)


@builtin(
    "DatumFrame(N, MODIFIER)",
    'The frame that the associated datum N leaves. With "M" or "L", zones may shift it.',
)
def datum_frame(datum: Any, modifier: Any = None) -> EstablishedFrame:
    ideal = as_shape(datum, "nominal").at({})
    if ideal.step is None:
        raise TolError("a zone is no datum. Make the feature with Nominal.")
    old = ideal.step
    word = None if modifier is None else as_word(modifier, ("m", "l")).upper()
    step = DatumStep(old.name, old.features, old.locks, old.slides, old.rows, word)
    datums = DatumSystem((*ideal.frame.datums.steps, step), ideal.free)
    return EstablishedFrame(ideal.frame.specimen, ideal.frame_placement, datums)


def _in_plane(line: Trace, free: Floats) -> Floats:
    """Of ``free``, the motions that stay in a line's plane. Run-out allows none."""
    if line.cut is None or line.role == "ring":
        return free if line.cut is None else free[:, :0]
    plane = np.zeros((6, 3))
    plane[:3, :2], plane[3:, 2] = np.array(across(line.cut)).T, line.cut
    return common(plane, free)


@builtin(
    "Zone(S, FRAME, OPTION, ...)",
    "The middle of a zone for S, moving as FRAME, or an earlier zone, allows. Options: "
    '"translated", "resized", "shifted" (with the datums), and an offset out of the material.',
)
def zone(features: Any, frame: Any = None, *options: Any) -> Nominal:
    traces = as_traces(features)
    offset = sum(as_number(each) for each in options if not isinstance(each, str))
    choices = ("translated", "resized", "shifted")
    words = [as_word(each, choices) for each in options if isinstance(each, str)]
    earlier = as_shape(frame, "nominal").at({}) if isinstance(frame, Shape) else None
    base = _frame(earlier.frame if earlier else frame, traces)
    free = earlier.free if earlier else base.datums.free
    if "translated" in words:
        free = span(free, TRANSLATIONS)
    own = split(_rows(traces), _in_plane(traces[0], free))[0]
    if all(trace.role == "surface" for trace in traces):
        for trace in traces:
            check_decides([trace], whole_motions(trace.feature))
        check_decides(traces, motions(own=own, grows="resized" in words), spare=1)
    shift = base.datums.shift if "shifted" in words else None
    ways = motions(shift, own, "resized" in words)
    start = np.linalg.solve(base.placement, earlier.placement) if earlier else np.eye(4)
    members = tuple(trace.feature for trace in traces)
    return Nominal(base, traces[0].reference, members, ways, free, None, float(offset), start)


def _heights(ideal: Nominal, trace: Trace) -> Callable[[Nominal], Floats]:
    """A function to the heights ``(n,)`` of a trace out of a nominal feature, as it moves."""
    heights, scale = trace.heights_from(ideal.placement), 1.0
    if trace.role == "line" and trace.cut is not None:  # A line's zone lies in the line's plane.
        scale = 1 / np.sqrt(1 - (trace.outwards @ trace.cut) ** 2)
    lead = ideal.leads.get(trace.feature, 0.0)
    return lambda now: (heights(now.placement) - (now.growth + lead) * trace.sides) * scale


def _misses(ideal: Nominal, trace: Trace) -> Callable[[Nominal], Floats]:
    """A function to the vectors ``(n, 3)`` from a nominal feature, or its middle, to a trace."""
    if trace.role not in ("axis", "centre"):
        heights = _heights(ideal, trace)
        return lambda now: heights(now)[:, None] * trace.outwards
    flatten = np.eye(3) - np.outer(trace.outwards[0], trace.outwards[0])
    return lambda now: (undo(now.placement, trace.points) - trace.feet) @ flatten


def _subjects(feature: Any, cloud: Any) -> tuple[Shape, Nominal, list[Trace]]:
    shape, traces = as_shape(feature, "nominal"), as_traces(cloud)
    ideal = shape.at({})
    _frame(ideal.frame, traces)
    return shape, ideal, traces


def _of_heights(
    form: str, feature: Any, cloud: Any, each: Callable[[Floats, Trace], Any]
) -> Characteristic:
    shape, ideal, traces = _subjects(feature, cloud)
    if any(trace.role in ("axis", "centre") for trace in traces):
        raise TolError("an axis or a centre has no side of the material. Use Dzone.")
    parts = [(_heights(ideal, trace), trace) for trace in traces]

    def values(state: Any) -> Floats:
        now = shape.at(state)
        return np.concatenate([np.ravel(each(heights(now), trace)) for heights, trace in parts])

    return Characteristic.of(form, values, [shape])


@builtin(
    "Centred(N, S)",
    "Of the nominal features that fit S as well as the associated N does, the middle one.",
)
def centred(feature: Any, cloud: Any) -> Nominal:
    """The middle is the one that ``gps.frames`` takes, so a generated part has one frame."""
    _, ideal, traces = _subjects(feature, cloud)
    if ideal.step is None or any(trace.role != "surface" for trace in traces):
        raise TolError("expected a feature made with Nominal, and the surfaces that it fits.")
    parts = [_heights(ideal, trace) for trace in traces]

    def heights(now: Nominal) -> Floats:
        return np.concatenate([each(now) for each in parts])

    rows = np.vstack([ideal.reference.rows(trace.feet, trace.outwards) for trace in traces])
    limits.spend(100_000 + 100 * len(rows))
    grows, before = int(ideal.motions[12].any()), heights(ideal)
    freedom, ones = rows @ np.hstack([ideal.step.locks, ideal.step.slides]), np.ones(len(rows))
    shapes = np.column_stack([freedom, ones]) if grows else freedom
    minimax, values = Minimax(freedom), before
    closed = grows and minimax.bounded
    if not closed:
        minimax, values = Minimax(np.vstack([shapes, -shapes])), np.concatenate([before, -before])
    plain, middle = (minimax.fit(values[None], each).motion[0] for each in (False, True))
    if np.allclose(plain, middle, rtol=0, atol=1e-9):
        return ideal
    moved = replace(ideal, motions=motions(ideal.step.locks, ideal.step.slides, bool(grows)))
    moved = moved.moved(np.roll(np.append(middle, 0.0) if closed else middle, grows))
    lift = least_squares(shapes, ones) @ ones
    if np.allclose(shapes @ lift, 1, atol=1e-6):
        moved = moved.moved(np.roll(lift, grows) * heights(moved).max())
    loss = moved.growth - ideal.growth if closed else np.ptp(heights(moved)) - np.ptp(before)
    # Equally well means to first order in how far the feature stands from its nominal place.
    reach = np.linalg.norm(middle) + np.linalg.norm(ideal.travel[:12])
    return moved if loss <= 1e-9 + np.linalg.norm(middle) * reach / ideal.radius else ideal


@builtin("Dhigh(N, S)", "How far the highest point of S stands out of the nominal feature N.")
def highest(feature: Any, cloud: Any) -> Characteristic:
    return _of_heights("max", feature, cloud, lambda heights, _: heights)


@builtin("Ddeep(N, S)", "How far the deepest point of S lies inside the nominal feature N.")
def deepest(feature: Any, cloud: Any) -> Characteristic:
    return _of_heights("max", feature, cloud, lambda heights, _: -heights)


@builtin("Dfit(N, S)", "The root mean square distance of S from the nominal feature N, by area.")
def misfit(feature: Any, cloud: Any) -> Characteristic:
    traces = as_traces(cloud)
    areas = {t: np.ones(len(t.points)) if t.areas is None else t.areas for t in traces}
    total = sum(each.sum() for each in areas.values())
    roots = {trace: np.sqrt(each / total) for trace, each in areas.items()}
    return _of_heights("rms", feature, traces, lambda heights, trace: heights * roots[trace])


@builtin("Dtouch(N, TARGETS)", "The root sum of squares of the heights of each target's top.")
def touch(feature: Any, targets: Any) -> Characteristic:
    return _of_heights("rms", feature, targets, lambda heights, _: heights.max())


@builtin(
    "Dzone(Z, S, DIRECTION)",
    "The largest distance of a surface, line or middle from that of a zone. For an axis or a "
    "centre, it may be taken along a DIRECTION of the nominal model.",
)
def farthest(feature: Any, cloud: Any, direction: Any = None) -> Characteristic:
    shape, ideal, traces = _subjects(feature, cloud)
    if not any(trace.role in ("axis", "centre") for trace in traces):
        if direction is not None:
            raise TolError("only an axis or a centre is held along a direction. Leave it out.")
        return _of_heights("max", shape, traces, lambda heights, _: [heights, -heights])
    parts = [_misses(ideal, trace) for trace in traces]
    if direction is not None:
        sides = np.outer(unit(np.array(standard_derived.as_point(direction))), [1.0, -1.0])
        if not sides.any():
            raise TolError("the direction has no length. Give another.")

        def along(state: Any) -> Floats:
            return np.ravel(np.vstack([each(shape.at(state)) for each in parts]) @ sides)

        return Characteristic.of("max", along, [shape])
    return Characteristic.of(
        "norm", lambda state: np.vstack([each(shape.at(state)) for each in parts]), [shape]
    )


@builtin(
    "Dboundary(Z, S, MODIFIER, SIZE)",
    'How far the datum feature S breaks its "M" or "L" boundary of SIZE, as Z shifts its frame.',
)
def breach(feature: Any, surface: Any, modifier: Any, size: Any) -> Characteristic:
    shape, ideal, _ = _subjects(feature, surface)
    trace = as_surface(surface, *OF_SIZE)
    sign = 1.0 if as_word(modifier, ("m", "l")) == "m" else -1.0
    growth = (as_number(size) - trace.feature.size) / (2 if trace.feature.external else -2)
    heights = trace.heights_from(ideal.frame_placement)
    return Characteristic.of(
        "max", lambda state: sign * (heights(shape.at(state).frame_placement) - growth), [shape]
    )
