"""Sizes between two parallel jaws: the calliper and the micrometer (Yan tables 5-5 and 5-6)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Bools, Floats, across, unit
from ...gps.features import SAME_LENGTH, Feature, parallel, surface_features
from ..association import Plane, associate, max_of, min_of, zero
from .reading import Touch
from .surfaces import Spot, Surfaces, towards_edge

_TOUCHING = 1e-7
_WIDEST_ARC = 0.2  # radians either side of the spot, beyond which no flat jaw touches


@dataclass(frozen=True)
class Jaw:
    """A measuring face, in mm. ``turn`` is in degrees, about the direction of measurement."""

    length: float
    width: float
    is_round: bool = False
    turn: float = 0.0

    def holds(self, places: Floats) -> Bools:
        """For ``places`` ``(n, 2)``, along and across the jaw from its middle."""
        shares = np.abs(places) / [self.length / 2, self.width / 2]
        return (np.linalg.norm(shares, axis=1) if self.is_round else shares.max(axis=1)) <= 1 + 1e-9

    def places(self) -> Floats:
        """``(n, 2)``, all over the jaw and round its rim."""
        shares = grid(np.linspace(-1, 1, 31), np.linspace(-1, 1, 9))
        if self.is_round:
            turns = np.radians(np.arange(0, 360, 5))
            rim = np.column_stack([np.cos(turns), np.sin(turns)])
            shares = np.vstack([shares[np.linalg.norm(shares, axis=1) < 1], rim])
        return shares * [self.length / 2, self.width / 2]

    def footprint(self, middle: Floats, axes: Floats, vertices: Floats) -> Floats:
        """``(n, 3)``, the jaw's points about ``middle``, with the ``vertices`` that it covers."""
        own = (vertices - middle) @ axes.T
        return middle + np.vstack([self.places(), own[self.holds(own)]]) @ axes


def grid(first: Floats, second: Floats) -> Floats:
    return np.stack(np.meshgrid(first, second), axis=-1).reshape(-1, 2)


def between_jaws(surfaces: Surfaces, spots: list[Spot], jaw: Jaw, outer: bool, title: str) -> Touch:
    spot = spots[0]
    kinds = ("plane", "cylinder", "sphere") if outer else ("plane", "cylinder")
    for each in spots:
        if each.feature.kind not in kinds:
            raise TolError(
                f"{title} cannot measure {each.name}, a {each.feature.kind} face. Pick a "
                f"{', a '.join(kinds[1:])} or two opposed planes."
            )
    if spot.feature.kind == "plane":
        pair = _plane_pair(surfaces, spots, outer, title)
    elif spots[-1].feature.faces == spot.feature.faces:
        pair = spot.feature
    else:
        raise TolError(
            f"{title} cannot span {spot.name} and {spots[-1].name}, which are not one diameter. "
            "Pick one round face, or two opposed planes."
        )
    if pair.external != outer:
        size, other = ("an outer", "outer") if pair.external else ("an inner", "inner")
        names = " and ".join(dict.fromkeys(each.name for each in spots))
        raise TolError(f"{title} cannot measure {size} size, at {names}. Use the {other} jaws.")
    for each in spots:
        close = _on_planes if pair.kind == "width" else _on_diameter
        if touch := close(surfaces, pair, each, jaw):
            used = f"The jaws close at the spot on {each.name}." if len(spots) > 1 else ""
            return replace(touch, note=used)
    raise TolError(
        f"{title} finds no surface opposite the spot on {spot.name}. Pick a place where both "
        "jaws can touch."
    )


def _plane_pair(surfaces: Surfaces, spots: list[Spot], outer: bool, title: str) -> Feature:
    """The two spots' planes, or one spot's and the nearest plane that is opposite it."""
    spot, mesh = spots[0], spots[0].feature.mesh

    def paired(other: Feature) -> Feature | None:
        pair = Feature(mesh, "width", (spot.feature.faces, other.faces))
        opposed = parallel(spot.normal, other.normals[0]) and spot.normal @ other.normals[0] < 0
        return pair if other.kind == "plane" and opposed and pair.size > SAME_LENGTH else None

    if len(spots) > 1:
        if pair := paired(spots[1].feature):
            return pair
        raise TolError(
            f"{title} cannot span {spot.name} and {spots[1].name}, which are not opposed planes. "
            "Pick two that are; measure a step with the depth rod."
        )
    planes = [index for index, face in enumerate(mesh.faces) if face.surface.kind == "plane"]
    pairs = [
        pair
        for other in surface_features(mesh, planes, join_planes=False)
        if (pair := paired(other))
        and pair.external == outer
        and surfaces.at(other, spot.point[None])[1][0]
    ]
    if not pairs:
        raise TolError(f"{title} finds no plane opposite the spot on {spot.name}. Pick two spots.")
    return min(pairs, key=lambda pair: pair.size)


