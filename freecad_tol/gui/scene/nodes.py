"""Small Coin scene graphs: images, leaders and arrows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import FreeCADGui
from FreeCAD import Vector
from pivy import coin
from PySide import QtGui


def group(*children: Any, kind: Any = coin.SoSeparator) -> Any:
    node = kind()
    for child in children:
        node.addChild(child)
    return node


def node(kind: Any, **fields: Any) -> Any:
    made = kind()
    for name, value in fields.items():
        getattr(made, name).setValue(value)
    return made


def fill(field: Any, values: Sequence[Any]) -> None:
    """Replace all the values of a multiple-value field."""
    field.setNum(len(values))
    if values:
        field.setValues(0, len(values), values)


def rgb(colour: str) -> tuple[float, float, float]:
    return QtGui.QColor(colour).getRgbF()[:3]


def unpickable() -> Any:
    return node(coin.SoPickStyle, style=coin.SoPickStyle.UNPICKABLE)


def pixel_ratio() -> float:
    """Device pixels to a logical one."""
    return FreeCADGui.getMainWindow().devicePixelRatioF()


def on_top(*children: Any) -> Any:
    """Drawn over the model, and left out when the view is fitted to it."""
    skipped = coin.SoType.fromName("SoSkipBoundingGroup").createInstance()
    skipped.addChild(group(*children, kind=coin.SoAnnotation))
    return group(skipped)  # Python holds no reference to a node made by its type's name.


def ghost_of(child: Any) -> Any:
    """A faint copy that shows through whatever covers it."""
    faint = node(coin.SoMaterial, transparency=0.86)
    for name in ("ambientColor", "diffuseColor", "specularColor", "emissiveColor", "shininess"):
        getattr(faint, name).setIgnored(True)
    faint.setOverride(True)
    return on_top(node(coin.SoTransparencyType, value=coin.SoTransparencyType.BLEND), faint, child)


class Picture:
    """An image that faces the viewer and keeps its size, with its lower left corner at a point."""

    def __init__(self) -> None:
        self._position = coin.SoTranslation()
        self._image = coin.SoImage()
        self.size = 0j
        self.root = group(self._position, self._image)

    def show(self, image: QtGui.QImage) -> None:
        rows = image.convertToFormat(QtGui.QImage.Format_RGBA8888).mirrored(False, True)
        self.size = complex(rows.width(), rows.height())
        self._image.image.setValue(
            coin.SbVec2s(rows.width(), rows.height()), 4, bytes(rows.constBits())
        )

    def move(self, point: Vector) -> None:
        self._position.translation.setValue(*point)


@dataclass(frozen=True)
class Stroke:
    """A polyline, and the corners of a filled head."""

    line: list[Vector]
    head: list[Vector]
    dashed: bool = False


class Leaders:
    """Strokes with a pale edge, so that they show on any background."""

    def __init__(self, scale: float) -> None:
        self._points = coin.SoCoordinate3()
        self._ink = coin.SoBaseColor()
        self._edges, self._solid, self._dashed = (coin.SoIndexedLineSet() for _ in range(3))
        self._heads = coin.SoIndexedFaceSet()
        self.root = group(
            unpickable(),
            node(coin.SoLightModel, model=coin.SoLightModel.BASE_COLOR),
            node(coin.SoShapeHints, faceType=coin.SoShapeHints.UNKNOWN_FACE_TYPE),
            self._points,
            node(coin.SoBaseColor, rgb=(0.8, 0.83, 0.88)),
            node(coin.SoDrawStyle, lineWidth=3 * scale),
            self._edges,
            self._ink,
            node(coin.SoDrawStyle, lineWidth=1.3 * scale),
            self._solid,
            self._heads,
            node(coin.SoDrawStyle, lineWidth=1.3 * scale, linePattern=0xF8F8),
            self._dashed,
        )
        self.draw([], "black")

    def draw(self, strokes: Sequence[Stroke], colour: str) -> None:
        points: list[tuple[float, ...]] = []
        solid: list[int] = []
        dashed: list[int] = []
        heads: list[int] = []
        rims: list[int] = []

        def add(corners: list[Vector]) -> list[int]:
            points.extend(map(tuple, corners))
            return [*range(len(points) - len(corners), len(points))]

        for stroke in strokes:
            (dashed if stroke.dashed else solid).extend([*add(stroke.line), -1])
            if head := add(stroke.head):
                heads += [*head, -1]
                rims += [*head, head[0], -1]
        fill(self._points.point, points)
        fill(self._edges.coordIndex, solid + dashed + rims)
        fill(self._solid.coordIndex, solid)
        fill(self._dashed.coordIndex, dashed)
        fill(self._heads.coordIndex, heads)
        self._ink.rgb.setValue(*rgb(colour))


class Arrow:
    """A solid arrow of unit length with its tip at the origin. A torque has two heads."""

    def __init__(self, heads: int) -> None:
        self._transform = coin.SoTransform()
        self._material = coin.SoMaterial()
        shaft = group(
            node(coin.SoTranslation, translation=(0, -0.6, 0)),
            node(coin.SoCylinder, radius=0.035, height=0.8),
        )
        tips = [
            group(
                node(coin.SoTranslation, translation=(0, -0.14 - 0.22 * n, 0)),
                node(coin.SoCone, bottomRadius=0.12, height=0.28),
            )
            for n in range(heads)
        ]
        hints = node(
            coin.SoShapeHints,
            vertexOrdering=coin.SoShapeHints.COUNTERCLOCKWISE,
            shapeType=coin.SoShapeHints.SOLID,
        )
        self.root = group(hints, self._transform, self._material, shaft, *tips)

    def draw(self, tip: Vector, direction: Vector, length: float, colour: str) -> None:
        self._transform.translation.setValue(*tip)
        self._transform.rotation.setValue(
            coin.SbRotation(coin.SbVec3f(0, 1, 0), coin.SbVec3f(*direction))
        )
        self._transform.scaleFactor.setValue(length, length, length)
        self._material.diffuseColor.setValue(*rgb(colour))
        self._material.emissiveColor.setValue(*(0.4 * part for part in rgb(colour)))
