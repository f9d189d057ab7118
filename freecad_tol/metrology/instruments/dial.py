"""The dial indicator, over a part that lies on a surface plate or turns about a cylinder."""

from __future__ import annotations

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats, dot, unit
from ...gps.features import Feature, parallel
from ...gps.standards.general.rounds import wraps_round
from ..association import fit
from .reading import Touch
from .surfaces import Spot, Surfaces, towards_edge

_STOPS = 720
_MOST_KEPT = 360
_OFF_AXIS = 1e-3


def dial(surfaces: Surfaces, spots: list[Spot], title: str) -> Touch:
    support, spot = spots
    if support.feature.kind == "plane":
        return _on_plate(surfaces, support, spot, title)
    if support.feature.kind == "cylinder" and wraps_round(support.feature):
        return _turning(surfaces, support, spot, title)
    raise TolError(
        f"{title}: the part cannot rest or turn on {support.name}. Pick first a plane, or a "
        "cylinder of more than half a turn."
    )


def _on_plate(surfaces: Surfaces, support: Spot, spot: Spot, title: str) -> Touch:
    feature = spot.feature
    if feature.kind != "plane" or not parallel(spot.normal, support.normal):
        raise TolError(
            f"{title} cannot sweep {spot.name} while the part lies on {support.name}. Pick a plane "
            "parallel to it, or turn the part about a cylinder."
        )
    plate = fit("plane", surfaces.vertices(support.feature), "tangent", support.normal).feature
    stem = plate.direction * np.sign(plate.direction @ spot.normal)
    along = towards_edge(spot)
    places = (feature.points - spot.point) @ np.array([along, np.cross(spot.normal, along)]).T
    passes = np.round(places[:, 1] / feature.mesh.size)
    to_and_fro = np.lexsort([np.where(passes % 2, -places[:, 0], places[:, 0]), passes])
    path = np.vstack(
        [surfaces.at(feature, spot.point[None])[0], surfaces.vertices(feature)[to_and_fro]]
    )
    note = f"Over all of {spot.name}, with {support.name} on the surface plate."
    return _movement(path, path @ stem, stem, along, note)


def _is_turned(feature: Feature, centre: Floats, axis: Floats) -> bool:
    """Whether a feature is a surface of revolution about an axis."""
    travel = np.cross(axis, feature.points - centre)
    slack = _OFF_AXIS + 1e-4 * np.linalg.norm(travel, axis=1).max()
    return bool(np.abs(dot(travel, feature.normals)).max() < slack)


def _turning(surfaces: Surfaces, support: Spot, spot: Spot, title: str) -> Touch:
    held = support.feature
    axis, centre = held.direction, held.centre
    assert axis is not None
    foot = centre + ((spot.point - centre) @ axis) * axis
    out: Floats = spot.point - foot
    if not _is_turned(spot.feature, centre, axis) or np.linalg.norm(out) < _OFF_AXIS:
        raise TolError(
            f"{title} cannot follow {spot.name} from this spot as the part turns about "
            f"{support.name}. Pick a face drawn round that axis, at a spot off the axis."
        )
    chuck = fit("cylinder", surfaces.vertices(held), "tangent", held.normals).feature
    spindle = chuck.direction * np.sign(chuck.direction @ axis)
    turns = np.linspace(0, 2 * np.pi, _STOPS, endpoint=False)[:, None]
    tangent = np.cross(axis, out)
    real, found = surfaces.at(spot.feature, foot + np.cos(turns) * out + np.sin(turns) * tangent)
    if found.sum() < 2:
        raise TolError(f"{title} leaves {spot.name} as soon as the part turns. Move the spot.")
    path = real[found]
    radii = np.linalg.norm(chuck.offsets(path), axis=1)
    shown = radii * (spot.normal @ unit(out)) + path @ spindle * (spot.normal @ axis)
    note = f"Round {spot.name}, with the part turning about {support.name}."
    if not found.all():
        note += f" The face covers {360 * found.mean():.0f}° of the turn."
    return _movement(path, shown, spot.normal, tangent, note)


def _movement(path: Floats, shown: Floats, stem: Floats, travel: Floats, note: str) -> Touch:
    """The full indicator movement. A long trace is thinned, but keeps its extremes."""
    every = np.arange(0, len(path), -(-len(path) // _MOST_KEPT))
    kept = np.union1d(every, [shown.argmin(), shown.argmax()])
    trace = tuple((shown[kept] - shown[0]).tolist())
    travel = unit(travel - (travel @ stem) * stem)
    return Touch(float(np.ptp(shown)), path[kept], path[0], stem, travel, note, trace)
