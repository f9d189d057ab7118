"""How a feature must be drawn against its datums for a callout to mean anything."""

from __future__ import annotations

import numpy as np

from ..errors import TolError
from ..geometry.arrays import Floats, unit
from .annotations import Part
from .datums import DatumSystem
from .features import Feature, radial
from .freedoms import ALL, TRANSLATIONS, Reference, common, span, split
from .notation.callouts import Callout

# In degrees, how far a nominal feature may be from parallel or perpendicular to its datum.
_ANGLE_DRAWN = 0.01
# In mm, the tolerance on a nominal feature's place against its datum.
_PLACE_DRAWN = 1e-3
_FLAT = ("plane", "width")


def turning_axis(datums: DatumSystem, reference: Reference) -> tuple[Floats, Floats] | None:
    """A point and the direction of the axis about which the first datums let the part turn."""
    free = ALL
    for step in datums.steps:
        free = split(step.rows, free)[1]
        shifts = common(free, TRANSLATIONS)
        turns = span(free - shifts @ (shifts.T @ free))
        if turns.shape[1] == 1 and shifts.shape[1] < 2:
            shift, turn = turns[:3, 0], turns[3:, 0] / reference.length
            return reference.about + np.cross(turn, shift) / (turn @ turn), unit(turn)
    return None


def _angle(datum: Feature, feature: Feature) -> float | None:
    if datum.direction is None or feature.direction is None:
        return None
    sine = np.linalg.norm(np.cross(datum.direction, feature.direction))
    angle = float(np.degrees(np.arctan2(sine, abs(datum.direction @ feature.direction))))
    return 90 - angle if (datum.kind in _FLAT) != (feature.kind in _FLAT) else angle


def _off_axis(feature: Feature, axis: tuple[Floats, Floats]) -> bool:
    """Whether a feature is not a surface of revolution about an axis."""
    moved = np.cross(axis[1], feature.points - axis[0])
    slack = _PLACE_DRAWN + 1e-4 * np.linalg.norm(moved, axis=1).max()
    return bool(np.abs(np.sum(moved * feature.normals, axis=1)).max() > slack)


def check_relation(
    part: Part, label: str, callout: Callout, features: tuple[Feature, ...], datums: DatumSystem
) -> None:
    """Raise ``TolError`` unless the nominal features stand to their datums as the callout needs."""
    name = callout.characteristic
    if not datums.steps:
        return
    first = datums.steps[0]
    turned = name.endswith("runout") or name == "concentricity"
    axis = turning_axis(datums, Reference.of(part.mesh)) if turned else None
    for feature in features:
        where, title = f"{label}: the {feature.kind} of {part.name}", name.replace("_", " ")
        angle = _angle(first.features[0], feature)
        wanted = {"parallelism": 0, "perpendicularity": 90}.get(name)
        if wanted is not None and angle is not None and abs(angle - wanted) > _ANGLE_DRAWN:
            raise TolError(
                f"{where} is drawn at {angle:.4g}° to datum {first.name}, so {title} does not "
                "apply. Use angularity, or correct the datum."
            )
        if name.endswith("runout") and axis is None:
            raise TolError(
                f"{label}: {title} needs a datum axis, and {' | '.join(datums.names)} gives none. "
                "Refer to a cylinder, or to two coaxial ones as A-B."
            )
        if axis is not None and _off_axis(feature, axis):
            raise TolError(
                f"{where} is not drawn about the datum axis, so {title} does not apply. "
                "Use position or profile."
            )
        if name in ("concentricity", "symmetry") and not _has_middle(datums):
            raise TolError(
                f"{label}: {title} needs a datum axis, centre or median plane. Refer to a "
                "feature of size, or use position."
            )


def _has_middle(datums: DatumSystem) -> bool:
    return any(feature.kind != "plane" for step in datums.steps for feature in step.features)


def projection(
    part: Part, label: str, feature: Feature, datums: DatumSystem, length: float
) -> tuple[float, float]:
    """The heights that a projected zone spans: out from the end at the primary datum plane.

    Without such a plane it stands at the open end of a blind hole.
    """
    heights, axis = radial(feature)[0], feature.direction
    assert axis is not None
    ends = np.array([heights.min(), heights.max()])
    plane = datums.steps[0].features[0] if datums.steps else None
    choice = np.zeros(2)
    if plane is not None and plane.kind == "plane":
        centres = feature.centre + ends[:, None] * axis
        choice = -np.abs((centres - plane.centre) @ plane.normals[0])
    offsets = part.mesh.vertices - feature.centre
    along = offsets @ axis
    inside = np.linalg.norm(offsets - along[:, None] * axis, axis=1) < 0.45 * feature.size
    floors = np.array([np.any(np.abs(along[inside] - end) < 0.4 * feature.size) for end in ends])
    if not feature.external and floors.sum() == 1:
        choice = -1.0 * floors
    if np.ptp(choice) < _PLACE_DRAWN:
        raise TolError(
            f"{label}: it is not clear from which end of the cylinder of {part.name} the zone "
            "projects. Make the face that the mating part sits on the primary datum."
        )
    end = int(choice.argmax())
    return float(ends[end]), float(ends[end] + (length if end else -length))
