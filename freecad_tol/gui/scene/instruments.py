"""Callipers, a micrometer and a dial indicator as simple solids.

Each is built with x along its measurement from the fixed jaw, and y along its jaws to its frame.
Lengths are in units of the instrument's scale, so that it suits a part of any size.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from FreeCAD import Matrix, Rotation, Vector
from pivy import coin

from .nodes import fill, group, node, rgb

if TYPE_CHECKING:
    from ...metrology.instruments import Reading

Point = tuple[float, float]
Model = tuple[list[Any], Point]
"""An instrument's pieces, and the place where it shows its reading."""

_STEEL, _BLUE, _INK, _WHITE, _RED = "#c9d1da", "#2f7fd0", "#1c2733", "#f4f7f2", "#e23b2e"


def _coloured(colour: str, *children: Any) -> Any:
    glow = tuple(0.45 * part for part in rgb(colour))
    matte = tuple(0.6 * part for part in rgb(colour))
    return group(node(coin.SoMaterial, diffuseColor=matte, emissiveColor=glow), *children)


def _lines(lines: Sequence[Sequence[Sequence[float]]], colour: str = _INK, width: float = 1) -> Any:
    points, strips = coin.SoCoordinate3(), coin.SoLineSet()
    fill(points.point, [tuple(point) for line in lines for point in line])
    fill(strips.numVertices, [len(line) for line in lines])
    return group(
        node(coin.SoLightModel, model=coin.SoLightModel.BASE_COLOR),
        node(coin.SoBaseColor, rgb=rgb(colour)),
        node(coin.SoDrawStyle, lineWidth=width),
        points,
        strips,
    )


def _plate(outline: Sequence[Point], thickness: float, colour: str) -> Any:
    count = len(outline)
    sides = [[(x, y, z) for x, y in outline] for z in (-thickness / 2, thickness / 2)]
    index = [*reversed(range(count)), -1, *range(count, 2 * count), -1]
    for corner in range(count):
        following = (corner + 1) % count
        index += [corner, following, following + count, corner + count, -1]
    points, faces = coin.SoCoordinate3(), coin.SoIndexedFaceSet()
    fill(points.point, sides[0] + sides[1])
    fill(faces.coordIndex, index)
    solid = _coloured(colour, coin.SoPolygonOffset(), points, faces)
    return group(solid, _lines([[*side, side[0]] for side in sides]))


def _block(x: Point, y: Point, thickness: float, colour: str) -> Any:
    return _plate([(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])], thickness, colour)


def _rod(start: float, end: float, radius: float, colour: str) -> Any:
    return _coloured(
        colour,
        node(coin.SoTranslation, translation=((start + end) / 2, 0, 0)),
        node(coin.SoRotationXYZ, axis=coin.SoRotationXYZ.Z, angle=math.pi / 2),
        node(coin.SoCylinder, radius=radius, height=abs(end - start)),
    )


def _engraved(marks: Sequence[tuple[Point, Point]], thickness: float, **style: Any) -> Any:
    """Lines on both sides of a plate."""
    heights = (thickness / 2 + 0.05, -thickness / 2 - 0.05)
    return _lines([[(*a, z), (*b, z)] for a, b in marks for z in heights], **style)


def _beam(start: float, end: float, y: float, slider: float) -> Model:
    """A graduated beam from ``y`` up, and a slider with a display that starts at ``slider``."""
    steps = range(1, min(int((end - start) / 2), 400))
    marks = [((start + 2 * n, y), (start + 2 * n, y + (2 if n % 5 else 4))) for n in steps]
    pieces = [
        _block((start, end), (y, y + 8), 2, _STEEL),
        _engraved(marks, 2),
        _block((slider, slider + 22), (y - 1.5, y + 9.5), 4, _BLUE),
        _block((slider + 4, slider + 18), (y + 1.5, y + 6.5), 4.4, _WHITE),
    ]
    return pieces, (slider + 11, y + 4)


def _calliper(opening: float, reach: float, thickness: float) -> Model:
    """The jaws are ``thickness`` deep behind their faces: outwards, or inwards if negative."""
    y = reach + 4
    pieces, display = _beam(min(-thickness, 0) - 1, opening + 45, y, opening + min(thickness, 0))
    jaw = [(0, y), (0, -5), (thickness / 4, -5), (thickness, min(6, y - 1)), (thickness, y)]
    pieces.append(_plate([(-x, y) for x, y in jaw], 2, _STEEL))
    pieces.append(_plate([(opening + x, y) for x, y in jaw], 2, _STEEL))
    return pieces, display


