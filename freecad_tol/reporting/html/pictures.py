"""Shaded views and sections of placed parts, with hidden surfaces removed."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...geometry.arrays import Floats, Ints, unit
from ...study.rigid.spec import Instance
from .raster import areas, fragments, png

Colour = tuple[int, int, int]

COLOURS: Sequence[Colour] = (
    *((150, 185, 220), (235, 190, 120), (160, 205, 165), (220, 160, 160), (190, 170, 215)),
    *((140, 205, 205), (215, 210, 145), (225, 175, 205), (185, 160, 135), (180, 185, 192)),
)
FRONT, BACK = (1.0, -1.25, 0.9), (-1.0, 1.25, -0.9)
_LIGHT = unit(np.array([-0.3, 0.55, 0.8]))
_INK, _PLAIN = (40, 50, 62), (226, 229, 233)
_MARGIN, _FLATTEST = 0.07, 0.3


@dataclass(frozen=True, eq=False)
class Picture:
    png: bytes
    faces: Ints
    """``(height, width)``: the face at each pixel, counted through all instances, or -1."""

    def spot(self, faces: Collection[int]) -> tuple[float, int, int]:
        """How roomy the roomiest place on these faces is, and its x and y. Zero if hidden."""
        shown = np.isin(self.faces[::2, ::2], [*faces])
        if not shown.any():
            return 0.0, 0, 0
        room = ndimage.distance_transform_cdt(shown, "taxicab")
        ys, xs = np.nonzero(room == room.max())
        return float(room.max()), 2 * int(xs[len(xs) // 2]), 2 * int(ys[len(ys) // 2])


def _axes(towards: Sequence[float]) -> Floats:
    """Rows that point right, down the page, and at the viewer. Z is up."""
    out = unit(np.array(towards, float))
    right = unit(np.cross((0, 0, 1), out))
    return np.array([right, -np.cross(out, right), out])


def _corners(instance: Instance, axes: Floats) -> tuple[Floats, Ints]:
    """``(t, 3, 4)``, the view's x, y and depth and the brightness, and each triangle's face."""
    turn, faces = axes @ instance.placement[:3, :3], instance.part.mesh.faces
    corners = []
    for face in faces:
        light = 0.62 + 0.4 * np.clip(face.normals @ turn.T @ (_LIGHT * (1, -1, 1)), -0.3, 0.95)
        points = face.points @ turn.T + axes @ instance.placement[:3, 3]
        corners.append(np.column_stack([points, light])[face.triangles])
    return np.concatenate(corners), np.repeat(np.arange(len(faces)), [*map(len, corners)])


def _edges(faces: Ints, depth: Floats) -> Floats:
    """Where the face changes, or one face passes in front of itself."""
    found = np.zeros(faces.shape, bool)
    for ids, heights, marks in ((faces, depth, found), (faces.T, depth.T, found.T)):
        marks[1:] |= ids[1:] != ids[:-1]
        alike = (ids[2:] == ids[:-2]) & (ids[2:] == ids[1:-1])
        marks[1:-1] |= alike & (np.abs(np.diff(heights, 2, axis=0)) > 12)
    found[1:] |= found[:-1].copy()
    found[:, 1:] |= found[:, :-1].copy()
    return found


def picture(
    instances: Sequence[Instance],
    colours: Sequence[Colour],
    towards: Sequence[float],
    size: tuple[int, int],
    tinted: Collection[int] | None = None,
    cut: bool = False,
) -> Picture:
    """``size`` is the width and the greatest height. With ``tinted``, other faces are grey.

    With ``cut``, the nearer half is taken away.
    """
    axes, (width, height) = _axes(towards), size
    placed = [_corners(instance, axes) for instance in instances]
    low = np.min([corners.min(axis=(0, 1)) for corners, _ in placed], axis=0)
    high = np.max([corners.max(axis=(0, 1)) for corners, _ in placed], axis=0)
    margin, extent = 2 * _MARGIN * height, np.maximum(high - low, 1e-9)
    scale = min((width - margin) / extent[0], (height - margin) / extent[1])
    height = int(np.clip(scale * extent[1] + margin, _FLATTEST * width, height))
    depth, light = np.full(width * height, -np.inf), np.ones(width * height)
    faces = np.full(width * height, -1)
    palette: list[Colour] = []
    y, x = np.divmod(np.arange(width * height), width)
    for number, (corners, face_of) in enumerate(placed):
        # Off the pixels' centres and the plane of symmetry, where edges like to lie.
        centre = (width / 2 + 0.013, height / 2 + 0.017, 0.011)
        corners[..., :3] = (corners[..., :3] - (low + high)[:3] / 2) * scale + centre
        is_front = areas(corners) < 0
        kept = np.flatnonzero(is_front | cut)
        leaving = np.zeros(width * height if cut else 0)
        for pixels, triangles, values in fragments(corners[kept], width, height):
            triangles = kept[triangles]
            wanted = values[:, 0] > depth[pixels]
            if cut:
                behind = values[:, 0] < 0
                ways = np.where(is_front[triangles], -1, 1) * behind
                leaving += np.bincount(pixels, ways, len(leaving))
                wanted &= behind & is_front[triangles]
            order = np.flatnonzero(wanted)
            order = order[values[order, 0].argsort()]  # The nearest is written last.
            at = pixels[order]
            depth[at], light[at] = values[order].T
            faces[at] = len(palette) + face_of[triangles[order]]
        count, colour = len(instances[number].part.mesh.faces), colours[number]
        palette += [colour if tinted is None or n in tinted else _PLAIN for n in range(count)]
        if cut:  # A ray that leaves the part more often than it enters began inside it.
            at = np.flatnonzero(leaving > 0)
            hatch = (x[at] + (-1) ** number * y[at]) % 16 < 2
            depth[at], light[at], faces[at] = 0, np.where(hatch, 0.68, 1.0), len(palette)
            palette.append(colour)
    shown = faces.reshape(height, width)
    pixels_of = np.array([*palette, (255, 255, 255)], np.float32)[faces] * light[:, None]
    image = pixels_of.reshape(height, width, 3)
    image[_edges(shown, np.nan_to_num(depth, neginf=0).reshape(height, width))] = _INK
    return Picture(png(image), shown)
