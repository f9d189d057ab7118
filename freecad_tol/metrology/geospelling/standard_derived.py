"""Built-ins for what is derived from a real feature: its middle, its sizes and its targets."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats, across, move_points, unit
from ...gps.annotations import Datum, Point, Target
from ...gps.datums import target_probes
from ...gps.features import OF_SIZE, radial
from ...gps.gauging.median import median_line, median_surface, opposed_points, section_fit
from . import limits
from .lazy import as_number, as_shape
from .registry import builtin
from .standard_frames import undo
from .standard_traces import Trace, as_surface, as_traces, check_decides, whole_motions
from .values import flatten

_ROLES = {"cylinder": "axis", "sphere": "centre", "width": "median", "plane": "median"}
_REFINEMENTS = 4
_FEWEST_PAIRS = 3


def _pairs(trace: Trace) -> tuple[Floats, Floats, Floats, Floats]:
    """Nominal places and normals, with the form there and straight across the feature."""
    feature = trace.feature
    limits.spend(200 * len(trace.points))
    if trace.on_vertices:
        near, far, rows = opposed_points(feature)
        return trace.feet[rows], trace.outwards[rows], near @ trace.form, far @ trace.form
    check_decides([trace], whole_motions(feature))
    opposite = trace.feet + (-1 if feature.external else 1) * feature.size * trace.outwards
    form, known = trace.form_at(opposite, -trace.outwards)
    if known.sum() < max(_FEWEST_PAIRS, len(known) / 10):
        raise TolError(
            f"hardly any points on {trace.title} face each other. Measure it in opposite pairs, "
            "or scan it."
        )
    return trace.feet[known], trace.outwards[known], trace.form[known], form[known]


def _median_line(trace: Trace) -> Trace:
    """Least-squares circles in sections, whose centres and radii run straight between them."""
    feature, placement = trace.feature, trace.fitted.placement
    axis = feature.direction
    assert axis is not None
    plane, local = np.array(across(axis)), undo(placement, trace.points) - feature.centre
    heights, flat = (trace.feet - feature.centre) @ axis, local @ plane.T
    knots, fit = section_fit(heights, unit((trace.feet - feature.centre) @ plane.T), trace.shares)
    circles = np.zeros((len(knots), 3))
    for _ in range(_REFINEMENTS):
        x, y, radius = (np.interp(heights, knots, column) for column in circles.T)
        circles += fit @ (np.hypot(flat[:, 0] - x, flat[:, 1] - y) - radius - feature.size / 2)
    feet = feature.centre + knots[:, None] * axis
    line = trace.rebuilt(feet, np.tile(axis, (len(feet), 1)), np.zeros(1), role="axis")
    return replace(line, points=move_points(placement, feet + circles[:, :2] @ plane))


def _ideal_middle(trace: Trace, placement: Floats, span: list[float]) -> Trace:
    feature = trace.feature
    feet, direction = feature.centre[None], feature.direction
    if feature.kind == "width":
        feet = _onto_middle(trace, median_surface(feature)[0])
    elif feature.kind == "plane":
        feet = feature.points
    elif feature.kind == "cylinder" and direction is not None:
        feet = median_line(feature)[0]
        if span:
            feet = feature.centre + np.linspace(span[0], span[1], len(feet))[:, None] * direction
    if direction is not None:
        # A fit that turned about a distant point has also slid along itself, off the feature.
        slid = (
            undo(placement, move_points(trace.specimen.placement, feature.centre)) - feature.centre
        )
        along = (slid @ direction) * direction
        feet = feet + (along if feature.kind == "cylinder" else slid - along)
    outwards = np.tile(np.zeros(3) if direction is None else direction, (len(feet), 1))
    return trace.rebuilt(
        feet, outwards, np.zeros(1), role=_ROLES[feature.kind], placement=placement
    )


def _onto_middle(trace: Trace, points: Floats) -> Floats:
    if len(points) < 3:
        raise TolError(
            f"the two planes of {trace.title} do not face each other, so they have no median "
            "plane. Use surface profile."
        )
    normal = trace.feature.normals[0]
    return points - np.outer((points - trace.feature.centre) @ normal, normal)


@builtin("RealMiddle(S)", "The median line, median surface or centre of a feature of size.")
def real_middle(surface: Any) -> Trace:
    trace = as_surface(surface, *OF_SIZE)
    check_decides([trace], whole_motions(trace.feature))
    if trace.feature.kind == "cylinder":
        limits.spend(500 * len(trace.points))
        return _median_line(trace)
    if trace.feature.kind == "sphere":
        return _ideal_middle(trace, trace.fitted.placement, [])
    feet, outwards, near, far = _pairs(trace)
    normal = trace.feature.normals[0]
    rise = np.sign(outwards @ normal) * (near - far) / 2
    feet = _onto_middle(trace, feet)
    if not trace.on_vertices:
        spreads = [np.linalg.svd(p - p.mean(axis=0), compute_uv=False) for p in (feet, trace.feet)]
        if len(np.unique(feet.round(1), axis=0)) < 4 or spreads[0][1] < 0.02 * spreads[0][0]:
            raise TolError(f"too few points on {trace.title} face each other. Measure more pairs.")
    return trace.rebuilt(feet, np.tile(normal, (len(feet), 1)), rise, role="median")


@builtin(
    "IdealMiddle(N, S, SPAN)",
    "The axis, median plane or centre of the nominal feature N that was fitted to S: over the "
    "length of S, or between the two heights in SPAN. Of a plane, N itself over the extent of S.",
)
def ideal_middle(nominal: Any, surface: Any, span: Any = None) -> Trace:
    heights = [as_number(each) for each in flatten(span)]
    trace = as_surface(surface, *(("cylinder",) if heights else (*OF_SIZE, "plane")))
    if len(heights) not in (0, 2):
        reach = np.abs(radial(trace.feature)[0]).max()
        raise TolError(f"give two heights from the feature's centre, as in [{reach:g}, 30].")
    return _ideal_middle(trace, as_shape(nominal, "nominal").at({}).placement, heights)


@builtin("TwoPointSizes(S)", "The least and the greatest two-point size of a feature of size.")
def two_point_sizes(surface: Any) -> list[Any]:
    trace = as_surface(surface, *OF_SIZE)
    _, _, near, far = _pairs(trace)
    if not len(near):
        raise TolError(f"no two points of {trace.title} face each other. Use FittedSize.")
    sizes = trace.feature.size + (near + far) * (1 if trace.feature.external else -1)
    return [sizes.min(), sizes.max()]


def as_point(value: Any) -> Point:
    numbers = [as_number(each) for each in flatten(value)]
    if len(numbers) != 3:
        raise TolError("expected a point in the part's coordinates, as in [5, 5, 0].")
    return numbers[0], numbers[1], numbers[2]


@builtin(
    "DatumTarget(S, POINT, DIAMETER, END)",
    "The part of S at a point of the nominal model, in a disc about it, or on a line to END.",
)
def datum_target(surfaces: Any, point: Any, diameter: Any = None, end: Any = None) -> list[Trace]:
    traces = [as_surface(each) for each in as_traces(surfaces)]
    width = 0.0 if diameter is None else as_number(diameter)
    target = Target(as_point(point), width, None if end is None else as_point(end))
    faces = tuple(face for trace in traces for face in trace.feature.faces)
    limits.spend(50_000)
    found = []
    for probe in target_probes(traces[0].specimen.part, Datum("Target", faces, "", (target,))):
        trace = next(each for each in traces if probe.face in each.feature.faces)
        feet, outwards = probe.points, probe.normals
        if trace.on_vertices:
            weights = trace.feature.mesh.faces[probe.face].locate(feet).weights
            form = weights @ trace.form[trace.owners == probe.face]
        else:
            inside = np.linalg.norm(trace.feet - target.point, axis=1) < width / 2
            feet = np.vstack([feet, trace.feet[inside]])
            outwards = np.vstack([outwards, trace.outwards[inside]])
            form, known = trace.form_at(feet, outwards)
            feet, outwards, form = feet[known], outwards[known], form[known]
        if not len(feet):
            spot = ", ".join(f"{number:g}" for number in target.point)
            raise TolError(f"{trace.title} has no point at its target ({spot}). Measure one there.")
        owners = np.full(len(feet), probe.face)
        found.append(trace.rebuilt(feet, outwards, form, owners=owners, role="target"))
    return found