def _depth_gauge(opening: float, reach: float) -> Model:
    half = max(reach, 12)
    base = [(0, -half), (0, half), (-2.5, half), (-7, 6), (-7, -6), (-2.5, -half)]
    pieces, display = _beam(-55, -7, -4, -30)
    return [*pieces, _plate(base, 5, _STEEL), _rod(0, opening, 0.8, _STEEL)], display


def _micrometer(opening: float, reach: float) -> Model:
    left, right, top = -3.0, opening + 5, reach + 3
    inside = [(left, -3), (left, top - 2), (left + 2, top), (right - 2, top), (right, top - 2)]
    outside = [(right + 7, top + 1), (right, top + 8), (left + 1, top + 8), (left - 6, top + 1)]
    frame = [*inside, (right, -4), (right + 7, -4), *outside, (left - 4, -3)]
    marks = [((right + 8 + n, 0.0), (right + 8 + n, 1.2)) for n in range(10)]
    pieces = [
        _plate(frame, 5, _BLUE),
        _rod(left, 0, 2, _STEEL),
        _rod(opening, right, 2, _STEEL),
        _rod(right + 7, right + 18, 3, _WHITE),
        _engraved(marks, 6),
        _rod(right + 18, right + 34, 4.4, _STEEL),
        _rod(right + 34, right + 41, 2.5, _INK),
    ]
    return pieces, (right + 18, 0)


def _dial(turns: float) -> Model:
    def at(share: float, radius: float) -> Point:
        return 30 + radius * math.cos(math.tau * share), radius * math.sin(math.tau * share)

    marks = [(at(n / 50, 9.6 if n % 5 else 8), at(n / 50, 11)) for n in range(50)]
    pieces = [
        _plate([(0, 0), (3, -1), (3, 1)], 0.6, _RED),
        _rod(3, 12, 1, _STEEL),
        _rod(11, 18, 2, _STEEL),
        _rod(42, 47, 1.8, _STEEL),
        _plate([at(n / 48, 13) for n in range(48)], 5, _BLUE),
        _plate([at(n / 48, 11.5) for n in range(48)], 5.4, _WHITE),
        _engraved(marks, 5.4),
        _engraved([(at(turns + 0.5, 2), at(turns, 10))], 5.6, colour=_RED, width=2.5),
    ]
    return pieces, at(0.25, 13)


def instrument_node(reading: Reading, reach: float, scale: float) -> tuple[Any, Vector]:
    """The instrument in place, and where it shows its reading.

    Its frame clears faces that extend ``reach`` mm along its jaws. ``scale`` is its unit in mm.
    """
    opening, reach = abs(reading.exact) / scale, max(reach, 0) / scale
    builders: dict[str, Callable[[], Model]] = {
        "outer": lambda: _calliper(opening, reach, 6),
        "inner": lambda: _calliper(opening, reach, -min(4, opening / 3)),
        "depth": lambda: _depth_gauge(opening, reach),
        "micrometer": lambda: _micrometer(opening, reach),
        "dial": lambda: _dial(reading.value / (200 * reading.resolution)),
    }
    pieces, display = builders[reading.kind]()
    origin, x, y = (Vector(*each) for each in (reading.origin, reading.direction, reading.across))
    if reading.kind in ("outer", "micrometer"):
        # The moving side goes where the user clicked, which is in sight.
        origin, x = origin + x * reading.exact, -x
    axes = Matrix(*(part for row in zip(x, y, x.cross(y), strict=True) for part in (*row, 0)))
    place = node(coin.SoTransform, translation=tuple(origin), scaleFactor=(scale,) * 3)
    place.rotation.setValue(*Rotation(axes).Q)
    hints = node(
        coin.SoShapeHints,
        vertexOrdering=coin.SoShapeHints.COUNTERCLOCKWISE,
        faceType=coin.SoShapeHints.UNKNOWN_FACE_TYPE,
    )
    root = group(group(hints, place, *pieces))
    if reading.kind == "dial":
        root.addChild(_lines([(reading.contacts + 0.1 * scale * reading.direction).tolist()], _RED))
    return root, origin + (x * display[0] + y * display[1]) * scale
