"""Datum targets, given by a placement and sizes or by geometry."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from ....geometry.arrays import unit
from ....gps.annotations import Point
from ..part21 import Entity, StepFile
from ..records import PmiTarget
from ..units import Measures, length_scale
from .aspects import Aspects, Site, is_datum, placement, triple
from .entities import fields, has, references, words

_PLACED = ("point", "line", "circle", "rectangle", "circular curve")
_OUTLINE = ("FACE", "LOOP", "EDGE", "VERTEX_POINT", "TRIMMED_CURVE", "_SET", "SEAM_CURVE")


def _parameters(aspects: Aspects, target: int) -> list[tuple[Entity, int]]:
    found = aspects.representations.get(target, ())
    return [(aspects.file[item], each) for each in found for item in aspects.contents(each)]


def is_movable(aspects: Aspects, target: int) -> bool:
    return any(item.name == "DIRECTION" for item, _ in _parameters(aspects, target))


def read_target(aspects: Aspects, measures: Measures, letter: str, entity: Entity) -> PmiTarget:
    file = aspects.file
    mark = str(fields(entity, "DATUM_TARGET", 4)[0] or "").strip()
    shape = words(fields(entity, "SHAPE_ASPECT")[1]).replace("circular line", "circular curve")
    own = aspects.site(entity.number)
    bearers = [n for n in aspects.above.get(entity.number, ()) if not is_datum(file[n])]
    beneath = aspects.site(*bearers)
    faces = tuple(sorted(own.faces | beneath.faces))
    target = PmiTarget(mark if mark[:1].isalpha() else letter + mark, shape, faces)
    sizes: dict[str, Any] = {}
    for item, representation in _parameters(aspects, entity.number):
        if item.name == "AXIS2_PLACEMENT_3D":
            origin, z, x = placement(file, item.number, length_scale(file, representation))
            target = replace(target, points=(origin,), axis=z, across=x)
        elif has(item, "MEASURE_REPRESENTATION_ITEM"):
            measure = measures.length(item.number)
            if (name := measure.name.removeprefix("target ")) in ("length", "width", "diameter"):
                sizes[name] = measure.value
    bare = replace(target, points=(), axis=None, across=None)
    if not target.points or shape not in _PLACED:
        return _drawn_target(aspects, bare, own if own.items else beneath)
    if shape in ("line", "circular curve"):
        # Where the curve itself is given, its placement may be only where the leader ends.
        for site in (own, beneath):
            if not site.faces and site.items:
                drawn = _drawn_target(aspects, bare, site)
                size = math.dist(*drawn.points) if drawn.shape == "curve" else drawn.diameter
                if size and any(math.isclose(size, s, rel_tol=1e-3) for s in sizes.values()):
                    return drawn
    return replace(target, **sizes)


def _drawn_target(aspects: Aspects, target: PmiTarget, site: Site) -> PmiTarget:
    """A target that is given by its geometry. One that is whole faces has no points."""
    file = aspects.file
    if site.faces and not site.others and target.shape not in _PLACED:
        return replace(target, shape="area", faces=tuple(sorted(site.faces)))
    if site.circles and not site.others:
        circle = site.circles[0]
        shape = "circle" if target.shape in ("area", "circle") else "circular curve"
        place = replace(target, shape=shape, points=(circle.centre,), axis=circle.axis)
        return replace(place, diameter=2 * circle.radius)
    drawn = [item for item in site.items if item[0] not in site.faces]
    if len(drawn) == 1:
        scale = length_scale(file, drawn[0][1])
        parts = list(aspects.descend(drawn[0][0], _OUTLINE))
        named = {each.name: each for each in parts}
        vertices = [each.args[1] for each in parts if each.name == "VERTEX_POINT"]
        corners = tuple(dict.fromkeys(triple(file, number, scale) for number in vertices))
        if "ADVANCED_FACE" in named:
            plane = named.get("PLANE")
            normal = placement(file, plane.args[1], scale)[1] if plane else None
            if len(corners) > 2:
                return replace(target, shape="area", points=corners, axis=normal)
            if circles := [each for each in parts if each.name == "CIRCLE" and plane]:
                centre = placement(file, circles[0].args[1], scale)[0]
                diameter = 2 * scale * max(float(each.args[2]) for each in circles)
                return replace(target, shape="circle", points=(centre,), diameter=diameter)
        elif "LINE" in named and sum(each.name == "LINE" for each in parts) == 1:
            if not corners and "TRIMMED_CURVE" in named:
                corners = _trimmed_line(file, named["TRIMMED_CURVE"], named["LINE"], scale)
            if len(corners) == 2:
                return replace(target, shape="curve", points=corners)
        elif set(named) - {"VERTEX_POINT"} == {"CARTESIAN_POINT"}:
            point = triple(file, named["CARTESIAN_POINT"].number, scale)
            return replace(target, shape="point", points=(point,))
    return replace(target, shape="unknown")


def drawn_lines(aspects: Aspects, site: Site) -> tuple[tuple[Point, ...], ...]:
    """The ends of a site's supplemental lines. Empty if it holds anything else."""
    file, lines = aspects.file, []
    for item, representation in site.items:
        curve = file[item]
        if curve.name != "TRIMMED_CURVE" or file[curve.args[1]].name != "LINE":
            return ()
        scale = length_scale(file, representation)
        lines.append(_trimmed_line(file, curve, file[curve.args[1]], scale))
    return tuple(lines)


def _trimmed_line(file: StepFile, curve: Entity, line: Entity, scale: float) -> tuple[Point, ...]:
    """Each end is given as a point, or as a parameter of the line."""
    _, direction, magnitude = file[line.args[2]].args
    step = magnitude * scale * unit(triple(file, direction))
    ends = []
    for trim in curve.args[2:4]:
        if points := references(trim):
            ends.append(triple(file, points[0], scale))
        else:
            x, y, z = (triple(file, line.args[1], scale) + trim[0].value * step).tolist()
            ends.append((x, y, z))
    return tuple(ends)
