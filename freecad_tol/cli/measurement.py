"""What the measure command reports: one feature, by every criterion that suits it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import TolError
from ..exchange.tables.cloud import Cloud
from ..geometry.arrays import Floats
from ..metrology.association import CRITERIA, Circle, Cone, Cylinder, Fit, Line, Plane, fit
from ..metrology.association.fitting import faces_outwards, grown

_FORMS = {
    "line": "straightness",
    "plane": "flatness",
    "circle": "circularity",
    "cylinder": "cylindricity",
    "sphere": "sphericity",
    "cone": "conicity",
}
_POOR_FIT = 0.1  # a form error above this share of the points' extent is remarked on


def measure(
    cloud: Cloud,
    kind: str,
    probe_radius: float | None = None,
    side: str | None = None,
    direction: Sequence[float] | None = None,
) -> dict[str, Any]:
    """The JSON document. A criterion that has no answer is None, and a note says why."""
    if direction is not None and kind == "sphere":
        raise TolError("A sphere has no direction. Leave --direction out.")
    points, notes = cloud.points, list(cloud.notes)
    probe_radius = _stylus(cloud, probe_radius, notes)
    if cloud.kind not in ("", kind):
        notes.append(f"The file measures these points as a {cloud.kind}, not a {kind}.")
    if direction is None and kind == "circle" and cloud.plane is not None:
        direction = cloud.plane.tolist()
        notes.append("The circle is held in the plane that the file gives it.")
    fits: dict[str, Fit | None] = {}
    least = fit(kind, points, normals=cloud.normals, direction=direction)
    normals = _outward(cloud, least.feature, side)
    if probe_radius and normals is None:
        cure = "the columns i, j, k to the file" if kind in ("line", "plane") else "--side"
        if cloud.probe_radius:
            cure = "--side" if cure == "--side" else "--probe-radius 0 to fit the centres"
            raise TolError(f"The points are stylus centres, on an unknown side. Add {cure}.")
        raise TolError(f"--probe-radius needs to know where the material is. Add {cure}.")
    for criterion in CRITERIA[kind][1:]:
        if criterion == "tangent" and normals is None:
            continue
        try:
            known = normals if criterion == "tangent" else cloud.normals
            fits[criterion] = fit(
                kind, points, criterion, known, direction=direction, centred=False
            )
        except TolError as error:
            if criterion == "minimum_zone":
                raise
            fits[criterion] = None
            notes.append(f"No {criterion.replace('_', ' ')} {kind}. {error}")
    entries = {
        criterion: result
        and _entry(result, _touched(result.feature, points, normals, probe_radius))
        for criterion, result in {"least_squares": least, **fits}.items()
    }
    form = (fits["minimum_zone"] or least).form
    notes += [
        f"The {criterion.replace('_', ' ')} {kind} strays far from the points, which hold it badly."
        for criterion, result in fits.items()
        if result and result.form > 10 * form + 1e-6
    ]
    notes += _doubts(least.feature, points, form)
    return {"feature": kind, "points": len(points), "form": form, **entries, "notes": notes}


def describe(data: dict[str, Any]) -> str:
    kind = data["feature"]
    lines = [
        f"{kind.capitalize()} from {data['points']:,} points, in mm and degrees",
        f"{_FORMS[kind].capitalize()} (minimum zone): {data['form']:.6f}",
    ]
    for criterion in CRITERIA[kind]:
        if data.get(criterion):
            lines += ["", criterion.replace("_", " ").capitalize()]
            for key, value in data[criterion].items():
                numbers = ", ".join(f"{round(x, 6) + 0.0:.6f}" for x in np.atleast_1d(value))
                lines.append(f"  {key:9} {numbers}")
    return "\n".join(lines + [f"\nNote: {note}" for note in data["notes"]])


def _stylus(cloud: Cloud, given: float | None, notes: list[str]) -> float:
    """The radius to allow for: the user's, or else the file's."""
    stated = cloud.probe_radius
    if given is None and stated is None:
        raise TolError(
            "The points are the centres of a stylus of no stated size. Add --probe-radius."
        )
    if given is None and stated:
        notes.append(f"The points are stylus centres. Its radius, {stated:.6g} mm, is allowed for.")
    elif given is not None and stated is not None and abs(given - stated) > 1e-6:
        said = f"The file puts the points {stated:.6g} mm off the surface, not {given:g}."
        notes += [said] if stated or cloud.kind else []
    return (stated or 0.0) if given is None else given


def _outward(cloud: Cloud, feature: Any, side: str | None) -> Floats | None:
    """The normals that point out of the material, if that is known."""
    if side is None:
        return cloud.normals
    if isinstance(feature, Line | Plane):
        raise TolError(f"A {feature.kind} has no inner or outer side. Leave --side out.")
    return feature.offsets(cloud.points) * (1 if side == "outer" else -1)


def _touched(feature: Any, points: Floats, normals: Floats | None, radius: float) -> Any:
    """The feature that a stylus touched while its centre was on ``feature``."""
    if not radius or normals is None:
        return feature
    if isinstance(feature, Line):
        out = feature.offsets(feature.origin + normals.mean(axis=0))
        if np.linalg.norm(out) < 0.9:
            raise TolError("The normals along the line differ, so --probe-radius cannot be used.")
        return Line(feature.origin - radius * out / np.linalg.norm(out), feature.direction)
    normals = normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
    touched = grown(feature, -radius if faces_outwards(feature, points, normals) else radius)
    if getattr(touched, "radius", 1.0) <= 0:
        raise TolError(f"The probe radius exceeds the {feature.kind}'s. Check it, and --side.")
    return touched


def _entry(result: Fit, feature: Any) -> dict[str, Any]:
    entry: dict[str, Any] = {"center": feature.origin.tolist()}
    if hasattr(feature, "direction"):
        name = "normal" if isinstance(feature, Plane | Circle) else "direction"
        entry[name] = feature.direction.tolist()
    if hasattr(feature, "radius"):
        entry["diameter"] = 2 * feature.radius
    if isinstance(feature, Cone):
        entry["angle"] = 2 * math.degrees(feature.half_angle)
        if feature.half_angle > 1e-9:
            entry["apex"] = feature.apex.tolist()
    return entry | {"range": result.form, "rms": float(np.sqrt(np.mean(result.residuals**2)))}


def _doubts(feature: Any, points: Floats, form: float) -> list[str]:
    """Reasons not to take the numbers at face value."""
    extent = 2 * np.linalg.norm(points - points.mean(axis=0), axis=1).max()
    radius, notes = getattr(feature, "radius", np.inf), []
    if form > _POOR_FIT * min(extent, 2 * radius):
        notes.append(
            f"The points lie far from any {feature.kind}. Check --feature and the columns."
        )
    if isinstance(feature, Circle) and np.ptp(feature.heights(points)) > _POOR_FIT * extent:
        notes.append(
            "The points lie far from one plane. If they are several sections, fit a cylinder."
        )
    if isinstance(feature, Cylinder) and np.ptp(feature.heights(points)) < 20 * form:
        notes.append("The points are too short along the axis to direct it. Give --direction.")
    if np.isfinite(radius) and extent < radius:
        notes.append("The points cover a short arc, so small errors move the centre and size far.")
    return notes
