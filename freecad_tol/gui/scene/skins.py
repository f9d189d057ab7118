"""Scenes as Coin nodes: colour maps, contact points and meshes."""

from __future__ import annotations

from typing import Any

import numpy as np
from pivy import coin

from ...geometry.arrays import Floats
from ...study.scene import Scene, SkinShape
from .legend import COLOURS
from .nodes import fill, group, node, rgb, unpickable

_MESH_COLOUR = (0.78, 0.87, 0.97)
_EDGE_COLOUR = (0.12, 0.16, 0.21)
_CONTACT_COLOUR = (0.85, 0.1, 0.8)
_LIGHT = np.array([0.0, -0.6, 0.8])
_SHADING = 0.3


def colour_limit(scene: Scene) -> float:
    """The largest deviation in mm, rounded up to two figures; 0 if all faces are perfect."""
    largest = max((np.abs(shape.deviation).max(initial=0) for shape in scene.shapes), default=0)
    if largest < 1e-9:
        return 0.0
    step = 10 ** (np.floor(np.log10(largest)) - 1)
    return float(np.ceil(largest / step) * step)


def colours_of(deviation: Floats, limit: float) -> Floats:
    """``(k, 3)`` colours for deviations ``(k,)``, on the legend's scale."""
    stops = np.linspace(-1, 1, len(COLOURS))
    table = np.array([rgb(colour) for colour in COLOURS])
    return np.column_stack([np.interp(deviation / (limit or 1), stops, part) for part in table.T])


def skin_nodes(scene: Scene, magnification: float) -> dict[str, Any]:
    """Each part's colour map, by the part's name."""
    limit = colour_limit(scene)
    return {
        shape.name: _shape_node(
            shape,
            shape.points + magnification * shape.displacement,
            colours_of(shape.deviation, limit),
            outline_only=True,
        )
        for shape in scene.shapes
    }


def mesh_nodes(scene: Scene) -> dict[str, Any]:
    colour = np.array([_MESH_COLOUR])
    return {s.name: _shape_node(s, s.points, colour, outline_only=False) for s in scene.shapes}


def contact_node(scene: Scene, magnification: float) -> Any:
    """Dots with a white rim. Contacts lie between parts, so this belongs on top of the model."""
    coordinates = coin.SoCoordinate3()
    points = scene.contact_points + magnification * scene.contact_displacement
    fill(coordinates.point, points.tolist())
    root = group(coordinates, node(coin.SoLightModel, model=coin.SoLightModel.BASE_COLOR))
    markers = coin.SoMarkerSet
    for colour, marker in (
        ((1, 1, 1), markers.CIRCLE_FILLED_9_9),
        (_CONTACT_COLOUR, markers.CIRCLE_FILLED_7_7),
    ):
        root.addChild(node(coin.SoBaseColor, rgb=colour))
        root.addChild(node(markers, markerIndex=marker))
    return root


def _shape_node(shape: SkinShape, points: Floats, colours: Floats, outline_only: bool) -> Any:
    # A lamp would darken faces until they no longer match the legend, so shade lightly instead.
    shade = 1 - _SHADING * (1 - shape.normals @ _LIGHT) / 2
    coordinates, material = coin.SoCoordinate3(), coin.SoBaseColor()
    fill(coordinates.point, points.tolist())
    fill(material.rgb, (colours * shade[:, None]).clip(0, 1).tolist())
    faces = coin.SoIndexedFaceSet()
    fill(faces.coordIndex, _index(shape.triangles))
    binding = node(coin.SoMaterialBinding, value=coin.SoMaterialBinding.PER_VERTEX_INDEXED)
    surface = group(coin.SoPolygonOffset(), material, binding, faces)
    ends = np.sort(shape.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).astype(np.int64), axis=1)
    _, first, uses = np.unique(ends @ [len(points), 1], return_index=True, return_counts=True)
    lines = coin.SoIndexedLineSet()
    fill(lines.coordIndex, _index(ends[first[uses == 1] if outline_only else first]))
    edges = group(
        node(coin.SoBaseColor, rgb=_EDGE_COLOUR),
        node(coin.SoDrawStyle, lineWidth=1),
        lines,
    )
    unlit = node(coin.SoLightModel, model=coin.SoLightModel.BASE_COLOR)
    return group(unpickable(), unlit, coordinates, surface, edges)


def _index(rows: Any) -> list[int]:
    """Coin's flat index of polygons or lines, each ended by -1."""
    return np.column_stack([rows, np.full(len(rows), -1)]).ravel().tolist()