def _on_planes(surfaces: Surfaces, pair: Feature, spot: Spot, jaw: Jaw) -> Touch | None:
    along, turn = towards_edge(spot), np.radians(jaw.turn)
    along = np.cos(turn) * along + np.sin(turn) * np.cross(spot.normal, along)
    axes = np.array([along, np.cross(spot.normal, along)])
    points = jaw.footprint(spot.point, axes, pair.points)
    sides = sorted(pair.sides, key=lambda side: side != spot.feature.faces)
    (near, on_near), (far, on_far) = (
        surfaces.at(Feature(pair.mesh, "plane", (side,)), points) for side in sides
    )
    both = on_near & on_far
    if both.sum() < 3:
        return None
    # On a mere line of points the jaws could roll, so they are held square there.
    _, spreads, ways = np.linalg.svd(points[both] - points[both].mean(axis=0), full_matrices=False)
    held = ways[:2][spreads[:2] < 1e-3]
    return _close(near[both], far[both], spot, pair.external, along, held)


def _on_diameter(surfaces: Surfaces, feature: Feature, spot: Spot, jaw: Jaw) -> Touch | None:
    """Flat jaws lie across a shaft; knife edges lie along a bore. Neither slides round it."""
    radius, outer = feature.size / 2, feature.external
    out = spot.normal if outer else -spot.normal
    centre = spot.point - radius * out
    axis = across(out)[0] if feature.direction is None else feature.direction
    tangent = np.cross(axis, out)
    reach = min(jaw.length / 2, _WIDEST_ARC * radius)
    if feature.kind == "sphere":
        steps = np.linspace(-1, 1, 41) * min(reach, jaw.width / 2)
        places = grid(steps, steps)
    else:
        length = jaw.width if outer else jaw.length
        own = (feature.points - centre) @ axis
        rings = np.unique(np.round(own[np.abs(own) < length / 2], 6))
        heights = np.r_[np.linspace(-length / 2, length / 2, 7), rings[:: 1 + len(rings) // 8]]
        places = grid(np.linspace(-reach, reach, 101) if outer else np.zeros(1), heights)
        ends = np.clip(places[:, 1], own.min() + 1e-5, own.max() - 1e-5)
        places = np.column_stack([places[:, 0], ends])
    places = places[jaw.holds(places)] if outer else places
    aside = places if feature.kind == "sphere" else places[:, :1]
    rise = np.sqrt(radius**2 - np.sum(aside**2, axis=1))[:, None] * out
    middles = centre + places @ np.array([tangent, axis])
    (near, on_near), (far, on_far) = (surfaces.at(feature, middles + s * rise) for s in (1, -1))
    both = on_near & on_far
    # A keyway under either jaw would give a chord, not the diameter.
    crest = both & (np.abs(aside).max(axis=1) < 1e-9)
    if not crest.any():
        return None
    rocks = feature.kind == "cylinder" and np.ptp(places[crest, 1]) > 1e-3
    held = np.array([tangent] if rocks else [tangent, axis])
    along = tangent if outer else axis * (1 if (spot.point - feature.centre) @ axis > -1e-6 else -1)
    return _close(near[both], far[both], spot, outer, along, held)


def _close(
    near: Floats, far: Floats, spot: Spot, outer: bool, along: Floats, held: Floats
) -> Touch:
    """Rock the jaws to the least opening outside, or the most inside, without entering material.

    Their normal stays square to each of ``held`` ``(h, 3)``.
    """
    near, far = near - spot.point, far - spot.point
    jaw = Plane(np.zeros(3), spot.normal)

    def heights(points: Floats) -> Any:
        return lambda unknowns: points @ unknowns["jaw"].direction

    if len(held) < 2:
        square = [zero(heights(held))] if len(held) else []
        opening = max_of(heights(near)) - min_of(heights(far))
        jaw = associate({"jaw": jaw}, opening, square, centred=False)["jaw"]
    normal = jaw.direction
    first, second = near @ normal, far @ normal
    touching = [near[first > first.max() - _TOUCHING], far[second < second.min() + _TOUCHING]]
    sign = 1.0 if outer else -1.0
    return Touch(
        sign * float(first.max() - second.min()),
        spot.point + np.vstack([corners(points) for points in touching]),
        spot.point + first.max() * normal,
        -sign * normal,
        unit(along - (along @ normal) * normal),
    )


def corners(points: Floats) -> Floats:
    """Up to three of ``points`` ``(n, 3)``, far apart, to stand for a whole patch of contact."""
    chosen = [int(np.linalg.norm(points - points.mean(axis=0), axis=1).argmax())]
    for _ in range(2):
        distances = np.linalg.norm(points[:, None] - points[chosen], axis=2).min(axis=1)
        if distances.max() > 1e-6:
            chosen.append(int(distances.argmax()))
    return points[chosen]
