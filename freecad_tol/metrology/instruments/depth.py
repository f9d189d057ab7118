"""The calliper's depth rod (Yan table 5-7)."""

from __future__ import annotations

import numpy as np

from ...errors import TolError
from ...geometry.arrays import unit
from ...gps.features import SAME_LENGTH, parallel
from ..association import fit
from .jaws import Jaw, corners
from .reading import Touch
from .surfaces import Spot, Surfaces

_ROD = Jaw(2.0, 2.0, is_round=True)


def depth(surfaces: Surfaces, spots: list[Spot], base: Jaw, title: str) -> Touch:
    """The base rests on the higher face, and the rod, square to it, stops on the lower."""
    first, second = spots
    planes = first.feature.kind == second.feature.kind == "plane"
    step = (first.point - second.point) @ first.normal
    alike = parallel(first.normal, second.normal) and first.normal @ second.normal > 0
    if not (planes and alike and abs(step) > SAME_LENGTH):
        raise TolError(
            f"{title} cannot reach from {first.name} to {second.name}. Pick two planes that face "
            "the same way, one below the other."
        )
    top, floor = (first, second) if step > 0 else (second, first)
    over = floor.point + abs(step) * top.normal
    if surfaces.at(top.feature, over[None])[1][0]:
        raise TolError(f"{title}: {top.name} hides the spot on {floor.name}. Pick an open one.")
    along = unit(top.point - over)
    axes = np.array([along, np.cross(top.normal, along)])
    # The base bridges the rod: it reaches over the upper spot, and as far on the other side.
    bridge = Jaw(2 * float(np.linalg.norm(top.point - over)) + base.length, base.width)
    points = [
        bridge.footprint(over, axes, top.feature.points),
        base.footprint(top.point, axes, top.feature.points),
    ]
    real, found = surfaces.at(top.feature, np.vstack(points))
    rest = fit("plane", real[found], "tangent", top.normal)
    normal = rest.feature.direction * np.sign(rest.feature.direction @ top.normal)
    under, reached = surfaces.at(
        floor.feature, _ROD.footprint(floor.point, axes, floor.feature.points)
    )
    depths = (rest.feature.origin - under[reached]) @ normal
    tip = under[reached][depths.argmin()]
    origin = floor.point + ((rest.feature.origin - floor.point) @ normal) * normal
    contacts = np.vstack([corners(real[found][np.abs(rest.residuals) < 1e-7]), tip])
    along = unit(along - (along @ normal) * normal)
    return Touch(float(depths.min()), contacts, origin, -normal, along, f"It rests on {top.name}.")
